"""Tries other values for each threshold in turn, and takes one only if it is clearly better.

There are few validation patients with any one rhythm, so the best value of a grid is often only the luckiest.
"""

import logging
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rhythmlab.databases.public import labels_of
from rhythmlab.models.export import Models
from rhythmlab.training.calibration.truth import Case, task_counts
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
    "af_sum": Search((15, 25, 40), ("AF time",), _HOLTERS),
    "ending_sum": Search((4, 8, 16), ("AF time",), _HOLTERS),
    "flutter_sum": Search((20, 40, 80), ("AFL time",), _HOLTERS),
    "svt_sum": Search((15, 25, 40), ("SVT time",), _HOLTERS),
    "paced_sum": Search((6, 12.5, 25), ("PACED time",), _HOLTERS),
    "sure_v": Search((0.6, 0.7, 0.78, 0.9), ("PVC",), _RESTING),
    "sure_s": Search((0.6, 0.7, 0.8, 0.9), ("PAC",), _RESTING),
    **{name: Search((0.3, 0.5, 0.7, 0.85), (name,), _RESTING) for name in ("LBBB", "RBBB", "WPW")},
    "AVB1": Search((0.2, 0.4, 0.6), ("AVB1",), _RESTING),
}


def _with_thresholds(models: Models, thresholds: dict[str, float]) -> Models:
    changed = copy(models)
    changed.calibration = replace(models.calibration, thresholds=thresholds)
    return changed


def _detected_again(cases: list[Case], models: Models) -> list[Case]:
    return [Case.of(case.record, models) or case for case in cases]


def _per_patient(cases: list[Case], models: Models, tasks: tuple[str, ...]) -> Array:
    """Shaped (patient, task, count)."""
    counts = (task_counts(case.record, case.findings(models.calibration)) for case in cases)
    rows = [[count for task in tasks for count in own.get(task, (0, 0, 0))] for own in counts]
    summed = pd.DataFrame(rows).groupby([case.record.patient for case in cases]).sum()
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
    thresholds = dict(models.calibration.thresholds)
    of_detect = models.manifest["networks"]["delineator"]["thresholds"]
    for name, search in SEARCHES.items():
        judges = [case for case in cases if labels_of(case.record.database) in search.labels]
        if not judges:
            continue
        before = _per_patient(judges, _with_thresholds(models, thresholds), search.tasks)
        gains = {thresholds[name]: 0.0}
        for value in sorted(set(search.values) - set(gains)):
            tried = _with_thresholds(models, thresholds | {name: value})
            judged = _detected_again(judges, tried) if name in of_detect else judges
            gains[value] = clear_gain(_per_patient(judged, tried, search.tasks), before)
        best = max(gains, key=gains.__getitem__)
        f1 = _mean_f1(before.sum(axis=0))
        logger.info("%s: %g gives an F1 of %.3f; %g is taken (+%.3f)", name, thresholds[name], f1, best, gains[best])
        thresholds[name] = best
        if gains[best] and name in of_detect:
            cases = _detected_again(cases, _with_thresholds(models, thresholds))
    return thresholds, cases
