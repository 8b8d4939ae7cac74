"""HRV by epoch and by event: ``rhythmlab.hrv_table``."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.tables.cells import number_of, read_named_rows
from rhythmlab.reporting.result import Result
from rhythmlab.steps.rhythm.hrv import hrv_measures

if TYPE_CHECKING:
    import pandas as pd

HRV_KEYS = tuple(hrv_measures(np.zeros(0), np.zeros(0), 0))
HRV_COLUMNS = ("input", "label", "start_s", "end_s", *HRV_KEYS, "nn_share")
OWN_EVENTS = ("annotations", "diary")
"""What may stand in place of a file of events: the input's own marks, and a person's notes."""
LEAST_EPOCH_S = 5
_LEAST_NN_SHARE = 0.5
Row = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """How to cut one recording."""

    epoch_s: float | None = None
    events: str | list[Row] | None = None
    """One of ``OWN_EVENTS``, or rows of ``label``, ``start_s`` and ``end_s``."""

    def of(self, name: str) -> "Study":
        """With only those events that are meant for this input, or for all."""
        if not isinstance(self.events, list):
            return self
        own = [row for row in self.events if not row.get("input") or is_meant(row["input"], name)]
        return Study(self.epoch_s, [{key: row[key] for key in ("label", "start_s", "end_s")} for row in own])


def is_meant(written: str, name: str) -> bool:
    """An input may be named by the end of its path, with or without the suffix."""
    path, end = PurePath(name), PurePath(written.replace("\\", "/")).parts
    return end in (path.parts[-len(end) :], (*path.parts[:-1], path.name.partition(".")[0])[-len(end) :], (path.stem,))


def _checked_event(row: Mapping[str, Any], place: str) -> Row:
    start_s, end_s = row.get("start_s"), row.get("end_s")
    if not (isinstance(start_s, Real) and isinstance(end_s, Real) and 0 < float(end_s) - float(start_s) < math.inf):
        raise RhythmlabError(f"{place}: an event needs a start_s, and an end_s above it, in seconds. Mend that row.")
    name = "" if (name := row.get("input")) is None or name != name else str(name)
    return {"label": str(row.get("label", "")), "start_s": float(start_s), "end_s": float(end_s), "input": name}


def read_events(path: Path) -> list[Row]:
    if not path.is_file():
        raise RhythmlabError(f"{path}: no such file of events. Name one, or {' or '.join(OWN_EVENTS)}.")
    events = []
    with errors_naming(path):
        for line, cells in read_named_rows(path, ("label", "start_s", "end_s")):
            times_s = {key: number_of(cells[key], line) for key in ("start_s", "end_s")}
            events.append(_checked_event({**cells, **times_s}, f"line {line}"))
    if not events:
        raise RhythmlabError(f"{path}: it has no event below its header. Add a row.")
    return events


def study_of(epoch_s: Any, events: Any) -> Study:
    """From what a user gives."""
    if epoch_s is not None and not (isinstance(epoch_s, Real) and LEAST_EPOCH_S <= float(epoch_s) < math.inf):
        raise RhythmlabError(f"an epoch of {epoch_s!r} is not possible. Pass seconds, from {LEAST_EPOCH_S} on.")
    if isinstance(events, str | os.PathLike):
        events = events if events in OWN_EVENTS else read_events(Path(events))
    elif events is not None:
        rows = events.to_dict("records") if hasattr(events, "to_dict") else events
        events = [_checked_event(row, f"event {number}") for number, row in enumerate(rows, 1)]
    return Study(None if epoch_s is None else float(epoch_s), events)


def _own_events(marks: Sequence[Row], duration_s: float) -> list[Row]:
    """A mark without a length lasts until the next one."""
    starts_s = np.unique([*(mark["time_s"] for mark in marks), np.inf])
    ends_s = np.minimum(starts_s[starts_s.searchsorted([mark["time_s"] for mark in marks], "right")], duration_s)
    return [
        {"label": mark["text"], "start_s": mark["time_s"]}
        | {"end_s": mark["time_s"] + mark["duration_s"] if mark.get("duration_s") else end_s}
        for mark, end_s in zip(marks, ends_s.tolist())
    ]


def _stretches(summary: dict[str, Any], study: Study) -> Iterator[tuple[str, float, float]]:
    events, duration_s = study.events, summary["duration_s"]
    if isinstance(events, str):
        events = _own_events(summary.get("notes" if events == "diary" else "events", []), duration_s)
    for event in [{"label": None, "start_s": 0.0, "end_s": duration_s}] if events is None else events:
        length_s = event["end_s"] - event["start_s"]
        step_s = study.epoch_s or max(length_s, 1)
        # What is left over by less than a beat is no epoch.
        for number in range(max(1, math.ceil((min(length_s, 2 * duration_s) - 1) / step_s))):
            start_s, unnamed = event["start_s"] + number * step_s, f"epoch {number + 1}" if study.epoch_s else "all"
            yield unnamed if event["label"] is None else event["label"], start_s, min(start_s + step_s, event["end_s"])


def hrv_rows(findings: Result, study: Study, name: str = "") -> list[Row]:
    """An interval belongs to a stretch if both of its beats do."""
    beats, rows = findings.beat_rows, []
    time_s, nn_ms = beats["time_s"], findings.nn_ms()
    for label, start_s, end_s in _stretches(findings.summary, study):
        own = slice(time_s.searchsorted(start_s) + 1, time_s.searchsorted(end_s, "right"))
        nn_share = float(np.nansum(nn_ms[own], dtype=float)) / 1000 / max(end_s - start_s, 1e-9)
        measures = hrv_measures(time_s[own] - start_s, nn_ms[own], end_s - start_s, beats["type"][own] == b"V")
        if nn_share < _LEAST_NN_SHARE:
            measures = dict.fromkeys(measures) | {"nn_intervals": measures["nn_intervals"]}
        stretch = {"input": name, "label": label, "start_s": round(start_s, 3), "end_s": round(end_s, 3)}
        rows.append(stretch | measures | {"nn_share": round(nn_share, 4)})
    return rows


def hrv_table(results: Any, epoch: float | None = None, events: Any = None) -> "pd.DataFrame":
    """HRV for each epoch or event, as in ``hrv.csv``.

    Args:
        results: An ``Analysis``, or a mapping from each input's name to its ``Analysis``.
        epoch: In seconds. With ``events``, each event is cut into such epochs.
        events: A file, a DataFrame or a list of dicts, with ``label``, ``start_s``, ``end_s``, and ``input`` where
            the recordings differ. ``"annotations"`` takes the input's own marks, and ``"diary"`` a person's notes.

    Raises:
        RhythmlabError: The epoch or an event is malformed.
    """
    import pandas as pd

    study, named = study_of(epoch, events), results if isinstance(results, Mapping) else {"": results}
    rows = [row for name, each in named.items() for row in hrv_rows(each, study.of(str(name)), str(name))]
    return pd.DataFrame(rows, columns=HRV_COLUMNS).astype(dict.fromkeys(HRV_KEYS[1:], float))
