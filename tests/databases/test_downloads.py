"""The first run against a loopback server: what it fetches, and what it does when the server fails."""

import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from functools import partial

import numpy as np
import pytest
from databases.test_layouts import publish, write_marks, write_record
from databases.test_sources import opened, write_database
from tqdm import tqdm

from rhythmlab import RhythmlabError
from rhythmlab.databases.download import PATIENCE_S
from rhythmlab.databases.excerpts import UNREAD
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database
from rhythmlab.pipelines.afdb_af import nodes as afdb_af
from rhythmlab.pipelines.afdb_pwave.segmenting import StripSettings, segment
from rhythmlab.pipelines.stages.preprocess import PreprocessSettings, preprocess_record
from rhythmlab.types import Cohort
from rhythmlab.workspace import bundled_config

BASE = bundled_config("base", "parameters")


@pytest.fixture(scope="module")
def three_records(tmp_path_factory):
    write_database(folder := tmp_path_factory.mktemp("published") / "nsrdb", "nsrdb")
    return folder


@pytest.fixture
def nsrdb(tmp_path, server, three_records):
    """Publishes the records, and returns how to open them."""
    shutil.copytree(three_records, tmp_path / "remote/nsrdb/1.0.0")
    return lambda **settings: opened("nsrdb", tmp_path, base_url=server.url, **settings)[1]


def assert_whole(facts):
    assert (facts["source"], facts["origin"], facts["records"], facts["skipped"]) == ("real", "download", 3, [])


def requests_for(server, name):
    return [asked for each, asked in server.requests if each == name]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(nsrdb, server, clock, as_date):
    retry_after = formatdate(time.time() + 42, usegmt=True) if as_date else 40
    server.fault_for = lambda path: (429, retry_after) if path.name == "RECORDS" and clock.now_s < 10 else None
    assert_whole(nsrdb())
    assert len(requests_for(server, "RECORDS")) == 2
    assert clock.now_s > 39


@pytest.mark.parametrize("fault", [429, 503, "hang up"])
def test_a_minutes_outage_is_ridden_out(nsrdb, server, clock, fault):
    server.fault_for = lambda path: fault if path.name == "04043.dat" and clock.now_s < 62 else None
    assert_whole(nsrdb())
    assert len(requests_for(server, "04043.dat")) < 12


def test_an_outage_between_two_databases_is_no_lack_of_network(tmp_path, nsrdb, server, clock):
    write_database(tmp_path / "remote/chfdb/1.0.0", "chfdb")
    assert_whole(nsrdb())
    server.fault_for = lambda path: "hang up" if clock.now_s < 60 else None
    assert_whole(opened("chfdb", tmp_path, base_url=server.url)[1])


@pytest.mark.parametrize("fault", ["corrupt", "hang up", 503, 403, (429, 7200)])
def test_a_server_that_goes_on_failing_stops_the_run_and_the_next_resumes(tmp_path, nsrdb, server, clock, fault):
    nsrdb(databases={"nsrdb": {"max_records": 1}})
    server.fault_for = lambda path: fault if path.name == "04043.dat" else None
    with pytest.raises(RhythmlabError, match=r"04043.dat: download failed.*same command again: it resumes"):
        nsrdb()
    assert clock.now_s < 2 * PATIENCE_S
    assert not (tmp_path / "raw/downloads/nsrdb/04043.dat").exists()
    server.fault_for = lambda path: None
    assert_whole(nsrdb())
    assert len(requests_for(server, "04015.dat")) == len(requests_for(server, "04043.hea")) == 1


def test_a_failing_server_stops_a_stand_in_too(tmp_path, server):
    server.fault_for = lambda path: 503
    with pytest.raises(RhythmlabError, match=r"qtdb/1.0.0/.*download failed"):
        opened("nsrdb", tmp_path, base_url=server.url, source="stand-in")


def test_a_server_without_the_database_stops_the_run(tmp_path, server):
    with pytest.raises(RhythmlabError, match=r"RECORDS: the server has no such file.*data.databases.chfdb.source"):
        opened("chfdb", tmp_path, base_url=server.url)


