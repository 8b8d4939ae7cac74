"""Scores any detector on a database's records, so that rhythmlab and its peers meet the same rules."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.dsp.resampling import resample
from rhythmlab.evaluation.ec57 import WINDOW_S, Marked, qrs_counts
from rhythmlab.evaluation.events import compare_waves, summarise_events
from rhythmlab.evaluation.references import between_marked_beats, scored_spans_s
from rhythmlab.spans import inside, merge
from rhythmlab.types import QRS, WAVE_NAMES, Array, P, Record, Signal, Waves

Detector = Callable[[Signal, float], Waves]
_MOTION_RMS = 0.3
"""In QRS heights."""
_UNMARKED_S = 3
"""nsrdb leaves its noisy stretches unmarked, and its people have no pauses."""
_SCORED_S = (0.5, 9.5)
"""Of a 10 s strip, whose ends may cut a beat."""


def waves_in(table: pd.DataFrame, shift_s: Array | float = 0.0) -> Waves:
    """From an analysis's table of waves."""
    kinds = pd.Index(WAVE_NAMES).get_indexer(table["wave"])
    return Waves(kinds, *(table[name].to_numpy() + shift_s for name in ("onset_s", "peak_s", "offset_s")))


def bounds_s(waves: Waves, kind: int) -> Array:
    own = waves.of(kind)
    return np.column_stack([own.onset_s, own.peak_s, own.offset_s])[np.argsort(own.peak_s)]


def score_waves(pairs: Iterable[tuple[Record, str, Waves]], kinds: Iterable[int] = range(3)) -> dict[str, Any]:
    """From (record, annotator, what was found)."""
    kinds = list(kinds)
    rows = pd.DataFrame(
        {"kind": kind, "patient": record.patient}
        | compare_waves(
            bounds_s(record.waves[annotator], kind),
            bounds_s(found, kind),
            scored_spans_s(record.waves[annotator], annotator),
        )
        for record, annotator, found in pairs
        for kind in kinds
    )
    return {WAVE_NAMES[kind]: summarise_events(rows[rows["kind"] == kind]) for kind in kinds if len(rows)}


def _beat_scores(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return summarise_events(pd.DataFrame(rows)) | {"records": rows}


def _noisy_beats(detect: Detector, records: list[Record], motion: Array | None = None) -> dict[str, Any]:
    """Real beats under made-up noise, or under recorded ``motion`` at the working rate.

    It is a check of robustness, not a measure of accuracy on wearables.
    """
    rows = []
    for record in records:
        rng, length = np.random.default_rng(0), round(10 * record.fs_hz)
        bank = NoiseBank(record.fs_hz, seed=99, length=1 << 17)
        recorded = None if motion is None else resample(motion / motion.std(), WORKING_HZ, record.fs_hz)
        for start in range(0, record.signals_mv.shape[1] - length, 12 * length):
            if recorded is None:
                noise = bank.mixture(length, 1.0, rng)
            else:
                noise = _MOTION_RMS * recorded[rng.integers(len(recorded) - length) :][:length]
            strip = record.signals_mv[0, start : start + length]
            strip = strip + np.abs(strip - np.median(strip)).max() * noise
            start_s = start / record.fs_hz
            found_s = bounds_s(detect(strip, record.fs_hz), QRS)[:, 1]
            counts = qrs_counts(Marked.of(record), found_s + start_s, tuple(start_s + np.array(_SCORED_S)), 0.075)
            rows.append({"patient": record.patient, **counts})
    return summarise_events(pd.DataFrame(rows))


def score_detector(
    detect: Detector, records: Iterable[Record], finds_waves: bool = True, motion: Array | None = None
) -> dict[str, Any]:
    """Lead II of LUDB, and the first lead of the others."""
    marked: dict[str, list[tuple[Record, str, Waves]]] = {"ludb": [], "qtdb": []}
    beats, holters, healthy = [], [], []
    af_counts = np.zeros(2, int)
    for record in records:
        annotator = {"ludb": "ii", "qtdb": "q1c"}.get(record.database, "")
        found = detect(record.signals_mv[record.leads.index("ii") if annotator == "ii" else 0], record.fs_hz)
        reference_s, af_s = record.beats.time_s, record.episodes.spans_s("AFIB")
        if annotator:
            marked[record.database].append((record, annotator, found))
            reference_s = record.waves[annotator].of(QRS).peak_s
            af_s = between_marked_beats(record.waves[annotator]) if len(af_s) else af_s
        elif record.database == "mitdb":
            holters.append(record)
            counts = qrs_counts(Marked.of(record), bounds_s(found, QRS)[:, 1])
            beats.append({"record": record.name, "patient": record.patient, **counts})
        elif record.database == "nsrdb" and len(reference_s):
            marked_s = merge(np.column_stack([reference_s, reference_s]), _UNMARKED_S)
            found_s = bounds_s(found, QRS)[:, 1]
            found_s = found_s[inside(found_s, marked_s + np.array([-WINDOW_S, WINDOW_S]))]
            healthy.append({"patient": record.patient} | qrs_counts(Marked.of(record), found_s))
        af_counts += inside(found.of(P).peak_s, af_s).sum(), inside(reference_s, af_s).sum()
    scores = {
        "mitdb_beats": _beat_scores(beats),
        # Earlier metrics counted beats in flutter too, and had this key for EC57's figure.
        "mitdb_beats_outside_ventricular_flutter": summarise_events(pd.DataFrame(beats)),
        "mitdb_beats_with_added_noise_75ms": _noisy_beats(detect, holters),
    }
    if motion is not None:
        scores["mitdb_beats_with_recorded_motion_75ms"] = _noisy_beats(detect, holters, motion)
    if healthy:
        scores["nsrdb_beats"] = summarise_events(pd.DataFrame(healthy))
    if not finds_waves:
        return scores
    waves = {"ludb_lead_ii": (marked["ludb"], range(3)), "qtdb_q1c": (marked["qtdb"], [P])}
    scores |= {task: score_waves(pairs, kinds) for task, (pairs, kinds) in waves.items() if pairs}
    if from_nsrdb := [pair for pair in marked["qtdb"] if pair[0].patient.startswith("nsrdb/")]:
        scores["nsrdb_q1c"] = score_waves(from_nsrdb, [P])
    return scores | {"af": {"p_per_beat": float(af_counts[0] / max(af_counts[1], 1)), "beats": int(af_counts[1])}}
