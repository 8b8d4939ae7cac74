"""Formats that a published standard defines."""
