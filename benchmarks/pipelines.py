"""Where the pipelines' time and memory go.

Usage: RHYTHMLAB_DATA=... python benchmarks/pipelines.py nodes PIPELINE [ENV]
       RHYTHMLAB_DATA=... python benchmarks/pipelines.py growth
       RHYTHMLAB_DATA=... python benchmarks/pipelines.py paper_u_net

``nodes`` runs a pipeline in the current folder, as `kedro run` does, and lists each node's time and peak memory.
``growth`` ingests and preprocesses more and more 10 h records in the layout of afdb. It needs 2 GB of scratch space.
``paper_u_net`` takes a few training steps of afdb_pwave at the paper's size, after a run of that pipeline.
"""

import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil
from speed import joined, measure

AFDB_RECORDS, AFDB_HOURS = 23, 10


class NodeMeter:
    """Loading and saving count towards a node, because records are only made as they are saved."""

    def __init__(self):
        self.rows, self.peak_mb, self.since = [], 0.0, time.perf_counter()
        threading.Thread(target=self._watch_memory, daemon=True).start()

    def _watch_memory(self):
        process = psutil.Process()
        while True:
            self.peak_mb = max(self.peak_mb, process.memory_info().rss / 1e6)
            time.sleep(0.1)

    def lap(self, name):
        now = time.perf_counter()
        self.rows.append((name, now - self.since, self.peak_mb))
        self.since, self.peak_mb = now, psutil.Process().memory_info().rss / 1e6


def nodes(pipeline, env=None):
    meter = NodeMeter()
    from kedro.framework.hooks import hook_impl
    from kedro.framework.session import KedroSession
    from kedro.framework.startup import bootstrap_project

    class Laps:
        @hook_impl
        def before_pipeline_run(self):
            meter.lap("start-up")

        @hook_impl
        def after_dataset_saved(self, node):
            meter.lap(node.name)

    bootstrap_project(Path.cwd())
    with KedroSession.create(env=env) as session:
        session._hook_manager.register(Laps())
        session.run(pipeline_names=[pipeline])
    total_s = sum(seconds for _, seconds, _ in meter.rows)
    for name in dict.fromkeys(name for name, _, _ in meter.rows):
        seconds, peaks_mb = zip(*(row[1:] for row in meter.rows if row[0] == name))
        print(f"{name:34} {sum(seconds):7.1f} s {100 * sum(seconds) / total_s:5.1f} % {max(peaks_mb):6.0f} MB")
    print(f"{pipeline:34} {total_s:7.1f} s")


def growth():
    from rhythmlab.formats.wfdb.marks import CLOSING

    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "afdb")).mkdir()
        header = joined(folder, AFDB_HOURS * 3600, fs_hz=250).with_suffix(".hea")
        described = header.read_text()
        header.unlink()
        for number in range(AFDB_RECORDS):
            (folder / f"{number:05}.hea").write_text(described)
            for annotator in ("atr", "qrs"):
                (folder / f"{number:05}.{annotator}").write_bytes(CLOSING)
        os.environ["RHYTHMLAB_DATA"] = scratch
        for records in (2, 6, AFDB_RECORDS):
            measure(
                f"ingest and preprocess, {records * AFDB_HOURS} h",
                *("-m", "rhythmlab.pipelines", "--pipeline=afdb_af", "--tags=ingest,preprocess"),
                f"--params=data.databases.afdb.minutes=null,data.databases.afdb.max_records={records}",
            )


def paper_u_net(few=1, more=4):
    """The difference between two short trainings leaves out the time to build the network."""
    from kedro.framework.session import KedroSession
    from kedro.framework.startup import bootstrap_project

    from rhythmlab.pipelines.afdb_pwave.training import train

    bootstrap_project(Path.cwd())
    catalog = KedroSession.create(env="paper").load_context().catalog
    examples, settings = catalog.load("afdb_pwave.examples"), catalog.load("params:afdb_pwave.train")
    plan = catalog.load("afdb_pwave.balanced").query("protocol == 'paper' and role == 'train'")
    seconds = {}
    for steps in (1, few, more):
        started = time.perf_counter()
        train(examples, plan, settings.model_copy(update={"epochs": 1, "steps_per_epoch": steps}), 0)
        seconds[steps] = time.perf_counter() - started
    step_s = (seconds[more] - seconds[few]) / (more - few)
    hours = step_s * settings.epochs * settings.steps_per_epoch / 3600
    print(f"{step_s:.1f} s a step of {settings.batch_size} pictures; an estimated {hours:.0f} h for each protocol")


if __name__ == "__main__":
    cases = {"nodes": nodes, "growth": growth, "paper_u_net": paper_u_net}
    if len(sys.argv) < 2 or sys.argv[1] not in cases:
        sys.exit(__doc__)
    cases[sys.argv[1]](*sys.argv[2:])
