"""One annotation file with all that WFDB's own scorers read: beats, rhythms, VF and shutdowns."""

from pathlib import Path

import numpy as np

from rhythmlab.formats.wfdb.marks import CLOSING, SYMBOLS, encode_marks, encode_note, encode_subtype, opening
from rhythmlab.types import Array, Indices

UNREADABLE = 0xFF
"""The subtype of a noise mark that shuts all signals down. bxb looks at two of its bits."""
SHUTDOWN_BITS = 0x30


def write_all_marks(
    path: Path, fs_hz: float, beats: Array, changes: tuple[Indices, Array], vf_s: Array, noise_s: Array
) -> None:
    """``beats`` have ``time_s`` and ``type``; ``changes`` are the samples where the rhythm changes, with its notes."""
    others = [(sample, 1, "+", encode_note(note)) for sample, note in zip(*(each.tolist() for each in changes))]
    for start, end in np.round(vf_s * fs_hz).astype(int).tolist():
        others += [(start, 2, "[", b""), (max(end, start + 1), 0, "]", b"")]
    for start, end in np.round(noise_s * fs_hz).astype(int).tolist():
        others += [(start, 2, "~", encode_subtype(UNREADABLE)), (max(end, start + 1), 0, "~", b"")]
    samples = np.round(beats["time_s"] * fs_hz).astype(np.int64)
    codes, written, last = np.strings.find(SYMBOLS, beats["type"].astype("U1")), 0, 0
    with path.open("wb") as file:
        file.write(opening(fs_hz))
        # At one sample, what ends comes before what starts.
        for sample, _, symbol, rest in sorted(others):
            stop = samples.searchsorted(sample)
            own = np.append(samples[written:stop], sample), np.append(codes[written:stop], SYMBOLS.index(symbol))
            file.write(encode_marks(*own, last) + rest)
            written, last = stop, sample
        file.write(encode_marks(samples[written:], codes[written:], last) + CLOSING)
