"""The pipeline that trains and scores the model for resting ECGs."""
