"""A file per public database. To add one, write a file with a ``DATABASES`` tuple, as CONTRIBUTING.md shows."""
