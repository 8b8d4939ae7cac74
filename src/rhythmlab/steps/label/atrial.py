"""AF, flutter, other supraventricular tachycardia and pacing, from the beat network's scores."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import long_runs, means, paint, runs, sums, weighty_runs
from rhythmlab.steps.values.episodes import EpisodeRows
from rhythmlab.steps.values.names import RUN_BEATS, SVT_BEATS, TACHYCARDIA_RR_S
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array, Indices

_LEAST_BEATS, _MOST_OF_A_STRIP = 6, 0.6
_FLUTTER_CONTEXT = 20
# Ratios of successive intervals. Of the beats that they take in among ltafdb's training patients, 85 % are marked S.
_SALVO_START, _SALVO_END, _SALVO_BEATS = 0.55, 1.6, (2, 8)
_COMPARED_ACROSS_S, _AFTER_QRS_S = 4, 0.2
_SUSTAINED_SVT_RR_S = 0.5
"""Without a sudden start, a slower tachycardia is far more often from the sinus node."""


def sustained(logits: Array, to_start: float, to_stop: float) -> tuple[Indices, Indices]:
    """Runs of beats with enough evidence. A strip has too few beats for that, and is judged as a whole."""
    logits = logits.clip(-6, 6)
    starts, stops = weighty_runs(logits, 0, to_stop)
    weighty = (sums(logits, starts, stops) > to_start) & (stops - starts >= _LEAST_BEATS)
    whole = (stops - starts > _MOST_OF_A_STRIP * len(logits)) & (logits.mean() > 0)
    return starts[weighty | whole], stops[weighty | whole]


def fibrillation_and_flutter(sequence: Sequence, scores: Array, lean: float, limits: dict[str, float]) -> EpisodeRows:
    """First whether it is either, then which. ``lean`` is added to the logits of AF."""
    af, flutter = scores["af"].astype(float) + lean, scores["flutter"].astype(float)
    either = (sigmoid(af) + sigmoid(flutter)).clip(1e-4, 1 - 1e-4)
    atrial = paint(*sustained(np.log(either / (1 - either)), limits["af_sum"], limits["ending_sum"]), len(af))
    preference = around(np.where(atrial, flutter - af, 0), _FLUTTER_CONTEXT, "constant").sum(axis=1)
    in_flutter = preference > 0
    # Flutter is regular, so timing cannot vouch for it, and a weak stretch by itself is more often sinus tachycardia.
    for start, stop in zip(*runs(atrial)):
        is_weak = flutter[start:stop].sum() < limits["flutter_sum"] and stop - start < _MOST_OF_A_STRIP * len(af)
        if is_weak and in_flutter[start:stop].all():
            atrial[start:stop] = False
    fibrillation = sequence.episodes("AF", *runs(atrial & ~in_flutter), sigmoid(af))
    return np.concatenate([fibrillation, sequence.episodes("AFL", *runs(atrial & in_flutter), sigmoid(flutter))])


def _held_a_blocked_p(sequence: Sequence, p_waves: Array) -> Array:
    """Per beat, of the interval before it. A 2:1 block changes the rate as abruptly as a run does."""
    sure_s, time_s = p_waves["peak_s"][p_waves["sure"]], sequence.beats["time_s"]
    return np.searchsorted(sure_s, time_s) - np.searchsorted(sure_s, time_s - sequence.rr_s + _AFTER_QRS_S) > 1


def salvos(sequence: Sequence, p_waves: Array, allowed: Array) -> Array:
    """Beats of runs that start and stop abruptly. Where these are most beats, the network takes them as usual.

    A long, fast run needs only one abrupt edge with sinus rhythm beyond it, if missing signal hides the other.
    """
    known = np.flatnonzero(np.isfinite(sequence.rr_s))
    rr_s, time_s = sequence.rr_s[known], sequence.beats["time_s"][known]
    narrow = (allowed & sequence.is_type("NS"))[known]
    plain = narrow & ~_held_a_blocked_p(sequence, p_waves)[known]
    # Rates are compared across a few seconds of missing signal, as the sinus node cannot double its own in that time.
    is_resumed = np.diff(time_s, prepend=-np.inf) - rr_s > _COMPARED_ACROSS_S
    step = np.where(is_resumed, 1, rr_s / np.roll(rr_s, 1))
    is_sudden = (step < _SALVO_START) & np.roll(plain, 1) & np.roll(narrow, 2)
    starts = np.flatnonzero((is_sudden | is_resumed) & narrow)
    ends = np.append(np.flatnonzero((step >= _SALVO_END) | ~narrow | is_resumed), len(rr_s))
    stops = ends[np.searchsorted(ends, starts, "right")]
    ends_abruptly, n_beats = np.append((step >= _SALVO_END) & plain, False)[stops], stops - starts
    is_brief = is_sudden[starts] & ends_abruptly & (n_beats >= _SALVO_BEATS[0]) & (n_beats <= _SALVO_BEATS[1])

    is_calm = plain & sequence.beats["has_p"][known] & (rr_s > TACHYCARDIA_RR_S)
    from_calm = is_sudden[starts] & (sums(is_calm, (starts - RUN_BEATS).clip(0), starts) == RUN_BEATS)
    to_calm = ends_abruptly & (sums(is_calm, stops, (stops + RUN_BEATS).clip(0, len(rr_s))) == RUN_BEATS)
    is_fast = (n_beats > _SALVO_BEATS[1]) & (sums(rr_s > _SUSTAINED_SVT_RR_S, starts, stops) == 0)
    has_edges = (
        (from_calm | is_resumed[starts]) & (to_calm | np.append(is_resumed, True)[stops]) & (from_calm | to_calm)
    )
    is_salvo = is_brief | is_fast & has_edges
    return paint(known[starts[is_salvo]], known[stops[is_salvo] - 1] + 1, len(sequence.rr_s)) & sequence.is_type("NS")


def supraventricular_tachycardia(
    sequence: Sequence, scores: Array, allowed: Array, limits: dict[str, float]
) -> EpisodeRows:
    """A sustained tachycardia that the network knows, joined with the runs of early beats that touch it."""
    svt, early = scores["svt"].astype(float), scores["s"].astype(float)
    is_fast = np.median(around(np.nan_to_num(sequence.rr_s), 2, "reflect"), axis=1) < _SUSTAINED_SVT_RR_S
    is_known = paint(*sustained(svt, limits["svt_sum"], limits["ending_sum"]), len(svt)) & is_fast
    in_run = paint(*long_runs(sequence.is_type("S") & (sequence.rr_s < TACHYCARDIA_RR_S), SVT_BEATS), len(svt))
    starts, stops = long_runs((is_known | in_run) & allowed, SVT_BEATS)
    kept = means(np.nan_to_num(sequence.rr_s, nan=TACHYCARDIA_RR_S), starts, stops) < TACHYCARDIA_RR_S
    return sequence.episodes("SVT", starts[kept], stops[kept], sigmoid(np.maximum(svt, early)))


def pacing(sequence: Sequence, scores: Array, limits: dict[str, float]) -> EpisodeRows:
    logits = scores["paced"].astype(float)
    starts, stops = sustained(logits, limits["paced_sum"], limits["ending_sum"])
    long = stops - starts >= RUN_BEATS
    return sequence.episodes("PACED", starts[long], stops[long], sigmoid(logits))
