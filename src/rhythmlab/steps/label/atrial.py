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


def salvos(sequence: Sequence, allowed: Array) -> Array:
    """Beats of short runs that start and stop abruptly. Where these are most beats, the network takes them as usual."""
    rr_s, narrow = sequence.rr_s, allowed & sequence.is_type("NS")
    step = rr_s / np.roll(rr_s, 1)
    starts = np.flatnonzero((step < _SALVO_START) & narrow & np.roll(narrow, 1) & np.roll(narrow, 2))
    breaks = np.flatnonzero(~(step < _SALVO_END) | ~narrow)
    starts = starts[starts < breaks.max(initial=0)]
    stops = breaks[np.searchsorted(breaks, starts)]
    ends_abruptly, n_beats = narrow[stops] & (step[stops] >= _SALVO_END), stops - starts
    whole = ends_abruptly & (n_beats >= _SALVO_BEATS[0]) & (n_beats <= _SALVO_BEATS[1])
    return paint(starts[whole], stops[whole], len(rr_s))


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
