import hashlib

import numpy as np
import pytest
import wfdb

from rhythmlab import RhythmlabError
from rhythmlab.databases.p_marks import read_p_marks
from rhythmlab.databases.simulator import simulate, simulated_names, simulated_record
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database


def write_database(folder, name, records=("04015", "04043", "04048")):
    """In the layout of afdb, nsrdb or chfdb."""
    folder.mkdir(parents=True)
    fs_hz = 128 if name == "nsrdb" else 250
    for seed, each in enumerate(records):
        record = simulate(120, fs_hz, ("N", "AFIB"), leads=("ECG1", "ECG2"), seed=seed)
        where = {"write_dir": str(folder)}
        wfdb.wrsamp(
            each,
            fs_hz,
            ["mV"] * 2,
            ["ECG1", "ECG2"],
            record.signals_mv.T.astype(float),
            fmt=["212"] * 2,
            **where,
        )
        if name == "afdb":
            wfdb.wrann(each, "atr", np.array([10, 60 * fs_hz]), ["+", "+"], aux_note=["(N", "(AFIB"], **where)
            wfdb.wrann(
                each,
                "qrs",
                (record.beats.time_s * fs_hz).astype(int),
                ["N"] * len(record.beats.time_s),
                **where,
            )
    if name == "afdb":
        (folder / "00735.hea").write_text("00735 0 250 0\n")
    (folder / "RECORDS").write_text("\n".join(["00735"] * (name == "afdb") + list(records)))
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}" for file in folder.iterdir()]
    (folder / "SHA256SUMS.txt").write_text("\n".join(sums))


def opened(name, tmp_path, mirror=None, **settings):
    cohort = open_database(name, RawFolders(tmp_path / "raw", mirror), DataSettings(**settings), Workers())
    return list(cohort), cohort.databases[0]


@pytest.mark.parametrize("name", ["afdb", "nsrdb", "chfdb"])
def test_download_survives_faults_and_then_needs_no_network(tmp_path, server, monkeypatch, name):
    write_database(tmp_path / f"remote/{name}/1.0.0", name)
    server.faults += ["corrupt", 503, "drop"]
    records, facts = opened(name, tmp_path, base_url=server.url)
    assert (facts["source"], facts["origin"], facts["records"]) == ("real", "download", 3)
    assert any(asked and not asked.startswith("bytes=0-") for _, asked in server.requests)
    expected = wfdb.rdrecord(str(tmp_path / f"remote/{name}/1.0.0/04015")).p_signal.T
    np.testing.assert_allclose(records[0].signals_mv, expected, atol=1e-5)
    assert records[0].episodes.spans_s("AFIB").tolist() == [[60, 120]] * (name == "afdb")
    monkeypatch.setenv("RHYTHMLAB_OFFLINE", "1")
    server.requests.clear()
    assert opened(name, tmp_path, base_url=server.url)[1]["origin"] == "download"
    assert not server.requests


def test_only_the_records_and_minutes_needed_are_fetched(tmp_path, server):
    write_database(tmp_path / "remote/afdb/1.0.0", "afdb")
    records, _ = opened("afdb", tmp_path, base_url=server.url, databases={"afdb": {"minutes": 1, "max_records": 2}})
    assert [record.duration_s for record in records] == [60, 60]
    assert [file.stat().st_size < 46_000 for file in (tmp_path / "raw").glob("**/*.dat")] == [True, True]


def test_a_404_skips_one_record_also_offline(tmp_path, server, monkeypatch):
    write_database(remote := tmp_path / "remote/afdb/1.0.0", "afdb")
    (remote / "04043.qrs").unlink()
    for offline in "01":
        monkeypatch.setenv("RHYTHMLAB_OFFLINE", offline)
        (skipped,) = opened("afdb", tmp_path, base_url=server.url)[1]["skipped"]
        assert skipped["record"] == "afdb/04043"
        assert "04043.qrs is missing" in skipped["cause"]


def test_order_of_sources_and_pinning(tmp_path):
    assert opened("chfdb", tmp_path)[1]["source"] == "simulated"
    with pytest.raises(RhythmlabError, match="pinned"):
        opened("chfdb", tmp_path, source="local")
    write_database(tmp_path / "mirror/chfdb", "chfdb")
    assert opened("chfdb", tmp_path, tmp_path / "mirror")[1]["origin"] == "mirror"
    write_database(tmp_path / "raw/chfdb", "chfdb")
    assert opened("chfdb", tmp_path, tmp_path / "mirror")[1]["origin"] == "local"


def test_damaged_records_are_named_and_skipped(tmp_path):
    write_database(folder := tmp_path / "raw/afdb", "afdb")
    (folder / "04015.dat").write_bytes((folder / "04015.dat").read_bytes()[:999])
    (folder / "04043.atr").write_bytes((folder / "04043.atr").read_bytes()[:9])
    records, facts = opened("afdb", tmp_path)
    assert [record.name for record in records] == ["04048"]
    assert "short .dat" in facts["skipped"][0]["cause"]
    assert "04043.atr is cut short" in facts["skipped"][1]["cause"]


@pytest.mark.parametrize(("name", "count", "fs_hz"), [("afdb", 18, 250), ("nsrdb", 10, 128)])
def test_stand_ins(tmp_path, real_data, name, count, fs_hz):
    records, facts = opened(name, tmp_path, real_data, databases={name: {"source": "stand-in"}})
    assert (facts["source"], len(records), {record.fs_hz for record in records}) == (
        "stand-in",
        count,
        {fs_hz},
    )


def test_simulated_patients_differ_and_have_no_p_wave_in_af():
    first, second = (simulated_record("afdb", name) for name in simulated_names("afdb")[:4:3])
    assert len(first.beats.time_s) != len(second.beats.time_s)
    assert 80 < simulate(180, rhythms=("N", "AFIB")).waves["truth"].of(0).peak_s.max() < 90


def test_supplied_p_marks(tmp_path):
    (tmp_path / "p.csv").write_text("Record;onset_s;offset_s\n4015;2,0;2,1\n4015;1,0;1,1\n")
    wfdb.wrann("04043", "pwave", np.array([250, 500]), ["p", "p"], write_dir=str(tmp_path))
    np.testing.assert_allclose(read_p_marks(tmp_path / "p.csv")["4015"].peak_s, [1.05, 2.05])
    np.testing.assert_allclose(read_p_marks(tmp_path)["4043"].peak_s, [1, 2])
