"""A stretch without beats is left to the rule for pauses if its signal is quiet and alive. Otherwise it is noise."""

import numpy as np

from rhythmlab.steps.values.episodes import EpisodeRows, Spans, bounds, episodes, spans_of
from rhythmlab.steps.values.evidence import Evidence

# In QRS heights: the swing that no P wave reaches, and that of a line at rest.
_LOUD, _STILL = 0.4, 0.08
_CLEAR_OF_BEAT_S = 0.2


def judged_silences(evidence: Evidence) -> tuple[Spans, EpisodeRows]:
    """The silences that are noise, and those of them that may be asystole."""
    silences, spans_s = evidence.silences, bounds(evidence.silences)
    loudness = silences["loudness"]
    # Where the beats around it are themselves doubtful, or the signal is restless, a silence may hide beats.
    is_restless = (silences["artefact"] > 0) & (loudness > _STILL)
    is_quiet = (loudness < _LOUD) & ~is_restless & (silences["sure_beat_share"] >= 0.5)
    touches_life = np.isin(spans_s, np.append(evidence.beats["time_s"], spans_of(evidence.spans, "VF", "VT")))
    # A loose electrode's quiet stretches lie between two of noise.
    is_anchored = touches_life.any(axis=1)
    is_possible = np.where(is_anchored, ~is_quiet & (loudness < 2 * _LOUD), is_quiet)
    noise_s = spans_s + (_CLEAR_OF_BEAT_S, -_CLEAR_OF_BEAT_S) * touches_life
    return noise_s[~(is_quiet & is_anchored)], episodes("PAUSE", spans_s[is_possible])
