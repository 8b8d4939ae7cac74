"""PhysioNet's full layouts, filled with simulated signals."""

import hashlib
import shutil

import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from rhythmlab.databases.simulator import simulate
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database

TWELVE = ("I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6")
SIGNAL_MV = simulate(20, 250, seed=1).signals_mv[0].astype(float)


def write_record(path, fs_hz, leads, seconds=20, fmt="16"):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals, n = np.resize(SIGNAL_MV, seconds * fs_hz)[:, None].repeat(len(leads), axis=1), len(leads)
    names = [f"s{number}" for number in range(n)]
    layout = {"fmt": [fmt] * n, "adc_gain": [200] * n, "baseline": [0] * n}
    wfdb.wrsamp(path.name, fs_hz, ["mV"] * n, names, signals, write_dir=str(path.parent), **layout)
    # wfdb refuses to write two leads of one name, which vfdb and ltafdb have.
    first, *lines = path.with_suffix(".hea").read_text().splitlines()
    lines = [f"{line.rpartition(' ')[0]} {lead}" for line, lead in zip(lines, leads)]
    path.with_suffix(".hea").write_text("\n".join([first, *lines, ""]))


def write_marks(path, fs_hz, marks):
    time_s, symbols, notes = zip(*sorted((at, "+", text) if text[0] == "(" else (at, text, "") for at, text in marks))
    samples = np.round(np.array(time_s) * fs_hz).astype(int)
    wfdb.wrann(path.stem, path.suffix[1:], samples, list(symbols), aux_note=list(notes), write_dir=str(path.parent))


def publish(folder, records):
    (folder / "RECORDS").write_text("\n".join(records) + "\n")
    files = [file for file in folder.glob("**/*") if file.is_file()]
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.relative_to(folder).as_posix()}" for file in files]
    (folder / "SHA256SUMS.txt").write_text("\n".join(sums))


def write_ptbxl(folder):
    rows, names = ["ecg_id,patient_id,report,scp_codes,strat_fold,filename_lr,filename_hr"], []
    for number, patient, codes in [
        (1, 15709, "'NORM': 100.0, 'SR': 0.0"),
        (2, 302, "'AFIB': 0.0"),
        (1000, 302, "'LAO/LAE': 50.0"),
    ]:
        stem = f"{number // 1000 * 1000:05}/{number:05}"
        low, high = f"records100/{stem}_lr", f"records500/{stem}_hr"
        write_record(folder / low, 100, TWELVE, 10)
        write_record(folder / high, 500, TWELVE, 10)
        rows.append(f'{number},{patient}.0,"sinus, sonst normal","{{{codes}}}",{3 if number == 1 else 10},{low},{high}')
        names += [low, high]
    (folder / "ptbxl_database.csv").write_text("\n".join(rows))
    publish(folder, sorted(names))


def write_cinc2015(folder):
    """The challenge has no checksums at its top."""
    (training := folder / "training").mkdir(parents=True)
    for name, seconds, channels, comments in [
        ("a103l", 330, ["II/mV", "V/mV", "PLETH/NU"], "#Asystole\n#False alarm"),
        ("v131s", 300, ["II/mV", "MCL/mV", "ABP/mmHg", "RESP/NU"], "#Ventricular_Tachycardia\n#True alarm"),
    ]:
        counts = np.zeros((len(channels), 250 * seconds), np.int16)
        counts[:, 250 * 280 : 250 * 300] = np.round(SIGNAL_MV * 10_520)
        savemat(training / f"{name}.mat", {"val": counts}, format="4")
        pairs = (channel.split("/") for channel in channels)
        lines = [f"{name}.mat 16+24 1.052e+04/{unit} 16 0 0 0 0 {lead}" for lead, unit in pairs]
        header = [f"{name} {len(lines)} 250 {250 * seconds}", *lines, comments, ""]
        (training / f"{name}.hea").write_text("\n".join(header))
    (training / "RECORDS").write_text("a103l\nv131s\n")
    shutil.make_archive(folder / "training", "zip", folder, "training")


def write_vfdb(folder):
    write_record(folder / "418", 250, ("ECG", "ECG"), fmt="212")
    write_marks(folder / "418.atr", 250, [(1, "(N\0"), (5, "(VFL\0"), (12, "(NOISE\0")])
    publish(folder, ["418"])


def write_nsrdb(folder):
    write_record(folder / "16265", 128, ("ECG1", "ECG2"), 120, "212")
    write_marks(folder / "16265.atr", 128, [*((at, "N") for at in range(1, 120)), (30.5, "|"), (90.5, "|")])
    publish(folder, ["16265"])


def write_nstdb(folder):
    for name in ("118e00", "119e_6", "bw", "em", "ma", "old/em", "old/oldbw"):
        write_record(folder / name, 360, ("MLII", "V1") if name[0] == "1" else ("noise1", "noise2"), fmt="212")
    publish(folder, ["118e00", "119e_6", "bw", "em", "ma"])


def write_afdb(folder):
    for name in ("04015", "old/04015", "old/04043"):
        write_record(folder / name, 250, ("ECG1", "ECG2"), fmt="212")
    for name in ("00735", "03665"):
        (folder / f"{name}.hea").write_text(f"{name} 0 250 0\n")
    for name in ("00735", "03665", "04015"):
        write_marks(folder / f"{name}.atr", 250, [(0.2, "(N"), (8, "(AFIB"), (15, "(N")])
        write_marks(folder / f"{name}.qrs", 250, [(at, "N") for at in range(1, 20)])
    publish(folder, ["00735", "03665", "04015"])


