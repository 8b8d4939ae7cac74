"""Splits, event matching and metrics."""
