"""Applies a person's edits to what the models proposed. A correction outranks any model."""

from dataclasses import replace

import numpy as np

from rhythmlab.spans import inside
from rhythmlab.steps.label.waves import without_waves_of
from rhythmlab.steps.values.annotations import BEAT, Annotations
from rhythmlab.steps.values.edits import Edit, Edits, struck_codes
from rhythmlab.steps.values.episodes import (
    EpisodeRows,
    Spans,
    bounds,
    episodes,
    is_named,
    moments,
    no_episodes,
    no_spans,
    spans_of,
    struck_out,
    without,
)
from rhythmlab.steps.values.names import DISORDERS, ECTOPY, RHYTHMS, RIVALS
from rhythmlab.types import Array, Indices

_NEAR_S = 0.15
_PRESENT, _COVERED, _ABSENT = range(3)
"""A beat is covered while noise, VF or a pause is marked over it."""
_COVERING = ("NOISE", "VF", "PAUSE")
_BEATS_OF = {"VT": b"V", "SVT": b"S", "PACED": b"Q"}
_LISTED_TIMES = 5


def _taken_out(rows: EpisodeRows, rhythms: tuple[str, ...], span_s: Spans, beat_s: Array) -> tuple[EpisodeRows, Spans]:
    """The table without those rhythms in the one span, and where they were. It looks only at the rows that touch it."""
    touches = (rows["start_s"] < span_s[0, 1]) & (rows["end_s"] > span_s[0, 0])
    touches[touches] = is_named(rows[touches], *rhythms)
    if not touches.any():
        return rows, no_spans()
    left = struck_out(rows[touches], rhythms, span_s, beat_s)
    return np.concatenate([rows[~touches], left]), bounds(without(rows[touches], bounds(left)))


