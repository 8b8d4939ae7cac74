"""From annotations to findings. These are pure functions on tables, with no samples and no networks."""

import numpy as np

from rhythmlab.steps.rhythm import disorders, patterns
from rhythmlab.steps.rhythm.av_block import av_block
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
from rhythmlab.steps.rhythm.summary import summarise
from rhythmlab.steps.rhythm.verdict import verdict_of
from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.episodes import (
    WITHOUT_BEATS,
    EpisodeRows,
    beatless,
    episodes,
    merged,
    rr_intervals_s,
    spans_of,
    without,
)
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.names import FINDINGS, MIN_BEATS, PAUSE_S
from rhythmlab.steps.values.sequence import Sequence


def _by_rule(sequence: Sequence, annotations: Annotations) -> EpisodeRows:
    own_atria = ~sequence.is_in(annotations.spans, "AF", "AFL", "PACED")
    runs = [patterns.ventricular_runs(sequence), patterns.supraventricular_runs(sequence, own_atria)]
    named = np.concatenate([*runs, av_block(sequence, annotations.p_waves, own_atria)])
    sinus = own_atria & ~sequence.is_in(named, "VT", "IVR", "SVT", "AVB") & ~sequence.is_in(annotations.spans, "SVT")
    coupled = [patterns.coupled_beats(sequence, *pattern) for pattern in (("BIGEMINY", 2), ("TRIGEMINY", 3))]
    return np.concatenate([named, *coupled, patterns.sinus_rates(sequence, sinus)])


def _episodes(sequence: Sequence, annotations: Annotations) -> EpisodeRows:
    spans, about = annotations.spans, annotations.about
    marks_s = np.union1d(sequence.beats["time_s"], annotations.hidden_s)
    ruled = episodes("PAUSE", beatless(marks_s, about.duration_s, spans_of(spans, "NOISE", "VF", "VT"), PAUSE_S))
    if len(sequence.beats) >= MIN_BEATS:
        ruled = np.concatenate([ruled, _by_rule(sequence, annotations)])
    rows = np.concatenate([spans, ruled[~np.isin(ruled["rhythm"], about.unsought)]])
    is_break, is_run = np.isin(rows["rhythm"], WITHOUT_BEATS), np.isin(rows["rhythm"], ("VT", "SVT"))
    rhythms = np.concatenate([merged(rows[is_run]), rows[~is_break & ~is_run]])
    rows = np.concatenate([rows[is_break], without(rhythms, spans_of(rows, *WITHOUT_BEATS))])
    return rows[np.lexsort((rows["rhythm"], rows["start_s"]))]


def rhythm(annotations: Annotations) -> Findings:
    """Find the episodes that rules define, count and measure, and give the verdict."""
    beats = annotations.beats.copy()
    rr_s = rr_intervals_s(beats["time_s"], spans_of(annotations.spans, *WITHOUT_BEATS))
    sequence = Sequence(beats, rr_s, annotations.about.duration_s)
    rows = _episodes(sequence, annotations)
    found = set(np.unique(rows["rhythm"]))
    if len(beats) >= MIN_BEATS:
        found |= {*disorders.ectopy(sequence), *disorders.conduction(sequence, annotations, rows)}
    findings = [name for name in FINDINGS if name in found]
    nn_ms = nn_intervals_ms(beats, rows)
    beats["nn"] = np.isfinite(nn_ms)
    verdict = verdict_of(annotations, rows, findings, rr_s)
    summary = summarise(annotations, beats, rows, nn_ms, findings, verdict)
    return Findings(summary, annotations.waves, beats, rows, annotations.doubts)
