from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab import RhythmlabError, read

VALUES = np.round(1.4 * np.sin(np.arange(400) / 7) ** 3, 3)


def table(tmp_path, lines, encoding="utf-8", end="\n", **options):
    (path := tmp_path / "ecg.csv").write_bytes((end.join(lines) + end).encode(encoding))
    return read(path, **options)


def rows(template="{t:.3f},{v}"):
    return [template.format(i=i, t=i / 250, ms=4 * i, v=v, uv=round(v * 1000)) for i, v in enumerate(VALUES)]


@given(
    separator=st.sampled_from([",", ";", "\t", "|", " "]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Ruhe-EKG für Station 4", ""], ["# exported"]]),
    header=st.sampled_from([None, ("time", "II"), ("TIME", "ECG"), ("Zeit[ms]", "EKG[mV]")]),
    fs_hz=st.sampled_from([128, 250, 360, 512]),
    blank_rows=st.booleans(),
)
def test_every_way_of_saving_reads_the_same(
    tmp_path, separator, comma, encoding, end, title, header, fs_hz, blank_rows
):
    in_ms = header is not None and "ms" in header[0]
    cells = [(f"{i / fs_hz * (1000 if in_ms else 1):.4f}", f"{value:.3f}") for i, value in enumerate(VALUES)]
    if comma:
        cells = [
            [f'"{cell}"' if separator == "," else cell for cell in (each.replace(".", ",") for each in row)]
            for row in cells
        ]
    lines = [separator.join(row) for row in cells]
    if blank_rows:
        lines[50:50] = ["", separator]
    recording = table(tmp_path, title + ([separator.join(header)] if header else []) + lines, encoding, end)
    assert recording.fs_hz == fs_hz
    np.testing.assert_allclose(recording.signal_mv, VALUES, atol=1e-6)


@pytest.mark.parametrize("title", ["Ruhe-EKG für Station 4", "ECG of ward 4", "Rest ECG at night", "Lead II at rest"])
def test_a_title_above_columns_with_spaces_between_names_none_of_them(tmp_path, title):
    recording = table(tmp_path, [title, *rows("{t:.3f} {v}")])
    assert (recording.fs_hz, recording.other_channels) == (250, ())
    np.testing.assert_allclose(recording.signal_mv, VALUES, atol=1e-6)


@pytest.mark.parametrize(
    "lines",
    [
        ["time,ecg", "ms,uV", *rows("{ms},{uv}")],
        ["t_ms,ecg_µV", *rows("{ms},{uv}")],
        ["sample,time (s),V1,II", *rows("{i},{t},0,{v}")],
        [",time,II", *rows("{i},{t},{v}")],
        ["time,ecg,", *rows("{t},{v},")],
        ["time,ecg,note", *rows("{t},{v},ok"), "End of data"],
        ["time,ecg", *rows()[::-1]],
        ["Sample Rate,250 Hz", "Filter,50 Hz", "", *rows("{v}")],
        ["# fs=250", *rows("{v}")],
        ["Messrate,250 Hertz", "Einheit,µV", "", *rows("{uv},0")],
        [
            "time [ms];ecg [uV]",
            *(f"{4 * i:,};{round(v * 1000):,}".replace(",", ".") for i, v in enumerate(VALUES)),
        ],
    ],
    ids=lambda lines: lines[0],
)
def test_layouts(tmp_path, lines):
    recording = table(tmp_path, lines)
    assert recording.fs_hz == 250
    np.testing.assert_allclose(recording.signal_mv, VALUES, atol=1e-6)


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p", "%H:%M:%S.%f"]
)
def test_timestamps_across_midnight(tmp_path, spelling):
    start = datetime(2024, 2, 1, 23, 59, 59)
    lines = [f"{start + timedelta(milliseconds=4 * i):{spelling}};{value}" for i, value in enumerate(VALUES)]
    recording = table(tmp_path, ["timestamp;ecg", *lines])
    assert (recording.fs_hz, recording.n_samples) == (250, len(VALUES))


@given(start=st.integers(20, 200), length=st.integers(1, 150))
def test_a_gap_stays_a_gap(tmp_path, start, length):
    recording = table(tmp_path, ["time,ecg", *rows()[:start], *rows()[start + length :]])
    expected = VALUES.copy()
    expected[start : start + length] = np.nan
    assert recording.fs_hz == 250
    np.testing.assert_allclose(recording.signal_mv, expected, atol=1e-6)


def test_packets_that_share_a_timestamp(tmp_path):
    recording = table(tmp_path, ["time [ms],ecg", *(f"{i // 10 * 40},{value}" for i, value in enumerate(VALUES))])
    assert (recording.fs_hz, recording.n_samples) == (250, len(VALUES))


def test_nan_is_a_sample_and_an_empty_row_is_not(tmp_path):
    signal_mv = table(tmp_path, [*rows("{v}")[:100], "NaN", "", *rows("{v}")[100:]], fs=250).signal_mv
    assert len(signal_mv) == len(VALUES) + 1
    assert np.flatnonzero(np.isnan(signal_mv)).tolist() == [100]


def test_nameless_columns_are_not_chosen_silently(tmp_path):
    assert "no names" in table(tmp_path, rows("{v};{v}"), fs=250).warnings[0]


