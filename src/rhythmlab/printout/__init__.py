"""Paper ECGs: printing a signal, and reading a page."""
