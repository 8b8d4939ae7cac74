"""Formats that one maker defines."""
