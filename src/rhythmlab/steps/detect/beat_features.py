"""What the beat network sees of each beat: its timing, and what the signal says. Part of the models' format."""

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, CHANNELS, STRIDE, UNREADABLE, VENTRICULAR, WORKING_HZ, around
from rhythmlab.spans import sums
from rhythmlab.steps.detect.chunks import HOP
from rhythmlab.steps.detect.delineation import Delineated
from rhythmlab.steps.detect.fusion import Fused
from rhythmlab.steps.detect.shapes import SHAPE_FEATURES, local_means
from rhythmlab.steps.detect.waves import Found, of_partner, partners
from rhythmlab.types import QRS, Array, P

_AT_THE_BEAT = ("ventricular", "ectopic", "af", "flutter", "paced", "vt_or_vf", "artefact", "other", "noisy")
SIGNAL_FEATURES = (
    *_AT_THE_BEAT,
    *("qrs", "p", "own_qrs", "least_ventricular", "most_ventricular", "usual_ventricular", "voters"),
    *("p_confidence", "t_confidence", "pr", "pr_change", "width", "width_change"),
    *("p_waves", "unanswered_p", "p_lag", "p_lag_change", "p_rate", "p_unevenness", "noise"),
    *SHAPE_FEATURES,
    *("least_distance", "most_distance"),
)
COMPARED = slice(SIGNAL_FEATURES.index("distance"), len(SIGNAL_FEATURES))
"""The features that compare a beat with the others."""
TIMING_FEATURES = (
    *("is_beat", "rr_known", "rr", "rr_to_median", "rr_to_long", "step_before", "step_after"),
    *("change_from_last", "change_from_second", "rr_spread", "rough_ventricular"),
    *("rr_to_minutes", "rr_to_slow_minutes"),
)
N_TIMING = len(TIMING_FEATURES)
LOGIT_SCALE = 4
_QRS_STEPS, _P_STEPS = np.arange(-2, 3), np.arange(-18, -4, 2)
_LEAST_VOTE = 0.15
_MINUTES_BEATS, _MINUTES_STEP = 64, 16
"""The rate of the surrounding minutes is taken from this many beats to either side, anew at each step."""
TIMING_REACH = _MINUTES_BEATS + _MINUTES_STEP


def _atrial_timing(found: Found) -> list[Array]:
    """How the P waves before each beat stand to it and to each other, which is what shows AV block."""
    peaks, p_peaks, scores = found.qrs["peak"], found.p["peak"], found.p["confidence"]
    stops = np.searchsorted(p_peaks, peaks)
    starts = np.append(0, stops)[:-1]
    total, last = sums(scores, starts, stops), np.where(stops > starts, stops - 1, -1)
    lag_s = (peaks - of_partner(found.p, "peak", last)) / WORKING_HZ
    answered = np.where(lag_s < 0.45, of_partner(found.p, "confidence", last), 0)
    pp = np.append(np.diff(p_peaks, prepend=np.nan), np.nan)
    unevenness = np.abs(np.log(pp / np.roll(pp, 1)))
    columns = [
        np.minimum(total, 4) - 1,
        2 * np.minimum(total - answered, 2),
        np.log(lag_s.clip(0.02) / 0.15),
        np.log(np.abs(np.diff(lag_s, prepend=np.nan)) + 0.01) + 3,
        2 * np.log(np.diff(peaks, prepend=np.nan) / pp[last]),
        np.log(unevenness[last] + 0.02) + 2,
    ]
    return [np.nan_to_num(each) for each in columns]


