"""Costandy et al. 2020: P waves found in pictures of ECG strips by a U-Net."""
