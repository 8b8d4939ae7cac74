"""Fachrurrozi et al.: AF from wavelet-denoised segments with a 1-D CNN."""
