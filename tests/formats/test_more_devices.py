"""Contec, WAV, MFER, BIDS, FHIR, CardioSoft, samples in one cell, scanner logs and XDF."""

import gzip
import json
import struct

import export_samples as samples
import numpy as np
import pytest
from format_samples import WRITERS, write_wfdb
from hypothesis import given
from hypothesis import strategies as st

import rhythmlab
from rhythmlab import RhythmlabError, read

WAVE = np.round(1.4 * np.sin(np.arange(1200) / 7) ** 3, 3)
COUNTS = np.round(1000 * WAVE).astype(int)
LEADS = {"I": COUNTS // 2, "II": COUNTS, "V1": -COUNTS}
EVENING_S = 21 * 3600 + 30 * 60 + 5


def saved(folder, content, name="a.bin"):
    (folder / name).write_bytes(content)
    return folder / name


def assert_wave(recording, expected=WAVE, fs_hz=250):
    assert recording.fs_hz == fs_hz
    np.testing.assert_allclose(recording.signal_mv, expected, atol=1e-3)


def joined(*parts):
    return np.concatenate([each for part in parts for each in (np.full(26, np.nan), part)][1:])


@pytest.mark.parametrize(
    ("name", "beats", "rate_bpm"),
    [
        *[(name, 12, 74.2) for name in ("from_zero.scp", "0000001.ECG", "cart.xml", "moved.hea")],
        *[(name, 37, 73.7) for name in ("sub-01_task-rest_physio.tsv.gz", "observation.json", "signal.csv")],
        *[("capped.scp", 50, 73.8), ("ECG_I.wav", 74, 73.9), ("holter.mwf", 74, 73.9), ("scanner_ECG.log", 10, 74.6)],
    ],
)
def test_example_exports(example_inputs, name, beats, rate_bpm):
    summary = rhythmlab.analyze(example_inputs / "exports" / name).summary
    assert (summary["verdict"], summary["beats"]) == ("normal", beats)
    assert summary["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=0.2)
    assert bool(summary["warnings"]) == (name == "capped.scp" or summary["duration_s"] < 9)


@pytest.mark.parametrize("suffix", WRITERS)
def test_any_format_may_be_gzipped(tmp_path, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", WAVE[:1000])
    for file in [file for file in tmp_path.iterdir() if file.suffix != ".json"]:
        file.with_name(f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    assert_wave(read(f"{path}.gz"), WAVE[:1000])


@pytest.mark.parametrize("suffix", ["mwf", "cardiosoft", "fhir", "fhir_xml", "long_cells"])
def test_the_start_time(tmp_path, suffix):
    assert read(WRITERS[suffix](tmp_path / "a.bin", WAVE)).start_clock_s == EVENING_S


@given(
    st.sampled_from([1, 4, 300, 1200]), st.sampled_from("<>"), st.booleans(), st.integers(0, 1199), st.integers(0, 700)
)
def test_any_stretch_of_any_mfer_layout(tmp_path, block, order, open_length, start, length):
    path, stop = saved(tmp_path, samples.mfer(LEADS, 250, block, order, open_length)), min(1200, start + length)
    for name, counts in LEADS.items():
        np.testing.assert_allclose(read(path, name).read_mv(start, stop), counts[start:stop] / 1000)


def test_mfer_frames_follow_each_other_or_their_pointers(tmp_path):
    leads = {"II": np.append(COUNTS[:-1], -32768)}
    frame, later = samples.mfer_frame(leads, 100), samples.tlv(7, struct.pack(">I", 2500))
    content = samples.mfer_head(leads, 250, 100) + frame + frame + later + frame
    once = np.append(WAVE[:-1], np.nan)
    assert_wave(read(saved(tmp_path, content)), np.concatenate([once, once, np.full(100, np.nan), once]))
    cut = read(saved(tmp_path, content[:-1000]))
    assert cut.n_samples == 3200 and "truncated" in cut.warnings[0]


def test_cardiosofts_full_disclosure_wins_over_its_strip(tmp_path):
    path = saved(tmp_path, samples.cardiosoft(LEADS, 250, full_disclosure=True))
    assert_wave(read(path))
    assert_wave(read(path, "V1"), -WAVE)


def test_fhir_observations_go_on_or_are_joined_but_never_mixed(tmp_path):
    def at(second, counts=COUNTS, **options):
        return samples.observation({"II": counts}, 250, f"2020-01-01T10:00:{second:06.3f}Z", **options)

    recording = read(saved(tmp_path, samples.bundle(at(50, -COUNTS), at(0), at(4.8))))
    assert_wave(recording, joined(np.tile(WAVE, 2), -WAVE))
    assert "2 parts" in recording.warnings[0]
    with pytest.raises(RhythmlabError, match="several people"):
        read(saved(tmp_path, samples.bundle(at(0), at(50, subject="Another"))))


def test_fhir_release_5_with_samples_out_of_range(tmp_path):
    sampled = {"origin": {"value": 0, "unit": "mV"}, "interval": 0.004, "intervalUnit": "s", "dimensions": 1}
    content = {"resourceType": "Observation", "code": {"text": "ECG lead II"}}
    content["valueSampledData"] = sampled | {"data": " ".join(["E", "U", *map(str, WAVE[2:])])}
    assert_wave(read(saved(tmp_path, json.dumps(content).encode())), np.append([np.nan] * 2, WAVE[2:]))


@pytest.mark.parametrize(
    ("form", "separator", "between"),
    [('"[{}]"', ",", ", "), ("[{}]", ",", ","), ("{}", ";", ","), ("{}", ",", " "), ("{}", ",", ",")],
)
@pytest.mark.parametrize("repeats", [1, 40])
def test_samples_in_one_cell(tmp_path, form, separator, between, repeats):
    leads = {name: np.tile(counts, repeats) for name, counts in LEADS.items()}
    assert_wave(read(saved(tmp_path, samples.long_cells(leads, 250, form, separator, between))), np.tile(WAVE, repeats))


def test_every_row_of_a_watchs_export_is_read_the_oldest_first(tmp_path):
    rows = [f'2020-01-0{day} 09:00:00,1,250,5,1,"{",".join(map(str, day * COUNTS))}"' for day in (2, 1)]
    recording = read(saved(tmp_path, "\n".join(["date,type,frequency,duration,wearposition,signal", *rows]).encode()))
    assert_wave(recording, joined(WAVE, 2 * WAVE))
    assert (recording.lead, recording.start_clock_s) == ("I", None) and "2 parts" in recording.warnings[0]


def test_bids_inherits_its_description_within_the_dataset(tmp_path):
    (folder := tmp_path / "sub-1/func").mkdir(parents=True)
    path = samples.write_bids(folder / "sub-1_task-rest.x", WAVE)
    path.with_suffix(".json").rename(tmp_path / "task-rest_physio.json")
    (tmp_path / "task-other_physio.json").write_text('{"SamplingFrequency": 500}')
    with pytest.raises(RhythmlabError, match="no sampling rate"):
        read(path)
    (tmp_path / "dataset_description.json").write_text("{}")
    assert_wave(read(path))
    path.with_suffix(".json").write_text('{"Columns": ["cardiac"]}')
    with pytest.raises(RhythmlabError, match="2 columns, and its JSON file names 1"):
        read(path)


def test_xdf_shows_lost_samples_and_survives_a_cut(tmp_path):
    kept = np.r_[:500, 600:1200]
    content = samples.xdf_of(samples.xdf_stream(1, "ECG", ["II"], 250, COUNTS[kept, None], 9 + kept / 250))
    expected = np.where(np.isin(np.arange(1200), kept), WAVE, np.nan)
    assert_wave(read(saved(tmp_path, content)), expected)
    cut = read(saved(tmp_path, content[:-50]))
    assert_wave(cut, expected[:1100])
    assert "cut off" in cut.warnings[-1]


def test_contec_marks_a_lead_that_is_off(tmp_path):
    signal_mv = np.where(np.arange(1200) < 100, np.nan, np.round(200 * WAVE) / 200)
    recording = read(samples.write_contec(tmp_path / "1.ECG", signal_mv))
    assert_wave(recording, signal_mv, 800)
    assert (recording.lead, recording.start_clock_s, len(recording.standard_leads)) == ("II", EVENING_S, 12)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_wav_has_no_unit_and_may_be_cut(tmp_path, subtype):
    recording = read(path := samples.write_wav(tmp_path / "Ada.wav", WAVE, subtype=subtype))
    assert_wave(recording, WAVE / 8)
    assert (recording.lead, recording.calibrated, recording.warnings) == ("ECG", False, ())
    path.write_bytes(path.read_bytes()[:-1200])
    assert "truncated" in read(path).warnings[0]


def test_a_sound_cards_rate_is_thinned(tmp_path):
    assert_wave(read(samples.write_wav(tmp_path / "a.wav", np.repeat(WAVE, 48), 48_000)), WAVE / 8, 1000)


@pytest.mark.parametrize(("first_tic", "clock_s"), [(30_962_000, EVENING_S), (34_559_600, 86_399)])
def test_a_scanners_log_with_a_gap_and_through_midnight(tmp_path, first_tic, clock_s):
    recording = read(samples.write_siemens_log(tmp_path / "a.log", WAVE, first_tic, range(700, 750)))
    expected = np.round(2048 + 500 * WAVE)
    expected[700:750] = np.nan
    assert_wave(recording, expected, 400)
    assert recording.start_clock_s == clock_s and "gaps" in recording.warnings[0]


@pytest.mark.parametrize("folder", ["exports/", "C:\\data\\", "/home/someone/mitdb/"])
def test_a_header_that_names_its_old_folder(tmp_path, folder):
    header = write_wfdb(tmp_path / "100.hea", WAVE)
    header.write_text("".join(folder + line for line in header.read_text().splitlines(True)))
    assert_wave(read(header))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (
            json.dumps({"ecg": COUNTS.tolist() * 9}, indent=0).replace("\n", " ").encode() + b"\n\n",
            "no FHIR Observation",
        ),
        (b'{"resourceType": "Bundle", "entry": []}', "no SampledData"),
        (b"<Recording><Lead>1 2 3</Lead></Recording>", "this XML is not"),
        (b"<!DOCTYPE html><html><body>Not found", "web page"),
        (b"version https://git-lfs.example/spec/v1\nsize 5", "git lfs pull"),
        (b"BZh91AY&SY", "Unpack it"),
        (gzip.compress(bytes(range(256)) * 99)[:-30], "gzip packing is cut short"),
        (b"RIFF\0\0\0\0WAVEfmt ", "WAV header is damaged"),
        (b"%PDF-1.4\nnothing", "a picture, not a signal"),
        (b"MATLAB 5.0".ljust(200, b"\7"), r"a.bin: damaged or not what its name says\. Copy or export it again\.$"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
def test_a_refusals_advice_fits_the_file(tmp_path, content, advice):
    with pytest.raises(RhythmlabError, match=advice):
        read(saved(tmp_path, content))
