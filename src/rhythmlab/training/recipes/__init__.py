"""How each network is trained. ``training/exporting.py`` says how it is exported, and what it builds on."""
