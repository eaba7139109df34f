"""What a set is worth: validated storage, and the oracle over it. The public names are in `fastsep`."""
