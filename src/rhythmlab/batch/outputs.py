"""The files of one result folder."""

import json
from pathlib import Path

import numpy as np

from rhythmlab.analysis.findings import FINDINGS
from rhythmlab.analysis.result import Analysis
from rhythmlab.formats import writers


def write_results(analysis: Analysis, input_path: Path, folder: Path, with_report: bool) -> None:
    for table in ("beats", "waves", "episodes"):
        writers.write_numbers(folder / f"{table}.csv", analysis.blocks(table))
    (folder / "summary.json").write_text(json.dumps(analysis.summary, indent=2, allow_nan=False) + "\n")

    name, recording, beats = writers.record_name(input_path.stem), analysis.recording, analysis.beat_rows
    step = 1 << 16
    beat_marks = (
        (rows["time_s"], rows["type"].astype("U1")) for rows in np.split(beats, range(step, len(beats), step))
    )
    writers.write_marks(folder / f"{name}.qrs", recording.fs_hz, beat_marks)
    wave_marks = (
        (
            np.column_stack(
                [rows["peak_s"] - rows["before_s"], rows["peak_s"], rows["peak_s"] + rows["after_s"]]
            ).ravel(),
            np.array([list("(p)"), list("(N)"), list("(t)")])[rows["kind"]].ravel(),
            # As ecgpuwave writes them: a bound's num tells its wave.
            np.outer(rows["kind"], [1, 0, 1]).ravel(),
        )
        for rows in np.split(analysis.wave_rows, range(step, len(analysis.wave_rows), step))
    )
    writers.write_marks(folder / f"{name}.wave", recording.fs_hz, wave_marks)
    writers.write_rhythm_marks(
        folder / f"{name}.rhythm", recording.fs_hz, analysis.episode_rows, recording.duration_s, (*FINDINGS, "NOISE")
    )

    if printout := getattr(analysis, "printout", None):
        writers.write_signal(folder, name, recording.signal_mv, recording.fs_hz)
        writers.write_signals(folder, f"{name}_leads", printout.signals_mv(), recording.fs_hz)
        for number, strip in enumerate(printout.strips if len(printout.strips) > 1 else ()):
            writers.write_signal(folder, f"{name}_strip{number}", strip.signal_mv, recording.fs_hz)
    if with_report:
        from rhythmlab.reporting.recording.page import recording_page

        (folder / "report.html").write_text(recording_page(analysis, input_path.name), "utf-8", errors="replace")
