"""One-to-one matching of detected events with reference marks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.spans import inside, ranges
from rhythmlab.types import Array, Indices

COUNTS = ["tp", "fp", "fn"]
_P_BEFORE_BEAT_S = 0.15


def match(reference_s: Array, found_s: Array, tolerance_s: float) -> tuple[Indices, Indices]:
    """Index pairs, the nearest first. ``found_s`` is sorted."""
    first = np.searchsorted(found_s, reference_s - tolerance_s - 1e-9)
    last = np.searchsorted(found_s, reference_s + tolerance_s + 1e-9, side="right")
    references, candidates = np.repeat(np.arange(len(reference_s)), last - first), ranges(first, last)
    partner = np.full(len(reference_s), -1)
    taken = np.zeros(len(found_s), bool)
    for pair in np.argsort(np.abs(reference_s[references] - found_s[candidates]), kind="stable"):
        if partner[references[pair]] < 0 and not taken[candidates[pair]]:
            partner[references[pair]], taken[candidates[pair]] = candidates[pair], True
    matched = np.flatnonzero(partner >= 0)
    return matched, partner[matched]


def count_events(reference_s: Array, found_s: Array, complete_s: Array, tolerance_s: float = 0.15) -> dict[str, int]:
    """An unmatched detection is false only within the spans where the reference is complete."""
    matched, partners = match(reference_s, found_s, tolerance_s)
    false = inside(np.delete(found_s, partners), complete_s)
    return {"tp": len(matched), "fp": int(false.sum()), "fn": len(reference_s) - len(matched)}


def count_right_beats(beats_s: Array, reference_s: Array, found_s: Array, complete_s: Array) -> dict[str, int]:
    """Of the beats whose P wave is known to be there or absent, those with no missed and no false one before them."""
    matched, partners = match(reference_s, found_s, 0.15)
    unmatched_s = np.delete(found_s, partners)
    errors_s = np.concatenate([np.delete(reference_s, matched), unmatched_s[inside(unmatched_s, complete_s)]])
    # A mark after the last beat belongs to a beat beyond the strip, which counts like any other.
    wrong = set(np.searchsorted(beats_s, errors_s))
    judged = {
        *np.flatnonzero(inside(beats_s - _P_BEFORE_BEAT_S, complete_s)),
        *np.searchsorted(beats_s, reference_s),
        *wrong,
    }
    return {"beats": len(judged), "right_beats": len(judged - wrong)}


def compare_waves(reference_s: Array, found_s: Array, complete_s: Array) -> dict[str, Any]:
    """Counts at 150 and 50 ms, and the errors of the bounds. Rows are (onset, peak, offset)."""
    matched, partners = match(reference_s[:, 1], found_s[:, 1], 0.15)
    error_ms = 1000 * (found_s[partners] - reference_s[matched])
    strict = count_events(reference_s[:, 1], found_s[:, 1], complete_s, 0.05)
    return {
        **count_events(reference_s[:, 1], found_s[:, 1], complete_s),
        **{f"{name}_50ms": count for name, count in strict.items()},
        "onset_error_ms": error_ms[:, 0],
        "offset_error_ms": error_ms[:, 2],
    }


def f1_of(counts: Array) -> float:
    tp, fp, fn = counts
    return float(2 * tp / max(2 * tp + fp + fn, 1e-12))


def patient_interval(per_patient: Array, statistic: Callable[[Array], float], rounds: int = 1000) -> list[float]:
    """The 95 % interval of a statistic of summed counts, by bootstrap over patients."""
    rng = np.random.default_rng(0)
    n = len(per_patient)
    draws = [statistic(per_patient[rng.integers(n, size=n)].sum(axis=0)) for _ in range(rounds)]
    return np.percentile(draws, (2.5, 97.5)).tolist()


def summarise_events(rows: pd.DataFrame) -> dict[str, Any]:
    """Pool rows of ``count_events`` or ``compare_waves`` that also name their patient."""
    tp, fp, fn = (int(rows[name].sum()) for name in COUNTS)
    summary: dict[str, Any] = {
        "f1": f1_of(np.array([tp, fp, fn])),
        "f1_interval": patient_interval(rows.groupby("patient")[COUNTS].sum().to_numpy(), f1_of),
        "sensitivity": tp / max(tp + fn, 1),
        "precision": tp / max(tp + fp, 1),
        **{"tp": tp, "fp": fp, "fn": fn, "patients": rows["patient"].nunique()},
    }
    if "right_beats" in rows:
        summary["accuracy"] = float(rows["right_beats"].sum() / max(rows["beats"].sum(), 1))
    if "tp_50ms" in rows:
        summary["f1_50ms"] = f1_of(rows[[f"{name}_50ms" for name in COUNTS]].sum().to_numpy())
        for name in ("onset_error_ms", "offset_error_ms"):
            errors = np.concatenate(rows[name].tolist())
            errors = errors[np.isfinite(errors)]
            summary[name] = {"mean": float(errors.mean()), "sd": float(errors.std())} if len(errors) else None
    return summary
