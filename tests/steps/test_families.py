"""Families of beats, the templates made of them, and the table in which their shapes wait."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhythmlab.steps.detect.beat_features import SIGNAL_FEATURES
from rhythmlab.steps.detect.beat_scores import BEAT_INPUTS, BeatInputs
from rhythmlab.steps.detect.spool import Spool
from rhythmlab.steps.detect.templates import group_beats
from rhythmlab.steps.label.beat_types import templates
from rhythmlab.steps.values.evidence import SCORES
from rhythmlab.steps.values.names import most_templates

QUICK = settings(max_examples=25, deadline=None, derandomize=True)


def shown(is_odd, n_leads=2, odd_in=slice(None), seed=0):
    """Beats of two shapes, by name of input. The delineator takes the odd ones for ventricular."""
    rng = np.random.default_rng(seed)
    usual, odd = rng.normal(size=(2, n_leads, 43))
    outlines = usual + rng.normal(0, 0.1, (len(is_odd), n_leads, 43))
    outlines[is_odd, odd_in] += (odd - usual)[odd_in]
    features = np.zeros((len(is_odd), len(SIGNAL_FEATURES)), np.float16)
    for name, values in {
        "ventricular": 2 * is_odd - 1.5,
        "distance": is_odd,
        "qrs": 2,
        "p_confidence": ~is_odd,
    }.items():
        features[:, SIGNAL_FEATURES.index(name)] = values
    beats = BeatInputs(np.full(len(is_odd), 0.8), np.arange(len(is_odd)), features, outlines.astype(np.float16))
    return dict(zip(BEAT_INPUTS, beats.of()[0]))


@pytest.mark.parametrize("odd_in", [slice(None), slice(1, 2)], ids=["all leads", "the second lead"])
def test_a_long_run_stays_apart_from_the_sinus_family(odd_in):
    is_odd = np.arange(6000) >= 1500
    inputs = shown(is_odd, odd_in=odd_in)
    assert inputs["family_from_sinus"][is_odd].min() > inputs["family_from_sinus"][~is_odd].max()
    assert inputs["family_ventricular"] == pytest.approx(2 * is_odd - 1.5, abs=0.05)


def test_a_rare_shape_gets_a_family_of_its_own():
    is_odd = np.arange(3000) % 200 == 7
    inputs = shown(is_odd)
    assert inputs["family_share"][is_odd].max() < inputs["family_share"][~is_odd].min()


@QUICK
@given(st.integers(1, 200), st.integers(1, 4), st.floats(0, 1), st.integers(0, 99))
def test_any_beats_give_finite_inputs(n_beats, n_leads, odd_share, seed):
    inputs = shown(np.random.default_rng(seed).random(n_beats) < odd_share, n_leads, seed=seed)
    assert all(np.isfinite(values).all() for values in inputs.values())


@QUICK
@given(st.integers(0, 4000), st.sampled_from([10, 1800, 86_400]), st.integers(0, 99))
def test_templates_are_few_and_of_one_type_and_false_beats_have_their_own(n_beats, duration_s, seed):
    rng, scores = np.random.default_rng(seed), np.zeros(n_beats, SCORES)
    for name in SCORES.names:
        scores[name] = rng.normal(-3, 3, n_beats)
    groups = group_beats(rng.uniform(0.4, 1.2, n_beats), scores, rng.normal(size=(n_beats, 6)), duration_s)
    assert not set(groups[scores["false"] > 0]) & set(groups[scores["false"] < -3])
    types = rng.choice([b"N", b"S", b"V", b"Q"], n_beats)
    numbers = templates(groups, types, duration_s)
    assert set(numbers) == set(range(1, len(set(numbers)) + 1)) and len(set(numbers)) <= most_templates(duration_s)
    assert len(set(zip(numbers, types))) == len(set(numbers))
    assert (np.diff(np.bincount(numbers)[1:]) <= 0).all()


def test_the_limits_of_templates():
    assert [most_templates(seconds) for seconds in (10, 1806, 86_400, 864_000)] == [30, 30, 100, 100]


@QUICK
@given(st.lists(st.integers(0, 30_000), min_size=1, max_size=4), st.integers(0, 99))
def test_a_spool_gives_back_what_it_was_given(lengths, seed):
    rng, spool = np.random.default_rng(seed), Spool()
    parts = [rng.random((length, 2, 10), np.float32) for length in lengths]
    for part in parts:
        spool.append(part)
    whole = np.concatenate(parts)
    for rows in (slice(None), slice(5, 17), slice(10**6, None), np.flatnonzero(rng.random(len(whole)) < 0.01)):
        np.testing.assert_array_equal(spool[rows], whole[rows], strict=True)
