import os
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import command, write_csv

from rhythmlab.databases.simulator import simulate
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database
from rhythmlab.parallel import spread

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path_factory.mktemp("dask")}
    scheduler = subprocess.Popen([*dask, "scheduler", "--port", str(port), *local], **quiet)
    workers = [
        subprocess.Popen([*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local], **quiet) for _ in range(2)
    ]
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
