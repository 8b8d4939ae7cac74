"""Tries other values for each threshold in turn, and takes one only if it is clearly better.

There are few validation patients with any one rhythm, so the best value of a grid is often only the luckiest.
"""

import logging
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.databases.public import labels_of
from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.export import Models
from rhythmlab.steps.detect.ventricular import ventricular_episodes
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.training.calibration.truth import Case, Counts, task_counts
from rhythmlab.types import Array

logger = logging.getLogger(__name__)
_ROUNDS, _BETTER_SHARE, _LEAST_GAIN = 400, 0.975, 0.005
_SUSPECT_LOGIT = -2
_DOUBT_LOGITS = (-1, -1.5, -2, -2.5)
_RESTING, _HOLTERS, _GRAVE = ("statements",), ("beats",), ("beats", "rhythms", "fibrillation", "alarm")


@dataclass(frozen=True)
class Search:
    values: tuple[float, ...]
    tasks: tuple[str, ...]
    """The mean of their F1 decides."""
    labels: tuple[str, ...]
    """The kinds of databases that judge them."""
    may_change: Callable[[Evidence, float, float], bool] | None = None
    """From the lower and the higher of two values. It spares judging again the records that cannot change."""
    is_of_detect: bool = False
    """Whether it changes the evidence."""


def _of_beats(output: str) -> Callable[[Evidence, float, float], bool]:
    return lambda evidence, low, high: _any_within(sigmoid(evidence.scores[output].astype(float)), low, high)


def _of_conduction(disorder: str) -> Callable[[Evidence, float, float], bool]:
    return lambda evidence, low, high: _any_within(evidence.conduction[:, DISORDERS.index(disorder)], low, high)


def _any_within(scores: Array, low: float, high: float) -> bool:
    return bool(((low <= scores) & (scores <= high)).any())


def _suspects(output: str) -> Callable[[Evidence, float, float], bool]:
    return lambda evidence, low, high: bool((evidence.scores[output] > _SUSPECT_LOGIT).any())


def _has_silence(evidence: Evidence, low: float, high: float) -> bool:
    return _any_within(evidence.silences["asystole"], low, high)


def _of_vt_or_vf(values: tuple[float, ...], *tasks: str) -> Search:
    def is_suspect(evidence: Evidence, low: float, high: float) -> bool:
        return bool((np.maximum(evidence.blocks["vt_or_vf"], evidence.blocks["vf"]) > _SUSPECT_LOGIT).any())

    return Search(values, tasks, _GRAVE, is_suspect, is_of_detect=True)


SEARCHES = {
    "vt_or_vf_lean": _of_vt_or_vf((0, 0.4, 1), "VT or VF time", "alarms"),
    "vt_or_vf_sum": _of_vt_or_vf((4, 6, 9), "VT or VF time", "alarms"),
    "vt_or_vf_ending_sum": _of_vt_or_vf((4, 8, 20), "VT or VF time", "alarms"),
    "vf_sum": _of_vt_or_vf((1, 2, 4), "VF time"),
    "possible_vf_sum": _of_vt_or_vf((3, 5, 8), "suspected VF time"),
    "asystole_logit": Search((-1, 0, 1), ("PAUSE time", "alarms"), ("beats", "alarm"), _has_silence),
    "no_beat_logit": Search((0, 0.5, 1, 2), ("beats",), _HOLTERS),
    "unclassifiable_logit": Search((-1.5, -0.5, 0.5), ("V beats", "S beats"), _HOLTERS),
    "v_logit": Search((-0.6, 0, 0.6), ("V beats",), _HOLTERS, _suspects("v")),
    "s_logit": Search((-1, -0.5, 0, 0.5), ("S beats",), _HOLTERS, _suspects("s")),
    "block_sum": Search((1.5, 3, 6), ("AVB",), _RESTING, _suspects("block")),
    "af_logit": Search((-0.6, 0, 0.6), ("AF",), _RESTING, _suspects("af")),
    "svt_logit": Search((-1, 0, 1), ("SVT",), _RESTING, _suspects("svt")),
    "sure_slow_run": Search((0.5, 0.7, 0.85), ("IVR time",), _HOLTERS),
    "af_sum": Search((15, 25, 40), ("AF time",), _HOLTERS),
    "ending_sum": Search((4, 8, 16), ("AF time",), _HOLTERS),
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


def _may_change(case: Case, search: Search, values: tuple[float, float]) -> bool:
    return not search.may_change or search.may_change(case.evidence, min(values), max(values))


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


def _judged(case: Case, models: Models, search: Search | None = None) -> tuple[Case, dict[str, Counts]]:
    case = (search and search.is_of_detect and Case.of(case.record, models)) or case
    return case, task_counts(case.record, case.findings(models.calibration))


def lowest_quiet_doubt(cases: list[Case], thresholds: dict[str, float]) -> float:
    """The lowest logit for "possible VF" that adds no doubt to any Holter or strip whose labels know no VT or VF.

    F1 cannot choose it: a doubt keeps a result from being normal, and is worth many more false seconds than a name.
    """
    calm = [
        case.evidence
        for case in cases
        if labels_of(case.record.database) in ("beats", "verdict")
        and not len(case.record.episodes.spans_s("VT", *VF_RHYTHMS))
    ]

    def n_doubted(logit: float) -> int:
        limits = thresholds | {"possible_vf_logit": logit}
        return sum(len(ventricular_episodes(each.blocks, each.block_s, limits)[1]) > 0 for each in calm)

    counts = [n_doubted(logit) for logit in _DOUBT_LOGITS]
    return min(logit for logit, count in zip(_DOUBT_LOGITS, counts) if count <= counts[0]) if calm else _DOUBT_LOGITS[0]


def fitted_thresholds(cases: list[Case], models: Models) -> tuple[dict[str, float], list[Case]]:
    """From the export's own on. The cases come back too, as the thresholds for VT and VF change their evidence."""
    thresholds, cases = dict(models.calibration.thresholds), list(cases)
    judging = {labels for search in SEARCHES.values() for labels in search.labels}
    counts = {n: _judged(case, models)[1] for n, case in enumerate(cases) if labels_of(case.record.database) in judging}
    for name, search in SEARCHES.items():
        judges = {n: own for n, own in counts.items() if labels_of(cases[n].record.database) in search.labels}
        if not judges:
            continue
        old = thresholds[name]
        before, gains = _per_patient(judges, cases, search.tasks), {old: 0.0}
        for value in sorted(set(search.values) - set(gains)):
            tried = _with_thresholds(models, thresholds | {name: value})
            changing = (n for n in judges if _may_change(cases[n], search, (old, value)))
            after = judges | {n: _judged(cases[n], tried, search)[1] for n in changing}
            gains[value] = clear_gain(_per_patient(after, cases, search.tasks), before)
        best, f1 = max(gains, key=gains.__getitem__), _mean_f1(before.sum(axis=0))
        logger.info("%s: %g gives an F1 of %.3f; %g is taken (+%.3f)", name, old, f1, best, gains[best])
        if gains[best]:
            thresholds[name] = best
            taken = _with_thresholds(models, thresholds)
            for n in (n for n, case in enumerate(cases) if _may_change(case, search, (old, best))):
                cases[n], counts[n] = _judged(cases[n], taken, search)
    return thresholds | {"possible_vf_logit": lowest_quiet_doubt(cases, thresholds)}, cases
