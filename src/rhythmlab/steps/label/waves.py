"""Which waves are shown, and which P waves the rules may rely on."""

from dataclasses import replace

import numpy as np

from rhythmlab.models.calibration import Calibration
from rhythmlab.spans import inside
from rhythmlab.steps.values.annotations import P_WAVE, Annotations, BeatRows
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, EpisodeRows, Spans, spans_of
from rhythmlab.steps.values.evidence import WaveRows
from rhythmlab.types import QRS, WAVE_NAMES, Array, P, T

_P_TO_QRS_S = 0.25
_OWN_WAVES_S = (0.5, 0.7)
"""How far before and after a beat its P and T waves may lie."""
_SURE_P, _CLEAR_P = 0.65, 0.8
_ATRIAL_REFRACTORY_S, _CONDUCTED_S, _HALF_P_S = 0.35, 0.3, 0.06
_ROWS_AT_ONCE = 1 << 16


def p_waves(waves: WaveRows, noise_s: Spans) -> Array:
    """Of two that are too close for the atria to have made both, the weaker goes.

    One is not sure if missing signal cuts it, or covers the place of the beat that it would bring.
    """
    found = waves[waves["kind"] == P]
    close = np.flatnonzero(np.diff(found["peak_s"]) < _ATRIAL_REFRACTORY_S)
    second_is_weaker = found["confidence"][close] >= found["confidence"][close + 1]
    found = np.delete(found, close + second_is_weaker)
    rows, score = np.zeros(len(found), P_WAVE), found["confidence"].astype(float)
    rows["peak_s"], rows["sure"], rows["clear"] = found["peak_s"], score > _SURE_P, score > _CLEAR_P
    rows["sure"] &= ~inside(rows["peak_s"], noise_s + np.array([-_CONDUCTED_S, _HALF_P_S]))
    return rows


def without_waves_of(annotations: Annotations, deleted_s: Array) -> Annotations:
    """Without the P and T waves of those beats. A P wave that stayed would pass for a blocked one."""
    if not len(deleted_s):
        return annotations
    beat_s, waves = annotations.beats["time_s"], annotations.waves
    marks_s = np.concatenate([[-np.inf], beat_s, [np.inf]])
    before_s = np.maximum(deleted_s - _OWN_WAVES_S[0], marks_s[beat_s.searchsorted(deleted_s)])
    after_s = np.minimum(deleted_s + _OWN_WAVES_S[1], marks_s[beat_s.searchsorted(deleted_s, "right") + 1])
    p_s, t_s = np.column_stack([before_s, deleted_s]), np.column_stack([deleted_s, after_s])
    gone = (waves["kind"] == P) & inside(waves["peak_s"], p_s) | (waves["kind"] == T) & inside(waves["peak_s"], t_s)
    p_waves = annotations.p_waves[~inside(annotations.p_waves["peak_s"], p_s)]
    return replace(annotations, waves=waves[~gone], p_waves=p_waves)


def without_p_in_af(beats: BeatRows, spans: EpisodeRows) -> BeatRows:
    """Fibrillating atria make no P wave. It changes ``beats``, which must be the caller's own."""
    lacks_p = inside(beats["time_s"], spans_of(spans, "AF", "AFL") + np.array([0, _P_TO_QRS_S]))
    beats["has_p"][lacks_p], beats["pr_ms"][lacks_p] = False, np.nan
    return beats


def shown_waves(waves: WaveRows, beat_s: Array, spans: EpisodeRows, calibration: Calibration) -> WaveRows:
    """Without P waves in AF, waves in noise or VF, and complexes that are no beat. Their scores become confidences."""
    # The margin takes in the P wave of an episode's first beat.
    af_s, blank_s = spans_of(spans, "AF", "AFL") - (_P_TO_QRS_S, 0), spans_of(spans, *WITHOUT_BEATS)
    shown, count, beat_s = np.empty_like(waves), 0, np.append(beat_s, np.inf)
    # Some at a time, as the table of ten days is large.
    for first in range(0, len(waves), _ROWS_AT_ONCE):
        own = waves[first : first + _ROWS_AT_ONCE]
        peak_s = own["peak_s"]
        is_no_beat = beat_s[np.searchsorted(beat_s, peak_s)] != peak_s
        gone = np.where(own["kind"] == QRS, is_no_beat, inside(peak_s, blank_s))
        own = own[~(gone | (own["kind"] == P) & inside(peak_s, af_s))]
        for kind, name in enumerate(WAVE_NAMES):
            is_kind = own["kind"] == kind
            own["confidence"][is_kind] = calibration.confidence(name, own["confidence"][is_kind])
        shown[count : count + len(own)] = own
        count += len(own)
    return shown[:count]
