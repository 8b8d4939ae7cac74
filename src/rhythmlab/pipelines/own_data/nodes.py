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
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.tables.cells import read_named_rows
from rhythmlab.pipelines.stages import Settings, cut_examples, window, window_starts
from rhythmlab.pipelines.stages.recordings import read_own_file
from rhythmlab.types import Array, Cohort, Examples, Record

_COLUMNS = ("file", "label", "patient")


class Folder(Settings):
    folder: str
    labels: str
    lead: str | None = None
    fs_hz: PositiveFloat | None = None


class Windowing(Settings):
    window_s: PositiveFloat
    max_per_record: PositiveInt


def read_labels(path: Path) -> list[dict[str, str]]:
    with errors_naming(path):
        if not path.is_file():
            raise RhythmlabError("no such file. Set own_data.ingest.folder and own_data.ingest.labels.")
        rows: dict[str, dict[str, str]] = {}
        # "AF" and "af" are one class, and "P1" and "p1" one patient.
        spelling: dict[tuple[str, str], str] = {}
        for line, row in read_named_rows(path, _COLUMNS):
            if empty := [name for name in _COLUMNS if not row[name]]:
                raise RhythmlabError(f"line {line} has no {empty[0]}. Fill it in, or remove the line.")
            own = {name: spelling.setdefault((name, row[name].casefold()), row[name]) for name in _COLUMNS[1:]} | {
                "file": row["file"]
            }
            if rows.setdefault(row["file"], own) != own:
                raise RhythmlabError(f"line {line} gives {row['file']} a second label or patient. Keep one.")
        if not rows:
            raise RhythmlabError("it lists no recording. Add one line for each.")
        return list(rows.values())


def _record(folder: Path, row: dict[str, str], settings: Folder) -> Record:
    recording = read_own_file(folder / row["file"].replace("\\", "/"), settings.lead, settings.fs_hz, "own_data.ingest")
    signals_mv = recording.signal_mv[None].astype(np.float32)
    return Record(
        "own",
        row["file"],
        row["patient"],
        recording.fs_hz,
        (recording.lead,),
        signals_mv,
        labels={"label": row["label"]},
    )


def ingest(folders: RawFolders, settings: Folder, workers: Workers) -> Cohort:
    folder = folders.local / settings.folder
    jobs: list[Job] = [
        (row["file"], partial(_record, folder, row, settings)) for row in read_labels(folder / settings.labels)
    ]
    cohort = cohort_of("own", "real", "local", jobs, workers, own_files=True)
    return replace(cohort, parameters={"ingest": settings.model_dump()})


def segment(cohort: Cohort, settings: Windowing) -> Examples:
    too_short = []

    def windows(record: Record) -> Iterator[dict[str, Any]]:
        length = round(settings.window_s * record.fs_hz)
        if length > record.signals_mv.shape[1]:
            too_short.append(record.name)
        for start in window_starts([(0, record.duration_s)], record.fs_hz, length, settings.max_per_record):
            yield window(record, 0, start, length, record.labels["label"])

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
