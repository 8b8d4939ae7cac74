"""Readers for ECG files, and writers for results."""
