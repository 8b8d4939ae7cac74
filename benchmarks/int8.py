"""The delineator of your latest release run in float32 and in int8: time, and F1 on the validation patients.

Usage, after `kedro run --pipeline=release`: python benchmarks/int8.py
"""

import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import headline
from kedro.framework.session import KedroSession
from kedro.framework.startup import bootstrap_project

from rhythmlab.analysis.api import analyze_signal
from rhythmlab.dsp.conditioning import BLOCK, compress, local_level, remove_baseline
from rhythmlab.evaluation.detectors import score_detector, waves_in
from rhythmlab.models.export import Models
from rhythmlab.models.network import Network
from rhythmlab.networks.export import to_litert
from rhythmlab.types import Recording

SHAPE = (1, 1, 4096, 1)


def typical_inputs(training_set, count=400):
    """The first 8 s of some training examples, four to an input."""
    signals = training_set.arrays["signal"]
    rows = [row for row in np.flatnonzero(training_set.table["role"] == "train") if len(signals[row]) >= 8 * BLOCK]
    chosen = np.random.default_rng(0).choice(rows, count)
    centred = remove_baseline(np.stack([signals[row][: 8 * BLOCK] for row in chosen]).astype(np.float32))
    return compress(centred / local_level(centred)).reshape(-1, *SHAPE)


def detect(models, signal_mv, fs_hz):
    return waves_in(analyze_signal(Recording.from_array(signal_mv, fs_hz), models).waves)


if __name__ == "__main__":
    bootstrap_project(Path.cwd())
    catalog = KedroSession.create().load_context().catalog
    patients = set(catalog.load("release.patients").query("role == 'validation'")["patient"])
    cohorts = [catalog.load(f"{name}.records") for name in ("ludb", "qtdb", "mitdb")]
    records = [record for cohort in cohorts for record in cohort if record.patient in patients]
    inputs, trained = typical_inputs(catalog.load("release.examples")), catalog.load("release.delineator")
    networks = {
        name: Network(to_litert(trained["delineator"], SHAPE, samples))
        for name, samples in {"float32": (), "int8": inputs}.items()
    }
    # In turns, so that a change in the machine's speed meets both.
    times_s = [[timeit.timeit(partial(each, tile), number=3) / 3 for each in networks.values()] for tile in inputs]
    models, table = Models(catalog.load("release.export")), {}
    for (name, models.delineator), seconds in zip(networks.items(), np.median(times_s, axis=0)):
        table[name] = {"ms a tile": 1000 * seconds, **headline(score_detector(partial(detect, models), records))}
    print(pd.DataFrame(table).round(3).to_string())
