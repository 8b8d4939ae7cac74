import json
import os
import subprocess
import sys

import numpy as np
from click.testing import CliRunner

from rhythmlab.cli import main
from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.datasets import ExamplesDataset
from rhythmlab.evaluation.events import count_events, f1_of
from rhythmlab.training.patients import frozen_roles


def command(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def process(*arguments, cwd=None, real=False, **options):
    """A new Python process, without the real data unless it asks."""
    env = {key: value for key, value in os.environ.items() if real or key != "RHYTHMLAB_DATA"}
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=cwd, env=env, capture_output=True, text=True, **options
    )


def seen_record(real_data, database, name, minutes=None):
    """Tests decide whether weights ship, so they must not look at the patients on whom those are scored."""
    record = read_record(DATABASES[database], real_data / database, name, minutes)
    assert frozen_roles().get(record.patient) != "test", f"{record.patient} is a test patient"
    return record


def beat_f1(reference_s, found_s, duration_s, tolerance_s=0.15):
    reference_s = reference_s[(reference_s > 0.5) & (reference_s < duration_s - 0.5)]
    counts = count_events(reference_s, np.asarray(found_s), np.array([[0.65, duration_s - 0.65]]), tolerance_s)
    return f1_of(np.array(list(counts.values())))


def write_csv(path, record, header="time,II"):
    time_s = np.arange(record.signals_mv.shape[1]) / record.fs_hz
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack([time_s, record.signals_mv[0]]), "%.4f", ",", header=header, comments="")
    return path


def latest(folder, name):
    return max(folder.glob(f"data/*/{name}/*/{name.split('/')[-1]}"))


def examples_of(folder, paper):
    return ExamplesDataset(filepath=str(latest(folder, f"{paper}/examples.npz"))).load()


def metrics_of(folder, pipeline):
    return json.loads(latest(folder, f"{pipeline}/metrics.json").read_text())
