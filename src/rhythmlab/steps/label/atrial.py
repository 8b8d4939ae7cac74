"""AF, flutter, other supraventricular tachycardia, pacing and AV block, from the beat network's scores."""

import numpy as np

from rhythmlab.models.calibration import logit, sigmoid
from rhythmlab.spans import long_runs, means, paint, runs, sums, weighty_runs
from rhythmlab.steps.values.episodes import EpisodeRows, episodes, merged
from rhythmlab.steps.values.names import RUN_BEATS, SVT_BEATS, TACHYCARDIA_RR_S
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array, Indices

_LEAST_BEATS, _MOST_OF_A_STRIP = 6, 0.6
_FLUTTER_CONTEXT, _BLOCKS_NEAR_S = 20, 8
_SUDDEN_RR_S, _SUDDEN_RATIO, _SUDDEN_BEATS = 0.5, 1.6, 9


def sustained(logits: Array, to_start: float, to_stop: float) -> tuple[Indices, Indices]:
    """Runs of beats with enough evidence. A strip has too few beats for that, and is judged as a whole."""
    logits = logits.clip(-6, 6)
    starts, stops = weighty_runs(logits, 0, to_stop)
    weighty = (sums(logits, starts, stops) > to_start) & (stops - starts >= _LEAST_BEATS)
    whole = (stops - starts > _MOST_OF_A_STRIP * len(logits)) & (logits.mean() > 0)
    return starts[weighty | whole], stops[weighty | whole]


def fibrillation_and_flutter(sequence: Sequence, scores: Array, limits: dict[str, float]) -> EpisodeRows:
    """First whether it is either, then which."""
    af, flutter = (scores[name].astype(np.float32) for name in ("af", "flutter"))
    either = logit(np.minimum(sigmoid(af) + sigmoid(flutter), 1)) - limits["af_logit"]
    atrial = paint(*sustained(either, limits["af_sum"], limits["ending_sum"]), len(af))
    preference = np.convolve(np.where(atrial, flutter - af, 0), np.ones(2 * _FLUTTER_CONTEXT + 1, np.float32))
    in_flutter = preference[_FLUTTER_CONTEXT:-_FLUTTER_CONTEXT] > 0
    fibrillation = sequence.episodes("AF", *runs(atrial & ~in_flutter), sigmoid(af))
    return np.concatenate([fibrillation, sequence.episodes("AFL", *runs(atrial & in_flutter), sigmoid(flutter))])


def _in_sudden_tachycardia(sequence: Sequence, allowed: Array) -> Array:
    """Long, fast runs that start from a calm rhythm within one beat, or end in one. The sinus node cannot do that.

    The other edge must be as abrupt, or be hidden by missing signal or an end of the recording.
    """
    rr_s, is_narrow = sequence.rr_s, allowed & sequence.is_type("NS")
    starts, stops = long_runs(is_narrow & (rr_s < _SUDDEN_RR_S), _SUDDEN_BEATS)
    is_calm = is_narrow & sequence.beats["has_p"] & (rr_s > TACHYCARDIA_RR_S)
    before_s, after_s = rr_s[starts - 1], np.append(rr_s, np.nan)[stops]
    calm_before = sums(is_calm, (starts - RUN_BEATS).clip(0), starts) == RUN_BEATS
    calm_after = sums(is_calm, stops, (stops + RUN_BEATS).clip(0, len(rr_s))) == RUN_BEATS
    from_calm = calm_before & (before_s > _SUDDEN_RATIO * rr_s[starts])
    to_calm = calm_after & (after_s > _SUDDEN_RATIO * rr_s[stops - 1])
    is_sudden = (from_calm | np.isnan(before_s)) & (to_calm | np.isnan(after_s)) & (from_calm | to_calm)
    return paint(starts[is_sudden], stops[is_sudden], len(rr_s))


def supraventricular_tachycardia(
    sequence: Sequence, scores: Array, allowed: Array, limits: dict[str, float]
) -> EpisodeRows:
    """A sustained tachycardia that the network knows, joined with the runs of early beats that touch it."""
    svt, early = (scores[name].astype(np.float32) for name in ("svt", "s"))
    is_known = paint(*sustained(svt - limits["svt_logit"], limits["svt_sum"], limits["ending_sum"]), len(svt))
    in_run = paint(*long_runs(sequence.in_tachycardia(sequence.is_type("S")), SVT_BEATS), len(svt))
    starts, stops = long_runs((is_known | in_run | _in_sudden_tachycardia(sequence, allowed)) & allowed, SVT_BEATS)
    kept = means(np.nan_to_num(sequence.rr_s, nan=TACHYCARDIA_RR_S), starts + 1, stops) < TACHYCARDIA_RR_S
    return sequence.episodes("SVT", starts[kept], stops[kept], sigmoid(np.maximum(svt, early)))


def pacing(sequence: Sequence, scores: Array, limits: dict[str, float]) -> EpisodeRows:
    logits = scores["paced"].astype(np.float32)
    starts, stops = sustained(logits, limits["paced_sum"], limits["ending_sum"])
    long = stops - starts >= RUN_BEATS
    return sequence.episodes("PACED", starts[long], stops[long], sigmoid(logits))


def av_block(sequence: Sequence, scores: Array, allowed: Array, limits: dict[str, float]) -> EpisodeRows:
    """The intervals in which a P wave got no beat. One needs a high score by itself, and less among others."""
    logits, time_s = scores["block"].astype(np.float32), sequence.beats["time_s"]
    blocked = np.flatnonzero((logits > 0) & allowed & np.isfinite(sequence.rr_s))
    near = np.searchsorted(time_s[blocked], [time_s[blocked] - _BLOCKS_NEAR_S, time_s[blocked] + _BLOCKS_NEAR_S])
    blocked = blocked[sums(logits[blocked], *near) > limits["block_sum"]]
    spans_s = np.column_stack([time_s[blocked - 1], time_s[blocked]])
    return merged(episodes("AVB", spans_s, sigmoid(logits[blocked])), _BLOCKS_NEAR_S / 2)
