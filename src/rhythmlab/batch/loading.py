"""``rhythmlab.load``."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.analysis.result import Analysis
from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.evidence_file import EVIDENCE, read_evidence
from rhythmlab.batch.folders import read_stamp
from rhythmlab.batch.saved_signal import saved_recording
from rhythmlab.errors import RhythmlabError, one_line
from rhythmlab.reporting.result import TABLES, Columns
from rhythmlab.steps.flow import findings_of
from rhythmlab.steps.values.annotations import BEAT
from rhythmlab.steps.values.episodes import EPISODE, no_episodes
from rhythmlab.steps.values.evidence import WAVE_ROW
from rhythmlab.steps.version import rules_digest
from rhythmlab.types import WAVE_NAMES, Array, Recording

_UNAPPLIED = f"Its {EDITS} is not applied, as this result has no evidence. Analyze the input again with the same --out."


@dataclass(frozen=True)
class WrittenAnalysis(Analysis):
    """A result of other rules than today's. Its tables are read as they were written."""

    tables: dict[str, Columns] = field(repr=False, kw_only=True)
    today: Analysis | None = field(default=None, repr=False, kw_only=True)
    """What today's rules make of its evidence, if it has any."""

    def blocks(self, table: str) -> Iterator[Columns]:
        yield self.tables[table]

    def with_edits(self, edits: Any) -> Analysis:
        return self.today.with_edits(edits) if self.today else super().with_edits(edits)


def _rows(columns: Columns, dtype: np.dtype, strip: int | None) -> Array:
    """Of a picture's strips, only that of the rhythm."""
    rows = np.zeros(len(next(iter(columns.values()))), dtype)
    for name in columns.keys() & set(dtype.names or ()):
        rows[name] = columns[name]
    return rows[columns["strip"] == strip] if "strip" in columns else rows


def _as_written(folder: Path, summary: dict[str, Any], recording: Recording) -> WrittenAnalysis:
    import pandas as pd

    frames = {table: pd.read_csv(folder / f"{table}.csv") for table in TABLES}
    tables = {table: {name: frame[name].to_numpy() for name in frame} for table, frame in frames.items()}
    waves, strip = tables["waves"], summary.get("strip")
    widths_s = {"before_s": waves["peak_s"] - waves["onset_s"], "after_s": waves["offset_s"] - waves["peak_s"]}
    kinds = {"kind": np.array([WAVE_NAMES.index(name) for name in waves["wave"]])}
    # The first release gave beats no type.
    types = {"type": np.where(tables["beats"]["ectopic"], "Q", "N")}
    beat_rows, wave_rows = _rows(types | tables["beats"], BEAT, strip), _rows(waves | widths_s | kinds, WAVE_ROW, strip)
    episode_rows = _rows(tables["episodes"], EPISODE, strip)
    return WrittenAnalysis(summary, wave_rows, beat_rows, episode_rows, no_episodes(), recording, tables=tables)


def _from_evidence(folder: Path, summary: dict[str, Any], recording: Recording) -> Analysis:
    (evidence, strips), edits = read_evidence(folder), read_edits(folder)
    findings = findings_of(evidence, edits)
    parts = vars(replace(findings, summary=summary | findings.summary))
    if not strips:
        return Analysis(**parts, recording=recording, evidence=evidence, edits=edits)
    from rhythmlab.analysis.paper import PaperAnalysis  # OpenCV is slow to load.

    return PaperAnalysis(**parts, recording=recording, evidence=evidence, edits=edits, strips=strips)


def _load(folder: Path) -> Analysis:
    stamp, summary = read_stamp(folder), json.loads((folder / "summary.json").read_bytes())
    recording = saved_recording(folder, stamp, summary)
    if not (folder / EVIDENCE).exists():
        warnings = [_UNAPPLIED] * (folder / EDITS).exists() + summary["warnings"]
        return _as_written(folder, summary | {"warnings": warnings}, recording)
    today = _from_evidence(folder, summary, recording)
    if stamp.get("recipe", {}).get("rules") == rules_digest() or stamp.get("edits") != edits_digest(today.edits):
        return today
    return replace(_as_written(folder, summary, recording), today=today, edits=today.edits, resting=today.resting)


def load(folder: str | os.PathLike[str]) -> Analysis:
    """Open a result folder that ``rhythmlab analyze`` wrote, with its ``edits.json`` applied. No network runs.

    Raises:
        RhythmlabError: The folder holds no result, or a damaged one; the message gives the remedy.
    """
    path = Path(folder).absolute()
    if not (path / "summary.json").is_file():
        raise RhythmlabError(f"{folder}: there is no summary.json. Name one input's folder inside --out.")
    try:
        return _load(path)
    except RhythmlabError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise RhythmlabError(f"{folder}: its files are damaged ({one_line(error)}). Analyze the input again.") from None
