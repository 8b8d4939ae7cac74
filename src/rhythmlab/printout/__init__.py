"""Paper ECGs. ``reading`` leads from a picture through masks, grid and traces to named leads."""
