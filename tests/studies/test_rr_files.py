import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from helpers import command
from hypothesis import given
from hypothesis import strategies as st

import rhythmlab
from rhythmlab.steps.label.rr_artefacts import find_artefacts

RR_MS = np.round(850 + 40 * np.sin(np.arange(400) * 1.3) + np.random.default_rng(0).normal(0, 12, 400)).astype(int)
RMSSD_MS = np.sqrt(np.mean(np.diff(RR_MS) ** 2))


def lines(values, form="{}"):
    return "".join(f"{form.format(value)}\n" for value in values)


def logged(rr_ms, late_from=None):
    times_s = np.cumsum(rr_ms) / 1000 + 60 * (np.arange(len(rr_ms)) >= (late_from or len(rr_ms)))
    stamps = (
        (datetime(2024, 3, 4, 9, 30) + timedelta(seconds=each)).isoformat("T", "milliseconds") for each in times_s
    )
    return "Phone timestamp;RR-interval [ms]\n" + "".join(f"{stamp};{ms}\n" for stamp, ms in zip(stamps, rr_ms))


FILES = {
    "plain_ms.txt": lines(RR_MS),
    "plain_s.txt": lines(RR_MS / 1000),
    "decimal_comma.txt": lines(RR_MS / 1000).replace(".", ","),
    "one_row.csv": ",".join(map(str, RR_MS)),
    "beat_times.txt": lines(np.cumsum([0, *RR_MS]) / 1000),
    "kubios.txt": "".join(f"{at:.3f} {ms / 1000}\n" for at, ms in zip(np.cumsum(RR_MS) / 1000, RR_MS)),
    "named.csv": "RR (ms)\n" + lines(RR_MS),
    "units.csv": "time,RR\ns,ms\n" + lines(RR_MS, "#N/A,{} ms"),
    "logger.txt": logged(RR_MS),
    "flow.csv": "duration,offline\n" + lines(RR_MS, "{},false"),
    "watch.hrm": "[Params]\nVersion=106\nStartTime=09:30:00.0\nInterval=238\n\n[HRData]\n" + lines(RR_MS),
    "movesense.json": json.dumps({"data": [{"heartRate": {"average": 70, "rrData": [int(ms)]}} for ms in RR_MS]}),
}


def analyzed(tmp_path, text, name="a.txt", **options):
    (tmp_path / name).write_text(text)
    return rhythmlab.analyze(tmp_path / name, **options)


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_gives_the_same_hrv_and_no_verdict(tmp_path, name):
    summary = analyzed(tmp_path, FILES[name], name).summary
    assert (summary["signal"], summary["verdict"], summary["findings"]) == ("rr", "noisy", [])
    assert (summary["hrv"]["nn_intervals"], summary["left_out_share"]) == (400, 0)
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=0.06)


def test_missed_extra_and_ectopic_beats_are_counted_and_left_out(tmp_path):
    rr_ms = RR_MS.tolist()
    rr_ms[300:302] = [550, rr_ms[300] + rr_ms[301] - 550]
    rr_ms[200:201] = [300, rr_ms[200] - 300]
    rr_ms[100:102] = [sum(rr_ms[100:102])]
    summary = analyzed(tmp_path, lines(rr_ms)).summary
    assert summary["rr_artefacts"] == {"ectopic": 1, "missed": 1, "extra": 1, "long": 0, "short": 0}
    assert summary["left_out_share"] == 5 / 400
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, rel=0.02)


@given(st.lists(st.floats(0.05, 9), min_size=3, max_size=120))
def test_an_interval_is_of_one_kind_at_most_and_no_impossible_one_passes(rr_s):
    kinds = np.sum(list(vars(find_artefacts(np.array(rr_s))).values()), axis=0)
    assert kinds.max() <= 1
    assert (kinds | np.roll(kinds, 1) | np.roll(kinds, -1))[np.array(rr_s) > 2.5].all()


def test_time_that_the_logger_lost_stays_a_gap(tmp_path):
    result = analyzed(tmp_path, logged(RR_MS, late_from=200))
    assert result.summary["duration_s"] == pytest.approx(RR_MS.sum() / 1000 + 60, abs=0.01)
    assert result.summary["hrv"]["nn_intervals"] == 400
    assert result.summary["heart_rate_bpm"] == pytest.approx(60_000 / RR_MS.mean(), abs=0.1)


def test_irregular_intervals_get_a_warning(tmp_path):
    summary = analyzed(tmp_path, lines(np.random.default_rng(0).integers(450, 1100, 300))).summary
    assert any("may be AF" in warning for warning in summary["warnings"])


def test_a_short_list_is_intervals_even_with_a_rate(tmp_path):
    assert analyzed(tmp_path, lines(RR_MS), fs=250).summary["signal"] == "rr"


def test_a_converters_counts_are_not_taken_for_intervals(tmp_path, sinus):
    counts = lines(np.round(512 + 150 * sinus.signals_mv[0]).astype(int))
    with pytest.raises(rhythmlab.RhythmlabError, match="Pass --fs"):
        analyzed(tmp_path, counts)
    assert analyzed(tmp_path, counts, fs=250).summary["verdict"] == "normal"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.hrm", "[Params]\nInterval=5\n[HRData]\n70\n", "no RR intervals"),
        ("a.csv", "RR\n800\n810\noops\n790\n", "line 4"),
        ("a.csv", "RR\n14\n15\n13\n14\n", "not those of a heart"),
    ],
)
def test_what_is_no_list_of_intervals_is_refused(tmp_path, name, text, words):
    with pytest.raises(rhythmlab.RhythmlabError, match=words):
        analyzed(tmp_path, text, name)


def test_the_command_writes_a_result_that_loads_and_takes_corrections(tmp_path):
    (tmp_path / "a.txt").write_text(logged(RR_MS))
    result = command("analyze", tmp_path / "a.txt", "--out", tmp_path / "out", "--epoch", 120)
    assert "RR intervals, 401 beats" in result.stdout
    assert len(pd.read_csv(tmp_path / "out/hrv.csv")) == 3
    assert "HRV over time" in (tmp_path / "out/a/report.html").read_text("utf-8")
    loaded = rhythmlab.load(tmp_path / "out/a")
    edited = loaded.with_edits([{"op": "label", "times_s": [loaded.beats["time_s"][50]], "type": "V"}])
    assert edited.summary["hrv"]["nn_intervals"] == 398
