import json
import pickle

import fuzz
import numpy as np
import pytest
import wfdb
from format_samples import NAME, WRITERS, write_edf, write_ishne, write_wfdb
from helpers import beat_f1, command, process
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rhythmlab import RhythmlabError, read
from rhythmlab.formats import writers
from rhythmlab.formats.wfdb import marks as wfdb_marks
from rhythmlab.formats.wfdb.records import read_wfdb


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_same_result_and_no_name(tmp_path, sinus, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", sinus.signals_mv[0])
    recording = read(path)
    assert recording.fs_hz == 250
    np.testing.assert_allclose(recording.signal_mv, sinus.signals_mv[0], atol=1e-3)
    np.testing.assert_array_equal(recording.read_mv(1234, 2345), recording.signal_mv[1234:2345])
    assert command("analyze", path, "--out", tmp_path / "out").exit_code == 0
    folder = tmp_path / "out" / path.stem
    found_s = np.loadtxt(folder / "beats.csv", delimiter=",", skiprows=1, usecols=0)
    assert beat_f1(sinus.beats.time_s, found_s, 30, 0.01) == 1
    assert json.loads((folder / "summary.json").read_text())["verdict"] == "normal"
    assert not any(NAME.encode() in file.read_bytes() for file in folder.iterdir())


@pytest.mark.parametrize("suffix", ["edf", "ecg", "hea"])
def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path, sinus, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", sinus.signals_mv[0])
    data = path.with_suffix(".dat") if suffix == "hea" else path
    data.write_bytes(data.read_bytes()[: data.stat().st_size // 2 + 1])
    recording = read(path)
    assert 13 < recording.duration_s <= 15
    assert "truncated" in recording.warnings[0]
    np.testing.assert_allclose(recording.signal_mv, sinus.signals_mv[0, : recording.n_samples], atol=1e-3)


def test_discontinuous_edf_keeps_its_gap(tmp_path, sinus):
    path = write_edf(tmp_path / "a.edf", sinus.signals_mv[0])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+29\x14\x14", b"+39\x14\x14"))
    signal_mv = read(path).signal_mv
    assert np.flatnonzero(np.isnan(signal_mv))[[0, -1]].tolist() == [29 * 250, 39 * 250 - 1]
    np.testing.assert_allclose(signal_mv[-250:], sinus.signals_mv[0, -250:], atol=1e-3)


def test_every_real_wfdb_channel_equals_wfdbs_own(real_data):
    headers = sorted((real_data / "formats").glob("**/*.hea"))
    assert len(headers) > 15
    for path in headers:
        expected = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False).e_p_signal
        for channel, values in zip(read_wfdb(path), expected, strict=True):
            np.testing.assert_allclose(
                channel.read(0, channel.n_samples), values, rtol=1e-5, atol=1e-6, err_msg=path.name
            )
            np.testing.assert_allclose(channel.read(101, 334), values[101:334], rtol=1e-5, atol=1e-6, err_msg=path.name)


@pytest.mark.parametrize(
    ("name", "lead", "fs_hz"),
    [
        ("03700181", "MCL1", 500),
        ("a103l", "II", 250),
        ("mixedsignals", "II", 249.89),
        ("s0010_re", "ii", 1000),
        ("test_generator_2.edf", "ECG", 200),
    ],
)
def test_the_ecg_is_picked_among_other_channels(real_data, name, lead, fs_hz):
    recording = read(real_data / "formats" / name)
    assert (recording.lead, recording.fs_hz) == (lead, fs_hz)


def test_lead_ignores_case_and_a_wrong_one_lists_the_channels(real_data):
    assert read(real_data / "mitdb/114").lead == "MLII"
    assert read(real_data / "mitdb/114", lead="v5").lead == "V5"
    with pytest.raises(RhythmlabError, match="V5; MLII"):
        read(real_data / "mitdb/114", lead="aVF")


def test_crlf_and_a_malformed_date(tmp_path, sinus):
    path = write_wfdb(tmp_path / "a.hea", sinus.signals_mv[0])
    first, second = path.read_text().splitlines()
    path.write_bytes(f"{first} 2000-13-45 99:99\r\n{second}\r\n".encode())
    assert read(path).n_samples == 7500


def test_a_header_without_a_rate_is_not_guessed_at(tmp_path, sinus):
    path = write_wfdb(tmp_path / "a.hea", sinus.signals_mv[0])
    path.write_text(path.read_text().replace(" 250 7500", ""))
    assert read(path, fs=360).fs_hz == 360
    with pytest.raises(RhythmlabError, match="--fs"):
        read(path)


@pytest.mark.parametrize("name", ["../b.dat", "/b.dat", "..\\b.dat"])
def test_a_header_cannot_reach_outside_its_folder(tmp_path, name):
    (tmp_path / "b.dat").write_bytes(bytes(2000))
    (folder := tmp_path / "in").mkdir()
    (folder / "a.hea").write_text(f"a 1 250 1000\n{name} 16 200 16 0 0 0 0 II\n")
    with pytest.raises(RhythmlabError, match=r"outside|b.dat is missing"):
        read(folder / "a.hea").read_mv(0, 10)


def test_huge_claims_are_refused_under_a_memory_cap(tmp_path, sinus):
    resource = pytest.importorskip("resource")
    for name, line in {"long": "1 250 999999999999", "wide": "999999 250 10", "fast": "1 9000000 10"}.items():
        (tmp_path / f"{name}.hea").write_text(f"a {line}\na.dat 16\n")
    content = bytearray(write_edf(tmp_path / "e.edf", sinus.signals_mv[0]).read_bytes())
    content[236:244] = b"99999999"
    (tmp_path / "e.edf").write_bytes(content)
    content = bytearray(write_ishne(tmp_path / "i.ecg", sinus.signals_mv[0]).read_bytes())
    content[14:18] = b"\xff\xff\xff\x7f"
    (tmp_path / "i.ecg").write_bytes(content)
    result = process(
        "-m",
        "rhythmlab",
        "analyze",
        tmp_path,
        "--out",
        tmp_path / "out",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30,) * 2),
    )
    assert result.returncode == 1
    assert result.stderr.count("the limit") == 5


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap(tmp_path / "sprung")]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap(tmp_path / "sprung")))
    for name in ("a.npy", "b.npy"):
        with pytest.raises(RhythmlabError, match="pickle"):
            read(tmp_path / name, fs=250)
    assert not (tmp_path / "sprung").exists()


