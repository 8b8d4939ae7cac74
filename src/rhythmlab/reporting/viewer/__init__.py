"""What the report's script needs to show the whole signal. The script itself is in ``scripts/``."""
