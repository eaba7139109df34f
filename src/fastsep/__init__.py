"""Pick the best k of n things when value has diminishing returns."""