@given(st.sampled_from(["16", "212"]), st.integers(1, 3), st.integers(2, 41), st.data())
def test_the_common_wfdb_formats_equal_wfdbs_own_from_any_start(tmp_path, fmt, leads, frames, data):
    limit = 1 << (15 if fmt == "16" else 11)
    counts = data.draw(arrays(int, (frames, leads), elements=st.integers(-limit, limit - 1)))
    per_lead = {"units": "mV", "fmt": fmt, "adc_gain": 200, "baseline": 3}
    described = {name: [value] * leads for name, value in per_lead.items()}
    wfdb.wrsamp("a", 250, sig_name=list("xyz"[:leads]), d_signal=counts, write_dir=str(tmp_path), **described)
    start, stop = sorted(data.draw(st.tuples(*[st.integers(0, frames)] * 2)))
    found = np.column_stack([channel.read(start, stop) for channel in read_wfdb(tmp_path / "a.hea")])
    np.testing.assert_allclose(found, wfdb.rdrecord(str(tmp_path / "a")).p_signal[start:stop], rtol=1e-6)


@given(arrays(float, st.integers(1, 50), elements=st.floats(-32, 32) | st.just(np.nan)))
def test_wfdb_reads_the_signals_that_we_write(tmp_path, signal_mv):
    path = str(writers.write_signal(tmp_path, "a", signal_mv, 200.5).with_suffix(""))
    record, counts = wfdb.rdrecord(path), wfdb.rdrecord(path, physical=False)
    np.testing.assert_allclose(record.p_signal[:, 0], signal_mv, atol=5.01e-4)
    assert (record.fs, record.sig_name, record.init_value) == (200.5, ["ECG"], [counts.d_signal[0, 0]])
    assert record.checksum[0] % 65536 == counts.calc_checksum()[0]


def test_tables_are_written_in_blocks_with_empty_cells_for_nan(tmp_path):
    block = {
        "wave": np.array(["P", "QRS"]),
        "s": np.array([np.nan, 0.25]),
        "n": np.arange(4)[::2],
        "ok": np.eye(2)[0] > 0,
    }
    writers.write_numbers(tmp_path / "a.csv", [{name: values[:0] for name, values in block.items()}, block, block])
    assert (tmp_path / "a.csv").read_text() == "wave,s,n,ok\n" + "P,,0,True\nQRS,0.25,2,False\n" * 2


def test_damaged_files_are_read_or_refused(tmp_path):
    rng = np.random.default_rng(1)
    outcomes = {
        fuzz.try_one(path, fuzz.damaged(content, rng))
        for path, content in fuzz.samples(tmp_path).items()
        for _ in range(25)
    }
    assert outcomes == {"read", "refused"}


@given(st.lists(st.tuples(st.integers(1, 200_000), st.sampled_from("NQpt()")), min_size=1, max_size=30))
def test_wfdb_reads_the_marks_that_we_write(tmp_path, marks):
    steps, symbols = zip(*marks)
    writers.write_marks(tmp_path / "a.qrs", 360, [(np.cumsum(steps) / 360, np.array(symbols))])
    theirs = wfdb.rdann(str(tmp_path / "a"), "qrs")
    assert (theirs.sample.tolist(), theirs.symbol, theirs.fs) == (
        np.cumsum(steps).tolist(),
        list(symbols),
        360,
    )
    assert wfdb_marks.decode_marks((tmp_path / "a.qrs").read_bytes()).sample[1:].tolist() == theirs.sample.tolist()


@pytest.mark.parametrize("name", ["mitdb/207.atr", "qtdb/sel104.q1c", "ludb/data/1.ii", "cpsc2021/data_101_6.atr"])
def test_we_read_the_marks_that_wfdb_reads(real_data, name):
    path = real_data / name
    ours, theirs = (
        wfdb_marks.decode_marks(path.read_bytes()),
        wfdb.rdann(str(path.with_suffix("")), path.suffix[1:]),
    )
    count = len(theirs.sample)  # wfdb drops the comments that define the file.
    assert (ours.sample[-count:].tolist(), ours.symbol[-count:], ours.aux_note[-count:]) == (
        theirs.sample.tolist(),
        theirs.symbol,
        theirs.aux_note,
    )


def test_a_symbol_that_wfdb_lacks_is_not_written_as_another(tmp_path):
    with pytest.raises(ValueError, match="no code for"):
        writers.write_marks(tmp_path / "a.qrs", 360, [(np.array([1.0, 2.0]), np.array(["N", "Z"]))])
