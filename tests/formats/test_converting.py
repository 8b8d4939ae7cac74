from datetime import time

import edfio
import numpy as np
import pytest
import wfdb
from helpers import command, write_csv
from hypothesis import given, settings
from hypothesis import strategies as st

import rhythmlab

SUFFIXES = (".hea", ".edf", ".csv")


def source(folder, signals_mv, fs_hz=250):
    names, units = ["II", "V1", "Resp"], ["mV", "mV", "l/min"]
    signals = np.column_stack([signals_mv, np.zeros(len(signals_mv))])
    options = {"fmt": ["16"] * 3, "adc_gain": [200] * 3, "baseline": [0] * 3, "base_time": time(21, 30, 5)}
    wfdb.wrsamp("in", fs_hz, units, names, signals, comments=["Name: Erika Muster"], write_dir=str(folder), **options)
    return folder / "in.hea"


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=6)
@given(st.sampled_from([128, 250, 360, 130.5, 499.876]), st.integers(1500, 6000), st.integers(0, 99))
def test_names_units_gaps_and_the_start_survive(tmp_path_factory, suffix, fs_hz, n_samples, seed):
    folder, rng = tmp_path_factory.mktemp("convert"), np.random.default_rng(seed)
    signals_mv = rng.integers(-900, 900, (n_samples, 2)) / 200
    signals_mv[300:500], signals_mv[700:760, 1] = np.nan, np.nan
    result = command("convert", source(folder, signals_mv, fs_hz), folder / f"new/out{suffix}")
    assert (result.exit_code, "Resp" in result.stderr) == (0, True)
    leads = rhythmlab.read_leads(folder / f"new/out{suffix}")
    assert (leads.names, leads.calibrated, leads.start_clock_s) == (("II", "V1"), (True, True), 77_405)
    assert leads.fs_hz == pytest.approx(fs_hz, rel=1e-5)
    np.testing.assert_allclose(leads.signals_mv, signals_mv, atol=1e-5)
    assert not any(b"Muster" in file.read_bytes() for file in (folder / "new").iterdir())


def test_other_libraries_read_what_is_written(real_data, tmp_path):
    leads = rhythmlab.read_leads(real_data / "vendors/muse.xml")
    assert leads.signals_mv.shape[1] == 12
    for suffix in (".hea", ".edf"):
        command("convert", real_data / "vendors/muse.xml", tmp_path / f"a{suffix}")
    record, edf = wfdb.rdrecord(str(tmp_path / "a")), edfio.read_edf(tmp_path / "a.edf")
    assert tuple(record.sig_name) == edf.labels == leads.names
    for read_mv in (record.p_signal, np.column_stack([each.data for each in edf.signals])):
        np.testing.assert_allclose(read_mv, leads.signals_mv, atol=1e-3)


@pytest.mark.parametrize(("name", "words"), [("in.hea", "exists"), ("a.xyz", "suffix"), ("a b.hea", "a_b.hea")])
def test_an_output_that_cannot_be_is_refused_and_nothing_is_lost(tmp_path, name, words):
    path = source(tmp_path, np.zeros((999, 2)))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    result = command("convert", path, tmp_path / name)
    assert (result.exit_code, words in result.stderr) == (1, True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_without_arrow_tables_are_read_and_written_alike(tmp_path, sinus, monkeypatch):
    path = write_csv(tmp_path / "a.csv", sinus)
    command("analyze", path, "--out", tmp_path / "with", "--no-report")
    monkeypatch.setattr("rhythmlab.formats.tables.blocks.find_spec", lambda name: None)
    command("analyze", path, "--out", tmp_path / "without", "--no-report")
    for name in ("beats.csv", "waves.csv", "episodes.csv"):
        assert (tmp_path / "without/a" / name).read_text() == (tmp_path / "with/a" / name).read_text()
