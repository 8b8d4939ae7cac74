"""The typical beat of each type."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.recording.strips import fitting_gain
from rhythmlab.reporting.recording.svg import UNITS_PER_MM, UNITS_PER_S, trace_path
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import percent
from rhythmlab.spans import thinned
from rhythmlab.types import Array

_TYPES = {
    "N": "normal or bundle branch block",
    "S": "supraventricular ectopic",
    "V": "ventricular",
    "Q": "paced or unclassifiable",
    "F": "fusion",
}
_BEFORE_S, _AFTER_S, _HEIGHT_MM = 0.4, 0.6, 30
_COMPARED_BEATS, _FAINT_BEATS = 60, 10


@dataclass(frozen=True)
class TypicalBeat:
    type: str
    words: str
    count: int
    burden: str
    time_s: float | None = None
    """None if every beat of the type touches a gap or an end."""
    path: str = ""
    faint_path: str = ""
    """Others of the type, which show how much it varies."""
    scale: str = ""
    width: int = round(UNITS_PER_S * (_BEFORE_S + _AFTER_S))
    height: int = UNITS_PER_MM * _HEIGHT_MM


def _shapes_mv(lead: ShownLead, beats_s: Array) -> tuple[Array, Array]:
    """The times and the levelled shapes of some beats that are whole."""
    fs_hz, beats_s = lead.recording.fs_hz, thinned(beats_s, _COMPARED_BEATS)
    n_samples = round((_BEFORE_S + _AFTER_S) * fs_hz)
    starts = np.rint((beats_s - _BEFORE_S) * fs_hz).astype(int).tolist()
    shapes_mv = np.array([lead.samples_mv(start, start + n_samples) for start in starts])
    is_whole = np.isfinite(shapes_mv).all(axis=1)
    return beats_s[is_whole], shapes_mv[is_whole] - np.median(shapes_mv[is_whole], axis=1, keepdims=True)


def _nearest_to_median(shapes_mv: Array) -> int:
    """A real beat, because the median of beats of several shapes is one that the heart never made."""
    return int(np.abs(shapes_mv - np.median(shapes_mv, axis=0)).sum(axis=1).argmin())


def typical_beats(result: Result, lead: ShownLead) -> list[TypicalBeat]:
    beats, fs_hz = result.beat_rows, lead.recording.fs_hz
    by_type = {name: beats["time_s"][beats["type"] == name.encode()] for name in _TYPES}
    by_type = {name: beats_s for name, beats_s in by_type.items() if len(beats_s)}
    shapes = {name: _shapes_mv(lead, beats_s) for name, beats_s in by_type.items()}
    chosen = {name: _nearest_to_median(shapes_mv) for name, (_, shapes_mv) in shapes.items() if len(shapes_mv)}
    # All types share a gain and a baseline, so that they can be compared.
    typical_mv = np.concatenate([[0], *(shapes[name][1][number] for name, number in chosen.items())])
    gain, middle_mv = fitting_gain(np.ptp(typical_mv), _HEIGHT_MM), (typical_mv.min() + typical_mv.max()) / 2

    def path(shape_mv: Array) -> str:
        return trace_path(np.arange(len(shape_mv)) / fs_hz, _HEIGHT_MM / 2 - gain * (shape_mv - middle_mv), fs_hz)

    found = []
    for name, (beats_s, shapes_mv) in shapes.items():
        count = len(by_type[name])
        facts = name, _TYPES[name], count, percent(count / len(beats))
        if name not in chosen:
            found.append(TypicalBeat(*facts))
            continue
        faint_path = "".join(map(path, thinned(shapes_mv, _FAINT_BEATS)))
        time_s, shape_mv = float(beats_s[chosen[name]]), shapes_mv[chosen[name]]
        found.append(TypicalBeat(*facts, time_s, path(shape_mv), faint_path, lead.scale_words(gain)))
    return found
