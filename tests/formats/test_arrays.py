"""MAT and NPZ files, and what Python programs hand over."""

import multiprocessing
import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from format_samples import NAME, WRITERS, save_mat73
from hypothesis import given, settings
from hypothesis import strategies as st

from rhythmlab import Recording, RhythmlabError, analyze, read

WAVE = np.sin(np.arange(3000) / 9) ** 3


def save_mat(path, variables):
    scipy.io.savemat(path, variables, appendmat=False)
    return path


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez_compressed(file, **variables)
    return path


@pytest.mark.parametrize("save", [save_mat, save_mat73])
@settings(max_examples=10)
@given(st.sampled_from([128, 360.5]), st.sampled_from([50, 2000]), st.integers(4000, 9000), st.booleans())
def test_each_struct_has_its_own_rate(tmp_path, save, ecg_hz, other_hz, other_length, nested):
    sensors = {"acc": {"x": np.resize(WAVE, other_length), "fs": other_hz}, "ecg": {"signal": WAVE, "fs": ecg_hz}}
    path = save(tmp_path / "a", {NAME: sensors} if nested else sensors)
    recording = read(path)
    assert (recording.lead, recording.fs_hz, read(path, "acc x").fs_hz) == ("ecg signal", ecg_hz, other_hz)
    np.testing.assert_array_equal(recording.signal_mv, WAVE)


@pytest.mark.parametrize("save", [save_mat, save_mat73, save_npz])
@pytest.mark.parametrize(
    "variables",
    [
        {"rate": 72, "ecg": WAVE, "fs": 250},
        {"rate": 72, "ecg": WAVE, "t": np.arange(3000) / 250},
        {"ecg": WAVE, "ecg_fs": 250, "audio": np.tile(WAVE, 4), "fs": 1000},
        {"signal": WAVE, "r_peaks": np.arange(0, 3000, 200), "ecg_template": WAVE[:150], "sampling_rate": 250},
        {
            "data": np.column_stack([2 * WAVE, 1000 * WAVE]),
            "labels": ["RSP", "ECG"],
            "units": ["V", "uV"],
            "isi": 4,
            "isi_units": "ms",
        },
        {"val": np.vstack([2 * WAVE, WAVE]), "leads": ["V1", "II"], "dt": 0.004},
    ],
    ids=range(6),
)
def test_rates_and_names_among_the_variables(tmp_path, save, variables):
    recording = read(save(tmp_path / "a", variables))
    assert (recording.fs_hz, recording.warnings) == (250, ())
    np.testing.assert_allclose(recording.signal_mv, WAVE)


@pytest.mark.parametrize("save", [save_mat, save_mat73])
def test_settings_and_lists_of_structs(tmp_path, save):
    assert read(save(tmp_path / "a", {"ecg": WAVE, "header": {"Fs": 250, "gain": 3}})).fs_hz == 250
    channels = [{"name": "Resp", "data": WAVE, "fs": 50}, {"name": f"ECG of {NAME}", "data": WAVE, "fs": 250}]
    recording = read(save(tmp_path / "a", {"channels": channels}))
    assert (recording.lead, recording.fs_hz) == ("ecg data", 250)


def test_another_structs_rate_is_borrowed_aloud(tmp_path):
    recording = read(save_mat(tmp_path / "a", {"ecg": {"signal": WAVE}, "beats": {"fs": 250, "at": np.arange(200)}}))
    assert recording.fs_hz == 250 and "another array's" in recording.warnings[0]


def test_a_variable_named_rate_gives_way_to_the_user(tmp_path):
    path = save_mat(tmp_path / "a", {"ecg": WAVE, "rate": 72})
    assert (read(path).fs_hz, read(path, fs=250).fs_hz) == (72, 250)


