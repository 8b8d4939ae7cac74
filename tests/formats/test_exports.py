"""Text as lab software, loggers and serial monitors write it."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from format_samples import NAME, WRITERS, labchart_block, write_opensignals
from hypothesis import given, settings
from hypothesis import strategies as st

from rhythmlab import RhythmlabError, read

VALUES = np.round(1.4 * np.sin(np.arange(700) / 7) ** 3, 3)


def text(tmp_path, lines, **options):
    (path := tmp_path / "ecg.txt").write_text("\n".join(lines) + "\n", "utf-8")
    return read(path, **options)


def assert_read(recording, expected=VALUES, fs_hz=250):
    assert recording.fs_hz == fs_hz
    np.testing.assert_allclose(recording.signal_mv, expected, atol=1e-6)


def with_missing(rows):
    values = VALUES.copy()
    values[rows] = np.nan
    return values


@pytest.mark.parametrize("program", ["opensignals", "labchart", "acqknowledge"])
@settings(max_examples=12)
@given(
    fs_hz=st.sampled_from([100, 360, 1000]),
    separator=st.sampled_from("\t;,"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    comma=st.booleans(),
)
def test_an_export_that_a_spreadsheet_saved_again(tmp_path, program, fs_hz, separator, encoding, end, case, comma):
    path, again = WRITERS[program](tmp_path / "a.txt", VALUES, fs_hz), io.StringIO()
    rows = [case(line.replace(".", ",") if comma else line).split("\t") for line in path.read_text().splitlines()]
    csv.writer(again, delimiter=separator, lineterminator=end).writerows(rows)
    path.write_bytes(again.getvalue().encode(encoding))
    recording = read(path)
    assert_read(recording, fs_hz=fs_hz)
    assert (recording.lead[:3].upper(), recording.calibrated, recording.warnings) == ("ECG", True, ())
    assert NAME.lower() not in repr(recording.other_channels).lower()


def test_the_counter_of_opensignals_shows_lost_samples(tmp_path):
    recording = read(write_opensignals(tmp_path / "a.txt", VALUES, lost=range(300, 311)))
    assert_read(recording, with_missing(np.s_[300:311]))
    assert "lost" in recording.warnings[0]


def test_opensignals_with_two_devices(tmp_path):
    def device(position, sensor):
        return {"position": position, "sampling rate": 250, "sensor": [sensor], "column": ["nSeq", "CH1"]}

    header = json.dumps({"b": device(1, "ECG"), "a": device(0, "EMG")})
    assert_read(text(tmp_path, [f"# {header}", *(f"{i}\t{-v}\t{i}\t{v}" for i, v in enumerate(VALUES))]))


@pytest.mark.parametrize("second", [{}, {"start_s": 1.2}, {"with_times": False}])
@pytest.mark.parametrize("block_chars", [1 << 21, 997])
def test_labchart_blocks_are_joined_with_a_break(tmp_path, monkeypatch, second, block_chars):
    monkeypatch.setattr("rhythmlab.formats.tables.blocks._BLOCK_CHARS", block_chars)
    first = labchart_block(VALUES[:300], with_times=second.get("with_times", True))
    assert_read(text(tmp_path, first + labchart_block(VALUES[300:], **second)), np.insert(VALUES, 300, [np.nan] * 26))


def test_labchart_blocks_of_two_rates_are_refused(tmp_path):
    with pytest.raises(RhythmlabError, match="line 705 starts a block with another rate"):
        text(tmp_path, labchart_block(VALUES) + labchart_block(VALUES, 500))


def test_a_slower_acqknowledge_channel_ends_early(tmp_path):
    above = ["a.acq", "1 msec/sample", "2 channels", "ECG", "mV", "EMG", "mV", "CH1\tCH2\t", "700\t2800\t"]
    rows = [f"{VALUES[i] if i < 700 else ''}\t{i % 9 / 8}\t" for i in range(2800)]
    assert_read(text(tmp_path, above + rows))


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Shim\tShim\tShim",
            "Timestamp\tECG LL-RA\tECG LL-RA",
            "CAL\tRAW\tCAL",
            "mSecs\tno units\tmVolts*",
            "{ms}\t{uv}\t{v}",
        ],
        ["ECG,state,time", "uV,none,ms", "{uv},1,{ms}"],
        ["ECG,time,remark", "(uV),(s),", "{uv},{t},ok"],
        ["Sample Rate,250 Hz,x", "Lead,Lead I,x", "Unit,µV,x", "{uv}.0,,x"],
        ["time,ecg", "{ms} ms,{uv} µV"],
        ["ecg;time", "{v}mV;{t}s"],
        ["{t} s {uv} uV"],
        ["time,ecg,hr,rr", "{t},{v}"],
        ["Sampling interval: 4 ms", "{v}"],
    ],
    ids=range(9),
)
def test_names_units_and_rates_wherever_they_stand(tmp_path, lines):
    rows = [lines[-1].format(t=i / 250, ms=4 * i, v=v, uv=round(1000 * v)) for i, v in enumerate(VALUES)]
    assert_read(text(tmp_path, lines[:-1] + rows))


def test_each_cell_may_have_a_unit_of_its_own(tmp_path):
    rows = [f"{v} mV" if abs(v) >= 1 else f"{1000 * v:.0f} µV" for v in VALUES]
    assert_read(text(tmp_path, rows, fs=250))


@pytest.mark.parametrize("header", [["time,ecg,hr,rr"], []])
def test_ragged_rows(tmp_path, header):
    rows = [f"{i / 250},{v}" + ",70,857" * (i % 50 == 9) + ",861" * (i == 659) for i, v in enumerate(VALUES)]
    assert_read(text(tmp_path, header + rows))


def test_a_column_that_ends_early_is_read_to_its_end(tmp_path):
    recording = text(tmp_path, ["ECG,Resp", *(f"{v},1" for v in VALUES), *[",2"] * 300], fs=250)
    assert_read(recording)
    assert "ends before" in recording.warnings[0]


@given(st.integers(0, 600), st.integers(2, 90), st.sampled_from([["II"], ["II", "V5"]]), st.sampled_from(",;\t"))
def test_what_pandas_writes_for_missing_samples_is_a_gap(tmp_path, start, length, names, separator):
    values = with_missing(np.s_[start : start + length])
    lines = pd.DataFrame(dict.fromkeys(names, values)).to_csv(index=False, sep=separator).splitlines()
    stray = separator * (len(names) - 1)
    assert_read(text(tmp_path, [*lines[:695], stray, *lines[695:], stray, stray], fs=250), values)


@pytest.mark.parametrize("marker", ["!", "Leads off!", "ovf", "#DIV/0!"])
@pytest.mark.parametrize("rows", [np.s_[:650], np.s_[300:400]])
def test_a_marker_is_a_missing_sample(tmp_path, marker, rows):
    lines = [marker if np.isnan(v) else str(v) for v in with_missing(rows)]
    assert_read(text(tmp_path, ["Starting up", *lines], fs=250), with_missing(rows))


@pytest.mark.parametrize(
    "template",
    [
        "{stamp} -> {v}",
        "[2024-03-01 {stamp}] {v}",
        "{stamp} > {v},70",
        "{stamp} -> ECG: {v} BPM: 70",
        "ECG:{v},Limit:2",
        ">ecg:{v}\n>bpm:70",
        "value = {v}",
    ],
)
def test_serial_monitor_logs(tmp_path, template):
    stamps = (f"10:00:{i // 8 * 0.032:06.3f}" for i in range(700))
    rows = [template.format(stamp=stamp, v=v) for stamp, v in zip(stamps, VALUES)]
    prefix = re.match(r".*stamp}(\]| -?>) |", template)[0].format(stamp="10:00:01.216")
    rows[300:320] = [f"{prefix}!"] * 20
    rows.insert(500, "Battery is low")
    recording = text(tmp_path, ["\0\0AD8232 ready", *rows], fs=None if "stamp" in template else 250)
    assert_read(recording, with_missing(np.s_[300:320]))


def test_a_sketchs_messages_are_left_out_and_counted(tmp_path):
    lines = [str(v) for v in VALUES]
    recording = text(tmp_path, [*lines[:100], "Heart rate: 71", *lines[100:400], "Beat!", *lines[400:]], fs=250)
    assert_read(recording)
    assert "2 lines of text" in recording.warnings[0]


def test_two_exports_in_one_file_have_a_break_and_a_page_header_has_none(tmp_path):
    above, rows = ["Sample Rate,250 Hz", "", "II,V5"], [f"{v},{v}" for v in VALUES]
    assert_read(text(tmp_path, above + rows[:300] + above + rows[300:]), np.insert(VALUES, 300, [np.nan] * 26))
    assert_read(text(tmp_path, above + rows[:300] + above[-1:] + rows[300:]))


@pytest.mark.parametrize("first", ["{stamp}", "{count}"])
def test_two_columns_of_whole_numbers_are_no_decimals(tmp_path, first):
    counts = np.round(500 + 200 * VALUES)
    rows = [
        f"{first},{v:.0f}".format(stamp=1_700_000_000_000 + i // 5 * 20, count=i % 16) for i, v in enumerate(counts)
    ]
    assert_read(text(tmp_path, rows, fs=250), counts)


@given(st.sampled_from([4, 7, 20]), st.booleans())
def test_a_packet_in_each_row(tmp_path, size, named):
    header = ["time," + ",".join(f"s{i}" for i in range(size))] * named
    rows = [",".join(map(str, [1.7e9 + i * size / 250, *each])) for i, each in enumerate(VALUES.reshape(-1, size))]
    assert_read(text(tmp_path, header + rows[:9] + rows[10:]), with_missing(np.s_[9 * size : 10 * size]))


def test_a_capture_that_begins_and_ends_in_the_middle_of_a_line(tmp_path):
    assert_read(text(tmp_path, ["12", *(f"{4000 + 4 * i},{v}" for i, v in enumerate(VALUES)), "6"]))


def test_a_sketch_that_starts_again_leaves_a_break(tmp_path):
    lines = ["Logging at 250 Hz", *map(str, VALUES[:300]), "Logging at 250 Hz", *map(str, VALUES[300:])]
    assert_read(text(tmp_path, lines, fs=250), np.insert(VALUES, 300, [np.nan] * 26))


def test_a_crystals_ticks_give_way_to_the_rate_that_is_given(tmp_path):
    assert_read(text(tmp_path, ["timestamp,ecg", *(f"{128 * i},{v}" for i, v in enumerate(VALUES))], fs=256), fs_hz=256)


def test_commas_for_both_decimals_and_columns_are_refused(tmp_path):
    rows = [f"{i / 250:.3f},{v:.3f}".replace(".", ",") for i, v in enumerate(VALUES)]
    with pytest.raises(RhythmlabError, match="both decimals and columns"):
        text(tmp_path, ["time,ecg", *rows], fs=250)


@pytest.mark.parametrize("title", [f"{NAME},", f"Name,{NAME}", f"Patient,{NAME},1950"])
def test_a_title_names_no_channel(tmp_path, title):
    recording = text(tmp_path, [title, *(",".join([str(v)] * (title.count(",") + 1)) for v in VALUES)], fs=250)
    assert NAME not in repr((recording, recording.other_channels))
