"""From a file's channels to the leads that are analyzed."""
