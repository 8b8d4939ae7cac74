"""Where a database's wave marks are complete, so that a missing mark means a missing wave."""

import numpy as np

from rhythmlab.spans import merge
from rhythmlab.types import QRS, Array, P, T, Waves

BEFORE_QRS_S = 0.35
_SAME_BEAT_S = 0.8
"""The most from one wave's peak to the next within a beat."""


def between_marked_beats(waves: Waves) -> Array:
    """LUDB and ecgpuwave mark everything from their first QRS to their last."""
    qrs = waves.of(QRS)
    if not len(qrs):
        return np.zeros((0, 2))
    return np.array([[np.fmin(qrs.onset_s[0], qrs.peak_s[0]), np.fmax(qrs.offset_s[-1], qrs.peak_s[-1])]])


def before_marked_beats(waves: Waves) -> Array:
    """The QT Database's cardiologists marked chosen beats only."""
    peak_s = waves.of(QRS).peak_s
    return merge(np.column_stack([peak_s - BEFORE_QRS_S, peak_s]))


def scored_spans_s(waves: Waves, annotator: str) -> Array:
    return before_marked_beats(waves) if annotator == "q1c" else between_marked_beats(waves)


def labelled_spans_s(waves: Waves, annotator: str) -> Array:
    """For the loss: the scored spans, and each marked beat from its P onset to its T offset."""
    if annotator != "q1c":
        return between_marked_beats(waves)
    marked = np.column_stack([np.fmin(waves.onset_s, waves.peak_s), np.fmax(waves.offset_s, waves.peak_s)])
    in_order = (waves.kind[:-1] != T) & (np.diff(waves.kind) == 1)
    follows = np.flatnonzero(in_order & (np.diff(waves.peak_s) < _SAME_BEAT_S))
    within_beat = np.column_stack([waves.peak_s[follows], waves.peak_s[follows + 1]])
    return merge(np.concatenate([before_marked_beats(waves), marked, within_beat]), bridge=0.15)


def bounded(waves: Waves) -> Waves:
    """Missing bounds mirrored from the other side of the peak, for drawing masks."""
    before_s, after_s = waves.peak_s - waves.onset_s, waves.offset_s - waves.peak_s
    usual_s = np.where(waves.kind == P, 0.05, np.where(waves.kind == QRS, 0.045, 0.09))
    before_s = np.where(np.isnan(before_s), np.where(np.isnan(after_s), usual_s, after_s), before_s)
    after_s = np.where(np.isnan(after_s), before_s, after_s)
    return Waves(waves.kind, waves.peak_s - before_s, waves.peak_s, waves.peak_s + after_s)
