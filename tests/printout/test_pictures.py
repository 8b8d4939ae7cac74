import json
import struct
import zlib

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import beat_f1, command
from PIL import Image, ImageDraw

import rhythmlab
from rhythmlab.analysis.models import load_models
from rhythmlab.analysis.paper import analyse_pixels
from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.formats.pictures import Picture
from rhythmlab.printout.printing import Style, print_page

RECORD = simulate(10, heart=Heart(noise_mv=0.004), leads=tuple("abcdefghijkl"), seed=3)
NAMES = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def printed(rows=None, **style):
    return print_page(rows or [[("II", RECORD.signals_mv[0])]], 250, Style(**style), np.random.default_rng(0))


def saved(tmp_path, picture, name="a.png", **options):
    Image.fromarray(picture.rgb).save(tmp_path / name, **options)
    return tmp_path / name


def assert_read_rightly(result, picture):
    beats = result.beats[result.beats["strip"] == result.summary["strip"]]
    assert beat_f1(RECORD.beats.time_s, picture.seconds(beats["x_px"], beats["y_px"]), 10, 0.03) == 1
    assert result.summary["beats"] == len(RECORD.beats.time_s)
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, rel=0.02)
    assert result.summary["p_wave_share"] > 0.9


@pytest.mark.parametrize(
    "style",
    [
        {"px_per_mm": 3.94, "rotation_deg": 5, "jpeg_quality": 50},
        {"px_per_mm": 11.8, "grid_rgb": (90, 180, 110), "shadow": 0.5, "rotation_deg": -4},
        {"grid_rgb": (0, 0, 0), "pen_mm": 0.45},
        {"grid_rgb": (130, 130, 130), "fine_grid": 0},
        {"fine_grid": 1.5},
        {"perspective": 0.12, "rotation_deg": 8},
    ],
    ids=["coarse", "green", "copy", "5 mm only", "1 mm only", "oblique"],
)
def test_papers_and_photos(tmp_path, style):
    picture = printed(**style)
    assert_read_rightly(rhythmlab.analyze(saved(tmp_path, picture)), picture)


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
def test_a_hesitant_image_network_does_not_overturn_a_page(monkeypatch, route):
    models = load_models()
    along_time = models.printout.along_time
    monkeypatch.setattr(models.printout, "along_time", lambda *arguments: 0.1 * along_time(*arguments))
    picture = Picture(printed().rgb, 1, 1)
    result = analyse_pixels(picture, models, route=route)
    assert (np.diff(result.beats["x_px"]) > 0).all()
    assert result.waves["confidence"].mean() < analyse_pixels(picture, models).waves["confidence"].mean()


def test_paper_speed_and_a_scale_by_hand(tmp_path):
    picture = printed(speed_mm_s=50)
    assert_read_rightly(rhythmlab.analyze(saved(tmp_path, picture), paper_speed=50), picture)
    picture = printed(grid_rgb=None)
    with pytest.raises(rhythmlab.RhythmlabError, match="--px-per-mm"):
        rhythmlab.analyze(saved(tmp_path, picture))
    assert_read_rightly(rhythmlab.analyze(tmp_path / "a.png", px_per_mm=6), picture)


@pytest.mark.parametrize(("rows", "columns", "rhythm_strips"), [(3, 4, 1), (3, 4, 0), (6, 2, 1), (0, 1, 3)])
def test_layouts(tmp_path, rows, columns, rhythm_strips):
    pieces = [np.split(lead, columns) for lead in RECORD.signals_mv]
    page = [
        [(NAMES[c * rows + r], pieces[c * rows + r][c] + 0.3 * (c % 2)) for c in range(columns)] for r in range(rows)
    ]
    picture = printed(page + [[("II", RECORD.signals_mv[1])]] * rhythm_strips, px_per_mm=5)
    result = rhythmlab.analyze(saved(tmp_path, picture))
    assert result.summary["strips"] == rows * columns + rhythm_strips
    on_paper_s = picture.seconds(result.beats["x_px"], result.beats["y_px"])
    assert np.abs(on_paper_s[:, None] - RECORD.beats.time_s).min(axis=1).max() < 0.05
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, rel=0.02)
    assert result.summary["duration_s"] == pytest.approx(10 if rhythm_strips else 2.5, abs=0.3)


