"""AF, flutter, other supraventricular tachycardia and pacing, from the beat network's answers."""

import numpy as np

from rhythmlab.analysis.episodes import means, sums, weighty_runs
from rhythmlab.analysis.episodes.sequence import Sequence
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import paint, runs
from rhythmlab.types import Array, Indices

# Sums of logits over beats, chosen on the validation patients.
_TO_START, _TO_START_FLUTTER, _TO_STOP = 25.0, 40.0, 8.0
_LEAST_BEATS, _MOST_OF_A_STRIP = 6, 0.6
_FLUTTER_CONTEXT = 20
_SVT_BEATS, _PACED_BEATS = 4, 3
# Ratios of successive intervals. Of the beats that they take in among ltafdb's training patients, 85 % are marked S.
_SALVO_START, _SALVO_END, _SALVO_BEATS = 0.55, 1.6, 8
TACHYCARDIA_RR_S = 0.6
_SUSTAINED_SVT_RR_S = 0.5
"""Without a sudden start, a slower tachycardia is far more often from the sinus node."""
_LEAST_SALVO_BEATS = 2


def sustained(logits: Array, to_start: float = _TO_START) -> tuple[Indices, Indices]:
    """Runs of beats with enough evidence. A strip has too few beats for that, and is judged as a whole."""
    logits = logits.clip(-6, 6)
    starts, stops = weighty_runs(logits, 0, _TO_STOP)
    weighty = (sums(logits, starts, stops) > to_start) & (stops - starts >= _LEAST_BEATS)
    whole = (stops - starts > _MOST_OF_A_STRIP * len(logits)) & (logits.mean() > 0)
    return starts[weighty | whole], stops[weighty | whole]


def fibrillation_and_flutter(sequence: Sequence, lean: float) -> Array:
    """First whether it is either, then which. ``lean`` is added to the logits of AF."""
    af, flutter = (sequence.logits[name].astype(float) for name in ("af", "flutter"))
    af += lean
    either = (sigmoid(af) + sigmoid(flutter)).clip(1e-4, 1 - 1e-4)
    atrial = paint(*sustained(np.log(either / (1 - either))), len(af))
    preference = around(np.where(atrial, flutter - af, 0), _FLUTTER_CONTEXT, "constant").sum(axis=1)
    in_flutter = paint(*weighty_runs(preference, 0, 0), len(af))
    # Flutter is regular, so timing cannot vouch for it, and a weak stretch by itself is more often sinus tachycardia.
    for start, stop in zip(*runs(atrial)):
        weak = flutter[start:stop].sum() < _TO_START_FLUTTER and stop - start < _MOST_OF_A_STRIP * len(af)
        if weak and in_flutter[start:stop].all():
            atrial[start:stop] = False
    return np.concatenate(
        [
            sequence.episodes("AF", *runs(atrial & ~in_flutter), sigmoid(af)),
            sequence.episodes("AFL", *runs(atrial & in_flutter), sigmoid(flutter)),
        ]
    )


def salvos(sequence: Sequence, allowed: Array) -> Array:
    """Beats of short runs that start and stop abruptly. Where these are most beats, the network takes them as usual."""
    rr_s, narrow = sequence.rr_s, allowed & (sequence.is_type("N") | sequence.is_type("S"))
    step = rr_s / np.roll(rr_s, 1)
    starts = np.flatnonzero((step < _SALVO_START) & narrow & np.roll(narrow, 1) & np.roll(narrow, 2))
    breaks = np.flatnonzero(~(step < _SALVO_END) | ~narrow)
    starts = starts[starts < breaks.max(initial=0)]
    stops = breaks[np.searchsorted(breaks, starts)]
    ends_abruptly, n_beats = narrow[stops] & (step[stops] >= _SALVO_END), stops - starts
    whole = ends_abruptly & (n_beats >= _LEAST_SALVO_BEATS) & (n_beats <= _SALVO_BEATS)
    return paint(starts[whole], stops[whole], len(rr_s))


def supraventricular_tachycardia(sequence: Sequence, allowed: Array) -> Array:
    """A run of early beats, or a sustained tachycardia that the network knows."""
    svt, early = (sequence.logits[name].astype(float) for name in ("svt", "s"))
    starts, stops = runs(sequence.is_type("S") & (sequence.rr_s < TACHYCARDIA_RR_S))
    long = stops - starts >= _SVT_BEATS
    too_fast = np.median(around(np.nan_to_num(sequence.rr_s), 2, "reflect"), axis=1) < _SUSTAINED_SVT_RR_S
    found = paint(starts[long], stops[long], len(svt)) | (paint(*sustained(svt), len(svt)) & too_fast)
    starts, stops = runs(found & allowed)
    fast = means(np.nan_to_num(sequence.rr_s, nan=TACHYCARDIA_RR_S), starts, stops) < TACHYCARDIA_RR_S
    kept = fast & (stops - starts >= _SVT_BEATS)
    return sequence.episodes("SVT", starts[kept], stops[kept], sigmoid(np.maximum(svt, early)))


def pacing(sequence: Sequence) -> Array:
    logits = sequence.logits["paced"].astype(float)
    starts, stops = sustained(logits, _TO_START / 2)
    long = stops - starts >= _PACED_BEATS
    return sequence.episodes("PACED", starts[long], stops[long], sigmoid(logits))
