"""Inference with exported weights. Imports neither Kedro nor TensorFlow."""
