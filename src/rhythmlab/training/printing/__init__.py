"""Prints signals as worn ECG paper, for training and for measuring: a sheet, seen in a view, becomes a picture."""
