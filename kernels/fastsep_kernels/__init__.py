"""The compiled half of fastsep: bare arrays in, arrays filled. Not a public interface."""
