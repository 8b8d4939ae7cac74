"""Reads the recordings that a table of labels names, and cuts them into windows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from rhythmlab.databases.sources import Job, RawFolders, Workers, cohort_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.pipelines.own_data.labels import Labelled, read_labels
from rhythmlab.pipelines.stages import Settings, cut_examples, window, window_starts
from rhythmlab.pipelines.stages.recordings import read_own_file
from rhythmlab.types import Array, Cohort, Examples, Record


class Folder(Settings):
    folder: str
    labels: str
    lead: str | None = None
    fs_hz: PositiveFloat | None = None


class Windowing(Settings):
    window_s: PositiveFloat
    max_per_record: PositiveInt


def _record(folder: Path, labelled: Labelled, settings: Folder) -> Record:
    path = folder / labelled.file.replace("\\", "/")
    recording = read_own_file(path, settings.lead, settings.fs_hz, "own_data.ingest")
    signals_mv, episodes = recording.signal_mv[None].astype(np.float32), labelled.episodes(recording.duration_s)
    labels = {"label": str(episodes.rhythm[0])} if len(set(episodes.rhythm)) == 1 else {}
    leads = (recording.lead,)
    return Record(
        "own", labelled.file, labelled.patient, recording.fs_hz, leads, signals_mv, episodes=episodes, labels=labels
    )


def ingest(folders: RawFolders, settings: Folder, workers: Workers) -> Cohort:
    folder = folders.local / settings.folder
    listed = read_labels(folder / settings.labels, folder)
    jobs: list[Job] = [(each.file, partial(_record, folder, each, settings)) for each in listed]
    cohort = cohort_of("own", "real", "local", jobs, workers, own_files=True)
    return replace(cohort, parameters={"ingest": settings.model_dump()})


def _spans_by_label(record: Record) -> dict[str, Array]:
    """Records that an earlier release ingested have one label, and no spans."""
    by_label = {str(label): record.episodes.spans_s(label) for label in np.unique(record.episodes.rhythm)}
    return by_label or {record.labels["label"]: np.array([[0, record.duration_s]])}


def segment(cohort: Cohort, settings: Windowing) -> Examples:
    too_short = []

    def windows(record: Record) -> Iterator[dict[str, Any]]:
        length = round(settings.window_s * record.fs_hz)
        for label, spans_s in _spans_by_label(record).items():
            starts = window_starts(spans_s.clip(0, record.duration_s), record.fs_hz, length, settings.max_per_record)
            if not len(starts):
                too_short.append(record.name if "label" in record.labels else f"{label} in {record.name}")
            for start in starts:
                yield window(record, 0, start, length, label)

    examples = cut_examples(cohort, settings, windows)
    if examples.table["fs_hz"].nunique() > 1:
        raise RhythmlabError("the recordings differ in sampling rate. Set own_data.preprocess.resample_hz.")
    if too_short:
        examples.facts["notes"].append(f"Shorter than one window, and left out: {', '.join(too_short)}.")
    return examples


def standardised(examples: Examples, features: None) -> Array:
    """Files may differ in unit, so each window is scaled by its own spread."""
    signals = np.stack(examples.arrays["signal"])
    return ((signals - signals.mean(axis=1, keepdims=True)) / (signals.std(axis=1, keepdims=True) + 1e-9))[..., None]
