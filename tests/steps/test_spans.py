"""Arithmetic on spans and episodes."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab.spans import inside, paint, weighty_runs
from rhythmlab.steps.values.episodes import episodes, spans_of, without

SPANS = st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20)), max_size=6).map(
    lambda pairs: np.array([(start, start + length) for start, length in pairs], float).reshape(-1, 2)
)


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
