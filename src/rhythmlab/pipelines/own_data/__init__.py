"""A classifier for your own folder of labelled recordings, by configuration alone."""
