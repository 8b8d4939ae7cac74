import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import beat_f1, command, seen_record
from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from PIL import Image
from printed import FS_HZ, RECORD, TWELVE_MV, printed, saved

import rhythmlab
from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.dsp.resampling import resample
from rhythmlab.evaluation.digitizing import snr_db
from rhythmlab.printout.naming import name_table
from rhythmlab.printout.vocabulary import LEAD_NAMES, TWELVE_LEADS
from rhythmlab.training.printing.pages import LAYOUTS, shown_signals_mv, twelve_lead_rows

LONG = simulate(36, FS_HZ, heart=Heart(noise_mv=0.004), seed=5)


def names_of(result):
    return [strip.lead for strip in result.printout.strips]


def in_rows(signal_mv, row_s):
    return [[("", row)] for row in np.split(signal_mv, range(row_s * FS_HZ, len(signal_mv), row_s * FS_HZ))]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_named_leads(tmp_path, layout):
    rows = twelve_lead_rows(TWELVE_MV, layout)
    picture = printed(rows, row_mm=24)
    result = rhythmlab.analyze(saved(tmp_path, picture))
    assert names_of(result) == [name for row in rows for name, _ in row]
    # A lone "I" is only a stroke, and may be left to the layout.
    assert {strip.lead for strip in result.printout.strips if not strip.name_was_read} <= {"I"}
    assert not any("limb" in warning for warning in result.summary["warnings"])
    read = result.printout.signals_mv()
    assert np.median([snr_db(true, read[name], FS_HZ) for name, true in shown_signals_mv(rows).items()]) > 15
    on_paper_s = picture.seconds(result.beats["x_px"], result.beats["y_px"])
    assert np.abs(on_paper_s[:, None] - RECORD.beats.time_s).min(axis=1).max() < 0.06
    assert (result.summary["heart_rate_bpm"], result.summary["duration_s"]) == pytest.approx((70, 10), rel=0.03)


def test_the_command_writes_one_record_of_named_leads(tmp_path):
    path = saved(tmp_path, printed(twelve_lead_rows(TWELVE_MV, "3x4+1")))
    assert command("analyze", path, "--out", tmp_path / "out").exit_code == 0
    record = wfdb.rdrecord(str(tmp_path / "out/a/a_leads"))
    assert (record.sig_name, set(record.units)) == (list(TWELVE_LEADS), {"mV"})
    shown = np.isfinite(record.p_signal)
    assert shown.sum(axis=0) / record.fs == pytest.approx([2.5, 10] + [2.5] * 10, abs=0.1)
    assert shown.argmax(axis=0) / record.fs == pytest.approx(np.repeat([0, 2.5, 5, 7.5], 3), abs=0.1)
    assert set(pd.read_csv(tmp_path / "out/a/beats.csv")["lead"]) == set(TWELVE_LEADS)
    assert len(list((tmp_path / "out/a").glob("a_strip*.hea"))) == 13
    summary = rhythmlab.analyze(path, lead="v5").summary
    assert (summary["leads"], summary["duration_s"]) == (["V5"], pytest.approx(2.5, abs=0.1))
    with pytest.raises(rhythmlab.RhythmlabError, match=r"no lead 'V9'.*aVR"):
        rhythmlab.analyze(path, lead="V9")


def test_a_page_without_names_gets_the_usual_order_and_a_warning(tmp_path):
    rows = twelve_lead_rows(TWELVE_MV, "3x4+1")
    result = rhythmlab.analyze(saved(tmp_path, printed(rows, named=False, separator="ticks")))
    assert names_of(result) == [name for row in rows for name, _ in row]
    assert "usual order" in " ".join(result.summary["warnings"])


def test_printed_names_overrule_the_usual_order(tmp_path):
    leads = dict(zip(TWELVE_LEADS, TWELVE_MV)) | {"-aVR": -TWELVE_MV[3]}
    result = rhythmlab.analyze(
        saved(tmp_path, printed([[(n, leads[n])] for n in ("aVL", "I", "-aVR", "II", "aVF", "III")]))
    )
    assert names_of(result) == ["aVL", "I", "aVR", "II", "aVF", "III"]
    assert snr_db(leads["aVR"], result.printout.signals_mv()["aVR"], FS_HZ) > 12


def test_no_reading_of_the_print_gives_a_lead_twice():
    rng = np.random.default_rng(0)
    for _ in range(300):
        names = [name for name, _ in name_table(list(np.eye(len(LEAD_NAMES))[rng.integers(0, 12, 12)]))]
        assert len(set(names)) == 12


def test_limb_leads_that_do_not_add_up_are_reported(tmp_path):
    signals_mv = TWELVE_MV * np.where(np.arange(12) == 1, -1, 1)[:, None]
    signals_mv[0] = np.roll(signals_mv[0], 150)
    summary = rhythmlab.analyze(saved(tmp_path, printed(twelve_lead_rows(signals_mv, "3x4")))).summary
    assert "III = II − I" in " ".join(summary["warnings"])
    assert summary["verdict"] != "normal"


