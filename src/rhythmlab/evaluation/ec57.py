"""Compares annotations with a reference as ANSI/AAMI EC57 does, by the rules of WFDB's bxb, rxr and epicmp."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.evaluation.events import match
from rhythmlab.spans import inside, merge, overlaps
from rhythmlab.types import Array, Record

LEARNING_S, WINDOW_S = 300, 0.15
CLASS_SYMBOLS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}
"""WFDB's symbols for beats, by the standard's five classes."""
_RUN_BEATS = {"couplets": (2, 2), "short_runs": (3, 5), "long_runs": (6, np.inf)}
_EPISODE_BEATS = 6
_NEUTRAL = {"V": ("F", "Q"), "S": ("Q",)}
"""A reference beat of these classes may be given that type without blame."""


def _no_spans() -> Array:
    return np.zeros((0, 2))


def classes_of(symbols: Array) -> Array:
    """An empty text for what is no beat."""
    return np.select([np.isin(symbols, list(own)) for own in CLASS_SYMBOLS.values()], list(CLASS_SYMBOLS), "")


@dataclass(frozen=True)
class Marked:
    """What one annotator says of a record. Spans are rows of a start and an end."""

    beats_s: Array
    classes: Array
    af_s: Array = field(default_factory=_no_spans)
    flutter_s: Array = field(default_factory=_no_spans)
    vf_s: Array = field(default_factory=_no_spans)
    shutdown_s: Array = field(default_factory=_no_spans)
    """Where it calls the signal unreadable."""

    @classmethod
    def of(cls, record: Record) -> "Marked":
        spans_s = (record.episodes.spans_s(*names) for names in (["AFIB"], ["AFL"], VF_RHYTHMS))
        return cls(record.beats.time_s, classes_of(record.beats.symbol), *spans_s)

    def without_beats_in(self, spans_s: Array) -> "Marked":
        is_kept = ~inside(self.beats_s, spans_s)
        return replace(self, beats_s=self.beats_s[is_kept], classes=self.classes[is_kept])

    def within(self, start_s: float, end_s: float) -> "Marked":
        spans_s = (each.clip(start_s, end_s) for each in (self.af_s, self.flutter_s, self.vf_s, self.shutdown_s))
        is_kept = (self.beats_s >= start_s) & (self.beats_s <= end_s)
        return Marked(self.beats_s[is_kept], self.classes[is_kept], *(own[own[:, 1] > own[:, 0]] for own in spans_s))


class Counts(NamedTuple):
    """Of the reference's events, and then of the tested ones. Only for beats are ``found`` and ``right`` the same."""

    found: float
    missed: float
    right: float
    false: float

    @property
    def sensitivity(self) -> float | None:
        return self.found / (self.found + self.missed) if self.found + self.missed else None

    @property
    def precision(self) -> float | None:
        return self.right / (self.right + self.false) if self.right + self.false else None

    def whole(self) -> dict[str, int]:
        return {"tp": round(self.found), "fp": round(self.false), "fn": round(self.missed)}


def _counted(is_found: Array, is_right: Array) -> Counts:
    return Counts(*(int(each.sum()) for each in (is_found, ~is_found, is_right, ~is_right)))


def beat_counts(
    reference: Marked, tested: Marked, scored_s: tuple[float, float] = (0, np.inf), window_s: float = WINDOW_S
) -> dict[str, Counts]:
    """``qrs``, ``v`` and ``s``. Beats in the reference's VF count neither way."""
    reference = reference.without_beats_in(reference.vf_s)
    tested = tested.without_beats_in(tested.vf_s)
    marked, found = match(reference.beats_s, tested.beats_s, window_s)
    given, true = np.full(len(reference.beats_s), ""), np.full(len(tested.beats_s), "")
    given[marked], true[found] = tested.classes[found], reference.classes[marked]
    # A pair is in the scored time if its reference beat is.
    tested_s = tested.beats_s.copy()
    tested_s[found] = reference.beats_s[marked]
    is_asked = inside(reference.beats_s, np.array([scored_s]))
    is_judged = inside(tested_s, np.array([scored_s])) & ~inside(tested_s, reference.vf_s)
    counts = {"qrs": _counted(given[is_asked] != "", true[is_judged] != "")}
    for name, neutral in _NEUTRAL.items():
        is_claimed = is_judged & (tested.classes == name) & ~np.isin(true, neutral)
        counts[name.lower()] = _counted(given[is_asked & (reference.classes == name)] == name, true[is_claimed] == name)
    return counts


def qrs_counts(
    reference: Marked, beats_s: Array, scored_s: tuple[float, float] = (0, np.inf), window_s: float = WINDOW_S
) -> dict[str, int]:
    """For a detector that gives times alone."""
    return beat_counts(reference, Marked(beats_s, np.full(len(beats_s), "N")), scored_s, window_s)["qrs"].whole()