class _Draft:
    """The annotations while edits are applied. Every beat that an edit can bring has its row from the start."""

    def __init__(self, proposed: Annotations, masked_s: Array, edits: Edits) -> None:
        added_s = [edit["time_s"] for edit in edits if edit["op"] == "add_beat"]
        others = np.zeros(len(masked_s) + len(added_s), BEAT)
        others["time_s"], others["type"] = np.append(masked_s, added_s), b"Q"
        others["pr_ms"] = others["qrs_ms"] = others["qt_ms"] = np.nan
        beats = np.concatenate([proposed.beats, others])
        state = np.repeat([_PRESENT, _COVERED, _ABSENT], [len(proposed.beats), len(masked_s), len(added_s)])
        order = np.argsort(beats["time_s"], kind="stable")
        self.beats, self.state, self.time_s = beats[order], state[order], beats["time_s"][order]
        self.was_present, self.proposed_type = self.state == _PRESENT, self.beats["type"].copy()
        self.is_deleted = np.zeros(len(beats), bool)
        self.model_spans, self.own_spans, self.vetoes = proposed.spans, no_episodes(), no_episodes()
        self.doubts, self.duration_s = proposed.doubts, proposed.about.duration_s
        self.unmatched_s: list[float] = []

    def _nearest(self, times_s: Array) -> Indices:
        """The row of the beat that each time means, or -1."""
        first, stop = self.time_s.searchsorted([times_s - _NEAR_S - 1e-9, times_s + _NEAR_S + 1e-9])
        nearest, distance_s = np.full(len(times_s), -1), np.full(len(times_s), np.inf)
        for step in range((stop - first).max(initial=0)):
            rows = np.minimum(first + step, len(self.time_s) - 1)
            apart_s = np.abs(self.time_s[rows] - times_s)
            is_nearer = (first + step < stop) & (self.state[rows] == _PRESENT) & (apart_s < distance_s)
            nearest[is_nearer], distance_s[is_nearer] = rows[is_nearer], apart_s[is_nearer]
        return nearest

    def _matched(self, edit: Edit) -> Indices:
        rows = self._nearest(times_s := np.array(edit["times_s"], float))
        self.unmatched_s += times_s[rows < 0].tolist()
        return rows[rows >= 0]

    def _retype(self, rows: Indices, kind: str) -> None:
        self.beats["type"][rows], self.beats["ectopic"][rows] = kind, False
        self.beats["edited"][rows] = self.beats["sure"][rows] = True

    def _remove(self, span_s: Spans, *rhythms: str) -> Spans:
        """Take those rhythms out of the span. Returns where they were."""
        self.model_spans, freed_s = _taken_out(self.model_spans, rhythms, span_s, self.time_s)
        self.own_spans, own_freed_s = _taken_out(self.own_spans, rhythms, span_s, self.time_s)
        self.doubts, _ = _taken_out(self.doubts, rhythms, span_s, self.time_s)
        return np.concatenate([freed_s, own_freed_s])

    def _uncover(self, spans_s: Spans) -> None:
        for first, stop in self.time_s.searchsorted(spans_s):
            rows = first + np.flatnonzero(self.state[first:stop] == _COVERED)
            self.state[rows[self._nearest(self.time_s[rows]) < 0]] = _PRESENT

    def label(self, edit: Edit) -> None:
        self._retype(self._matched(edit), edit["type"])

    def delete_beats(self, edit: Edit) -> None:
        rows = self._matched(edit)
        self.state[rows], self.is_deleted[rows] = _ABSENT, True

    def add_beat(self, edit: Edit) -> None:
        """Where other weights have found the beat meanwhile, it is only retyped."""
        if (rows := self._nearest(np.array([edit["time_s"]])))[0] < 0:
            rows = self.time_s.searchsorted([edit["time_s"]], "right") - 1
            self.state[rows] = _PRESENT
            self._remove(edit["time_s"] + np.array([[-_NEAR_S, _NEAR_S]]), *_COVERING)
        self._retype(rows, edit["type"])

    def set_rhythm(self, edit: Edit, span_s: Spans) -> None:
        rhythm = edit["rhythm"]
        rivals = {name for group in (*RIVALS, (*_COVERING, "VT")) if rhythm in group for name in group} - {rhythm}
        self._uncover(self._remove(span_s, *rivals))
        self._remove(span_s, rhythm)
        lifted, _ = _taken_out(self.vetoes, (rhythm,), span_s, self.time_s)
        self.vetoes = np.concatenate([lifted, *(episodes(rival, span_s) for rival in sorted(rivals))])
        self.own_spans = np.concatenate([self.own_spans, episodes(rhythm, span_s)])
        if rhythm in _COVERING:
            # A pause runs from beat to beat, and those two stay.
            first, stop = self.time_s.searchsorted(span_s[0] + (rhythm == "PAUSE") * np.array([_NEAR_S, -_NEAR_S]))
            self.state[first:stop] = np.maximum(self.state[first:stop], _COVERED)

    def clear_rhythm(self, edit: Edit, span_s: Spans) -> None:
        freed_s = self._remove(span_s, edit["rhythm"])
        self.vetoes = np.concatenate([self.vetoes, episodes(edit["rhythm"], span_s)])
        if edit["rhythm"] == "VF":
            # What looks like VF and is none shows no beats that can be trusted.
            self.own_spans = np.concatenate([self.own_spans, episodes("NOISE", freed_s)])
        elif edit["rhythm"] in _COVERING:
            self._uncover(freed_s)

    def apply(self, edit: Edit) -> None:
        if "rhythm" in edit:
            span_s = np.array([[edit["start_s"], edit["end_s"]]]).clip(0, self.duration_s)
            if span_s[0, 0] < span_s[0, 1]:
                getattr(self, edit["op"])(edit, span_s)
            else:
                self.unmatched_s.append(edit["start_s"])
        elif not 0 <= edit.get("time_s", 0) <= self.duration_s:
            self.unmatched_s.append(edit["time_s"])
        elif edit["op"] in ("label", "add_beat", "delete_beats"):
            getattr(self, edit["op"])(edit)


def _from_beat_to_beat(moments_s: Array, beat_s: Array, duration_s: float) -> Spans:
    """Around each moment, from the beat before it to the beat after it."""
    marks_s = np.concatenate([[0], beat_s, [duration_s]])
    return np.column_stack(
        [marks_s[beat_s.searchsorted(moments_s)], marks_s[beat_s.searchsorted(moments_s, "right") + 1]]
    )


def _yielding(draft: _Draft, beat_s: Array) -> EpisodeRows:
    """The models' spans, less the beats that a person has deleted or given a type which contradicts them."""
    spans = draft.model_spans
    for rhythm, kind in _BEATS_OF.items():
        contradicts = draft.is_deleted | (draft.beats["edited"] & (draft.beats["type"] != kind))
        removed_s = _from_beat_to_beat(draft.time_s[contradicts], beat_s, draft.duration_s) + np.array([1e-3, -1e-3])
        spans = struck_out(spans, (rhythm,), removed_s, beat_s)
    return spans


