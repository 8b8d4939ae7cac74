"""From annotations to findings. These are pure functions on tables, with no samples and no networks."""

from dataclasses import replace

import numpy as np

from rhythmlab.spans import overlaps
from rhythmlab.steps.rhythm import disorders, patterns
from rhythmlab.steps.rhythm.av_block import av_block
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
from rhythmlab.steps.rhythm.summary import median_pr_ms, summarise
from rhythmlab.steps.rhythm.verdict import verdict_of
from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.episodes import (
    WITHOUT_BEATS,
    EpisodeRows,
    Spans,
    beatless,
    bounds,
    breaks_in,
    episodes,
    merged,
    no_episodes,
    spans_of,
    struck_out,
    without,
)
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.names import CLEAR_OF_BEAT_S, FINDINGS, MIN_BEATS, PAUSE_S, RIVALS
from rhythmlab.steps.values.sequence import Sequence


def _by_rule(sequence: Sequence, annotations: Annotations) -> tuple[EpisodeRows, EpisodeRows]:
    """The episodes that rules define, and those that they leave possible."""
    spans, about = annotations.spans, annotations.about
    explained_s = np.concatenate([breaks_in(spans, about.short_gap_s), spans_of(spans, "VT")])
    pauses = episodes("PAUSE", beatless(sequence.beats["time_s"], about.duration_s, explained_s, PAUSE_S))
    if len(annotations.beats) < MIN_BEATS:
        return pauses, no_episodes()
    own_atria = ~sequence.is_in(spans, "AF", "AFL", "PACED")
    ventricular, possible = patterns.ventricular_runs(sequence)
    blocks = av_block(sequence, annotations.p_waves, own_atria)
    named = np.concatenate([ventricular, patterns.supraventricular_runs(sequence, own_atria), blocks])
    sinus = own_atria & ~sequence.is_in(np.concatenate([named, spans]), "VT", "IVR", "SVT", "AVB")
    coupled = [patterns.coupled_beats(sequence, *pattern) for pattern in (("BIGEMINY", 2), ("TRIGEMINY", 3))]
    possible = np.concatenate([possible, patterns.unexplained_runs(sequence, sinus)])
    return np.concatenate([pauses, named, *coupled, patterns.sinus_rates(sequence, sinus)]), possible


def _not_vetoed(ruled: EpisodeRows, annotations: Annotations) -> tuple[EpisodeRows, Spans]:
    """The rules' episodes that no person has ruled out, and where the others were."""
    rows, vetoes, withdrawn = ruled, annotations.vetoes, no_episodes()
    for name in np.unique(vetoes["rhythm"]):
        rows = struck_out(rows, (name,), spans_of(vetoes, name), annotations.beats["time_s"])
        withdrawn = np.concatenate([withdrawn, without(ruled[ruled["rhythm"] == name], spans_of(rows, name))])
    # Three seconds without a beat that are no pause must hide beats.
    noise = episodes("NOISE", spans_of(withdrawn, "PAUSE") + np.array([CLEAR_OF_BEAT_S, -CLEAR_OF_BEAT_S]))
    return np.concatenate([rows, noise[noise["start_s"] < noise["end_s"]]]), bounds(withdrawn)


def _without_contradictions(rows: EpisodeRows, annotations: Annotations) -> EpisodeRows:
    rows = merged(rows)
    is_blank = np.isin(rows["rhythm"], WITHOUT_BEATS)
    rows = np.concatenate([rows[is_blank], without(rows[~is_blank], breaks_in(rows, annotations.about.short_gap_s))])
    for group in RIVALS:
        for rank, name in enumerate(group[:-1]):
            rows = struck_out(rows, group[rank + 1 :], spans_of(rows, name), annotations.beats["time_s"])
    return rows[np.lexsort((rows["rhythm"], rows["start_s"]))]


def rhythm(annotations: Annotations) -> Findings:
    """Find the episodes that rules define, count and measure, and give the verdict."""
    ruled, possible = _by_rule(Sequence.of(annotations), annotations)
    ruled, vetoed_s = _not_vetoed(ruled[~np.isin(ruled["rhythm"], annotations.about.unsought)], annotations)
    rows = _without_contradictions(np.concatenate([annotations.spans, ruled]), annotations)
    is_settled = overlaps(bounds(possible), spans_of(np.concatenate([rows, annotations.vetoes]), "VT"))
    annotations = replace(
        annotations,
        doubts=np.concatenate([annotations.doubts, possible[~is_settled]]),
        withdrawn_s=np.concatenate([annotations.withdrawn_s, vetoed_s]),
    )

    beats, found = annotations.beats.copy(), set(np.unique(rows["rhythm"]))
    beats["pr_ms"] = disorders.conducted_pr_ms(beats, rows)
    nn_ms = nn_intervals_ms(beats, rows, are_screened=annotations.about.signal == "rr")
    beats["nn"] = np.isfinite(nn_ms)
    if len(beats) >= MIN_BEATS:
        pr_ms = annotations.intervals_ms.get("pr_ms", median_pr_ms(beats))
        found |= {*disorders.ectopy(beats), *disorders.conduction(annotations, pr_ms)}
    found -= set(annotations.about.unsought) - set(annotations.spans["rhythm"])
    findings = [name for name in FINDINGS if name in found]
    summary = summarise(annotations, beats, rows, nn_ms, findings, verdict_of(annotations, rows, findings))
    return Findings(summary, annotations.waves, beats, rows, annotations.doubts)