@pytest.mark.usefixtures("server")
def test_no_network_falls_back_at_once(tmp_path, clock):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        facts = opened("chfdb", tmp_path, base_url=f"http://127.0.0.1:{deaf.getsockname()[1]}")[1]
    assert (facts["source"], clock.now_s < 2) == ("simulated", True)


@pytest.mark.parametrize("name", ["RECORDS", "SHA256SUMS.txt", "04043.hea", "04043.dat"])
@pytest.mark.parametrize("as_html", [True, False])
def test_a_sign_in_page_is_never_kept(tmp_path, nsrdb, server, name, as_html):
    if name != "SHA256SUMS.txt":
        (tmp_path / "remote/nsrdb/1.0.0/SHA256SUMS.txt").unlink()
    page = server.sign_in_page if as_html else b"Please sign in at the front desk"
    server.fault_for = lambda path: page if path.name == name else None
    cut = {"databases": {"nsrdb": {"minutes": 1}}}
    with pytest.raises(RhythmlabError, match=f"{name}: download failed.*sign-in page"):
        nsrdb(**cut)
    assert page not in [file.read_bytes() for file in tmp_path.glob("raw/downloads/*/*")]
    server.fault_for = lambda path: None
    assert_whole(nsrdb(**cut))


def test_a_sign_in_page_spares_what_has_arrived(nsrdb, server):
    one = {"databases": {"nsrdb": {"max_records": 1}}}
    server.faults += ["drop", server.sign_in_page]
    with pytest.raises(RhythmlabError, match="a web page"):
        nsrdb(**one)
    assert nsrdb(**one)["records"] == 1
    first, interrupted, resumed = requests_for(server, "04015.dat")
    assert (first, resumed) == (None, interrupted) != (None, None)


def test_pages_that_an_earlier_release_kept_are_replaced_and_its_files_verified(tmp_path, nsrdb, server):
    remote = tmp_path / "remote/nsrdb/1.0.0"
    kept = shutil.copytree(remote, tmp_path / "raw/downloads/nsrdb")
    for name in ("RECORDS", "SHA256SUMS.txt", "04015.hea"):
        (kept / name).write_bytes(server.sign_in_page)
    (kept / "04043.dat").write_bytes(bytes((kept / "04043.dat").stat().st_size))
    assert_whole(nsrdb())
    assert all((kept / file.name).read_bytes() == file.read_bytes() for file in remote.iterdir())
    assert not requests_for(server, "04048.dat")


def test_a_larger_download_serves_a_smaller_need(nsrdb, server):
    nsrdb(databases={"nsrdb": {"minutes": 1.5}})
    server.requests.clear()
    assert_whole(nsrdb(databases={"nsrdb": {"minutes": 1}}))
    assert not server.requests


def test_parallel_nodes_fetch_each_file_once(nsrdb, server):
    with ThreadPoolExecutor() as pool:
        for facts in pool.map(lambda _: nsrdb(), range(2)):
            assert_whole(facts)
    assert len(requests_for(server, "04043.dat")) == 1


