"""The exported networks, and the thresholds that were fitted to them. Imports no TensorFlow."""
