import json
import struct
import zlib
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import beat_f1, command
from matplotlib.figure import Figure
from PIL import Image, ImageDraw
from printed import FS_HZ, RECORD, TWELVE_MV, printed, saved

import rhythmlab
from rhythmlab.analysis.paper import analyze_pictures, analyze_printout
from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.formats.pictures import Picture
from rhythmlab.models.export import load_models
from rhythmlab.printout.calibration import find_pulses
from rhythmlab.training.printing.pages import twelve_lead_rows

NO_GRID = {"bold": 0, "fine": 0}


def assert_read_rightly(result, picture, rate_tolerance=0.01):
    beats = result.beats[result.beats["strip"] == result.summary["strip"]]
    assert beat_f1(RECORD.beats.time_s, picture.seconds(beats["x_px"], beats["y_px"]), 10, 0.03) == 1
    assert result.summary["beats"] == len(RECORD.beats.time_s)
    assert result.summary["heart_rate_bpm"] == pytest.approx(60 / np.diff(RECORD.beats.time_s).mean(), rate_tolerance)
    assert result.summary["p_wave_share"] > 0.9


@pytest.mark.parametrize(
    "style",
    [
        {"px_per_mm": 3.94, "view": {"rotation_deg": 5}, "wear": {"jpeg_quality": 50}},
        {"px_per_mm": 2.3},
        {"px_per_mm": 11.8, "ruling": {"rgb": (90, 180, 110)}, "wear": {"shadow": 0.5}, "view": {"rotation_deg": -4}},
        {"ruling": {"rgb": (0, 0, 0)}, "pen": {"width_mm": 0.45}},
        {"ruling": {"rgb": (130, 130, 130), "fine": 0}},
        {"ruling": {"bold": 0, "fine": 0.8}},
        {"ruling": {"rgb": (0, 0, 0), "fine": 1, "fine_dots_mm": 1, "heavier_every_mm": 25}, "px_per_mm": 8},
        {"view": {"perspective": (0.15, 0.1), "rotation_deg": 8, "ripple_mm": 0.6}},
    ],
    ids=["coarse", "coarsest", "green", "copy", "5 mm only", "1 mm only", "dotted", "oblique and bent"],
)
def test_papers_and_photos(tmp_path, style):
    picture = printed(**style)
    assert_read_rightly(rhythmlab.analyze(saved(tmp_path, picture)), picture)


def test_a_row_goes_on_beyond_a_sticker_which_is_no_pause(tmp_path):
    picture = printed(pulse="none")
    middle_px = picture.rgb.shape[1] // 2
    picture.rgb[:, middle_px - 250 : middle_px - 125] = 255
    summary = rhythmlab.analyze(saved(tmp_path, picture)).summary
    assert summary["duration_s"] == pytest.approx(10, abs=0.1)
    assert "PAUSE" not in summary["findings"]


@pytest.mark.parametrize(("top_level", "votes"), [(80, [True]), (0, [])])
def test_a_pulse_shows_the_way_up_only_with_its_top(top_level, votes):
    mask = np.zeros((300, 300), np.uint8)
    mask[100:104, 100:154] = top_level
    mask[100:204, 100:104] = mask[100:204, 150:154] = mask[200:204, 85:100] = mask[200:204, 154:170] = 200
    pulses = find_pulses(mask, SimpleNamespace(px_per_mm=10, to_px=lambda mm: 10 * mm), mask.shape)
    assert [pulse.upright for pulse in pulses if pulse.shows_the_way_up] == votes


def test_a_monitor_with_light_lines_on_black(tmp_path):
    picture = printed()
    Image.fromarray(255 - picture.rgb).save(tmp_path / "a.png")
    assert_read_rightly(rhythmlab.analyze(tmp_path / "a.png"), picture)


@pytest.mark.parametrize("name", ["a.jpg", "a.bmp", "a.tiff", "a.pdf"])
def test_file_types(tmp_path, name):
    picture = printed()
    assert_read_rightly(rhythmlab.analyze(saved(tmp_path, picture, name, resolution=200)), picture)


def test_exif_rotation(tmp_path):
    picture, exif = printed(), Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(picture.rgb)).save(tmp_path / "a.jpg", exif=exif)
    assert_read_rightly(rhythmlab.analyze(tmp_path / "a.jpg"), picture)


