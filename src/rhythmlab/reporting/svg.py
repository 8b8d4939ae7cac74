"""What the drawings of a recording share. They are SVG, so they need no plotting library."""

import numpy as np

from rhythmlab.dsp.spans import runs
from rhythmlab.types import Array


def svg_path(x: Array, y: Array) -> str:
    """In whole units, and broken where y is missing."""
    pieces = []
    for start, stop in zip(*runs(np.isfinite(y))):
        points = np.column_stack([x[start:stop], y[start:stop]]).round().astype(int)
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l0 0 " + " ".join(map(str, np.diff(points, axis=0).ravel())))
    return "".join(pieces)
