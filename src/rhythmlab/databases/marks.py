"""WFDB annotation files as beats, rhythm episodes and waves."""

from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.wfdb.marks import Marks, decode_marks
from rhythmlab.spans import merge, runs
from rhythmlab.types import QRS, Array, Beats, Episodes, P, T, Waves

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
ECTOPIC_SYMBOLS = list("AaJSVrFE")
SUPRAVENTRICULAR_SYMBOLS, VENTRICULAR_SYMBOLS, PACED_SYMBOLS = list("AaJS"), list("VrE"), list("/f")
UNTYPED_SYMBOLS = list("FQ?")
"""Fusion and unclassifiable beats, which count neither for nor against a type."""
VF_RHYTHMS = ("VF", "VFIB", "VFL")
_SHORT_RUN_BEATS = 4


def read_marks(record_path: Path, annotator: str) -> Marks:
    path = record_path.parent / f"{record_path.name}.{annotator}"
    if not path.is_file():
        raise RhythmlabError(f"its annotation file {path.name} is missing")
    try:
        return decode_marks(path.read_bytes())
    except RhythmlabError as error:
        raise RhythmlabError(f"its annotation file {path.name} {error}") from None


def beats_of(marks: Marks, fs_hz: float, duration_s: float = np.inf) -> Beats:
    symbols, time_s = np.array(marks.symbol, "U1"), marks.sample / fs_hz
    is_beat = np.isin(symbols, BEAT_SYMBOLS) & (time_s < duration_s)
    return Beats(time_s[is_beat], symbols[is_beat])


def bracketed_s(marks: Marks, fs_hz: float, duration_s: float) -> Array:
    """The spans from each ``[`` to the next ``]``, which is how WFDB marks VF. One that is never closed goes on."""
    symbols, time_s = np.array(marks.symbol, "U1"), marks.sample / fs_hz
    starts_s, ends_s = time_s[symbols == "["], np.append(time_s[symbols == "]"], np.inf)
    spans_s = merge(np.column_stack([starts_s, ends_s[ends_s.searchsorted(starts_s, "right")]])).clip(0, duration_s)
    return spans_s[spans_s[:, 0] < spans_s[:, 1]]


def amid_early_beats_s(beats: Beats) -> Array:
    """Around single supraventricular beats and their short runs. Whoever marked those saw no AF there."""
    starts, stops = runs(np.isin(beats.symbol, SUPRAVENTRICULAR_SYMBOLS))
    is_short = stops - starts <= _SHORT_RUN_BEATS
    before, after = (starts[is_short] - 2).clip(0), (stops[is_short] + 1).clip(0, len(beats.time_s) - 1)
    return merge(np.column_stack([beats.time_s[before], beats.time_s[after]]))


def _runs(names: list[str], start_s: Array, duration_s: float) -> Episodes:
    end_s = np.minimum(np.append(start_s[1:], duration_s), duration_s)
    keep = end_s > start_s
    return Episodes(np.array(names, "U8")[keep], start_s[keep], end_s[keep])


def episodes_of(marks: Marks, fs_hz: float, duration_s: float) -> Episodes:
    """Each rhythm lasts until the next. Before the first mark, the rhythm is taken as sinus."""
    changes = [i for i, note in enumerate(marks.aux_note) if note.startswith("(")]
    names = ["N"] + [marks.aux_note[i].strip("(\0 ") for i in changes]
    return _runs(names, np.append(0, marks.sample[changes] / fs_hz), duration_s)


def flaws_of(marks: Marks, fs_hz: float, duration_s: float) -> Episodes:
    """Where the first lead is marked noisy, and the instants of artefacts."""
    symbols = np.array(marks.symbol, "U1")
    quality = np.flatnonzero(symbols == "~")
    names = ["clean"] + ["noise" if marks.subtype[i] & 0x11 else "clean" for i in quality]
    noise_s = _runs(names, np.append(0, marks.sample[quality] / fs_hz), duration_s).spans_s("noise")
    artefact_s = marks.sample[symbols == "|"] / fs_hz
    artefact_s = artefact_s[artefact_s < duration_s]
    kinds = np.array(["noise"] * len(noise_s) + ["artefact"] * len(artefact_s), "U8")
    return Episodes(kinds, np.append(noise_s[:, 0], artefact_s), np.append(noise_s[:, 1], artefact_s))


def waves_of(marks: Marks, fs_hz: float) -> Waves:
    """Waves from the ``( p )`` convention: a peak, with its bounds on either side."""
    symbols = np.array(["", *marks.symbol, ""], "U1")
    time_s = np.concatenate([[np.nan], marks.sample / fs_hz, [np.nan]])
    kind = np.select([symbols == "p", np.isin(symbols, BEAT_SYMBOLS), symbols == "t"], [P, QRS, T], -1)
    peaks = np.flatnonzero(kind >= 0)
    return Waves(
        kind[peaks].astype(np.int8),
        np.where(symbols[peaks - 1] == "(", time_s[peaks - 1], np.nan),
        time_s[peaks],
        np.where(symbols[peaks + 1] == ")", time_s[peaks + 1], np.nan),
    )
