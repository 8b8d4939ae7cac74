import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from helpers import command, write_csv
from PIL import Image

from rhythmlab.databases.simulator import simulate
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database
from rhythmlab.formats.pictures import read_pictures
from rhythmlab.parallel import spread

distributed = pytest.importorskip("distributed")


def dask(folder, *arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], stderr=subprocess.DEVNULL, cwd=folder)


def start_scheduler(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    return f"tcp://127.0.0.1:{port}", dask(folder, "scheduler", "--port", str(port))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    address, scheduler = start_scheduler(folder := tmp_path_factory.mktemp("dask"))
    workers = [dask(folder, "worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with distributed.Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, workers
    finally:
        for each in (*workers, scheduler):
            each.kill()


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    for seed in range(12):
        write_csv(folder / f"in/{seed}.csv", simulate(30, seed=seed))
    command("analyze", folder / "in", "--out", folder / "out")
    return folder


def results(out):
    return {file.relative_to(out): file.read_bytes() for file in out.glob("[!.]*/*")} | {
        "summary": (out / "summary.csv").read_bytes()
    }


def test_jobs_equal_the_serial_run(serial, tmp_path):
    assert command("analyze", serial / "in", "--out", tmp_path, "--jobs", 2).exit_code == 0
    assert results(tmp_path) == results(serial / "out")


def test_an_item_that_kills_its_process_costs_only_itself():
    code = ["1", "2", "__import__('os')._exit(1)", "4"]
    assert list(spread(eval, code, jobs=2, lost=lambda item: "lost")) == [1, 2, "lost", 4]


def test_ingest_on_a_cluster_equals_the_serial_run(cluster, tmp_path):
    here, there = (
        open_database("chfdb", RawFolders(tmp_path, None), DataSettings(), Workers(scheduler=each))
        for each in (None, cluster[0])
    )
    np.testing.assert_array_equal([record.signals_mv for record in here], [record.signals_mv for record in there])


def test_killing_a_worker_loses_no_recording(cluster, serial, tmp_path):
    address, workers = cluster
    run = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "rhythmlab",
            "analyze",
            serial / "in",
            "--out",
            tmp_path,
            "--scheduler",
            address,
        ]
    )
    while not (done := list(tmp_path.glob("[!.]*/beats.csv"))) and run.poll() is None:
        time.sleep(0.005)
    os.kill(workers[0].pid, 9)
    assert len(done) < 12
    assert run.wait(120) == 0
    assert results(tmp_path) == results(serial / "out")


def test_a_cluster_without_workers_says_so_and_a_lost_scheduler_leaves_a_summary(serial, tmp_path):
    address, scheduler = start_scheduler(tmp_path)
    first, second, out = serial / "in/0.csv", serial / "in/1.csv", tmp_path / "out"
    command("analyze", second, "--out", out)
    code = "import rhythmlab.cli as c, rhythmlab.parallel as p; p._SCHEDULER_TIMEOUT_S = 3; c.main()"
    try:
        distributed.Client(address, timeout=90, set_as_default=False).close()
        arguments = ["-c", code, "analyze", first, second, "--out", out, "--scheduler", address]
        run = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.PIPE, text=True)
        assert "no workers. Waiting" in run.stderr.readline()
    finally:
        scheduler.kill()
    (line,) = run.communicate(timeout=90)[1].splitlines()
    assert run.returncode == 1 and "scheduler no longer answers" in line and "1 of 2 inputs are done" in line
    assert pd.read_csv(out / "summary.csv")["status"].tolist() == ["refused", "ok"]


def test_pdfs_are_read_one_at_a_time_on_a_workers_threads(tmp_path, monkeypatch):
    Image.new("RGB", (300, 200), "red").save(tmp_path / "a.pdf")
    inside, counts, render = [], [], pypdfium2.PdfPage.render

    def watched(*arguments):
        inside.append(None)
        time.sleep(0.01)
        counts.append(len(inside))
        inside.pop()
        return render(*arguments)

    monkeypatch.setattr(pypdfium2.PdfPage, "render", watched)
    with ThreadPoolExecutor(8) as threads:
        pictures = list(threads.map(lambda path: next(read_pictures(path)), [tmp_path / "a.pdf"] * 16))
    assert counts == [1] * 16
    assert all(picture.rgb[9, 9, 0] > 250 > picture.rgb[9, 9, 1] for picture in pictures)
