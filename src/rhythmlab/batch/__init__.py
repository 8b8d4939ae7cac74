"""Many inputs in, one whole folder of results each."""