def test_a_lead_runs_on_over_rows_and_pages(tmp_path):
    rows = in_rows(LONG.signals_mv[0], 8)
    first, second = (Image.fromarray(printed(own, pulse="none").rgb) for own in (rows[:3], rows[3:]))
    Image.new("RGB", (600, 400), "white").save(tmp_path / "a.tiff", save_all=True, append_images=[first, second])
    result = rhythmlab.analyze(tmp_path / "a.tiff")
    assert beat_f1(LONG.beats.time_s, result.beats["time_s"], 36, 0.06) == 1
    assert (result.summary["verdict"], set(result.beats["page"])) == ("normal", {2, 3})


def test_a_running_lead_keeps_its_short_last_row(tmp_path):
    rows = in_rows(LONG.signals_mv[0][: round(26.2 * FS_HZ)], 8)
    summary = rhythmlab.analyze(saved(tmp_path, printed(rows, pulse="none"))).summary
    assert summary["duration_s"] == pytest.approx(26.2, abs=0.2)


def test_a_pdf_gives_its_paths_exactly(tmp_path):
    rows = in_rows(LONG.signals_mv[0], 6)
    with PdfPages(tmp_path / "a.pdf") as document, rc_context({"path.simplify": False}):
        for page in (rows[:3], rows[3:]):
            figure = Figure((170 / 25.4, 110 / 25.4))
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 170), ylim=(0, 110), frameon=False, xticks=[], yticks=[])
            for step_mm, width in ((1, 0.15), (5, 0.5)):
                axes.vlines(range(0, 170, step_mm), 0, 110, "pink", lw=width)
                axes.hlines(range(0, 110, step_mm), 0, 170, "pink", lw=width)
            for number, [(_, row_mv)] in enumerate(page):
                axes.plot(10 + np.arange(len(row_mv)) / 20, 85 - 30 * number + 10 * row_mv, "k", lw=0.7)
            document.savefig(figure)
    result = rhythmlab.analyze(tmp_path / "a.pdf")
    assert result.summary["duration_s"] == pytest.approx(36, abs=0.005)
    assert snr_db(LONG.signals_mv[0][:3000], result.recording.signal_mv, FS_HZ) > 50
    assert beat_f1(LONG.beats.time_s, result.beats["time_s"], 36, 0.02) == 1


def test_an_apps_pdf(example_inputs):
    summary = rhythmlab.analyze(example_inputs / "devices/black_grid.pdf").summary
    assert (summary["verdict"], summary["duration_s"]) == ("normal", pytest.approx(30, abs=0.1))
    assert summary["heart_rate_bpm"] == pytest.approx(71, abs=1.5)


def test_a_hospitals_pdf_agrees_with_what_is_printed_on_it(real_data):
    result = rhythmlab.analyze(real_data / "vendors/muse_page.pdf")
    read, summary = result.printout.signals_mv(), result.summary
    assert names_of(result)[-3:] == ["V1", "II", "V5"]
    assert list(read) == list(TWELVE_LEADS)
    assert np.nanstd(read["II"] - read["I"] - read["III"]) < 0.008
    assert (summary["heart_rate_bpm"], summary["pr_ms"]) == (pytest.approx(77, abs=1), pytest.approx(166, abs=15))
    assert (summary["paper_speed_from"], summary["lead"]) == ("text", "II")


def test_a_scan_agrees_with_the_rate_printed_on_it_either_way_up(real_data, tmp_path):
    Image.open(real_data / "scans/ecg00053.png").rotate(180).save(tmp_path / "a.bmp")
    upright, turned = (rhythmlab.analyze(path) for path in (real_data / "scans/ecg00053.png", tmp_path / "a.bmp"))
    assert (upright.summary["heart_rate_bpm"], upright.summary["strips"]) == (pytest.approx(61, abs=1), 15)
    assert names_of(turned) == names_of(upright)
    for name in ("heart_rate_bpm", "pr_ms", "qt_ms"):
        assert turned.summary[name] == pytest.approx(upright.summary[name], rel=0.05)


@pytest.mark.parametrize(
    "name",
    [
        "scans/ecg00001.png",
        "scans/ecg00003.png",
        "scans/ecg00040.jpg",
        "scans2/device_export.jpg",
        "scans2/ecg00031.jpg",
    ],
)
def test_real_pages_give_their_twelve_leads(real_data, name):
    result = rhythmlab.analyze(real_data / name)
    assert names_of(result)[:12] == [TWELVE_LEADS[3 * column + row] for row in range(3) for column in range(4)]
    assert result.summary["duration_s"] == pytest.approx(10, abs=0.6)


@pytest.mark.parametrize(
    ("database", "name", "marks", "finding"), [("vfdb", "422", ("VFIB",), "VF"), ("mitdb", "210", ("AFIB",), "AF")]
)
def test_a_printed_arrhythmia_keeps_its_finding(real_data, tmp_path, database, name, marks, finding):
    record = seen_record(real_data, database, name)
    spans_s = record.episodes.spans_s(*marks)
    start = round((spans_s[np.diff(spans_s).argmax(), 0] + 5) * record.fs_hz)
    signal_mv = resample(record.signals_mv[0, start:][: round(10 * record.fs_hz)], record.fs_hz, FS_HZ)
    result = rhythmlab.analyze(saved(tmp_path, printed([[("II", signal_mv - np.median(signal_mv))]], row_mm=50)))
    assert finding in result.summary["findings"]
