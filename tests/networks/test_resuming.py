"""An interrupted recipe goes on after its last whole epoch."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from rhythmlab.networks import fitting
from rhythmlab.steps.detect.beat_features import SIGNAL_FEATURES
from rhythmlab.steps.detect.shapes import OUTLINE_ATRIAL
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS
from rhythmlab.training.recipes.beats import train_beats
from rhythmlab.training.recipes.conduction import ConductionTraining, train_conduction
from rhythmlab.training.recipes.settings import SequenceTraining
from rhythmlab.types import Examples


def described():
    rng = np.random.default_rng(0)
    rows = (
        {
            **{"database": "ptbxl", "role": role, "variant": "whole", "statements": "CLBBB", "stands_for": 1.0},
            "rr_s": rng.uniform(0.6, 1, 12),
            "beat_features": rng.normal(size=(12, len(SIGNAL_FEATURES))),
            "beat_labels": rng.integers(2, size=(12, len(BEAT_OUTPUTS))),
            "outlines": rng.normal(size=(12, OUTLINE_ATRIAL.stop)),
            "disorders": np.array([[1, 0, 0, 0]]),
            "usual_beats": rng.normal(size=(1, 112, 5)),
        }
        for role in ("train", "validation")
    )
    return Examples.collect(rows, {})


@pytest.mark.parametrize("network", ["beats", "conduction"])
def test_a_recipe_resumes(tmp_path, monkeypatch, network):
    sizes = {"epochs": 3, "steps_per_epoch": 1, "batch_size": 2, "learning_rate": 0.01, "filters": 3}
    sizes["checkpoints"] = str(tmp_path)
    if network == "beats":
        patients = pd.DataFrame(columns=["database", "record", "role"])
        train = partial(
            train_beats, described(), patients, SequenceTraining(**sizes, shares={"ptbxl": 1}, made_shares={}), 0
        )
    else:
        train = partial(train_conduction, described(), ConductionTraining(**sizes), 0)
    epochs = []

    def log_epoch(name, epoch, *_):
        epochs.append(epoch)
        if epochs == [1, 2]:
            raise KeyboardInterrupt

    monkeypatch.setattr(fitting, "log_epoch", log_epoch)
    with pytest.raises(KeyboardInterrupt):
        train()
    assert train()[1]["epoch"].tolist() == [1, 2, 3]
    assert epochs == [1, 2, 2, 3] and not list(tmp_path.rglob("*.npz"))
