"""Resting 12-lead ECGs, beyond what `kedro run --pipeline=resting` scores. RHYTHMLAB_DATA names the databases.

python benchmarks/resting.py carts         # our measurements beside the cart's, in the vendors' files, and the time
python benchmarks/resting.py printed [N]   # whether N printed ECGs of PTB-XL's fold 10 keep their conclusion
python benchmarks/resting.py inputs        # what to learn from, on fold 9; run the pipeline first
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from pictures import DATA, drawn, worn
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

import rhythmlab
from rhythmlab.dsp.resampling import resample
from rhythmlab.models.calibration import sigmoid
from rhythmlab.steps.resting.network_input import WINDOW, network_input
from rhythmlab.steps.values.resting import CLASSES
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.printing.pages import twelve_lead_rows
from rhythmlab.training.recipes.resting import stacked

MEASURED = ("pr_ms", "qrs_ms", "qt_ms", "p_axis_deg", "qrs_axis_deg", "t_axis_deg")
CROP = 256
"""Samples at 100 Hz, as in the published benchmark."""


def carts():
    for path in sorted((DATA / "vendors").iterdir()):
        resting = rhythmlab.analyze(path).summary["resting"]
        if resting and resting["device"]:
            started_s = time.perf_counter()
            rhythmlab.analyze(path)
            pairs = (f"{key} {resting[key]} / {resting['device'].get(key)}" for key in MEASURED)
            print(f"{path.name}, {time.perf_counter() - started_s:.2f} s: {', '.join(pairs)}")


def printed(count=60, fold=10):
    table = pd.read_csv(DATA / "ptbxl/ptbxl_database.csv").query(f"strat_fold == {fold}")
    pairs = []
    for number, name in enumerate(table.sample(int(count), random_state=0)["filename_lr"]):
        rng, record = np.random.default_rng(number), wfdb.rdrecord(str(DATA / "ptbxl" / name))
        rows = twelve_lead_rows(np.stack([resample(lead, 100, 500) for lead in record.p_signal.T]), "3x4+1")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "page.jpg")
            path.write_bytes(worn(drawn(rows, 200, rng), "scan", rng).getvalue())
            on_paper = rhythmlab.analyze(path).summary["resting"] or {"conclusion": "not twelve leads"}
        pairs.append(
            (rhythmlab.analyze(DATA / "ptbxl" / name).summary["resting"]["conclusion"], on_paper["conclusion"])
        )
        print(name, *pairs[-1], on_paper.get("reason") or "", flush=True)
    signal, paper = np.transpose(pairs)
    print(
        pd.crosstab(signal, paper, rownames=["signal"], colnames=["paper"]), f"\nsame: {np.mean(signal == paper):.1%}"
    )


def from_measurements(examples):
    (*known, targets), (*shown, _) = (stacked(examples, role, "measurements", "facts") for role in LEARNING)
    trees = (HistGradientBoostingClassifier().fit(np.hstack(known), own) for own in targets.T[: len(CLASSES)])
    return np.column_stack([each.predict_proba(np.hstack(shown))[:, 1] for each in trees])


def one_network(shown, targets, tested, width, aligned):
    """Both kinds of input get the same network and steps, without augmentation. Long signals are cut into crops."""
    from rhythmlab.networks.fitting import fit_masked
    from rhythmlab.networks.resting_cnn import build_resting_cnn

    def draw(rng):
        rows, start = rng.integers(len(shown), size=64), rng.integers(shown.shape[2] - width + 1)
        return shown[rows, :, start : start + width], targets[rows], np.ones_like(targets[rows])

    model = build_resting_cnn(width, shown.shape[3], targets.shape[1], [48, 64, 80, 96], aligned)
    fit_masked(model, "network", draw, [draw(np.random.default_rng(0))], 4, 800, 0.003, 0, xla=True)
    crops = (tested[:, :, start : start + width] for start in range(0, shown.shape[2] - width + 1, width // 2))
    return sigmoid(np.mean([model.predict(crop, 256, verbose=0) for crop in crops], axis=0))[:, : len(CLASSES)]


def inputs():
    from kedro.framework.session import KedroSession
    from kedro.framework.startup import bootstrap_project

    bootstrap_project(Path.cwd())
    with KedroSession.create() as session:
        catalog = session.load_context().catalog
    examples, patients, cohort = (catalog.load(f"resting.{name}") for name in ("examples", "patients", "preprocessed"))
    signals_mv = {
        record.name: np.nan_to_num(record.signals_mv - np.median(record.signals_mv, axis=1, keepdims=True))
        for record, _ in records_of(patients, LEARNING, cohort)
    }
    medians, signals, targets = {}, {}, {}
    for role in LEARNING:
        beats_mv, facts, targets[role] = stacked(examples, role, "beats_mv", "facts")
        names = examples.table.loc[examples.table["role"] == role, "record"]
        medians[role] = network_input(beats_mv[..., WINDOW].astype(np.float32), facts)
        signals[role] = network_input(np.stack([signals_mv[name] for name in names]), facts)
    scores = {
        "measurements": from_measurements(examples),
        "median beats": one_network(
            medians["train"], targets["train"], medians["validation"], medians["train"].shape[2], True
        ),
        "signal": one_network(signals["train"], targets["train"], signals["validation"], CROP, False),
    }
    scores["the mean of all three"] = np.mean(list(scores.values()), axis=0)
    truth = targets["validation"][:, : len(CLASSES)]
    for name, own in scores.items():
        print(f"{name}: macro AUC {roc_auc_score(truth[truth.any(axis=1)], own[truth.any(axis=1)]):.4f}")


if __name__ == "__main__":
    {"carts": carts, "printed": printed, "inputs": inputs}[sys.argv[1]](*sys.argv[2:])
