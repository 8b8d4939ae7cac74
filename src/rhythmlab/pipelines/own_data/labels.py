"""The table of labels: for whole files, for spans of them, or in WFDB annotation files."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhythmlab.databases.marks import read_marks
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.tables.cells import is_number, number_of, read_named_rows
from rhythmlab.formats.wfdb.header import read_header
from rhythmlab.types import Episodes

_OVERHANG_S = 1
"""A span may end this far beyond its recording, as times are rounded."""


class Span(NamedTuple):
    start_s: float
    end_s: float
    label: str


@dataclass
class Labelled:
    file: str
    patient: str
    spans: list[Span] = field(default_factory=list)

    def episodes(self, duration_s: float) -> Episodes:
        for span in self.spans:
            if np.isfinite(span.end_s) and span.end_s > duration_s + _OVERHANG_S:
                raise RhythmlabError(
                    f"its span of {span.label} ends at {span.end_s:g} s, but it lasts {duration_s:.1f} s. "
                    "Give start_s and end_s in seconds from its start."
                )
        start_s, end_s, labels = map(np.array, zip(*self.spans))
        return Episodes(labels, start_s, np.minimum(end_s, duration_s))


def _annotated_spans(record: Path, annotator: str) -> list[Span]:
    """A rhythm lasts until the next is marked. What comes before the first mark has no label."""
    marks = read_marks(record, annotator)
    stated = re.search(r"## time resolution: *([\d.]+)", " ".join(marks.aux_note[:1]))
    header = record.with_name(f"{record.name}.hea")
    if not (fs_hz := float(stated[1]) if stated else header.is_file() and read_header(header).frame_rate_hz):
        raise RhythmlabError(f"its annotations state no rate, and there is no {header.name} that does")
    changes = [(at / fs_hz, note.strip("(\0 ")) for at, note in zip(marks.sample, marks.aux_note) if note[:1] == "("]
    if not changes:
        raise RhythmlabError(f"{record.name}.{annotator} marks no rhythm, such as (N or (AFIB")
    spans = (Span(start_s, end_s, name) for (start_s, name), (end_s, _) in pairwise([*changes, (np.inf, "")]))
    return [span for span in spans if span.end_s > span.start_s and span.label]


def _spans_of(row: dict[str, str], line: int, folder: Path) -> list[Span]:
    label, annotator = row.get("label", ""), row.get("annotations", "").rpartition(".")[2]
    start_s, end_s = (number_of(row.get(name, ""), line) for name in ("start_s", "end_s"))
    if annotator:
        if label or np.isfinite([start_s, end_s]).any():
            raise RhythmlabError(f"line {line} has annotations beside a label or times. Keep one of the two.")
        file = folder / row["file"].replace("\\", "/")
        # WFDB names the annotations of x.hea x.atr, and those of x.edf x.edf.atr.
        record = file if file.with_name(f"{file.name}.{annotator}").is_file() else file.with_suffix("")
        try:
            return _annotated_spans(record, annotator)
        except RhythmlabError as error:
            raise RhythmlabError(f"line {line}: {error}. Mend its annotations, or remove the line.") from None
    if not label:
        raise RhythmlabError(f"line {line} has no label. Fill it in, or remove the line.")
    span = Span(0 if np.isnan(start_s) else start_s, np.inf if np.isnan(end_s) else end_s, label)
    if not 0 <= span.start_s < span.end_s:
        raise RhythmlabError(f"line {line} runs from {span.start_s:g} to {span.end_s:g} s. Mend start_s or end_s.")
    return [span]


def _check_columns(row: dict[str, str]) -> None:
    """Times under another name would be passed over, and their label given to the whole file."""
    for name in () if {"start_s", "end_s"} <= set(row) else set(row) - {"start_s", "end_s"}:
        if re.fullmatch(r"(start|onset|begin|end|stop|offset)(_.*)?", name) and is_number(row[name]):
            raise RhythmlabError(f"its column {name} looks like times. Name them start_s and end_s, in seconds.")


def _add(own: Labelled, span: Span, line: int) -> None:
    if span in own.spans:
        return
    for other in own.spans:
        if other.start_s < span.end_s and span.start_s < other.end_s:
            raise RhythmlabError(f"line {line} gives {own.file} a second label for the same time. Keep one.")
    own.spans.append(span)


def read_labels(path: Path, folder: Path) -> list[Labelled]:
    with errors_naming(path):
        if not path.is_file():
            raise RhythmlabError("no such file. Set own_data.ingest.folder and own_data.ingest.labels.")
        files: dict[str, Labelled] = {}
        # "AF" and "af" are one class, and "P1" and "p1" one patient.
        labels: dict[str, str] = {}
        patients: dict[str, str] = {}
        for line, row in read_named_rows(path, ("file", "patient")):
            _check_columns(row)
            if empty := [name for name in ("file", "patient") if not row[name]]:
                raise RhythmlabError(f"line {line} has no {empty[0]}. Fill it in, or remove the line.")
            patient = patients.setdefault(row["patient"].casefold(), row["patient"])
            own = files.setdefault(row["file"], Labelled(row["file"], patient))
            if own.patient != patient:
                raise RhythmlabError(f"line {line} gives {own.file} a second patient. Keep one.")
            for span in _spans_of(row, line, folder):
                _add(own, span._replace(label=labels.setdefault(span.label.casefold(), span.label)), line)
        if not files:
            raise RhythmlabError("it lists no recording. Add one line for each.")
        return list(files.values())