def write_ltafdb(folder):
    for name in ("00", "100"):
        write_record(folder / name, 128, ("ECG", "ECG"))
        write_marks(folder / f"{name}.atr", 128, [(1, "N"), (2, "A"), (2.5, "(AFIB"), (3, "V"), (3.5, "(N"), (4, "N")])
        write_marks(folder / f"{name}.qrs", 128, [(1, "N")])
    publish(folder, ["00", "100"])


LAYOUTS = {
    "ptbxl": ("ptb-xl/1.0.1", write_ptbxl),
    "cinc2015": ("challenge-2015/1.0.0", write_cinc2015),
    "vfdb": ("vfdb/1.0.0", write_vfdb),
    "nsrdb": ("nsrdb/1.0.0", write_nsrdb),
    "nstdb": ("nstdb/1.0.0", write_nstdb),
    "afdb": ("afdb/1.0.0", write_afdb),
    "afdb_marks": ("afdb/1.0.0", write_afdb),
    "ltafdb_marks": ("ltafdb/1.0.0", write_ltafdb),
}


def records_of(name, tmp_path, origin, need=None, **settings):
    settings = DataSettings(source=origin, databases={name: need or {}}, **settings)
    cohort = open_database(name, RawFolders(tmp_path / "raw", None), settings, Workers())
    records = list(cohort)
    assert cohort.databases[0]["skipped"] == []
    return records


@pytest.fixture(params=["our name", "PhysioNet's name", "the ZIP's top folder", "download"])
def full(request, tmp_path, monkeypatch):
    """Reads a database, from each place where it may lie."""

    def read(name, **need):
        remote, write = LAYOUTS[name]
        if request.param != "download":
            folders = {"our name": name, "PhysioNet's name": remote.split("/")[0]}
            write(tmp_path / "raw" / folders.get(request.param, f"{name}/a-long-title-1.0.0"))
            return records_of(name, tmp_path, "local", need)
        write(tmp_path / "remote" / remote)
        url = request.getfixturevalue("server").url
        fetched = records_of(name, tmp_path, "download", need, base_url=url)
        monkeypatch.setenv("RHYTHMLAB_OFFLINE", "1")
        assert len(records_of(name, tmp_path, "download", need, base_url=url)) == len(fetched)
        return fetched

    return read


def test_ptbxl(full, tmp_path):
    records = full("ptbxl")
    assert [(record.name, record.patient, record.labels) for record in records] == [
        ("00001_lr", "ptbxl/15709", {"statements": "NORM SR", "fold": "3"}),
        ("00002_lr", "ptbxl/302", {"statements": "AFIB", "fold": "10"}),
        ("01000_lr", "ptbxl/302", {"statements": "LAO/LAE", "fold": "10"}),
    ]
    assert (records[0].leads, records[0].fs_hz) == (TWELVE, 100)
    np.testing.assert_allclose(records[0].signals_mv[11], SIGNAL_MV[:1000], atol=0.003)
    assert not list(tmp_path.glob("raw/downloads/*/records500"))


def test_cinc2015(full):
    records = full("cinc2015")
    assert [(record.leads, record.duration_s, record.labels) for record in records] == [
        (("II", "V"), 30, {"alarm": "Asystole", "outcome": "false"}),
        (("II", "MCL"), 30, {"alarm": "Ventricular_Tachycardia", "outcome": "true"}),
    ]
    for record in records:
        np.testing.assert_allclose(record.signals_mv[1, -len(SIGNAL_MV) :], SIGNAL_MV, atol=0.001)


def test_vfdb(full):
    (record,) = full("vfdb")
    assert (record.leads, record.episodes.spans_s("VFL", "NOISE").tolist()) == (("ECG", "ECG"), [[5, 12], [12, 20]])


def test_the_first_minute_of_nsrdb(full):
    (record,) = full("nsrdb", minutes=1)
    assert (record.duration_s, record.beats.time_s.tolist()) == (60, list(range(1, 60)))
    assert record.flaws.start_s.tolist() == [30.5]


def test_nstdb_is_its_noise_alone(full):
    assert [record.name for record in full("nstdb")] == ["bw", "em", "ma"]


def test_afdb_is_its_records_with_signals(full):
    assert [record.name for record in full("afdb")] == ["04015"]


def test_afdb_marks(full, tmp_path):
    records = full("afdb_marks")
    assert [record.patient for record in records] == ["afdb/00735", "afdb/03665", "afdb/04015"]
    for record in records:
        assert (record.leads, len(record.beats.time_s), record.episodes.spans_s("AFIB").tolist()) == ((), 19, [[8, 15]])
    assert not list(tmp_path.glob("raw/downloads/*/*.dat"))


def test_ltafdb_marks(full, tmp_path):
    records = full("ltafdb_marks")
    assert [record.patient for record in records] == ["ltafdb/00", "ltafdb/100"]
    assert ("".join(records[0].beats.symbol), records[0].episodes.spans_s("AFIB").tolist()) == ("NAVN", [[2.5, 3.5]])
    assert not list(tmp_path.glob("raw/downloads/*/*.dat"))


def test_copies_of_a_record_count_once(tmp_path):
    for name in ("108", "again/108", "x_mitdb/x_108"):
        write_record(tmp_path / "raw/mitdb" / name, 360, ("MLII", "V1"))
        write_marks(tmp_path / f"raw/mitdb/{name}.atr", 360, [(1, "N")])
    (tmp_path / "raw/mitdb/._108.hea").write_bytes(b"\0\5")
    assert [record.name for record in records_of("mitdb", tmp_path, "local")] == ["108"]
