"""Thresholds and confidence curves, from tables alone."""

import json
from dataclasses import replace

import numpy as np
import pytest
from tables import evidence_of

import rhythmlab
from rhythmlab.models.export import MANIFEST, load_models
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.training.calibration.curves import fitted_curves
from rhythmlab.training.calibration.thresholds import SEARCHES, fitted_thresholds
from rhythmlab.training.calibration.truth import Case
from rhythmlab.training.calibration.weak_names import weak_names
from rhythmlab.training.exporting import outdated_networks
from rhythmlab.training.scoring.comparison import side_by_side
from rhythmlab.types import Record


def resting(number, statements, evidence):
    labels = {"statements": statements}
    return Case(Record("ptbxl", str(number), f"ptbxl/{number}", 100, (), np.zeros((0, 1000)), labels=labels), evidence)


def with_lbbb(number, is_true, probability):
    evidence = evidence_of(("N" * 10, 0.8), conduction=probability * (np.array([DISORDERS]) == "LBBB"))
    return resting(number, "CLBBB" if is_true else "NORM", evidence)


@pytest.mark.parametrize(("n_false", "moves"), [(12, True), (1, False)])
def test_a_threshold_moves_only_for_a_clear_gain(monkeypatch, n_false, moves):
    monkeypatch.setattr("rhythmlab.training.calibration.thresholds.SEARCHES", {"LBBB": SEARCHES["LBBB"]})
    cases = [with_lbbb(number, number < 8, 0.8 if number < 8 else 0.6) for number in range(8 + n_false)]
    assert load_models().calibration.thresholds["LBBB"] == 0.5
    assert fitted_thresholds(cases, load_models())[0]["LBBB"] == (0.7 if moves else 0.5)


def test_every_threshold_has_a_search():
    assert set(load_models().calibration.thresholds) == {*SEARCHES, "possible_vf_logit"}


def test_a_curve_gives_the_share_that_was_right_and_needs_errors_to_measure():
    evidence = evidence_of(("A" * 15, 0.6))
    cases = [resting(number, "AFIB" if number % 4 else "NORM", evidence) for number in range(40)]
    analyzed = [(case.record, case.findings(evidence.calibration)) for case in cases]
    calibration = replace(evidence.calibration, curves=fitted_curves(analyzed))
    assert cases[0].findings(calibration).episode_rows["confidence"] == pytest.approx(0.75, abs=0.01)
    assert fitted_curves(analyzed[1::4] * 4) == {}


@pytest.mark.parametrize(("n_right", "n_wrong", "is_weak"), [(1, 3, True), (2, 2, False), (0, 2, False)])
def test_a_name_is_weak_if_it_was_mostly_wrong_in_enough_calls(n_right, n_wrong, is_weak):
    evidence = evidence_of(("A" * 15, 0.6))
    cases = [resting(number, each, evidence) for number, each in enumerate(["AFIB"] * n_right + ["NORM"] * n_wrong)]
    analyzed = [(case.record, case.findings(evidence.calibration)) for case in cases]
    assert weak_names(analyzed) == {"strip": ["AF"] * is_weak, "long": []}


def test_weights_that_learnt_from_other_features_are_refused(tmp_path, sinus):
    for name, content in load_models().files.items():
        (tmp_path / name).write_bytes(content)
    manifest = json.loads((tmp_path / MANIFEST).read_text())
    manifest["networks"]["beats"]["inputs"].reverse()
    (tmp_path / MANIFEST).write_text(json.dumps(manifest))
    with pytest.raises(rhythmlab.RhythmlabError, match=r"beats network .* other inputs .* release_update"):
        rhythmlab.analyze(sinus.signals_mv[0], fs=250, models=tmp_path)


def test_a_network_whose_upstream_was_replaced_is_known():
    manifest = load_models().manifest
    assert outdated_networks(manifest) == []
    assert outdated_networks(manifest | {"digests": manifest["digests"] | {"beats": "other"}}) == ["rhythm"]


def test_a_comparison_knows_which_way_is_better():
    new, base = ({"v": {"f1": f1, "tp": 1, "fn": 0}, "healthy": {"doubts": n}} for f1, n in ((0.9, 2), (0.8, 0)))
    outcomes = {row["figure"]: row["outcome"] for row in side_by_side(new, base)}
    assert outcomes == {"v.f1": "better", "healthy.doubts": "worse"}
