"""Trains, evaluates and exports the weights that ``rhythmlab analyze`` uses."""
