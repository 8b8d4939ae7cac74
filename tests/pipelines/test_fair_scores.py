"""Scores mean what they seem to: no leak, like beside like, and a trivial method beside each."""

import numpy as np
import pandas as pd
import pytest
from helpers import examples_of, latest, metrics_of

from rhythmlab.pipelines.afdb_pwave.targets import with_program_marks, without_tested_time
from rhythmlab.pipelines.stages.class_report import _like_for_like, _scores
from rhythmlab.pipelines.stages.report import ReportSettings
from rhythmlab.training.sets.wave_labels import unpack
from rhythmlab.types import P


def predictions(label, predicted, protocol="patient"):
    columns = {"label": label.split(), "predicted": predicted.split(), "protocol": protocol}
    return pd.DataFrame(columns).assign(variant="main", fold=0, rank=1, patient=lambda rows: rows.index)


def test_no_training_strip_shows_a_tested_p_wave(project):
    examples, splits = examples_of(project, "afdb_pwave"), pd.read_parquet(latest(project, "afdb_pwave/splits.parquet"))
    train, test = (splits.query(f"protocol == 'paper' and role == '{role}'")["example"] for role in ("train", "test"))

    def shown(strips):
        count = 0
        for row, tested in examples.table.iloc[test].iterrows():
            for index, strip in strips.table.query("database == 'qtdb' and record == @tested.record").iterrows():
                at = (tested["start_s"] + examples.arrays["q1c"][row][:, 1] - strip["start_s"]) * strip["fs_hz"]
                signal = strips.arrays["signal"][index]
                count += np.isfinite(signal[at[(at >= 0) & (at < len(signal))].astype(int)]).sum()
        return count

    strips = examples.take(train.to_numpy())
    assert shown(strips) > 0 == shown(without_tested_time(strips, examples.table.iloc[test]))


def test_the_pu_experiment_learns_the_programs_marks(project):
    examples = examples_of(project, "afdb_pwave")
    strips = with_program_marks(examples.take(np.flatnonzero(examples.table["label"] == "q1c")[:1]))
    labels, peaks = unpack(strips.arrays["labels"][0]), (strips.arrays["pu0"][0][:, 1] * 128).astype(int)
    assert len(peaks) and (labels[peaks, P] == 1).all() and (labels[peaks[:-1] + 20, P] == 0).all()


def test_the_trivial_p_wave_rule_cannot_tell_af(project):
    trivial = metrics_of(project, "afdb_pwave")["protocols"]["paper"]["trivial"]
    assert (trivial["f1"], trivial["af_p_per_beat"]) == pytest.approx((1, 1), abs=0.15)


def test_afdb_af_takes_normal_from_the_af_cohort_under_patient(project):
    splits = pd.read_parquet(latest(project, "afdb_af/splits.parquet"))
    splits["database"] = examples_of(project, "afdb_af").table["database"].to_numpy()[splits["example"]]
    sources = splits.query("label == 'Normal' and role == 'train'").groupby("protocol")["database"].agg(set)
    assert sources.to_dict() == {"paper": {"nsrdb"}, "patient": {"afdb"}, "control": {"nsrdb"}}
    rows = metrics_of(project, "afdb_af")["protocols"]["control"]["by_database"]
    assert ("afdb", "Normal") in {(row["database"], row["class"]) for row in rows}


def test_abnormal_classes_are_joined():
    scores = _scores(predictions("ARR CHF CHF NSR", "CHF ARR NSR NSR"), ReportSettings(title="", normal_class="NSR"))
    assert (scores["accuracy"], scores["accuracy_of_all_classes"], scores["trivial"]["accuracy"]) == (0.75, 0.25, 0.75)
    assert (scores["abnormal"]["precision"], scores["abnormal"]["recall"]) == (1, pytest.approx(2 / 3))


def test_protocols_are_compared_on_the_same_classes_and_weights():
    rows = pd.concat([predictions("N A V", "N A N", "paper"), predictions("N N N A", "N N N N")])
    assert _like_for_like(rows, "paper") == {"classes": ["A", "N"], "by_example": 1, "by_patient": 0.5}
    assert _like_for_like(rows, None) is None
