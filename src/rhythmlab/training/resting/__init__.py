"""Trains, calibrates and scores the network for twelve leads."""
