"""The files of one result folder."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.analysis.epochs import HRV_COLUMNS, Study, hrv_rows
from rhythmlab.analysis.result import Analysis
from rhythmlab.batch.evidence_file import write_evidence
from rhythmlab.batch.summary_file import HRV
from rhythmlab.formats import writers
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.formats.unpacking import plain_name
from rhythmlab.formats.wfdb.marked import write_all_marks
from rhythmlab.reporting.result import lead_columns
from rhythmlab.reporting.sign_off import SignOff
from rhythmlab.steps.resting.measurements import levels_mv
from rhythmlab.steps.values.names import FINDINGS
from rhythmlab.steps.values.resting import RestingFindings
from rhythmlab.types import Array

ALL_MARKS = "all"
"""The annotator's name of the file that WFDB's tools can score."""
_ROWS_AT_ONCE = 1 << 14


def _in_blocks(rows: Array) -> list[Array]:
    return np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))


def _wave_marks(waves: Array) -> tuple[Array, ...]:
    peak_s = waves["peak_s"]
    time_s = np.column_stack([peak_s - waves["before_s"], peak_s, peak_s + waves["after_s"]])
    symbols = np.array([list("(p)"), list("(N)"), list("(t)")])[waves["kind"]]
    # As ecgpuwave writes them: a bound's num tells its wave.
    return time_s.ravel(), symbols.ravel(), np.outer(waves["kind"], [1, 0, 1]).ravel()


def _write_annotations(analysis: Analysis, folder: Path, name: str) -> None:
    fs_hz, duration_s = analysis.recording.fs_hz, analysis.recording.duration_s
    beat_marks = ((rows["time_s"], rows["type"].astype("U1")) for rows in _in_blocks(analysis.beat_rows))
    writers.write_marks(folder / f"{name}.qrs", fs_hz, beat_marks)
    writers.write_marks(folder / f"{name}.wave", fs_hz, map(_wave_marks, _in_blocks(analysis.wave_rows)))
    changes = writers.rhythm_changes(analysis.episode_rows, (*FINDINGS, "NOISE"), fs_hz, duration_s)
    writers.write_rhythm_marks(folder / f"{name}.rhythm", fs_hz, *changes)
    spans_s = analysis.spans_s("VF"), analysis.spans_s("NOISE")
    write_all_marks(folder / f"{name}.{ALL_MARKS}", fs_hz, analysis.beat_rows, changes, *spans_s)


def _write_traces(analysis: Any, folder: Path, name: str) -> None:
    """``analysis`` is that of a picture."""
    strips, fs_hz = analysis.printout.strips, analysis.recording.fs_hz
    writers.write_signal(folder, name, analysis.recording.signal_mv, fs_hz)
    writers.write_signals(folder, f"{name}_leads", analysis.printout.signals_mv(), fs_hz)
    for number, strip in enumerate(strips if len(strips) > 1 else ()):
        writers.write_signal(folder, f"{name}_strip{number}", strip.signal_mv, fs_hz)


def _write_resting(analysis: Analysis, resting: RestingFindings, folder: Path, name: str) -> None:
    writers.write_numbers(folder / "leads.csv", [lead_columns(resting)])
    medians, fs_hz = resting.medians, analysis.recording.fs_hz
    beats = medians.beats_mv - np.nan_to_num(levels_mv(medians))
    own_rate = dict(zip(TWELVE_LEADS, beats[:, :: round(medians.fs_hz / fs_hz)]))
    writers.write_signals(folder, f"{name}_median", own_rate, fs_hz, medians.has_millivolts)


def result_name(input_path: Path) -> str:
    return writers.record_name(Path(plain_name(input_path)).stem)


def write_hrv(analysis: Analysis, study: Study, shown_input: str, folder: Path) -> int:
    """Returns the number of rows."""
    rows = hrv_rows(analysis, study, shown_input)
    writers.write_rows(folder / HRV, HRV_COLUMNS, rows)
    return len(rows)


def write_results(analysis: Analysis, input_path: Path, folder: Path) -> None:
    name = result_name(input_path)
    # The waves of a day take as long to write as all the rest.
    with ThreadPoolExecutor(1) as aside:
        waves = aside.submit(writers.write_numbers, folder / "waves.csv", analysis.blocks("waves"))
        _write_annotations(analysis, folder, name)
        for table in ("beats", "episodes"):
            writers.write_numbers(folder / f"{table}.csv", analysis.blocks(table))
        waves.result()
    (folder / "summary.json").write_text(json.dumps(analysis.summary, indent=2, allow_nan=False) + "\n")
    if analysis.evidence:
        write_evidence(folder, analysis.evidence, getattr(analysis, "strips", ()))
    if analysis.resting:
        _write_resting(analysis, analysis.resting, folder, name)
    if hasattr(analysis, "printout"):
        _write_traces(analysis, folder, name)


def write_report(
    analysis: Analysis, folder: Path, title: str, index_name: str | None, sign_off: SignOff | None = None
) -> None:
    from rhythmlab.reporting.recording.page import recording_page

    page = recording_page(analysis, title, f"../{index_name}" if index_name else None, sign_off)
    (folder / "report.html").write_text(page, "utf-8", errors="replace")
