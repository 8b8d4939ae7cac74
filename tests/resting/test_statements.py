import numpy as np
import pytest
from resting_samples import BOUNDS, measurements

from rhythmlab.models.export import load_models
from rhythmlab.models.resting_trees import Trees, tree_input
from rhythmlab.steps.resting.conclusion import conclude
from rhythmlab.steps.resting.statements import statements_of
from rhythmlab.steps.values.resting import MedianBeats, RestingEvidence
from rhythmlab.training.resting.trees import as_nodes, fitted
from rhythmlab.types import Stated

NORMAL_RHYTHM = {"findings": [], "verdict": "normal"}


def evidence(stated=None, gain="stated", faults=None, **probabilities):
    thresholds = load_models().resting.thresholds
    scores = dict.fromkeys(thresholds, 0.0) | {"NORM": 0.99, "CLEAR": 0.99} | probabilities
    medians = MedianBeats(np.zeros((12, 680)), 500, BOUNDS, 1.0, gain, faults or {})
    return RestingEvidence(medians, stated or Stated(), scores, thresholds)


def codes(measured, context=(), **facts):
    return [each.code for each in statements_of(evidence(**facts), measured, context)]


def conclusion(measured=None, rhythm=NORMAL_RHYTHM, **facts):
    measured, own = measured or measurements(), evidence(**facts)
    return conclude(own, measured, statements_of(own, measured, rhythm["findings"]), rhythm)[0]


def test_a_normal_ecg_has_no_statement():
    assert (codes(measurements()), conclusion()) == ([], "normal")


@pytest.mark.parametrize(
    ("st_mv", "stated", "is_named"),
    [
        ({"II": 0.11, "aVF": 0.11}, Stated(), True),
        ({"II": 0.09, "aVF": 0.3}, Stated(), False),
        ({"II": 0.3, "V5": 0.3}, Stated(), False),
        ({"V2": 0.17, "V3": 0.17}, Stated(50, "female"), True),
        ({"V2": 0.17, "V3": 0.17}, Stated(50, "male"), False),
        ({"V2": 0.22, "V3": 0.22}, Stated(50, "male"), True),
        ({"V2": 0.22, "V3": 0.22}, Stated(30, "male"), False),
    ],
)
def test_st_elevation_needs_two_adjoining_leads_over_the_limit_for_that_person(st_mv, stated, is_named):
    assert ("ST_ELEVATION" in codes(measurements({"st_j_mv": st_mv}), stated=stated)) == is_named


@pytest.mark.parametrize(("st_mv", "is_named"), [(0.3, False), (0.7, True)])
def test_in_left_bundle_branch_block_only_an_excessive_elevation_counts(st_mv, is_named):
    columns = {"st_j_mv": {"V2": st_mv, "V3": st_mv}, "s_mv": {"V2": -2.5, "V3": -2.5}}
    assert ("ST_ELEVATION" in codes(measurements(columns, qrs_ms=150), ["LBBB"])) == is_named


@pytest.mark.parametrize(
    ("measured", "code"),
    [
        (measurements(qtc_ms=465), "LONG_QT"),
        (measurements(qrs_axis_deg=-35), "LEFT_AXIS"),
        (measurements(qrs_axis_deg=100), "RIGHT_AXIS"),
        (measurements(qrs_ms=125), "IVCD"),
        (measurements({"r_mv": {"V5": 2.5}, "s_mv": {"V1": -1.2}}), "LVH"),
        (measurements({"r_mv": dict.fromkeys(("I", "II", "III", "aVR", "aVL", "aVF"), 0.1)}), "LOW_VOLTAGE"),
    ],
)
def test_each_definition_gives_its_statement_with_a_number(measured, code):
    (statement,) = statements_of(evidence(), measured, ())
    assert statement.code == code
    assert any(map(str.isdigit, statement.evidence))
    assert conclusion(measured) != "normal"


@pytest.mark.parametrize("context", ["LBBB", "PACED", "WPW"])
def test_a_complex_that_is_not_conducted_normally_shows_no_infarct_or_hypertrophy(context):
    assert codes(measurements(), MI_ANTERIOR=0.9, LVH=0.9) == ["MI_ANTERIOR", "LVH"]
    assert codes(measurements(), [context], MI_ANTERIOR=0.9, LVH=0.9) == []


def test_the_gravest_statement_is_first():
    measured = measurements({"st_j_mv": {"II": 0.2, "III": 0.2}}, qrs_axis_deg=-40)
    assert codes(measured, T_ABNORMAL=0.9) == ["ST_ELEVATION", "T_ABNORMAL", "LEFT_AXIS"]


@pytest.mark.parametrize(
    "facts",
    [
        {"gain": "unknown"},
        {"gain": "assumed"},
        {"faults": {"V3": "flat"}},
        {"stated": Stated(9, "male")},
        {"LEADS_SWAPPED": 0.9},
        {"rhythm": {"findings": [], "verdict": "noisy"}},
        {"measured": measurements(qt_ms=None, qtc_ms=None)},
    ],
)
def test_missing_evidence_never_gives_normal(facts):
    assert conclusion(**facts) == "unreadable"


def test_what_is_abnormal_is_said_although_a_lead_is_missing():
    assert conclusion(faults={"V3": "flat"}, MI_INFERIOR=0.9) == "abnormal"


def test_the_conclusion_takes_in_the_rhythm():
    assert conclusion(rhythm={"findings": ["AF"], "verdict": "af"}) == "abnormal"


def test_a_shape_that_the_network_doubts_is_not_normal():
    assert conclusion(CLEAR=0.3) == "borderline"


def test_the_stored_trees_give_what_scikit_learn_does():
    rng = np.random.default_rng(0)
    rows = np.where(rng.random((400, 20)) < 0.1, np.nan, rng.normal(size=(400, 20)))
    model = fitted(rows, np.nan_to_num(rows[:, 0] + rows[:, 1]) > 0)
    stored = Trees.from_text(Trees(as_nodes(model)[None]).as_text())
    own = [stored.probabilities(row)[0] for row in rows[:30]]
    np.testing.assert_allclose(own, model.predict_proba(tree_input(rows[:30]))[:, 1], atol=0.005)
