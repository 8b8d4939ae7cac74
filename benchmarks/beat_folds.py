"""Cross-validates the beat network by patient, among the training and validation patients of mitdb and svdb.

Usage, after `kedro run --pipeline=release_beats`: python benchmarks/beat_folds.py [without INPUT_PREFIX ...]
It trains three times. `without family p_family` shows what those inputs are worth. The delineator has learnt from
most of these patients, so the figures serve to choose between designs, and are not those of new patients.
"""

import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rhythmlab.steps.detect.beat_scores import BEAT_INPUTS, CONTEXT
from rhythmlab.training.exporting import as_shipped
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.recipes.beats import beat_sequences, fit_beats
from rhythmlab.training.recipes.settings import SequenceTraining
from rhythmlab.training.sets.beat_labels import S, V

FOLDS, HOLTERS = 3, ("mitdb", "svdb")


def without(sequences, prefixes):
    is_kept = np.array([not name.startswith(tuple(prefixes)) for name in BEAT_INPUTS], np.float16)
    inputs = [each * is_kept[: each.shape[1]] for each in sequences.arrays["inputs"]]
    return replace(sequences, arrays=sequences.arrays | {"inputs": inputs})


def held_out_logits(sequences, settings, folds=range(FOLDS)):
    """By row, for each whole Holter record, from the network that did not learn from its patient."""
    table, logits = sequences.table, {}
    fold = table["patient"].map(lambda patient: zlib.crc32(patient.encode()) % FOLDS)
    fold = fold.where(table["database"].isin(HOLTERS))
    for number in folds:
        roles = table["role"].where(fold.isna(), np.where(fold == number, "validation", "train"))
        network = as_shipped("beats", fit_beats(replace(sequences, table=table.assign(role=roles)), settings, 0)[0])
        for row in np.flatnonzero((fold == number) & (table["variant"] == "whole")):
            logits[row] = network.along_time(sequences.arrays["inputs"][row].T, CONTEXT)[0]
    return logits


def scores(sequences, logits):
    rows = []
    for row, own in logits.items():
        for name, output, rival in (("S", S, V), ("V", V, S)):
            true, found = sequences.arrays["labels"][row][:, output], own[:, output] > np.maximum(0, own[:, rival])
            counts = (found & (true == 1)).sum(), (found & (true == 0)).sum(), (~found & (true == 1)).sum()
            rows.append((sequences.table["database"].iat[row], name, *counts))
    table = pd.DataFrame(rows, columns=["database", "type", "tp", "fp", "fn"]).groupby(["database", "type"]).sum()
    return table.eval("sensitivity = tp / (tp + fn)\nprecision = tp / (tp + fp)\nf1 = 2 * tp / (2 * tp + fp + fn)")


if __name__ == "__main__":
    from kedro.framework.session import KedroSession
    from kedro.framework.startup import bootstrap_project

    bootstrap_project(Path.cwd())
    catalog = KedroSession.create().load_context().catalog
    marked = records_of(catalog.load("release_beats.patients"), LEARNING, catalog.load("ltafdb_marks.records"))
    sequences = without(beat_sequences(catalog.load("release_beats.rhythm_examples"), marked, 0), sys.argv[2:])
    settings = SequenceTraining.model_validate(catalog.load("params:release.beats"))
    print(scores(sequences, held_out_logits(sequences, settings)).round(3))