@pytest.mark.parametrize(("quarters", "axis", "direction"), [(1, "y_px", -1), (2, "x_px", -1), (3, "y_px", 1)])
def test_a_turned_page_is_read_the_right_way_round(tmp_path, quarters, axis, direction):
    Image.fromarray(np.rot90(printed().rgb, quarters)).save(tmp_path / "a.png")
    result = rhythmlab.analyze(tmp_path / "a.png")
    assert (direction * np.diff(result.beats[axis]) > 0).all()
    assert result.summary["pr_ms"] == pytest.approx(160, abs=30)
    assert ("upside down" in " ".join(result.summary["warnings"])) == (quarters == 2)


@pytest.mark.parametrize("route", ["image", "both"])
def test_an_export_may_take_its_waves_from_the_image_network(tmp_path, route):
    picture = printed()
    by_trace = rhythmlab.analyze(saved(tmp_path, picture))
    result = analyze_printout(by_trace.printout, load_models(), route=route)
    assert_read_rightly(result, picture)
    assert not result.waves.equals(by_trace.waves)


@pytest.mark.parametrize(
    ("form", "options", "source"),
    [
        ({"pulse": "none", "states_scales": True}, {}, "text"),
        ({}, {}, "pulse"),
        ({"pulse": "none"}, {"paper_speed": 50}, "option"),
    ],
)
def test_paper_speed(tmp_path, form, options, source):
    picture = printed(speed_mm_s=50, **form)
    result = rhythmlab.analyze(saved(tmp_path, picture), **options)
    assert_read_rightly(result, picture)
    assert (result.summary["paper_speed_mm_s"], result.summary["paper_speed_from"]) == (50, source)


def test_fast_paper_that_does_not_say_so_is_not_normal(tmp_path):
    summary = rhythmlab.analyze(saved(tmp_path, printed(speed_mm_s=50, pulse="none"))).summary
    assert (summary["paper_speed_from"], summary["gain_from"]) == ("assumed", "assumed")
    assert summary["verdict"] != "normal"
    assert "--paper-speed" in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("gain", "form", "source"), [(5, {}, "pulse"), (20, {"pulse": "none", "states_scales": True}, "text")]
)
def test_gain(tmp_path, gain, form, source):
    result = rhythmlab.analyze(saved(tmp_path, printed(gain_mm_mv=gain, row_mm=60, px_per_mm=6, **form)))
    assert (result.summary["gain_mm_mv"], result.summary["gain_from"]) == (gain, source)
    assert np.ptp(result.recording.signal_mv) == pytest.approx(np.ptp(RECORD.signals_mv[0]), rel=0.12)


def test_without_a_grid_the_scale_comes_from_the_pulse_or_the_user(tmp_path):
    picture = printed(ruling=NO_GRID, px_per_mm=6, view={"rotation_deg": 3})
    result = rhythmlab.analyze(saved(tmp_path, picture))
    assert result.summary["scale_from"] == "pulse"
    assert_read_rightly(result, picture, rate_tolerance=0.05)
    picture = printed(ruling=NO_GRID, px_per_mm=6, pulse="none")
    with pytest.raises(rhythmlab.RhythmlabError, match="--px-per-mm"):
        rhythmlab.analyze(saved(tmp_path, picture))
    assert_read_rightly(rhythmlab.analyze(tmp_path / "a.png", px_per_mm=6), picture)


def test_a_scale_by_hand_overrides_the_grid(tmp_path):
    summary = rhythmlab.analyze(saved(tmp_path, printed()), px_per_mm=5.5).summary
    assert (summary["px_per_mm"], summary["duration_s"]) == pytest.approx((5.5, 10 * 5 / 5.5), rel=0.01)


def test_a_crop_of_two_beats(tmp_path):
    result = rhythmlab.analyze(saved(tmp_path, printed([[("", RECORD.signals_mv[0][:900])]], pulse="none")))
    assert result.beats["time_s"].tolist() == pytest.approx(RECORD.beats.time_s[RECORD.beats.time_s < 1.8], abs=0.04)
    assert (result.summary["lead"], result.summary["verdict"]) == ("ECG", "noisy")


def test_a_stretch_that_is_covered_is_missing_and_no_pause(tmp_path):
    picture = printed()
    picture.rgb[:, 500:570] = 255
    result = rhythmlab.analyze(saved(tmp_path, picture))
    assert np.isnan(result.recording.signal_mv).sum() == pytest.approx(70 / 5 / 25 * FS_HZ, rel=0.2)
    assert "NOISE" in set(result.episodes["rhythm"])
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, rel=0.05)