def signal_features(
    found: Found, times: Array, leads: list[Delineated], fused: Fused, shapes: Array, ordinary: Array
) -> Array:
    """Shaped (beat, feature). ``times`` are the middles of the complexes, and ``shapes`` is (lead, beat, feature)."""
    steps, last = (times / STRIDE).astype(int), fused.leading.logits.shape[1] - 1
    votes = fused.weights[:, (times // BLOCK).astype(int)]
    hops, n_hops = (times // HOP).astype(int), -(-len(fused.leading.relative) // HOP)

    def highest(channel: int, offsets: Array) -> Array:
        near = (steps[:, None] + offsets).clip(0, last)
        return np.stack([lead.logits[channel, near].max(axis=1) for lead in leads])

    def voted(per_lead: Array) -> Array:
        return np.einsum("lb,lb...->b...", votes, per_lead)

    def extremes(per_lead: Array) -> list[Array]:
        voting = np.where(votes > _LEAST_VOTE, per_lead, voted(per_lead))
        return [voting.min(axis=0), voting.max(axis=0)]

    def usual(values: Array, known: Array | float = 1.0) -> Array:
        return local_means(values[:, None].astype(np.float32), ordinary * known, hops, n_hops)[hops, 0]

    channels = [CHANNELS.index(name) for name in _AT_THE_BEAT]
    at_beat = np.stack([lead.logits[np.ix_(np.array(channels), steps)].T for lead in leads])
    ventricular = at_beat[..., channels.index(VENTRICULAR)]
    in_qrs = (steps[:, None] + _QRS_STEPS).clip(0, last)
    own_qrs = fused.leading.logits[QRS, in_qrs].max(axis=1)
    logits = [voted(at_beat), voted(highest(QRS, _QRS_STEPS)), voted(highest(P, _P_STEPS)), own_qrs]
    logits += [*extremes(ventricular), usual(voted(ventricular))]

    qrs, (p, t) = found.qrs, partners(found)
    pr_s = np.nan_to_num(qrs["onset"] - of_partner(found.p, "onset", p)) / WORKING_HZ
    width = np.log((qrs["offset"] - qrs["onset"]) / WORKING_HZ / 0.1)
    measures = [
        1 - (votes**2).sum(axis=0),
        np.nan_to_num(of_partner(found.p, "confidence", p)),
        np.nan_to_num(of_partner(found.t, "confidence", t)),
        5 * pr_s,
        20 * (pr_s - usual(pr_s, p >= 0)) * (p >= 0),
        3 * width,
        4 * (width - usual(width)),
        *_atrial_timing(found),
        voted(np.stack([lead.logits[UNREADABLE, steps] for lead in leads])) / LOGIT_SCALE,
    ]
    compared = [voted(shapes), *extremes(shapes[..., 0])]
    scaled = np.column_stack(logits).clip(-10, 10) / LOGIT_SCALE
    return np.column_stack([scaled, *measures, *compared]).clip(-4, 4).astype(np.float16)


def timing_features(rr_s: Array, ventricular: Array) -> Array:
    """Shaped (beat, feature), from each beat's interval, which may be NaN, and a logit that it is ventricular.

    The first feature is always 1, and tells beats from the padding around them.
    """
    known = np.isfinite(rr_s)
    stand_in = np.interp(np.arange(len(rr_s)), np.flatnonzero(known), rr_s[known]) if known.any() else 0.8 + 0 * known
    interval = np.log(stand_in.clip(0.15, 4) / 0.8).astype(np.float32)
    ordered = np.sort(around(interval, 8, "reflect"), axis=1)
    second_before, before, _, after, _ = around(interval, 2, "edge").T
    steps = [interval - each for each in (before, second_before, after)]
    minutes = np.sort(around(interval, _MINUTES_BEATS, "reflect")[::_MINUTES_STEP], axis=1)
    usual_and_slow = minutes[:, [_MINUTES_BEATS, -_MINUTES_BEATS // 4]].repeat(_MINUTES_STEP, axis=0)[: len(rr_s)]
    features = [
        np.ones(len(rr_s)),
        known,
        2 * interval,
        *(np.arcsinh(10 * (interval - ordered[:, rank])) for rank in (8, 13)),
        np.arcsinh(10 * steps[0]),
        np.arcsinh(10 * steps[2]),
        *(np.log(np.abs(step) + 0.015) + 3 for step in steps[:2]),
        np.log(ordered[:, 12] - ordered[:, 4] + 0.015) + 3,
        np.tanh(ventricular / 2),
        *np.arcsinh(6 * (interval - usual_and_slow.T)),
    ]
    return np.array(features, np.float32).T