@pytest.mark.parametrize("honours_ranges", [True, False])
def test_excerpts_keep_their_times_and_samples(tmp_path, server, honours_ranges):
    remote = tmp_path / "remote/afdb/1.0.0"
    write_record(remote / "04015", 250, ("ECG1", "ECG2"), 1200, "212")
    rhythms = [(0.1, "(N"), (200.3, "(AFIB"), (240, "(N"), (400, "(AFIB"), (600, "(AFL"), (630, "(N"), (1000, "(J")]
    write_marks(remote / "04015.atr", 250, rhythms)
    write_marks(remote / "04015.qrs", 250, [(at, "N") for at in range(1, 1200)])
    publish(remote, ["04015"])
    server.honours_ranges = honours_ranges
    server.faults += [None, "drop"]
    need = {"afdb": {"minutes": 15, "excerpts": {"opening_min": 1, "per_rhythm_min": 1}}}
    (record,), _ = opened("afdb", tmp_path, base_url=server.url, databases=need)
    (whole,), _ = opened("afdb", tmp_path, tmp_path / "remote", databases=need)

    assert (whole.duration_s, np.isnan(whole.signals_mv).any()) == (900, False)
    np.testing.assert_allclose(record.episodes.spans_s("AFIB", "AFL"), [[200.3, 240], [400, 420.3], [600, 630]])
    np.testing.assert_allclose(record.flaws.spans_s(UNREAD), [[62, 198.3], [242, 398], [422.3, 598]])
    read = np.isfinite(record.signals_mv[0])
    assert read.sum() / 250 == pytest.approx(60 + 60 + 30 + 14)
    np.testing.assert_array_equal(record.signals_mv[:, read], whole.signals_mv[:, : len(read)][:, read])
    assert read[(record.beats.time_s * 250).astype(int)].all()
    assert len(requests_for(server, "04015.dat")) == (5 if honours_ranges else 1)

    denoised = partial(preprocess_record, PreprocessSettings(**BASE["afdb_af"]["preprocess"]))
    episode = slice(202 * 250, 238 * 250)
    roughness = [np.median(np.abs(np.diff(denoised(each).signals_mv[0, episode], 2))) for each in (record, whole)]
    assert roughness[0] == pytest.approx(roughness[1], rel=0.3)

    def prepared(paper):
        cleaned = preprocess_record(PreprocessSettings(**BASE[paper]["preprocess"]), record)
        return Cohort([{"name": "afdb", "records": 1}], lambda: iter([cleaned]))

    strips, folders = BASE["afdb_pwave"]["segment"], RawFolders(tmp_path, None)
    with pytest.raises(RhythmlabError, match=r"excerpts.opening_min above"):
        segment(prepared("afdb_pwave"), StripSettings(**strips), folders)
    for examples, labels in (
        (
            segment(prepared("afdb_pwave"), StripSettings(**strips | {"applied_minutes": 0.5}), folders),
            {"af", "unmarked"},
        ),
        (
            afdb_af.segment(prepared("afdb_af"), afdb_af.Segmenting(**BASE["afdb_af"]["segment"])),
            {"AF", "Non-AF", "Normal"},
        ),
    ):
        assert set(examples.table["label"]) == labels
        assert np.isfinite(examples.arrays["signal"]).all()


def test_the_first_paper_fetches_at_most_150_mb_over_a_few_connections(tmp_path, server, real_data, monkeypatch):
    """afdb has its real marks and lengths, with zeros for its signals."""
    afdb = shutil.copytree(real_data / "afdb_marks", tmp_path / "remote/afdb/1.0.0")
    (afdb / "RECORDS").write_text("\n".join(sorted(file.stem for file in afdb.glob("*.hea"))))
    for header in afdb.glob("*.hea"):
        with header.with_suffix(".dat").open("wb") as file:
            file.truncate(3 * int(header.read_text().split()[3]))
    (tmp_path / "remote/qtdb").mkdir()
    (tmp_path / "remote/qtdb/1.0.0").symlink_to(real_data / "qtdb")
    bars = []
    monkeypatch.setattr("rhythmlab.databases.remote.tqdm", lambda **options: bars.append(tqdm(**options)) or bars[-1])

    settings = DataSettings(**BASE["data"] | {"base_url": server.url})
    for name in ("qtdb", "afdb"):
        cohort = open_database(name, RawFolders(tmp_path / "raw", None), settings, Workers())
    ludb_bytes = np.mean([file.stat().st_size for file in real_data.glob("ludb/data/*")]) * 14 * 200
    assert sum(server.sent) + ludb_bytes < 150e6
    assert 4 <= len(server.ports) <= 8
    assert [bar.desc for bar in bars if bar.n] == ["downloading qtdb", "downloading afdb"]
    rhythms = [set(record.episodes.rhythm) for record in cohort]
    assert (len(rhythms), sum("AFIB" in each for each in rhythms), sum("AFL" in each for each in rhythms)) == (
        23,
        21,
        4,
    )
