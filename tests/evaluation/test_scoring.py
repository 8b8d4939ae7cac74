import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import f1_score

from rhythmlab.databases.public import patient_of
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.evaluation.events import count_events, summarise_events
from rhythmlab.evaluation.references import scored_spans_s
from rhythmlab.evaluation.splits import cross_validate, hold_out
from rhythmlab.types import Waves


def test_matching_is_one_to_one_and_false_only_where_the_reference_is_complete():
    counts = count_events(np.array([1.0, 2.0, 3.0]), np.array([0.95, 1.1, 2.2, 3.15, 9.0]), np.array([[0.0, 4.0]]))
    assert counts == {"tp": 2, "fp": 2, "fn": 1}


def test_where_each_reference_is_complete():
    peaks = np.array([1.0, 5.0])
    waves = Waves(np.array([1, 1]), peaks - 0.05, peaks, peaks + 0.05)
    np.testing.assert_allclose(scored_spans_s(waves, "q1c"), [[0.65, 1], [4.65, 5]])
    np.testing.assert_allclose(scored_spans_s(waves, "ii"), [[0.95, 5.05]])


def test_intervals_resample_patients_not_rows():
    rows = pd.DataFrame({"patient": ["a", "b"] * 500, "tp": [1, 0] * 500, "fp": 0, "fn": [0, 1] * 500})
    assert summarise_events(rows)["f1_interval"] == [0, 1]


def test_class_scores_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({name: rng.choice(list("NAO~"), 200) for name in ("label", "predicted", "patient")})
    expected = f1_score(rows["label"], rows["predicted"], labels=list("NAO"), average="macro")
    assert score_classes(rows, list("NAO"))["f1"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("qtdb", "sel221"), ("mitdb", "221")),
        (("mitdb", "201"), ("mitdb", "202")),
        (("qtdb", "sel17453"), ("nsrdb", "17453")),
        (("qtdb", "sele0121"), ("qtdb", "sele0122")),
        (("cpsc2021", "data_84_1"), ("cpsc2021", "Training_set_II/data_84_3")),
    ],
)
def test_one_person_has_one_identity(one, other):
    assert patient_of(*one) == patient_of(*other)


def test_lookalikes_stay_apart():
    assert patient_of("qtdb", "sel17152") != patient_of("nsrdb", "17152")
    assert patient_of("ludb", "data/100") != patient_of("mitdb", "100")


@given(
    st.lists(st.tuples(st.integers(0, 15), st.sampled_from("abc")), min_size=12, max_size=80),
    st.integers(0, 9),
)
def test_no_group_is_on_two_sides(rows, seed):
    groups, strata = map(np.array, zip(*rows))
    folds = cross_validate(groups, strata, 3, 0.1, seed) if len(set(groups)) > 3 else []
    for roles in [hold_out(groups, strata, 0.3, 0.1, seed), *folds]:
        assert pd.Series(roles).groupby(groups).nunique().max() == 1
    assert not folds or (sum(roles == "test" for roles in folds) == 1).all()
