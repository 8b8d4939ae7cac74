"""Results with chosen contents, for the tests of what is made from a result."""

import base64
import json
import re
import zlib
from dataclasses import replace

import numpy as np
from tables import annotations_of, episode_rows

from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
from rhythmlab.steps.rhythm.summary import summarise
from rhythmlab.steps.rhythm.verdict import Verdict
from rhythmlab.steps.values.names import FINDINGS


def result_with(analysis, rows=(), doubts=(), verdict="other", others=(), **changes):
    """``rows`` and ``doubts`` are (rhythm, start, end), and ``others`` the findings without episodes."""
    changed = replace(analysis, episode_rows=episode_rows(rows), doubt_rows=episode_rows(doubts), **changes)
    findings = [name for name in FINDINGS if name in {*changed.episode_rows["rhythm"], *others}]
    beats, rows = changed.beat_rows, changed.episode_rows
    leads = [lead.lead for lead in (changed.recording, *changed.recording.other_leads)]
    about = replace(analysis.evidence.about, leads=leads, duration_s=changed.recording.duration_s)
    annotations = annotations_of(about, beats)
    summary = summarise(
        annotations, beats, rows, nn_intervals_ms(beats, rows), findings, Verdict(verdict, 0.9, "Chosen.")
    )
    return replace(changed, summary=analysis.summary | summary)


def repeated(analysis, duration_s, **changes):
    """The changes that make a result go on for that long. The period is no round time, so every block differs."""
    fs_hz, period_s = analysis.recording.fs_hz, analysis.beat_rows["time_s"][-2] - analysis.beat_rows["time_s"][0]
    period = analysis.recording.signal_mv[: round(period_s * fs_hz)]

    def tiled(rows, column):
        rows = rows[rows[column] < period_s]
        starts_s = np.arange(0, duration_s, len(period) / fs_hz)
        all_rows = np.tile(rows, len(starts_s))
        all_rows[column] += starts_s.repeat(len(rows))
        return all_rows[all_rows[column] < duration_s]

    def read_mv(start, stop):
        return np.resize(np.roll(period, -start), stop - start)

    return {
        "recording": replace(analysis.recording, n_samples=round(duration_s * fs_hz), read_mv=read_mv, **changes),
        "beat_rows": tiled(analysis.beat_rows, "time_s"),
        "wave_rows": tiled(analysis.wave_rows, "peak_s"),
    }


def script_data(page):
    return json.loads(re.search('<script type="application/json" id="recording">(.*?)</script>', page)[1])


def decoded_levels(text, count):
    """The stored format of a block of samples, read as docs/report.md describes it."""
    content = zlib.decompress(base64.b64decode(text))
    codes = np.frombuffer(content, np.uint8, count)
    steps = np.where(codes == 254, 0, codes.astype(np.int64) - 127)
    steps[codes == 255] = np.frombuffer(content[count:], "<i4")
    return np.where(codes == 254, np.nan, steps.cumsum())