def test_a_stray_byte_does_not_lose_the_unit(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"Note,\xff\n" + "\n".join(["Unit,µV", "", *rows("{uv}.0")]).encode())
    np.testing.assert_allclose(read(tmp_path / "a.csv", fs=250).signal_mv, VALUES)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Study"],
        [],
        ["time [ms]", "ECG [mV]"],
        *([4 * i, value] for i, value in enumerate(VALUES)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "ecg.xlsx")
    np.testing.assert_allclose(read(tmp_path / "ecg.xlsx").signal_mv, VALUES)


def test_the_files_rate_wins_and_the_conflict_is_named(tmp_path):
    recording = table(tmp_path, ["time,ecg", *rows()], fs=500)
    assert recording.fs_hz == 250
    assert "500" in recording.warnings[0]


@pytest.mark.parametrize("above", [["Name,Ada Example"], ["ECG of Ada Example"], ["Ada Example"], ["Lead,Ada Example"]])
def test_a_name_never_becomes_the_lead(tmp_path, above):
    assert "Ada" not in repr(table(tmp_path, above + rows("{v}"), fs=250))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (rows("{v}"), "--fs"),
        (["sample,ecg", *rows("{i},{v}")], "--fs"),
        (["time,ecg", *rows()[:200], "0.8,oops", *rows()[201:]], "line 202"),
        (["time,ecg", *rows()[:200], "0.8,1,2", *rows()[201:]], "line 202"),
        (["time,ecg", "0.000,about 0.1", *rows()[1:]], "line 2"),
        (["time,ecg", *np.random.default_rng(0).permutation(rows())], "backwards|does not advance"),
        (["time [s],ecg", *rows("{ms},{v}")], "too low"),
        (["time,Resp,ABP", *rows("{t},{v},{v}")], "Resp; ABP"),
        (["just", "words", "here"], "no column of numbers"),
    ],
    ids=range(9),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, lines, cause):
    with pytest.raises(RhythmlabError, match=f"ecg.csv: .*({cause})"):
        table(tmp_path, lines)


@pytest.mark.parametrize("mark", [" ", "\u00a0", "\u202f", "'"])
def test_thousands_grouped_by_a_space_or_an_apostrophe(tmp_path, mark):
    microvolts = 990 + 7 * np.arange(400) % 400
    lines = [f"{4 * i};{value:,}".replace(",", mark) for i, value in enumerate(microvolts)]
    np.testing.assert_allclose(table(tmp_path, ["time [ms];II [uV]", *lines]).signal_mv, microvolts / 1000, rtol=1e-6)


def stamped(template, start=datetime(2026, 3, 1, 23, 59, 59)):
    return [f"{start + timedelta(milliseconds=4 * i):{template}},{v}" for i, v in enumerate(VALUES)]


LONG_TABLES = {
    "gap": ["time,II", *rows()[:150], *rows()[210:]],
    "newest first": ["time,II", *rows()[::-1]],
    "packets": ["time [ms],II", *(f"{i // 10 * 40},{v}" for i, v in enumerate(VALUES))],
    "midnight": ["time,II", *stamped("%H:%M:%S.%f")],
    "new date": ["time,II", *stamped("%d/%m/%Y %H:%M:%S.%f")],
    "iso": ["time,II", *stamped("%Y-%m-%dT%H:%M:%S.%f")],
    "footer and holes": ["time,II", *rows()[:99], "", "0.396,NaN", "# note", *rows()[100:], "", "End of export,-x"],
    "decimal comma": ["time;II", *(row.replace(".", ",") for row in rows("{t:.3f};{v}"))],
    "thousands": ["time [ms];II", *(f"{4 * i};{990 + 7 * i % 400:,}".replace(",", ".") for i in range(400))],
    "notes with line breaks": [
        "time,II,note",
        *rows("{t:.3f},{v},")[:200],
        *(row + ('"a\nb"' if i % 2 else "") for i, row in enumerate(rows("{t:.3f},{v},")[200:])),
    ],
}


def in_small_blocks(patch, chars, block_rows):
    patch.setattr("rhythmlab.formats.tables.blocks._BLOCK_CHARS", chars)
    patch.setattr("rhythmlab.formats.clocks.timeline._BLOCK_ROWS", block_rows)
    patch.setattr("rhythmlab.formats.columns._IN_MEMORY_BYTES", 100)


@pytest.mark.parametrize("name", LONG_TABLES)
@pytest.mark.parametrize(("chars", "block_rows"), [(700, 7), (1501, 50), (2000, 399)])
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, name, chars, block_rows):
    lines = LONG_TABLES[name]
    whole = table(tmp_path, lines)
    assert (whole.fs_hz, whole.n_samples) == (250, 400)
    expected = whole.signal_mv
    in_small_blocks(monkeypatch, chars, block_rows)
    pieces = table(tmp_path, lines)
    assert (pieces.fs_hz, pieces.warnings) == (250, whole.warnings)
    np.testing.assert_array_equal(pieces.signal_mv, expected)
    for start in range(0, 390, 7):
        np.testing.assert_array_equal(pieces.read_mv(start, start + 10), expected[start : start + 10])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        *((["time,II", *rows()[:n], "1,oops", *rows()[n:]], f"line {n + 2}: 'oops'") for n in range(120, 130)),
        (["time,II", *rows()[:300], "1.2,0,7", *rows()[301:]], "line 302 has more cells"),
        (["t;II", *(f"{i};{1300 - i:,}".replace(",", ".") for i in range(400))], "thousands"),
    ],
)
def test_a_fault_in_a_later_block_is_refused(tmp_path, monkeypatch, lines, cause):
    in_small_blocks(monkeypatch, 100, 50)
    with pytest.raises(RhythmlabError, match=cause):
        table(tmp_path, lines)
