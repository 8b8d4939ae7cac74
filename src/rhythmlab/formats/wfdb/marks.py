"""WFDB's binary annotation format.

wfdb's own functions take 35 ms a file to read and minutes to write a day of waves, so both
directions are here, and the tests hold them to wfdb's results.
"""

from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Array, Indices

SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
"""Each symbol stands at its annotation code."""
_SKIP, _NUM, _SUBTYPE, _CHANNEL, _NOTE = range(59, 64)
_MAX_STEP = 1023


@dataclass(frozen=True)
class Marks:
    sample: Indices
    symbol: list[str]
    subtype: list[int]
    aux_note: list[str]


def decode_marks(content: bytes) -> Marks:
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    samples: list[int] = []
    symbols, subtypes, notes = [], [], []
    sample = position = 0
    try:
        while word := words[position]:
            code, value = word >> 10, word & _MAX_STEP
            position += 1
            if code == _SKIP:
                step = words[position] << 16 | words[position + 1]
                sample += step - (step >> 31 << 32)
                position += 2
            elif code < _SKIP:
                sample += value
                samples.append(sample)
                symbols.append(SYMBOLS[code] if code < len(SYMBOLS) else " ")
                subtypes.append(0)
                notes.append("")
            elif code == _SUBTYPE:
                subtypes[-1] = value & 0xFF
            elif code == _NOTE:
                notes[-1] = content[2 * position : 2 * position + (value & 0xFF)].decode("latin-1")
                position += ((value & 0xFF) + 1) // 2
    except IndexError:
        raise RhythmlabError("is cut short or damaged") from None
    return Marks(np.array(samples, np.int64), symbols, subtypes, notes)


def _words(samples: Indices, codes: Array, after_sample: int = 0, nums: Array | None = None) -> tuple[Array, Array]:
    """All the marks' words end to end, and for each mark a row of flags, one true for each of its words."""
    steps: Array = np.diff(samples.astype(np.int64), prepend=after_sample)
    far = steps > _MAX_STEP
    mark = codes.astype(np.int64) << 10 | np.where(far, 0, steps)
    words, wanted = [np.full(len(steps), _SKIP << 10), steps >> 16, steps & 0xFFFF, mark], [far, far, far, far | True]
    if nums is not None:
        words.append(_NUM << 10 | nums.astype(np.int64))
        wanted.append(np.diff(nums, prepend=-1) != 0)
    table, is_used = np.stack(words, axis=1, dtype="<u2", casting="unsafe"), np.column_stack(wanted)
    return np.compress(is_used.ravel(), table), is_used


def encode_marks(samples: Indices, codes: Array, after_sample: int = 0, nums: Array | None = None) -> bytes:
    """Marks in time order, to follow those that ended at ``after_sample``. A ``num`` holds until another is given."""
    return _words(samples, codes, after_sample, nums)[0].tobytes()


def encode_note(text: str) -> bytes:
    """A note on the mark before it."""
    return (_NOTE << 10 | len(text)).to_bytes(2, "little") + text.encode("ascii") + b"\0" * (len(text) % 2)


def encode_subtype(subtype: int) -> bytes:
    """Of the mark before it."""
    return (_SUBTYPE << 10 | subtype).to_bytes(2, "little")


def encode_noted_marks(samples: Indices, code: int, notes: list[str]) -> bytes:
    """Marks of one code, each with its note."""
    words, is_used = _words(samples, np.full(len(samples), code))
    marks = np.split(words, is_used.sum(axis=1).cumsum()[:-1])
    return b"".join(mark.tobytes() + encode_note(note) for mark, note in zip(marks, notes))


def opening(fs_hz: float) -> bytes:
    """States the rate, so that the file makes sense without the record's header."""
    comment = encode_marks(np.zeros(1), np.array([SYMBOLS.index('"')]))
    return comment + encode_note(f"## time resolution: {fs_hz:.12g}")


CLOSING = b"\0\0"
