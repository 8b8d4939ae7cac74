"""One block of samples or of marks as text. ``scripts/codec.js`` reads what this writes."""

import base64
import zlib

import numpy as np

from rhythmlab.types import Array, Signal

_ZERO, _GREATEST_STEP, _MISSING, _ESCAPE = 127, 126, 254, 255


def _as_text(content: bytes, strategy: int) -> str:
    compressor = zlib.compressobj(1, strategy=strategy)
    return base64.b64encode(compressor.compress(content) + compressor.flush()).decode()


def encode_samples(levels: Signal) -> str:
    """Whole numbers or NaN. A byte each holds the step from the last one; large steps follow as 32-bit integers."""
    is_known = ~np.isnan(levels)
    known = (levels if is_known.all() else levels[is_known]).astype("<i4")
    steps = known.copy()
    steps[1:] -= known[:-1]
    is_large = np.abs(steps) > _GREATEST_STEP
    known_codes = (steps + _ZERO).astype(np.uint8)
    known_codes[is_large] = _ESCAPE
    codes = np.full(len(levels), _MISSING, np.uint8)
    codes[is_known] = known_codes
    # The steps are noise without repeats, so a search for those would only take time and make it longer.
    return _as_text(codes.tobytes() + steps[is_large].tobytes(), zlib.Z_HUFFMAN_ONLY)


def encode_marks(codes: Array, start_ms: Array, length_ms: Array) -> str:
    """Three columns of 16-bit numbers, all low bytes before all high ones. Starts are steps, which may wrap round."""
    columns = np.concatenate([codes, np.diff(start_ms, prepend=0), length_ms]).astype("<u2")
    return _as_text(columns.view(np.uint8).reshape(-1, 2).T.tobytes(), zlib.Z_RLE)
