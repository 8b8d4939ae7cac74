"""Strips of 10 s with their masks and reference marks.

A strip's label says what it is for. ``q1c``, ``ludb`` and ``marked`` have P marks to learn from, ``af``
and ``resting_af`` have no P wave, and ``pu`` and ``unmarked`` are only scored.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from rhythmlab.databases.excerpts import UNREAD
from rhythmlab.databases.p_marks import read_p_marks
from rhythmlab.databases.sources import RawFolders
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.references import bounded, scored_spans_s
from rhythmlab.pipelines.stages import Settings, cut_examples, window
from rhythmlab.spans import inside, thinned
from rhythmlab.training.sets.wave_labels import pack, qrs_level, sample_labels
from rhythmlab.types import QRS, Array, Cohort, Examples, P, Record

Row = dict[str, Any]
REFERENCES = ("q1c", "pu0", "ludb", "supplied")
TRAINED_ON = ("q1c", "ludb", "marked", "af", "resting_af")
_RESTING_LEADS = ("ii", "v1", "v5")


class StripSettings(Settings):
    strip_s: PositiveFloat
    margin_s: NonNegativeFloat
    pu_strips: PositiveInt
    af_strips: PositiveInt
    applied_minutes: PositiveFloat
    p_marks: str | None = None


def _within(spans_s: Array, low_s: float, high_s: float) -> Array:
    spans_s = spans_s.clip(low_s, high_s)
    return spans_s[spans_s[:, 1] > spans_s[:, 0]]


class _Cutter:
    """Strips overlap by their margins; each instant is scored in the one strip whose core holds it."""

    def __init__(self, record: Record, settings: StripSettings) -> None:
        self.record, self.settings = record, settings
        self.length = round(settings.strip_s * record.fs_hz)
        step_s = settings.strip_s - 2 * settings.margin_s
        self.starts_s = np.arange(0, record.duration_s - settings.strip_s + 1e-6, step_s)
        self.cores_s = self.starts_s[:, None] + (settings.margin_s, settings.strip_s - settings.margin_s)
        self.cores_s[:1, 0], self.cores_s[-1:, 1] = 0, self.starts_s[-1:] + settings.strip_s

    def holding(self, times_s: Array) -> Array:
        return np.unique(np.searchsorted(self.cores_s[:, 1], times_s[inside(times_s, self.cores_s)], "right"))

    def labels(self, annotator: str | None) -> Array:
        return sample_labels(self.record, annotator, self.record.fs_hz, self.record.signals_mv.shape[1])

    def strip(self, index: int, lead: int, label: str, labels: Array, references: dict[str, tuple[str, Array]]) -> Row:
        """``references`` gives each reference's annotator, and the spans where it is complete."""
        record, start_s, core_s = self.record, self.starts_s[index], self.cores_s[index]
        start = round(start_s * record.fs_hz)
        row = window(record, lead, start, self.length, label, verdict="")
        row |= {"level": qrs_level(row["signal"]), "labels": pack(labels[start : start + self.length])}
        for name in REFERENCES:
            row[name], row[f"{name}_complete"] = np.zeros((0, 3)), np.zeros((0, 2))
        for name, (annotator, complete_s) in references.items():
            waves = record.waves[annotator].of(P)
            in_core = inside(waves.peak_s, core_s[None])
            row[name] = np.column_stack([waves.onset_s, waves.peak_s, waves.offset_s])[in_core] - start_s
            row[f"{name}_complete"] = _within(complete_s, *core_s) - start_s
        rhythms_s = _within(np.column_stack([record.episodes.start_s, record.episodes.end_s]), *core_s)
        overlapping = (record.episodes.start_s < core_s[1]) & (record.episodes.end_s > core_s[0])
        beats_s = record.waves[record.leads[lead]].of(QRS).peak_s if label == "ludb" else record.beats.time_s
        if label == "ludb":
            rhythms_s = _within(scored_spans_s(record.waves[record.leads[lead]], "ludb"), *core_s)
        counts = [inside(beats_s, span[None]).sum() for span in rhythms_s]
        row["rhythms"] = " ".join(record.episodes.rhythm[overlapping][: len(counts)])
        row["rhythm_spans"] = np.column_stack([rhythms_s - start_s, counts])
        return row


