"""PhysioNet's full layouts, filled with simulated signals."""

import hashlib
import shutil

import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from rhythmlab.databases.known.ludb import LUDB_LEADS
from rhythmlab.databases.public import DATABASES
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


def write_svdb(folder):
    for name in ("803", "804"):
        write_record(folder / name, 128, ("ECG1", "ECG2"), fmt="212")
        write_marks(folder / f"{name}.atr", 128, [(1, "N"), (1.5, "S"), (2, "|"), (3, "V")])
    publish(folder, ["803", "804"])


def write_cudb(folder):
    write_record(folder / "cu01", 250, ("ECG",), fmt="212")
    marks = [(1, "N"), (2, "(VT\0"), (3, "N"), (4, "~"), (5, "["), (5.1, "(VF\0"), (9, "]"), (11, "N"), (14, "[")]
    write_marks(folder / "cu01.atr", 250, marks)
    publish(folder, ["cu01"])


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


def write_mitdb(folder):
    for name in ("100", "108", "x_mitdb/x_108"):
        write_record(folder / name, 360, ("MLII", "V1"), fmt="212")
        write_marks(folder / f"{name}.atr", 360, [(1, "N")])
    (folder / "108.at_").write_bytes(b"superseded")
    publish(folder, ["100", "108", "x_mitdb/x_108"])


def write_qtdb(folder):
    write_record(folder / "sel100", 250, ("MLII", "V5"), fmt="212")
    shutil.copy(folder / "sel100.hea", folder / "sel100.hea-")
    for annotator in ("atr", "man", "pu"):
        write_marks(folder / f"sel100.{annotator}", 250, [(1, "p"), (1.2, "N")])
    # wfdb refuses to write an annotator with a digit in its name.
    for annotator in ("q1c", "pu0", "pu1"):
        shutil.copy(folder / "sel100.pu", folder / f"sel100.{annotator}")
    publish(folder, ["sel100"])


def write_ludb(folder):
    rows = ["ID,Sex,Age,Rhythms,Axis,Conduction,Extrasystolies,Hypertrophies,Pacing"]
    for name, rhythm in (("1", "Sinus rhythm"), ("2", "Atrial fibrillation"), ("10", "Sinus rhythm")):
        write_record(folder / "data" / name, 500, LUDB_LEADS, 10)
        write_marks(folder / f"data/{name}.ii", 500, [(1, "N")])
        for lead in set(LUDB_LEADS) - {"ii"}:
            shutil.copy(folder / f"data/{name}.ii", folder / f"data/{name}.{lead}")
        rows.append(f'{name},"F\n",51,"{rhythm}\n",,,,,,,,')
    (folder / "ludb.csv").write_text("\n".join(rows))
    publish(folder, ["data/1", "data/2", "data/10"])


def write_cpsc2021(folder):
    names = ["Training_set_I/data_0_1", "Training_set_I/data_0_2", "Training_set_II/data_101_1"]
    for name in names:
        write_record(folder / name, 200, ("I", "II"))
        write_marks(folder / f"{name}.atr", 200, [(1, "N"), (2, "(AFIB"), (9, "(N")])
    # PhysioNet's listings may name a folder that has a listing of its own.
    (folder / "Training_set_II/RECORDS").write_text("data_101_1\n")
    publish(folder, [*names[:2], "Training_set_II/"])


def write_chfdb(folder):
    write_record(folder / "chf01", 250, ("ECG1", "ECG2"), fmt="212")
    write_marks(folder / "chf01.ecg", 250, [(1, "N")])
    publish(folder, ["chf01"])


CINC_NAMES = ("A00/A00001", "A00/A00002", "A01/A01000")
CINC_LABELS = {"v0": "NNO", "v1": "NOO", "v2": "NAO", "v3": "N~A"}


def write_cinc_records(folder, names, **label_files):
    for path in (folder / name for name in names):
        path.parent.mkdir(parents=True, exist_ok=True)
        savemat(path.with_suffix(".mat"), {"val": np.int16(1000 * SIGNAL_MV[None])}, format="4")
        first = f"{path.name} 1 300 {len(SIGNAL_MV)} 05:05:15 1/05/2000"
        path.with_suffix(".hea").write_text(f"{first}\n{path.name}.mat 16+24 1000/mV 16 0 0 0 0 ECG\n")
    (folder / "RECORDS").write_text("\n".join(names))
    write_cinc_labels(folder, names, **label_files)


