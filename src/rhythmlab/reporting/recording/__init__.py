"""The page about one recording. Each module prepares one section; its template has the same name."""
