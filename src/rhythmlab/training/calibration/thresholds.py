"""Tries other values for each threshold in turn, and takes one only if it is clearly better.

There are few validation patients with any one rhythm, so the best value of a grid is often only the luckiest.
"""

import logging
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rhythmlab.databases.public import labels_of
from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.export import Models
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.training.calibration.truth import Case, Counts, task_counts
from rhythmlab.types import Array

logger = logging.getLogger(__name__)
_ROUNDS, _BETTER_SHARE, _LEAST_GAIN = 400, 0.975, 0.005
_RESTING, _HOLTERS, _GRAVE = ("statements",), ("beats",), ("beats", "rhythms", "alarm")


@dataclass(frozen=True)
class Search:
    values: tuple[float, ...]
    tasks: tuple[str, ...]
    """The mean of their F1 decides."""
    labels: tuple[str, ...]
    """The kinds of databases that judge them."""
    compared: Callable[[Evidence], Array] | None = None
    """The scores that it is compared with. A record that has none between two values need not be judged again."""


def _of_beats(output: str) -> Callable[[Evidence], Array]:
    return lambda evidence: sigmoid(evidence.scores[output].astype(float))


def _of_conduction(disorder: str) -> Callable[[Evidence], Array]:
    return lambda evidence: evidence.conduction[:, DISORDERS.index(disorder)]


SEARCHES = {
    "vt_or_vf_lean": Search((0, 0.4, 0.8), ("VT or VF time", "alarms"), _GRAVE),
    "vt_or_vf_sum": Search((4, 6, 9), ("VT or VF time", "alarms"), _GRAVE),
    "vf_sum": Search((1, 2, 4), ("VF time",), _GRAVE),
    "possible_vf_sum": Search((3, 5, 8), ("suspected VF time",), _GRAVE),
    "vf_in_noise_logit": Search((-3, -2, -1), ("suspected VF time",), _GRAVE),
    "no_beat_logit": Search((0, 0.5, 1, 2), ("beats",), _HOLTERS),
    "unclassifiable_logit": Search((-1.5, -0.5, 0.5), ("V beats", "S beats"), _HOLTERS),
    "fast_run_logit": Search((-3, -2, -1, 0), ("V beats", "VT or VF time", "alarms"), _GRAVE),
    "wide_run_suspects": Search((3, 4, 6), ("V beats", "VT or VF time", "alarms"), _GRAVE),
    "sure_slow_run": Search((0.5, 0.7, 0.85), ("IVR time",), _HOLTERS),
    "af_sum": Search((15, 25, 40), ("AF time",), _HOLTERS),
    "ending_sum": Search((4, 8, 16), ("AF time",), _HOLTERS),
    "flutter_sum": Search((20, 40, 80), ("AFL time",), _HOLTERS),
    "svt_sum": Search((15, 25, 40), ("SVT time",), _HOLTERS),
    "paced_sum": Search((6, 12.5, 25), ("PACED time",), _HOLTERS),
    "sure_v": Search((0.6, 0.7, 0.78, 0.9), ("PVC",), _RESTING, _of_beats("v")),
    "sure_s": Search((0.6, 0.7, 0.8, 0.9), ("PAC",), _RESTING, _of_beats("s")),
    **{name: Search((0.2, 0.3, 0.4, 0.5, 0.7, 0.85), (name,), _RESTING, _of_conduction(name)) for name in DISORDERS},
}


def _with_thresholds(models: Models, thresholds: dict[str, float]) -> Models:
    changed = copy(models)
    changed.calibration = replace(models.calibration, thresholds=thresholds)
    return changed


def _judged(case: Case, models: Models, detects_again: bool = False) -> dict[str, Counts]:
    case = (detects_again and Case.of(case.record, models)) or case
    return task_counts(case.record, case.findings(models.calibration))


def _may_change(case: Case, search: Search, values: tuple[float, float]) -> bool:
    if not search.compared:
        return True
    scores = search.compared(case.evidence)
    return bool(((min(values) <= scores) & (scores <= max(values))).any())


def _per_patient(counts: dict[int, dict[str, Counts]], cases: list[Case], tasks: tuple[str, ...]) -> Array:
    """Shaped (patient, task, count), from the counts of each case by its number."""
    rows = [[count for task in tasks for count in own.get(task, (0, 0, 0))] for own in counts.values()]
    summed = pd.DataFrame(rows).groupby(np.array([cases[number].record.patient for number in counts])).sum()
    return summed.to_numpy().reshape(-1, len(tasks), 3)


def _mean_f1(counts: Array) -> Array:
    return (2 * counts[..., 0] / np.maximum(counts.sum(axis=-1) + counts[..., 0], 1)).mean(axis=-1)


def clear_gain(new: Array, old: Array) -> float:
    """The gain in F1, or 0 unless it holds in nearly every resampling of the patients."""
    draws = np.random.default_rng(0).multinomial(len(old), np.full(len(old), 1 / len(old)), _ROUNDS)
    gains = _mean_f1(np.tensordot(draws, new, 1)) - _mean_f1(np.tensordot(draws, old, 1))
    gain = float(_mean_f1(new.sum(axis=0)) - _mean_f1(old.sum(axis=0)))
    return gain if gain >= _LEAST_GAIN and (gains > 0).mean() >= _BETTER_SHARE else 0


def fitted_thresholds(cases: list[Case], models: Models) -> tuple[dict[str, float], list[Case]]:
    """From the export's own on. The cases come back too, as the delineator's thresholds change their evidence."""
    thresholds, counts = dict(models.calibration.thresholds), [_judged(case, models) for case in cases]
    for name, search in SEARCHES.items():
        judges = {n: counts[n] for n, case in enumerate(cases) if labels_of(case.record.database) in search.labels}
        if not judges:
            continue
        is_of_detect = name in models.manifest["networks"]["delineator"]["thresholds"]
        before, gains = _per_patient(judges, cases, search.tasks), {thresholds[name]: 0.0}
        for value in sorted(set(search.values) - set(gains)):
            tried = _with_thresholds(models, thresholds | {name: value})
            changing = (n for n in judges if _may_change(cases[n], search, (thresholds[name], value)))
            after = judges | {n: _judged(cases[n], tried, is_of_detect) for n in changing}
            gains[value] = clear_gain(_per_patient(after, cases, search.tasks), before)
        best, f1 = max(gains, key=gains.__getitem__), _mean_f1(before.sum(axis=0))
        logger.info("%s: %g gives an F1 of %.3f; %g is taken (+%.3f)", name, thresholds[name], f1, best, gains[best])
        if gains[best]:
            thresholds[name] = best
            taken = _with_thresholds(models, thresholds)
            cases = [(is_of_detect and Case.of(case.record, taken)) or case for case in cases]
            counts = [_judged(case, taken) for case in cases]
    return thresholds, cases
