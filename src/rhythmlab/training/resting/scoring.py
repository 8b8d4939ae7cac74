"""Scores the outcomes of resting ECGs against PTB-XL's statements, and against LUDB's marks and diagnoses."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from rhythmlab.steps.resting.learnt import LEARNT
from rhythmlab.steps.values.resting import CLASSES
from rhythmlab.training.resting.labels import CODES_OF, ST_OR_INFARCT, is_clear
from rhythmlab.training.resting.outcomes import INTERVALS
from rhythmlab.training.scoring import Scores, pooled
from rhythmlab.types import Array

Outcomes = Sequence[dict[str, Any]]
_CONCLUSIONS = ("normal", "borderline", "abnormal", "unreadable")
_STATED = {name: codes for name, codes in CODES_OF.items() if name not in CLASSES}
_STATED |= {"LONG_QT": frozenset({"LNGQT"}), "LOW_VOLTAGE": frozenset({"LVOLT"})}
_LUDB_WORDS = {"STTC": ("ischemia", "stemi", "repolarization"), "HYP": ("hypertrophy",)}
_ROUNDS, _BINS = 200, 10


def _scores(outcomes: Outcomes, key: str, name: str) -> Array:
    """An ECG that could not be judged stands in the middle, so that refusing gains nothing."""
    scores = np.array([each[key].get(name, np.nan) for each in outcomes], float)
    return np.nan_to_num(scores, nan=float(np.nanmedian(scores)) if np.isfinite(scores).any() else 0)


def _auc(truth: Array, scores: Array) -> float | None:
    return float(roc_auc_score(truth, scores)) if truth.any(axis=0).all() and not truth.all(axis=0).any() else None


def _auc_interval(truth: Array, scores: Array) -> list[float] | None:
    draws = np.random.default_rng(0).integers(len(truth), size=(_ROUNDS, len(truth)))
    aucs = [auc for rows in draws if (auc := _auc(truth[rows], scores[rows])) is not None]
    return np.quantile(aucs, (0.025, 0.975)).tolist() if aucs else None


def _calibration_error(truth: Array, scores: Array) -> float:
    return float(np.abs(np.bincount((scores * _BINS).astype(int), scores - truth)).sum() / len(truth))


def _codes(outcome: dict[str, Any]) -> set[str]:
    return set(outcome["labels"]["statements"].split())


def _conclusions(outcomes: Outcomes) -> dict[str, int]:
    return {name: sum(each["conclusion"] == name for each in outcomes) for name in _CONCLUSIONS}


def _classes(outcomes: Outcomes) -> Scores:
    """As in the published benchmark, on the records that have a class."""
    outcomes = [each for each in outcomes if any(_codes(each) & CODES_OF[name] for name in CLASSES)]
    truth = np.array([[bool(_codes(each) & CODES_OF[name]) for name in CLASSES] for each in outcomes])
    found: Scores = {"records": len(outcomes)}
    for key in ("probabilities", "without_person", "as_on_a_page"):
        scores = np.column_stack([_scores(outcomes, key, name) for name in CLASSES])
        found[key] = {name: _auc(own, score) for name, own, score in zip(CLASSES, truth.T, scores.T)}
        found[key] |= {"macro": _auc(truth, scores), "interval": _auc_interval(truth, scores)}
        found[key]["calibration_error"] = float(np.mean(list(map(_calibration_error, truth.T, scores.T))))
    return found


def _statement(outcomes: Outcomes, name: str) -> Scores | None:
    pairs = ((each["patient"], bool(_codes(each) & _STATED[name]), name in each["named"]) for each in outcomes)
    return pooled(
        {"patient": patient, "tp": true & named, "fp": named > true, "fn": true > named, "tn": not (true | named)}
        for patient, true, named in pairs
    )


def ptbxl_scores(outcomes: Outcomes, thresholds: dict[str, float]) -> Scores:
    groups = {
        "normal": [each for each in outcomes if is_clear(_codes(each))],
        "normal, and nothing else stated": [each for each in outcomes if _codes(each) - {"SR"} == {"NORM"}],
        "ST change, Q waves or infarct": [each for each in outcomes if _codes(each) & ST_OR_INFARCT],
        "all": list(outcomes),
    }
    left_out = [name for name in LEARNT if name not in thresholds]
    return {
        "classes": _classes(outcomes),
        "statements": {name: _statement(outcomes, name) for name in _STATED if name not in left_out},
        "left_out": left_out,
        "conclusions": {name: _conclusions(own) for name, own in groups.items()},
        "st_elevation_in_normal": sum("ST_ELEVATION" in each["named"] for each in groups["normal"]),
        "same_conclusion_on_a_page": np.mean([each["conclusion"] == each["conclusion_on_a_page"] for each in outcomes]),
        "swaps_named": np.mean([each["swap_is_named"] for each in outcomes]),
        "swaps_named_falsely": np.mean(["LEADS_SWAPPED" in each["named"] for each in outcomes]),
    }


def interval_errors(outcomes: Outcomes) -> Scores:
    """With no record left out as an outlier."""
    found = {}
    for name in INTERVALS:
        errors_ms = np.array([each["errors_ms"][name] for each in outcomes if name in each["errors_ms"]])
        if len(known_ms := errors_ms[np.isfinite(errors_ms)]) > 1:
            found[name] = {
                "mean": known_ms.mean(),
                "sd": known_ms.std(ddof=1),
                "marked": len(errors_ms),
                "measured": len(known_ms),
            }
    return found


def ludb_diagnoses(outcomes: Outcomes) -> Scores:
    """Another hospital's. The network learnt from none of them."""

    def stating(*words: str) -> Array:
        return np.array([any(word in each["labels"].get("shape", "") for word in words) for each in outcomes])

    truths = {name: stating(*words) for name, words in _LUDB_WORDS.items()}
    groups = {
        "nothing stated of the shape": np.array([not each["labels"].get("shape") for each in outcomes]),
        "ST-elevation infarct": np.array(
            [
                any(line.startswith("stemi") for line in each["labels"].get("shape", "").splitlines())
                for each in outcomes
            ]
        ),
        "ST or T change, or infarct": truths["STTC"] | stating("scar"),
    }
    return {
        "records": len(outcomes),
        **{
            key: {name: _auc(truth, _scores(outcomes, key, name)) for name, truth in truths.items()}
            for key in ("probabilities", "one_amplitude")
        },
        "conclusions": {name: _conclusions(list(compress(outcomes, own))) for name, own in groups.items()},
    }
