"""What a user calls, and what they get. Imports neither Kedro nor TensorFlow."""
