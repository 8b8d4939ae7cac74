"""``rhythmlab score``."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.analysis.api import Options
from rhythmlab.batch.folders import owner_id, result_folders
from rhythmlab.batch.inputs import find_inputs
from rhythmlab.batch.ledger import read_notes
from rhythmlab.batch.outputs import ALL_MARKS, result_name
from rhythmlab.batch.runner import run_batch
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.annotation_files import read_marked
from rhythmlab.evaluation.ec57 import LEARNING_S, Counts, compare
from rhythmlab.formats.reading import errors_naming, read
from rhythmlab.formats.unpacking import plain_name
from rhythmlab.formats.wfdb.header import read_header
from rhythmlab.formats.writers import write_rows

SCORES = "scores.csv"
_COLUMNS = ("record", "measure", "sensitivity", "precision", *Counts._fields)
Scores = dict[str, Counts]


@dataclass(frozen=True)
class Comparison:
    reference: str
    test: str | None
    """An annotator's name. None for our own results."""
    test_folder: Path | None
    start_s: float | None


def _marks_of(record: Path, annotator: str, folder: Path | None = None) -> Path:
    return (folder or record.parent) / f"{Path(plain_name(record)).stem}.{annotator.lstrip('.')}"


def _rate_and_length(record: Path) -> tuple[float, float]:
    """A header is enough, so annotations can be compared where the signals are not at hand."""
    with errors_naming(record):
        if record.suffix == ".hea" and (header := read_header(record)).n_frames and header.frame_rate_hz:
            return header.frame_rate_hz, header.n_frames / header.frame_rate_hz
    recording = read(record)
    return recording.fs_hz, recording.duration_s


def _scored(record: Path, tested_file: Path, comparison: Comparison) -> Scores:
    fs_hz, end_s = _rate_and_length(record)
    reference, tested = (
        read_marked(each, fs_hz, end_s) for each in (_marks_of(record, comparison.reference), tested_file)
    )
    usual_start_s = LEARNING_S if end_s > LEARNING_S else 0
    scores = compare(reference, tested, usual_start_s if comparison.start_s is None else comparison.start_s, end_s)
    # A reference of rhythms alone cannot call a beat false.
    return {name: own for name, own in scores.items() if len(reference.beats_s) or name.startswith(("af_", "vf_"))}


def _own_marks(record: Path, out: Path) -> Path:
    notes = read_notes(out)
    if notes[owner := owner_id(record)].error:
        raise RhythmlabError(f"{record}: it is not scored, as it was refused.")
    return result_folders(out, notes)[owner] / f"{result_name(record)}.{ALL_MARKS}"


def _rows(name: str, scores: Scores) -> list[dict[str, Any]]:
    def rounded(value: float | None, digits: int) -> float | None:
        return None if value is None else round(value, digits)

    return [
        {"record": name, "measure": measure}
        | {"sensitivity": rounded(own.sensitivity, 6), "precision": rounded(own.precision, 6)}
        | {key: rounded(value, 3) for key, value in own._asdict().items()}
        for measure, own in scores.items()
    ]


def score_records(
    paths: Sequence[Path], out: Path, comparison: Comparison, options: Options, jobs: int
) -> tuple[Scores, list[str]]:
    """Writes the table. Returns the gross scores, and why any record is not in them."""
    records = find_inputs(paths).inputs
    out.mkdir(parents=True, exist_ok=True)
    marked = [record for record in records if _marks_of(record, comparison.reference).is_file()]
    if comparison.test is None and marked:
        run_batch(marked, out, options, False, jobs, None)
    stems = [Path(plain_name(record)).stem for record in records]
    scores, errors = {}, []
    for record, stem in zip(records, stems):
        try:
            if record not in marked:
                missing = _marks_of(record, comparison.reference)
                raise RhythmlabError(f"{missing}: there is no such reference. Check the path, and --reference.")
            tested = (
                _marks_of(record, comparison.test, comparison.test_folder)
                if comparison.test
                else _own_marks(record, out)
            )
            scores[stem if stems.count(stem) == 1 and stem != "gross" else str(record)] = _scored(
                record, tested, comparison
            )
        except RhythmlabError as error:
            errors.append(str(error))
    measures = dict.fromkeys(name for own in scores.values() for name in own)
    gross = {
        name: Counts(*np.sum([own[name] for own in scores.values() if name in own], axis=0).tolist())
        for name in measures
    }
    if scores:
        write_rows(
            out / SCORES, _COLUMNS, [row for item in (scores | {"gross": gross}).items() for row in _rows(*item)]
        )
    return gross, errors
