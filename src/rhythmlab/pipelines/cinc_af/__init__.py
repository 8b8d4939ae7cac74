"""Kifer et al. 2019: AF in short hand-held recordings, from a matrix of beats."""