@pytest.mark.parametrize("save", [save_mat, save_mat73])
@settings(max_examples=10)
@given(st.lists(st.integers(600, 900), min_size=1, max_size=3))
def test_labchart_blocks(tmp_path, save, lengths):
    blocks = [(np.full(length // 2, 80.0), WAVE[:length]) for length in lengths]
    sizes = np.array([[len(each) for each in block] for block in blocks])
    ends = np.cumsum(sizes).reshape(sizes.shape)
    tables = {"datastart": (ends - sizes + 1).T, "dataend": ends.T, "samplerate": np.tile([[125], [250]], len(blocks))}
    data = np.concatenate([each for block in blocks for each in block])
    recording = read(save(tmp_path / "a", tables | {"data": data, "titles": ["Pressure", "ECG"]}))
    assert (recording.lead, recording.fs_hz) == ("ECG", 250)
    expected = np.concatenate([np.append([np.nan] * 26, ecg) for _, ecg in blocks])[26:]
    np.testing.assert_array_equal(recording.signal_mv, expected)


def test_a_file_that_matlab_itself_wrote_as_7_3():
    path = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("this SciPy comes without its test data")
    np.testing.assert_allclose(read(path, "testdouble", 250).signal_mv, np.arange(9) * np.pi / 4)


def test_mat_7_3_cannot_reach_other_files(tmp_path):
    other = save_mat73(tmp_path / "other.mat", {"ecg": WAVE})
    with h5py.File(path := save_mat73(tmp_path / "a.mat", {"fs": 250}), "r+") as file:
        file["ecg"] = h5py.ExternalLink(str(other), "ecg")
        file.create_dataset("II", (500,), float, external=[(str(other), 0, 4000)])
    with pytest.raises(RhythmlabError, match="holds no signal"):
        read(path)


def test_objects_in_an_npz_are_passed_over(tmp_path):
    notes = np.array([{"a": 1}])
    assert read(save_npz(tmp_path / "a", {"notes": notes, "ecg": WAVE, "fs": 250})).n_samples == 3000
    with pytest.raises(RhythmlabError, match="never unpickled"):
        read(save_npz(tmp_path / "a", {"ecg": notes}))


@pytest.fixture(scope="module")
def expected(sinus):
    return analyze(sinus.signals_mv[0], 250)


def habits(ecg):
    time_s = np.arange(len(ecg)) / 250
    breathing, stamps = np.sin(time_s), pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(time_s, "s")
    return {
        "time column": (pd.DataFrame({"who": NAME, "time_ms": 1000 * time_s, "resp": breathing, "ECG": ecg}), None),
        "datetime index": (pd.DataFrame({"a": breathing, "b": ecg}, stamps), None),
        "stamps as text": (pd.DataFrame({"timestamp": stamps.astype(str), "II": ecg}), None),
        "nullable, rows skipped": (pd.DataFrame({"ecg": ecg}, 2 * np.arange(len(ecg)), dtype="Float64"), 250),
        "series": (pd.Series(ecg, time_s, name="pulse"), None),
        "leads in rows": (np.vstack([breathing, ecg]), np.array([[250]], np.uint8)),
        "leads in columns": (np.column_stack([np.arange(len(ecg)), breathing, ecg]), [250]),
        "records": (np.rec.fromarrays([time_s, ecg], names="t,ecg"), None),
    }


@pytest.mark.parametrize("name", habits(WAVE))
def test_what_programs_hold_their_signals_in(sinus, expected, name):
    result = analyze(*habits(sinus.signals_mv[0])[name])
    assert type(result.summary["fs_hz"]) is float
    np.testing.assert_allclose(result.beats["time_s"], expected.beats["time_s"], atol=1e-3)


def test_every_lead_of_a_matrix_is_offered(sinus):
    leads = np.outer([1, -0.5, 0.3], sinus.signals_mv[0])
    assert analyze(leads, 250, lead="channel 2").summary["other_channels"] == ["channel 1", "channel 3"]


def test_a_rate_must_be_one_number():
    with pytest.raises(RhythmlabError, match="one number"):
        analyze(WAVE, [250, 500])


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_pickled_recording_outlives_its_file(tmp_path, suffix):
    recording = read(WRITERS[suffix](tmp_path / f"a.{suffix}", WAVE[:500]))
    content, leads = pickle.dumps(recording), [each.signal_mv for each in (recording, *recording.other_leads)]
    for file in tmp_path.iterdir():
        file.unlink()
    again = pickle.loads(content)
    assert repr(again) == repr(recording)
    np.testing.assert_array_equal([each.read_mv(0, 500) for each in (again, *again.other_leads)], leads)


def test_recordings_and_analyses_travel_between_processes(sinus, expected):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply(analyze, [Recording("ECG", 250.0, 7500, lambda a, b: sinus.signals_mv[0, a:b])])
    pd.testing.assert_frame_equal(result.beats, expected.beats)
    np.testing.assert_array_equal(result.recording.signal_mv, sinus.signals_mv[0])
