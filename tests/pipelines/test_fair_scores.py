"""Scores mean what they seem to: no leak, like beside like, and a trivial method beside each."""

import numpy as np
import pandas as pd
import pytest
from helpers import examples_of, latest, metrics_of

from rhythmlab.evaluation.events import count_right_beats
from rhythmlab.pipelines.afdb_pwave.targets import with_program_marks, without_tested_time
from rhythmlab.pipelines.stages.class_scores import _like_for_like, _scores
from rhythmlab.pipelines.stages.report import ReportSettings
from rhythmlab.pipelines.stages.train import Classifier, _learns_from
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
    assert sources.to_dict() == {"paper": {"nsrdb"}, "patient": {"afdb", "ptbxl_rhythms"}, "control": {"nsrdb"}}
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


def test_further_training_data_is_never_tested_and_a_variant_can_do_without(project):
    examples, plan = examples_of(project, "afdb_af"), pd.read_parquet(latest(project, "afdb_af/balanced.parquet"))
    resting = plan[examples.table["database"].to_numpy()[plan["example"]] == "ptbxl_rhythms"]
    assert set(resting["protocol"]) == {"patient"}
    assert {"train"} <= set(resting["role"]) <= {"train", "validation"}
    own = plan[plan["protocol"] == "patient"].sort_values("role", kind="stable")
    n_with, n_without = (
        len(own.iloc[_learns_from(examples, own, "train", Classifier(without_databases=names))])
        for names in ([], ["ptbxl_rhythms"])
    )
    assert n_with - n_without == (resting["role"] == "train").sum()


def test_accuracy_counts_each_beat_once():
    beats_s, marked_s, complete_s = np.array([1.0, 2, 3, 4, 5]), np.array([0.85, 1.85, 2.85]), np.array([[0.5, 4]])
    # Right, missed, both missed and false, rightly without a P wave, and not judged.
    found_s = np.array([0.86, 2.5, 4.85])
    assert count_right_beats(beats_s, marked_s, found_s, complete_s) == {"beats": 4, "right_beats": 2}
