"""The five papers side by side."""
