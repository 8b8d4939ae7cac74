"""The six stages that every paper instantiates under its own namespace."""
