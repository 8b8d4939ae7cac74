"""One file adds a database to ingest, the split, the training sets and the scores."""

from helpers import process

NEW_FILE = """
from rhythmlab.databases.database import Database

DATABASES = (Database("newdb", "newdb/1.0.0", ("atr",), labels="beats", shares={"beats": 0.15}),)
"""
USE = """
import sys
from pathlib import Path
import numpy as np
from rhythmlab.databases import known
known.__path__.append(sys.argv[1])

from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.pipelines.release.pipeline import create_variants
from rhythmlab.training.patients import SplitSettings, role_of
from rhythmlab.training.recipes.settings import MixedTraining
from rhythmlab.training.sets.beat_labels import beat_labels
from rhythmlab.training.sets.rhythm_labels import training_examples

print(*sorted(node.name for node in create_variants()["release_beats"].nodes if "newdb.records" in node.inputs))
header = min(Path(sys.argv[2]).glob("*.hea"))
record = read_record(DATABASES["newdb"], header.parent, header.stem, 1)
labels = beat_labels(record, record.beats.time_s, np.zeros(0))
role = role_of(record, SplitSettings(test_fraction=0, validation_fraction=0))
print(role, len(list(training_examples(record))), (labels[:, :2] >= 0).any())
print(MixedTraining.model_construct(shares={"mitdb": 0.2}).shares_for("beats"))
"""


def test_one_file_adds_a_database(tmp_path, real_data):
    (tmp_path / "newdb.py").write_text(NEW_FILE)
    run = process("-c", USE, tmp_path, real_data / "mitdb")
    nodes = " ".join(f"release_beats.{name}" for name in ("compare", "describe_windows", "export", "split_patients"))
    assert run.stdout.splitlines() == [nodes, "train 2 True", "{'newdb': 0.15, 'mitdb': 0.2}"], run.stderr