def _qtdb_strips(cutter: _Cutter) -> Iterator[Row]:
    record, labels = cutter.record, cutter.labels("q1c")
    references = {name: (name, scored_spans_s(record.waves[name], name)) for name in ("q1c", "pu0")}
    marked = cutter.holding(record.waves["q1c"].peak_s)
    for index in marked:
        yield cutter.strip(index, 0, "q1c", labels, references) | {"scored": True}
        for lead in range(1, len(record.leads)):
            yield cutter.strip(index, lead, "q1c", labels, {}) | {"scored": False}
    for index in thinned(np.setdiff1d(np.arange(len(cutter.starts_s)), marked), cutter.settings.pu_strips):
        yield cutter.strip(index, 0, "pu", labels, references) | {"scored": True}


def _ludb_strips(cutter: _Cutter) -> Iterator[Row]:
    for lead, name in enumerate(cutter.record.leads[: 12 * len(cutter.starts_s)]):
        references = {"ludb": (name, scored_spans_s(cutter.record.waves[name], name))}
        yield cutter.strip(0, lead, "ludb", cutter.labels(name), references) | {"scored": name == "ii"}


def _af_cohort_strips(cutter: _Cutter) -> Iterator[Row]:
    record, labels = cutter.record, cutter.labels(None)
    applied_s = 60 * cutter.settings.applied_minutes
    if (record.flaws.spans_s(UNREAD)[:, 0] < applied_s + cutter.settings.strip_s).any():
        raise RhythmlabError(
            f"afdb was downloaded in excerpts, which leave a gap in the first {cutter.settings.applied_minutes:g} "
            "minutes. Set data.databases.afdb.excerpts.opening_min above afdb_pwave.segment.applied_minutes, "
            "and rerun from ingest.afdb."
        )
    references = {}
    if "supplied" in record.waves:
        references["supplied"] = ("supplied", np.array([[0, applied_s]]))
        time_s, waves = np.arange(len(labels)) / record.fs_hz, bounded(record.waves["supplied"])
        labels[time_s < applied_s, P] = inside(
            time_s[time_s < applied_s], np.column_stack([waves.onset_s, waves.offset_s])
        )
    ends_s = cutter.starts_s[:, None] + (0, cutter.settings.strip_s)
    af_s = record.episodes.spans_s("AFIB")
    in_af: Any = ((ends_s[:, :1] >= af_s[:, 0] - 1) & (ends_s[:, 1:] <= af_s[:, 1] + 1)).any(axis=1)
    applied = cutter.cores_s[:, 0] < applied_s
    second = min(1, len(record.leads) - 1)
    for index in np.union1d(np.flatnonzero(applied), thinned(np.flatnonzero(in_af), cutter.settings.af_strips)):
        label = "af" if in_af[index] else "marked" if references else "unmarked"
        yield cutter.strip(index, second, label, labels, references) | {"scored": True}
        if label == "af" and second:
            yield cutter.strip(index, 0, label, labels, {}) | {"scored": False}


def _resting_af_strips(cutter: _Cutter) -> Iterator[Row]:
    """Many hearts in AF, where the Holters have few. They have no beat marks, so they train and are not scored."""
    labels = cutter.labels(None)
    labels[:, P] = 0
    for lead, name in enumerate(cutter.record.leads if len(cutter.starts_s) else ()):
        if name.lower() in _RESTING_LEADS:
            yield cutter.strip(0, lead, "resting_af", labels, {}) | {"scored": False}


def segment(cohort: Cohort, settings: StripSettings, folders: RawFolders) -> Examples:
    supplied = read_p_marks(folders.local / Path(settings.p_marks)) if settings.p_marks else {}
    cutters = {"qtdb": _qtdb_strips, "ludb": _ludb_strips, "afdb": _af_cohort_strips, "ptbxl_af": _resting_af_strips}

    def strips(record: Record) -> Iterator[Row]:
        if record.database == "afdb" and record.name.lstrip("0") in supplied:
            record = replace(record, waves={"supplied": supplied[record.name.lstrip("0")]})
        return cutters[record.database](_Cutter(record, settings))

    examples = cut_examples(cohort, settings, strips, (*TRAINED_ON, "pu", "unmarked"))
    if supplied and not any(map(len, examples.arrays["supplied_complete"])):
        raise RhythmlabError(f"{settings.p_marks}: none of its records is in the AF cohort. Check the record names.")
    if unknown := sorted(set(supplied) - {name.lstrip("0") for name in examples.table["record"]}):
        examples.facts["notes"].append(f"P marks of records that are not here were ignored: {', '.join(unknown)}.")
    return examples