def _runs(marked: Marked, name: str) -> tuple[Array, Array, Array, Array]:
    """The starts and ends of what runs are made of, with the number of beats that each stands for, and its run.

    VF counts as six ventricular beats. The onset of AF or flutter counts as six supraventricular ones, and each
    normal beat in them as one. Any other beat, or a shutdown, ends a run.
    """
    atrial_s, beats = merge(np.concatenate([marked.af_s, marked.flutter_s])), marked.without_beats_in(marked.vf_s)
    if name == "V":
        episodes_s, is_member = merge(marked.vf_s), np.isin(beats.classes, ["V", "F"])
    else:
        episodes_s = np.concatenate([marked.af_s, marked.flutter_s])[:, [0, 0]]
        is_member = (beats.classes == "S") | ((beats.classes == "N") & inside(beats.beats_s, atrial_s))
    breaks_s = marked.shutdown_s
    spans_s = np.concatenate([np.column_stack([beats.beats_s, beats.beats_s]), episodes_s, breaks_s])
    sizes = np.concatenate([is_member, [_EPISODE_BEATS] * len(episodes_s), [0] * len(breaks_s)])
    order = np.argsort(spans_s[:, 0], kind="stable")
    spans_s, sizes = spans_s[order], sizes[order]
    in_run = sizes > 0
    return spans_s[in_run, 0], spans_s[in_run, 1], sizes[in_run], np.cumsum(~in_run)[in_run]


def _run_lengths(own: Marked, other: Marked, name: str) -> Array:
    """A row per run of ``own``: its length, that of the other's longest run in the same time, and that time."""
    (starts_s, ends_s, sizes, numbers), theirs = _runs(own, name), _runs(other, name)
    rows = []
    for run in np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(numbers)) + 1):
        if sizes[run].sum() >= 2:
            from_s, to_s = starts_s[run[0]] - WINDOW_S, ends_s[run[-1]] + WINDOW_S
            near = slice(theirs[1].searchsorted(from_s), theirs[0].searchsorted(to_s, "right"))
            their_runs = np.unique(theirs[3][near], return_inverse=True)[1]
            rows.append((sizes[run].sum(), np.bincount(their_runs, theirs[2][near]).max(initial=0), from_s, to_s))
    lengths = np.reshape(rows, (-1, 4))
    if name == "S":
        lengths[overlaps(lengths[:, 2:], np.concatenate([other.af_s, other.flutter_s])), 1] = _EPISODE_BEATS
    return lengths


def run_counts(reference: Marked, tested: Marked) -> dict[str, Counts]:
    """A run is matched if the other side has one in the same time that is of its kind, or longer."""
    counts = {}
    for name in ("V", "S"):
        sides = _run_lengths(reference, tested, name), _run_lengths(tested, reference, name)
        for kind, (least, most) in _RUN_BEATS.items():
            own = (rows[(rows[:, 0] >= least) & (rows[:, 0] <= most), 1] >= least for rows in sides)
            counts[f"{name.lower()}_{kind}"] = _counted(*own)
    return counts


def episode_counts(reference_s: Array, tested_s: Array, slack_s: float = 0) -> Counts:
    """Any overlap is a match. The standard has no slack."""
    reach_s = np.array([-slack_s, slack_s])
    return _counted(overlaps(reference_s, tested_s + reach_s), overlaps(tested_s, reference_s + reach_s))


def time_counts(reference_s: Array, tested_s: Array, left_out_s: Array | None = None) -> Counts:
    """In seconds. What is ``left_out`` counts neither way."""
    left_out_s = _no_spans() if left_out_s is None else left_out_s
    edges_s = np.unique(np.concatenate([reference_s, tested_s, left_out_s]))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    lengths_s = np.diff(edges_s) * ~inside(middles_s, left_out_s)
    true, found = inside(middles_s, reference_s), inside(middles_s, tested_s)
    both_s, missed_s, false_s = (float(lengths_s @ each) for each in (true & found, true & ~found, found & ~true))
    return Counts(both_s, missed_s, both_s, false_s)


def af_time_counts(reference: Marked, tested: Marked) -> Counts:
    """Flutter is neither asked for nor counted against."""
    return time_counts(reference.af_s, tested.af_s, reference.flutter_s)


def compare(reference: Marked, tested: Marked, start_s: float, end_s: float) -> dict[str, Counts]:
    """Every measure, from ``start_s`` to ``end_s``."""
    counts = beat_counts(reference, tested, (start_s, end_s))
    reference, tested = reference.within(start_s, end_s), tested.within(start_s, end_s)
    true_af_s, af_s, true_vf_s, vf_s = map(merge, (reference.af_s, tested.af_s, reference.vf_s, tested.vf_s))
    is_excused = overlaps(af_s, reference.flutter_s) & ~overlaps(af_s, true_af_s)
    return {
        **counts,
        **run_counts(reference, tested),
        "af_episodes": episode_counts(true_af_s, af_s[~is_excused]),
        "af_time": af_time_counts(reference, tested),
        "vf_episodes": episode_counts(true_vf_s, vf_s),
        "vf_time": time_counts(true_vf_s, vf_s),
    }
