"""Ten healthy minutes with one short, grave event spliced in."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.dsp.resampling import resample
from rhythmlab.training.scoring import Analyzer, Scores
from rhythmlab.types import Array, Record

_LENGTH_S, _PAUSES_S, _VF_S, _BASELINE_MV = 600, (3.2, 5, 12), 15, 0.012


def spliced(record: Record, insert_mv: Array, length_s: float = _LENGTH_S) -> tuple[Record, Array]:
    """Into the first lead at its middle, after a T wave."""
    signal_mv, beats_s = record.signals_mv[0, : round(length_s * record.fs_hz)], record.beats.time_s
    beat = np.searchsorted(beats_s, len(signal_mv) / record.fs_hz / 2)
    cut = round((0.35 * beats_s[beat] + 0.65 * beats_s[beat + 1]) * record.fs_hz)
    joined = np.concatenate([signal_mv[:cut], signal_mv[cut] + insert_mv - insert_mv.mean(), signal_mv[cut:]])
    span_s = np.array([cut, cut + len(insert_mv)]) / record.fs_hz
    return replace(record, leads=record.leads[:1], signals_mv=joined[None].astype(np.float32)), span_s


def splices(
    healthy: Iterable[Record], with_vf: Iterable[Record], noise: Array, noise_hz: float, analyze: Analyzer
) -> Scores:
    """The pauses hold faint, real muscle ``noise``, and the VF is real. An episode that overlaps one names it."""
    excerpts = [
        (record.signals_mv[0, round(start_s * record.fs_hz) :][: round(_VF_S * record.fs_hz)], record.fs_hz)
        for record in with_vf
        for first_s, end_s in record.episodes.spans_s(*VF_RHYTHMS)
        for start_s in np.arange(first_s, end_s - _VF_S, 3 * _VF_S)
    ]
    rng = np.random.default_rng(0)
    named: dict[str, list[Any]] = {"PAUSE": [], "VF": []}
    for record in healthy:
        baseline_mv = resample(noise * (_BASELINE_MV / noise.std()), noise_hz, record.fs_hz)
        usual_rr_s = float(np.median(np.diff(record.beats.time_s)))
        lengths = (round((pause_s - 0.8 * usual_rr_s) * record.fs_hz) for pause_s in _PAUSES_S)
        events = [("PAUSE", baseline_mv[rng.integers(len(baseline_mv) - length) :][:length]) for length in lengths]
        events += [("VF", resample(*excerpts[rng.integers(len(excerpts))], record.fs_hz)) for _ in excerpts[:2]]
        for rhythm, insert_mv in events:
            joined, (start_s, end_s) = spliced(record, insert_mv)
            analysis = analyze(joined)
            found = ((spans_s := analysis.spans_s(rhythm))[:, 0] < end_s) & (start_s < spans_s[:, 1])
            named[rhythm].append((found.any(), analysis.summary["verdict"] == "normal"))
    return {
        rhythm: {"events": len(own), "named": int(sum(each[0] for each in own)), "normal": sum(each[1] for each in own)}
        for rhythm, own in named.items()
    }