def test_the_command_saves_the_trace_and_the_overlay(tmp_path):
    assert command("analyze", saved(tmp_path, printed()), "--out", tmp_path / "out").exit_code == 0
    trace = wfdb.rdrecord(str(tmp_path / "out/a/a"))
    assert np.ptp(trace.p_signal) == pytest.approx(np.ptp(RECORD.signals_mv[0]), rel=0.12)
    assert {"strip", "x_px", "y_px", "lead"} <= set(pd.read_csv(tmp_path / "out/a/waves.csv"))
    assert json.loads((tmp_path / "out/a/summary.json").read_text())["verdict"] == "normal"
    assert "data:image/jpeg" in (tmp_path / "out/a/report.html").read_text()


@pytest.mark.parametrize("rate_bpm", [45, 110])
def test_a_coarse_picture_is_refused_and_never_read_at_another_scale(tmp_path, rate_bpm):
    signal_mv = simulate(10, FS_HZ, heart=Heart(rate_bpm=rate_bpm, noise_mv=0.004), seed=3).signals_mv[0]
    for px_per_mm in (1.0, 1.2, 1.5, 1.7):
        with pytest.raises(rhythmlab.RhythmlabError, match="100 dpi"):
            rhythmlab.analyze(saved(tmp_path, printed([[("II", signal_mv)]], px_per_mm=px_per_mm)))


def refused(path, cause="no ECG"):
    with pytest.raises(rhythmlab.RhythmlabError, match=cause):
        rhythmlab.analyze(path)


def test_paper_and_text_are_refused(tmp_path):
    paper = Image.fromarray(printed([[("", np.full(5000, 99.0))]] * 3, pulse="none").rgb)
    paper.save(tmp_path / "empty.png")
    refused(tmp_path / "empty.png")
    for y in range(20, 600, 60):
        ImageDraw.Draw(paper).text((20, y), "No electrocardiogram here, only words. " * 3, "black", font_size=30)
    paper.save(tmp_path / "words.png")
    refused(tmp_path / "words.png")
    Image.new("RGB", (900, 600), "white").save(tmp_path / "blank.png")
    refused(tmp_path / "blank.png")


@pytest.mark.parametrize("kind", ["walk", "sine", "bars"])
@pytest.mark.parametrize("on_ecg_paper", [False, True])
def test_a_chart_is_refused(tmp_path, kind, on_ecg_paper):
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 5000)
    y = {
        "walk": np.interp(x, x[::25], rng.normal(size=200).cumsum()) / 10,
        "sine": np.sin(40 * x),
        "bars": np.repeat(rng.random(20) * (np.arange(20) % 2), 250),
    }[kind]
    if on_ecg_paper:
        saved(tmp_path, printed([[("", y - y.mean())]], pulse="none", row_mm=50))
    else:
        figure = Figure((10, 6))
        axes = figure.add_subplot(title="Sales by month", xlabel="month")
        axes.plot(x, y)
        axes.grid()
        figure.savefig(tmp_path / "a.png")
    refused(tmp_path / "a.png")


def test_a_huge_picture_is_refused_unread(tmp_path):
    Image.new("RGB", (900, 600), "white").save(tmp_path / "blank.png")
    content = bytearray((tmp_path / "blank.png").read_bytes())
    content[16:24] = struct.pack(">2I", 11_000, 10_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (tmp_path / "huge.png").write_bytes(content)
    refused(tmp_path / "huge.png", "100 megapixels")


def test_any_crop_of_a_page_is_read_or_refused_with_a_reason():
    rng, rgb = np.random.default_rng(0), printed(twelve_lead_rows(TWELVE_MV, "3x4+1"), header=True, px_per_mm=4).rgb
    n_read = 0
    for _ in range(12):
        (top, left), (height, width) = rng.integers(0, (500, 800)), rng.integers(32, (300, 500))
        with suppress(rhythmlab.RhythmlabError):
            result = analyze_pictures([Picture(rgb[top : top + height, left : left + width].copy())], load_models())
            assert result.summary["px_per_mm"] == pytest.approx(4, rel=0.03)
            assert result.beats["x_px"].between(-1, width).all()
            n_read += 1
    assert n_read > 3
