"""What each change to `cinc_af` is worth, on a fifth of its training side. The test side is not read.

kedro run --pipeline=cinc_af --to-nodes=cinc_af.preprocess   # ingests cinc2017
python benchmarks/cinc_steps.py [STEP ...]
"""

import sys
import time
from pathlib import Path

import numpy as np
from omegaconf import OmegaConf

from rhythmlab.databases.sources import Workers
from rhythmlab.datasets import CohortDataset
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.pipelines.cinc_af import nodes
from rhythmlab.pipelines.cinc_af.pipeline import METHOD
from rhythmlab.pipelines.stages.balance import BalanceSettings, balance
from rhythmlab.pipelines.stages.preprocess import PreprocessSettings, preprocess
from rhythmlab.pipelines.stages.split import Protocols, split
from rhythmlab.pipelines.stages.train import TrainSettings, train_classifiers

AS_PRINTED = {
    "preprocess.beats.align": False,
    "preprocess.beats.inversion_needs_t": False,
    "train.model.features.level": False,
    "balance.at_least": 900,
    "balance.stretch": [0.1, 0.25],
    "balance.rotate_beats": False,
    "balance.max_copies": 4,
    "train.model.epochs": 30,
    "train.model.schedule": "plateau",
    "train.model.patience": 7,
}
SHORT_SCHEDULE = {"train.model.epochs": 12, "train.model.schedule": "cosine", "train.model.patience": None}
# Each step keeps those before it.
STEPS = {
    "printed": {},
    "align": {"preprocess.beats.align": True},
    "flip": {"preprocess.beats.inversion_needs_t": True},
    "level": {"train.model.features.level": True},
    "oversample": {"balance.at_least": 2400},
    "rotate": {"balance.at_least": 3200, "balance.rotate_beats": True, "balance.stretch": None},
    "copy_normals": {"balance.at_least": 7000, "balance.max_copies": 3, **SHORT_SCHEDULE},
}
SEED = 0


def scores_on_validation(examples, conf):
    sides = {"paper": {**conf["split"]["paper"], "validation_fraction": 0.25}, "patient": {"by": "patient"}}
    splits = split(examples, Protocols(**sides), SEED).query("protocol == 'paper' and role != 'test'").copy()
    held_out = splits.index[splits["role"] == "validation"]
    # Every third record still steers the callbacks.
    splits.loc[held_out[np.arange(len(held_out)) % 3 > 0], "role"] = "test"
    plan = balance(examples, splits, BalanceSettings(**conf["balance"]), SEED)
    settings = TrainSettings[nodes.Model](model=conf["train"]["model"])
    _, history, predictions = train_classifiers(METHOD, examples, plan, settings, SEED)
    return score_classes(predictions, ["N", "A", "O"]), len(history)


def main(wanted):
    cohort = CohortDataset(filepath=str(max(Path("data/02_intermediate/cinc2017.npz").glob("*/*.npz")))).load()
    tree, cut = OmegaConf.load("conf/base/parameters_cinc_af.yml").cinc_af, {}
    for name, changes in STEPS.items():
        for key, value in (changes or AS_PRINTED).items():
            OmegaConf.update(tree, key, value)
        if wanted and name not in wanted:
            continue
        conf, started = OmegaConf.to_container(tree), time.monotonic()
        if (key := str(conf["preprocess"])) not in cut:
            cleaned = preprocess(PreprocessSettings(**conf["preprocess"]), Workers(), cohort)
            cut = {key: nodes.segment(cleaned, nodes.Segmenting(**conf["segment"]))}
        scores, epochs = scores_on_validation(cut[key], conf)
        by_class = ", ".join(f"{label} {each['f1']:.2f}" for label, each in scores["classes"].items())
        print(
            f"{name}: F1 {scores['f1']:.1%} ({by_class}) on {scores['examples']} records; "
            f"{cut[key].table['inverted'].mean():.1%} flipped; {epochs} epochs, {time.monotonic() - started:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
