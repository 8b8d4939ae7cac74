"""One modular pipeline per paper, built from the shared stages."""
