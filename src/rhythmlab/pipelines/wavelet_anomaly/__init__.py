"""Gołgowski et al. 2021: wavelet statistics against a CNN on scalograms."""
