"""The rules on beats and spans, with no network."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab.analysis.beat_types import BEAT_LOGITS
from rhythmlab.analysis.episodes import atrial, episodes, patterns, spans_of, weighty_runs, without
from rhythmlab.analysis.episodes.sequence import Sequence
from rhythmlab.analysis.findings import GRAVE
from rhythmlab.analysis.result import BEAT
from rhythmlab.analysis.rhythm import verdict_of
from rhythmlab.spans import inside, paint

SPANS = st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20)), max_size=6).map(
    lambda pairs: np.array([(start, start + length) for start, length in pairs], float).reshape(-1, 2)
)
NORMAL_DAY = np.tile([0.97, 0.01, 0.01, 0.01], (5000, 1))
NOISY_DAY = NORMAL_DAY[:, ::-1]


def sequence(types, rr_s):
    beats, logits = np.zeros(len(types), BEAT), np.zeros(len(types), BEAT_LOGITS)
    beats["type"], beats["time_s"] = list(types), 5 + rr_s * np.arange(len(types))
    logits["v"], logits["false"] = np.where(beats["type"] == b"V", 6, -6), -6
    return Sequence(beats, np.diff(beats["time_s"], prepend=np.nan), logits, beats["time_s"][-1] + 5)


@given(SPANS, SPANS)
def test_without_keeps_exactly_the_rest(spans_s, removed_s):
    time_s = np.arange(0.5, 70)
    rest = inside(time_s, spans_of(without(episodes("AF", spans_s), removed_s), "AF"))
    assert (rest == (inside(time_s, spans_s) & ~inside(time_s, removed_s))).all()


@given(st.lists(st.integers(-6, 6), min_size=1, max_size=60), st.integers(1, 15), st.integers(0, 10))
def test_weighty_runs_have_their_evidence(values, to_start, to_stop):
    logits = np.array(values, float)
    starts, stops = weighty_runs(logits, to_start, to_stop)
    assert all(logits[start:stop].sum() >= to_start for start, stop in zip(starts, stops))
    assert (logits[starts] > 0).all() and (logits[stops - 1] > 0).all() and (starts[1:] > stops[:-1]).all()
    # A gap that is bridged counts against its run, so only without bridges is every strong logit in one.
    assert paint(*weighty_runs(logits, to_start, 0), len(logits))[logits >= to_start].all()


@pytest.mark.parametrize(
    ("types", "rr_s", "expected"),
    [("NNVVNN", 0.4, []), ("NNVVVNN", 0.4, ["VT"]), ("NNVVVNN", 0.59, ["VT"]), ("NNVVVVNN", 0.8, ["IVR"])],
)
def test_ventricular_runs(types, rr_s, expected):
    assert patterns.ventricular_runs(sequence(types, rr_s))["rhythm"].tolist() == expected


@pytest.mark.parametrize(
    ("types", "period", "count"), [("NNVNVNN", 2, 0), ("NNVNVNVNN", 2, 1), ("NNVNVNVNN", 3, 0), ("NNVNNVNNVN", 3, 1)]
)
def test_coupled_beats(types, period, count):
    assert len(patterns.coupled_beats(sequence(types, 0.8), "", period)) == count


@pytest.mark.parametrize(
    ("rr_s", "expected"),
    [([1.5, 0.7, 0.7, 0.7, 1.5], [5, 6, 7]), ([1.5, 1.2, 0.9, 0.7, 1.5], []), ([1.5, 0.7, 0.7, 0.8, 0.9], [])],
    ids=["abrupt", "gradual start", "no end"],
)
def test_salvos(rr_s, expected):
    rr_s = np.array([np.nan, 1.5, 1.5, 1.5, *rr_s])
    beats = replace(sequence("N" * len(rr_s), 1), rr_s=rr_s)
    assert np.flatnonzero(atrial.salvos(beats, np.ones(len(rr_s), bool))).tolist() == expected


@pytest.mark.parametrize("finding", ["VF", "VT", "PAUSE", "AVB", "AF", "AFL", "SVT", "IVR", "PACED"])
def test_one_finding_outweighs_a_normal_day(finding):
    rr_s = np.full(100, 0.8)
    assert verdict_of(NORMAL_DAY, {}, False, 1, rr_s, False)[0] == "normal"
    assert verdict_of(NORMAL_DAY, {finding: 0.6}, False, 1, rr_s, False)[0] == "other"
    assert verdict_of(NOISY_DAY, {finding: 0.6}, False, 0.1, rr_s, False)[0] == (
        "other" if finding in GRAVE else "noisy"
    )


def test_a_doubt_rules_out_normal():
    assert verdict_of(NORMAL_DAY, {}, False, 1, np.full(100, 0.8), True)[0] == "noisy"
