"""Repeats a paper over seeds, or over a grid of parameters. The paper's own datasets stay as they are."""