def test_the_command_saves_the_trace_and_the_overlay(tmp_path):
    assert command("analyze", saved(tmp_path, printed()), "--out", tmp_path / "out").exit_code == 0
    trace = wfdb.rdrecord(str(tmp_path / "out/a/a"))
    assert np.ptp(trace.p_signal) == pytest.approx(np.ptp(RECORD.signals_mv[0]), rel=0.12)
    assert {"strip", "x_px", "y_px"} <= set(pd.read_csv(tmp_path / "out/a/waves.csv"))
    assert json.loads((tmp_path / "out/a/summary.json").read_text())["verdict"] == "normal"
    assert "data:image/jpeg" in (tmp_path / "out/a/report.html").read_text()


@pytest.mark.parametrize("rate_bpm", [45, 70, 110])
def test_a_coarse_picture_is_refused_and_never_read_at_another_scale(tmp_path, rate_bpm):
    signal_mv = simulate(10, heart=Heart(rate_bpm=rate_bpm, noise_mv=0.004), seed=3).signals_mv[0]
    for px_per_mm in (1.2, 1.5, 1.7, 1.9, 2, 2.1, 2.2, 2.3):
        with pytest.raises(rhythmlab.RhythmlabError, match="too few pixels"):
            rhythmlab.analyze(saved(tmp_path, printed([[("II", signal_mv)]], px_per_mm=px_per_mm)))


def test_refusals_say_why(tmp_path):
    def refused(path, cause):
        with pytest.raises(rhythmlab.RhythmlabError, match=cause):
            rhythmlab.analyze(path)

    paper = Image.fromarray(printed([[("", np.zeros(2500))]] * 3).rgb)
    for y in range(20, 600, 60):
        ImageDraw.Draw(paper).text(
            (20, y), "No electrocardiogram on this squared paper, only words. " * 2, "black", font_size=30
        )
    paper.save(tmp_path / "words.png")
    refused(tmp_path / "words.png", "no ECG trace")
    Image.new("RGB", (900, 600), "white").save(tmp_path / "blank.png")
    refused(tmp_path / "blank.png", "no ECG")
    content = bytearray((tmp_path / "blank.png").read_bytes())
    content[16:24] = struct.pack(">2I", 11_000, 10_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (tmp_path / "huge.png").write_bytes(content)
    refused(tmp_path / "huge.png", "100 megapixels")


def test_a_scan_agrees_with_the_rate_and_interval_printed_on_it(real_data):
    summary = rhythmlab.analyze(real_data / "scans/ecg00053.png").summary
    assert (summary["heart_rate_bpm"], summary["strips"]) == (pytest.approx(61, abs=1), 15)


def test_a_scan_that_is_upside_down_gives_the_same_intervals(real_data, tmp_path):
    Image.open(real_data / "scans/ecg00053.png").rotate(180).save(tmp_path / "a.bmp")
    upright, turned = (
        rhythmlab.analyze(path).summary for path in (real_data / "scans/ecg00053.png", tmp_path / "a.bmp")
    )
    for name in ("strips", "heart_rate_bpm", "pr_ms", "qt_ms"):
        assert turned[name] == pytest.approx(upright[name], rel=0.05)


def test_every_real_scan_is_analysed_at_a_plausible_scale(real_data):
    for path in sorted((real_data / "scans").iterdir()):
        summary = rhythmlab.analyze(path).summary
        assert 50 < summary["heart_rate_bpm"] < 160, path.name
        assert summary["duration_s"] < 10.5, path.name
        assert "upside down" not in " ".join(summary["warnings"]), path.name