def _unmatched_warnings(times_s: list[float]) -> list[str]:
    if not times_s:
        return []
    listed = ", ".join(f"{time_s:g} s" for time_s in times_s[:_LISTED_TIMES]) + ", …" * (len(times_s) > _LISTED_TIMES)
    count = "1 edited time has" if len(times_s) == 1 else f"{len(times_s)} edited times have"
    return [f"{count} no beat within {_NEAR_S} s, or no signal, and changed nothing ({listed}). The edits are kept."]


def _hidden_s(proposed: Annotations, draft: _Draft, made_s: Spans) -> Array:
    """An interval that a person made is judged by its length alone. Their noise hides the beats that it covers."""
    is_open = ~inside(proposed.hidden_s, np.concatenate([made_s, spans_of(draft.vetoes, "NOISE")]))
    covered_s = draft.time_s[draft.was_present & (draft.state == _COVERED)]
    return np.union1d(proposed.hidden_s[is_open], covered_s[inside(covered_s, spans_of(draft.own_spans, "NOISE"))])


def _no_pause(withdrawn: EpisodeRows, draft: _Draft, made_s: Spans) -> EpisodeRows:
    """Beats were not sought with care in VT or VF, so their lack proves no pause once that is taken back."""
    vouched_s = [made_s, spans_of(draft.vetoes, "NOISE"), spans_of(draft.own_spans, "PAUSE")]
    return without(episodes("PAUSE", spans_of(withdrawn, "VT", "VF")), np.concatenate(vouched_s))


def _is_vouched_for(name: str, draft: _Draft, beats: Array) -> bool:
    """Whether a person has set that rhythm, or given a beat the type that it is made of."""
    kind = ECTOPY[name].encode() if name in ECTOPY else _BEATS_OF.get(name)
    return name in draft.own_spans["rhythm"] or bool((beats["edited"] & (beats["type"] == kind)).any())


def corrected(proposed: Annotations, masked_s: Array, edits: Edits) -> Annotations:
    """``masked_s`` are the candidates in noise or VF, which come back if a person clears that."""
    draft = _Draft(proposed, masked_s, edits)
    for edit in edits:
        draft.apply(edit)
    is_present = draft.state == _PRESENT
    beats, beat_s = draft.beats[is_present], draft.time_s[is_present]
    is_added, is_gone = is_present & ~draft.was_present, draft.was_present & ~is_present
    made_s = _from_beat_to_beat(draft.time_s[draft.is_deleted | is_added], beat_s, draft.duration_s)

    model_spans, named = _yielding(draft, beat_s), [name for name in RHYTHMS if name != "NOISE"]
    withdrawn = np.concatenate(
        [without(proposed.spans[is_named(proposed.spans, name)], spans_of(model_spans, name)) for name in named]
    )
    is_calmed = draft.was_present & (draft.proposed_type != b"N") & (is_gone | (draft.beats["type"] == b"N"))
    notes = sorted((edit["time_s"], edit["text"]) for edit in edits if edit["op"] == "note")
    about = replace(
        proposed.about,
        warnings=[*_unmatched_warnings(draft.unmatched_s), *proposed.about.warnings],
        unsought=[*proposed.about.unsought, *sorted(struck_codes(edits).intersection(DISORDERS))],
    )
    return replace(
        without_waves_of(proposed, draft.time_s[is_gone]),
        about=about,
        beats=beats,
        spans=np.concatenate([model_spans, draft.own_spans]),
        hidden_s=_hidden_s(proposed, draft, made_s),
        doubts=draft.doubts,
        verdict_confidence=proposed.verdict_confidence if len(notes) == len(edits) else {},
        weak_names=tuple(name for name in proposed.weak_names if not _is_vouched_for(name, draft, beats)),
        vetoes=np.concatenate([draft.vetoes, _no_pause(withdrawn, draft, made_s)]),
        withdrawn_s=np.concatenate([moments(draft.time_s[is_calmed | is_added]), bounds(withdrawn)]),
        n_edits=len(edits),
        notes=notes,
    )