def write_cinc_labels(folder, names, **label_files):
    for suffix, version in label_files.items():
        rows = [f"{name},{label}\n" for name, label in zip(names, CINC_LABELS[version])]
        (folder / f"REFERENCE{'' if suffix == 'plain' else f'-{suffix}'}.csv").write_text("".join(rows))


def write_cinc2017(folder):
    versions, flat = {version: version for version in CINC_LABELS}, [name[4:] for name in CINC_NAMES]
    write_cinc_records(folder / "training", CINC_NAMES, plain="v3", **versions)
    write_cinc_records(folder / "validation", flat[:2], plain="v3", **versions)
    write_cinc_labels(folder, flat, **versions)
    write_cinc_records(folder / "training2017", flat, plain="v2", original="v0")
    shutil.make_archive(folder / "training2017", "zip", folder, "training2017")
    shutil.rmtree(folder / "training2017")


# The top folders of PhysioNet's ZIPs.
TITLES = {
    "mitdb": "mit-bih-arrhythmia-database-1.0.0",
    "qtdb": "qt-database-1.0.0",
    "ludb": "lobachevsky-university-electrocardiography-database-1.0.1",
    "cpsc2021": "paroxysmal-atrial-fibrillation-events-detection-from-dynamic-ecg-recordings-1.0.0",
    "chfdb": "bidmc-congestive-heart-failure-database-1.0.0/files",
    "cinc2017": "af-classification-from-a-short-single-lead-ecg-recording-challenge-2017-1.0.0",
    "ptbxl_af": "ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.1",
    "ptbxl_rhythms": "ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.1",
    "ptbxl": "ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.1",
    "cinc2015": "reducing-false-arrhythmia-alarms-in-the-icu-challenge-2015-1.0.0",
    "vfdb": "mit-bih-malignant-ventricular-ectopy-database-1.0.0",
    "svdb": "mit-bih-supraventricular-arrhythmia-database-1.0.0",
    "cudb": "cu-ventricular-tachyarrhythmia-database-1.0.0",
    "nsrdb": "mit-bih-normal-sinus-rhythm-database-1.0.0",
    "nstdb": "mit-bih-noise-stress-test-database-1.0.0",
    "afdb": "mit-bih-atrial-fibrillation-database-1.0.0/files",
    "afdb_marks": "mit-bih-atrial-fibrillation-database-1.0.0/files",
    "ltafdb_marks": "long-term-af-database-1.0.0/files",
}
LAYOUTS = {
    "mitdb": ("mitdb/1.0.0", write_mitdb),
    "qtdb": ("qtdb/1.0.0", write_qtdb),
    "ludb": ("ludb/1.0.1", write_ludb),
    "cpsc2021": ("cpsc2021/1.0.0", write_cpsc2021),
    "chfdb": ("chfdb/1.0.0", write_chfdb),
    "cinc2017": ("challenge-2017/1.0.0", write_cinc2017),
    "ptbxl_af": ("ptb-xl/1.0.1", write_ptbxl),
    "ptbxl_rhythms": ("ptb-xl/1.0.1", write_ptbxl),
    "ptbxl": ("ptb-xl/1.0.1", write_ptbxl),
    "cinc2015": ("challenge-2015/1.0.0", write_cinc2015),
    "vfdb": ("vfdb/1.0.0", write_vfdb),
    "svdb": ("svdb/1.0.0", write_svdb),
    "cudb": ("cudb/1.0.0", write_cudb),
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


@pytest.fixture(params=["our name", "PhysioNet's name", "the ZIP's top folder", "the ZIP alone", "wget", "download"])
def full(request, tmp_path, monkeypatch):
    """Reads a database, from each place where it may lie."""

    def read(name, **need):
        remote, write = LAYOUTS[name]
        if request.param != "download":
            folders = {
                "our name": name,
                "PhysioNet's name": remote.split("/")[0],
                "the ZIP's top folder": f"{name}/{TITLES[name]}",
                "the ZIP alone": TITLES[name],
                "wget": f"physionet.org/files/{remote}",
            }
            write(tmp_path / "raw" / folders[request.param])
            return records_of(name, tmp_path, "local", need)
        write(tmp_path / "remote" / remote)
        url = request.getfixturevalue("server").url
        fetched = records_of(name, tmp_path, "download", need, base_url=url)
        monkeypatch.setenv("RHYTHMLAB_OFFLINE", "1")
        assert len(records_of(name, tmp_path, "download", need, base_url=url)) == len(fetched)
        return fetched

    return read


def test_every_database_has_its_layout_here():
    # ptbxl_500 has the layout of ptbxl, and the test of the pipeline resting_500 reads it.
    assert {*LAYOUTS, "ptbxl_500"} == set(DATABASES)


def test_mitdb_is_not_its_excerpts(full):
    assert [record.name for record in full("mitdb")] == ["100", "108"]


def test_qtdb(full, tmp_path):
    (record,) = full("qtdb")
    assert {name: len(waves) for name, waves in record.waves.items()} == {"q1c": 2, "pu0": 2}
    assert not list(tmp_path.glob("raw/downloads/*/*.pu"))


def test_ludb_comes_in_one_order_from_anywhere(full):
    assert [(record.name, *record.episodes.rhythm) for record in full("ludb")] == [
        ("1", "N"),
        ("10", "N"),
        ("2", "AFIB"),
    ]


def test_cpsc2021(full):
    assert [record.patient for record in full("cpsc2021")] == ["cpsc2021/data_0"] * 2 + ["cpsc2021/data_101"]


def test_chfdb(full):
    assert [(record.name, record.leads) for record in full("chfdb")] == [("chf01", ("ECG1", "ECG2"))]


def assert_is_cinc2017(records):
    assert [record.name for record in records] == ["A00001", "A00002", "A01000"]
    for kind, version in (("original", "v0"), ("revised", "v3")):
        assert "".join(record.labels[kind] for record in records) == CINC_LABELS[version]


def test_cinc2017(full):
    assert_is_cinc2017(full("cinc2017"))


@pytest.mark.parametrize(("unpack_in", "with_tree"), [("cinc2017", False), ("cinc2017", True), (".", False)])
def test_cinc2017_as_its_archive_unpacks(tmp_path, unpack_in, with_tree):
    write_cinc2017(published := tmp_path / ("raw/cinc2017" if with_tree else "published"))
    shutil.unpack_archive(published / "training2017.zip", tmp_path / "raw" / unpack_in)
    if not with_tree:
        shutil.copy(published / "REFERENCE-v3.csv", tmp_path / "raw" / unpack_in)
    assert_is_cinc2017(records_of("cinc2017", tmp_path, "local"))


@pytest.mark.parametrize(
    ("max_records", "lacking", "takes_archive"),
    [(3, None, False), (3, "training/RECORDS", True), (None, None, True), (None, "training2017.zip", False)],
)
def test_cinc2017_downloads_a_few_records_singly(tmp_path, server, max_records, lacking, takes_archive):
    write_cinc2017(remote := tmp_path / "remote/challenge-2017/1.0.0")
    if lacking:
        (remote / lacking).unlink()
    assert_is_cinc2017(records_of("cinc2017", tmp_path, "download", {"max_records": max_records}, base_url=server.url))
    assert (tmp_path / "raw/downloads/cinc2017/training2017.zip").exists() == takes_archive


def test_ptbxl_rhythms_has_one_lead_and_one_rhythm_per_record(full):
    (record,) = full("ptbxl_rhythms")
    assert (record.name, len(record.leads), record.episodes.spans_s("AFIB").tolist()) == ("00002_lr", 1, [[0, 10]])


def test_ptbxl_af_is_the_records_with_af(full, tmp_path):
    assert [(record.name, record.patient) for record in full("ptbxl_af")] == [("00002_lr", "ptbxl/302")]
    assert not list(tmp_path.glob("raw/downloads/**/00001_lr.*"))


def test_ptbxl(full, tmp_path):
    records = full("ptbxl")
    assert [(record.name, record.patient, record.labels) for record in records] == [
        ("00001_lr", "ptbxl/15709", {"statements": "NORM SR", "fold": "3", "age": "", "sex": ""}),
        ("00002_lr", "ptbxl/302", {"statements": "AFIB", "fold": "10", "age": "", "sex": ""}),
        ("01000_lr", "ptbxl/302", {"statements": "LAO/LAE", "fold": "10", "age": "", "sex": ""}),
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


def test_svdb_has_typed_beats_and_no_rhythm_and_shares_patients_with_qtdb(full):
    records = full("svdb")
    assert [record.patient for record in records] == ["qtdb/sel803", "svdb/804"]
    assert ("".join(records[0].beats.symbol), len(records[0].episodes.rhythm)) == ("NSV", 0)


def test_cudb_has_vf_between_brackets_and_beats_of_no_type(full):
    (record,) = full("cudb")
    assert (record.episodes.spans_s("VF").tolist(), "".join(record.beats.symbol)) == ([[5, 9], [14, 20]], "???")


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
