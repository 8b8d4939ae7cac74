"""Measures how often a wave, an episode or a verdict of a given score is right (Platt 1999)."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rhythmlab.databases.public import DATABASES, labels_of
from rhythmlab.evaluation.events import match
from rhythmlab.evaluation.references import scored_spans_s
from rhythmlab.models.calibration import AS_SCORED, logit
from rhythmlab.spans import inside, overlaps
from rhythmlab.steps.values.episodes import bounds
from rhythmlab.steps.values.findings import Findings
from rhythmlab.training.scoring.holters import marked_spans_s
from rhythmlab.training.scoring.strips import stated
from rhythmlab.training.sets.window_verdicts import CINC_VERDICTS
from rhythmlab.types import QRS, WAVE_NAMES, Array, Record

Outcomes = Iterator[tuple[str, Array, Array]]
"""A name, the confidences given under it, and whether each was right."""
_SAME_BEAT_S, _SAME_WAVE_S = 0.15, 0.05
"""Within the wider tolerance, too few P and T waves are wrong to fit a curve."""
_LEAST_CASES, _LEAST_OF_EACH = 30, 3
_VENTRICULAR = ("VF", "VT")


def _of_waves(record: Record, findings: Findings) -> Outcomes:
    references = {}
    if annotator_of := DATABASES[record.database].wave_annotator:
        annotator = annotator_of(findings.summary["lead"].lower())
        marked, scored_s = record.waves[annotator], scored_spans_s(record.waves[annotator], annotator)
        # Where only chosen beats are marked, a stretch is known to be complete for P waves alone.
        kinds = [0] if annotator == "q1c" else [0, 1, 2]
        references = {kind: (marked.of(kind).peak_s, scored_s) for kind in kinds}
    elif len(beat_s := record.beats.time_s):
        references = {QRS: (beat_s, np.array([[beat_s[0], beat_s[-1]]]))}
    for kind, (marked_s, scored_s) in references.items():
        found = findings.wave_rows[findings.wave_rows["kind"] == kind]
        tolerance_s = _SAME_BEAT_S if kind == QRS else _SAME_WAVE_S
        is_right = np.isin(np.arange(len(found)), match(marked_s, found["peak_s"], tolerance_s)[1])
        is_judged = inside(found["peak_s"], scored_s)
        yield WAVE_NAMES[kind], found["confidence"][is_judged], is_right[is_judged]


def _of_episodes(record: Record, findings: Findings) -> Outcomes:
    labels = labels_of(record.database)
    for name in np.intersect1d(findings.episode_rows["rhythm"], list(AS_SCORED)):
        rows = findings.episode_rows[findings.episode_rows["rhythm"] == name]
        if labels == "beats" or (labels == "rhythms" and name in _VENTRICULAR):
            if (marked_s := marked_spans_s(record, name)) is not None:
                yield name, rows["confidence"], overlaps(bounds(rows), marked_s)
        elif labels == "statements" and name not in _VENTRICULAR:
            yield name, rows["confidence"], np.full(len(rows), stated(record)[name])
        elif labels == "verdict" and name == "AF":
            yield name, rows["confidence"], np.full(len(rows), CINC_VERDICTS[record.labels["revised"]] == "af")


def outcomes(analyzed: Iterable[tuple[Record, Findings]]) -> pd.DataFrame:
    """Every confidence that the labels can judge: its ``name``, the ``confidence``, and whether it was ``right``."""
    parts = [("", np.zeros(0), np.zeros(0, bool))]
    for record, findings in analyzed:
        parts += [*_of_waves(record, findings), *_of_episodes(record, findings)]
        if labels_of(record.database) == "verdict":
            verdict, confidence = findings.summary["verdict"], findings.summary["verdict_confidence"]
            is_right = verdict == CINC_VERDICTS[record.labels["revised"]]
            parts.append((verdict, np.array([confidence], float), np.array([is_right])))
    names, confidences, rights = zip(*parts)
    columns = {"confidence": np.concatenate(confidences), "right": np.concatenate(rights)}
    return pd.DataFrame({"name": np.repeat(names, [len(each) for each in rights]), **columns}).dropna()


def fitted_curves(analyzed: Iterable[tuple[Record, Findings]]) -> dict[str, list[float]]:
    """From findings whose confidences are the bare scores. A name with too few cases, or errors, gets no curve."""
    from sklearn.linear_model import LogisticRegression

    curves = {}
    for name, own in outcomes(analyzed).groupby("name"):
        if len(own) >= _LEAST_CASES and _LEAST_OF_EACH <= own["right"].sum() <= len(own) - _LEAST_OF_EACH:
            fit = LogisticRegression().fit(logit(own[["confidence"]].to_numpy()), own["right"])
            curves[str(name)] = [round(float(fit.coef_[0, 0]), 3), round(float(fit.intercept_[0]), 3)]
    return curves
