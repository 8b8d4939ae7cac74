"""What a Holter summary gives: the first screen of a report, and what a notebook shows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rhythmlab.reporting.events import Events, words_for
from rhythmlab.reporting.headline import Headline, headline
from rhythmlab.reporting.rates import Rates
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import Times, capitalized, counted, length, percent
from rhythmlab.steps.values.names import DOUBTS, ECTOPY, FINDINGS

_UNKNOWN = "not measurable"
_INTERVALS = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms", "QTc (Fridericia)": "qtc_ms"}
_MOST_LISTED_EVENTS = 40
_ARTEFACTS = {
    "ectopic": "Ectopic beats",
    "missed": "Missed beats",
    "extra": "False beats",
    "long": "Too long",
    "short": "Too short",
}


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    time_s: float | None = None
    """Where to see it."""
    kind: str = ""
    """The code of the events to step through from there."""
    colour: str = ""
    which: str = ""
    """Of several events, the one that ``time_s`` is of."""


@dataclass(frozen=True)
class Overview:
    summary: dict[str, Any]
    times: Times
    headline: Headline
    warnings: list[str]
    findings: list[Fact]
    cards: dict[str, list[Fact]]
    notes: list[Fact]
    """A person's diary, and the first of the file's own events."""
    n_unlisted_notes: int = 0

    @property
    def moments_s(self) -> list[float]:
        facts = [*self.findings, *self.notes, *(fact for card in self.cards.values() for fact in card)]
        return [fact.time_s for fact in facts if fact.time_s is not None]


def _foremost_s(events: Events) -> float:
    return float(events.spans_s[events.foremost(1)[0], 0])


def _which(events: Events) -> str:
    if len(events) == 1:
        return ""
    return "longest" if events.are_episodes or np.ptp(events.n_beats) else "first"


def _fact(label: str, value: str, events: Events) -> Fact:
    return Fact(label, value, _foremost_s(events), events.code, events.colour, _which(events))


def _finding(events: Events) -> Fact:
    label = capitalized(events.words)
    if not events.are_episodes:
        return _fact(label, counted(len(events), "beat"), events)
    longest = length(events.lengths_s.max())
    if len(events) == 1:
        return _fact(label, longest, events)
    total = f"{len(events):,} times, {length(events.lengths_s.sum())} in all"
    return replace(_fact(label, total, events), which=f"longest {longest}")


def _findings(result: Result, events: dict[str, Events], usual_beat_s: float | None) -> list[Fact]:
    facts = {code: _finding(each) for code, each in events.items() if each.is_finding}
    for code in result.summary.get("findings", ()):
        # A conduction disorder has no episodes: it is in the shape of the usual beat.
        facts.setdefault(code, Fact(capitalized(words_for(code, result)), "see the typical beat", usual_beat_s))
    grave = [code for code, each in events.items() if each.are_grave]
    return [facts[code] for code in dict.fromkeys([*grave, *FINDINGS]) if code in facts]


def _warnings(summary: dict[str, Any], events: dict[str, Events]) -> list[str]:
    """Without those about doubts, which the findings list with links, and by the clock."""
    listed = [events[f"{code}?"].words for code in DOUBTS if f"{code}?" in events]
    return [warning for warning in summary["warnings"] if not any(words in warning for words in listed)]


def _time(events: dict[str, Events], times: Times) -> list[Fact]:
    noise = events.get("NOISE")
    noise_s = min(times.duration_s, float(noise.lengths_s.sum())) if noise else 0

    def share(seconds: float) -> str:
        return f"{length(seconds)} ({percent(seconds / times.duration_s)})"

    start = f" from {times.at(0)}" if times.has_clock else ""
    return [
        Fact("Recorded", length(times.duration_s) + start),
        Fact("Analyzed", share(times.duration_s - noise_s)),
        _fact("Unreadable", share(noise_s), noise) if noise else Fact("Unreadable", "none"),
    ]


def _rate(summary: dict[str, Any], rates: Rates) -> list[Fact]:
    extremes = [Fact("", f"{bpm:.0f} a minute", time_s) for bpm, time_s in rates.extremes()]
    lowest, highest = extremes or [Fact("", _UNKNOWN)] * 2
    mean_bpm = summary["heart_rate_bpm"]
    mean = Fact("Mean", f"{mean_bpm:.0f} a minute" if mean_bpm else _UNKNOWN)
    return [replace(lowest, label="Lowest"), mean, replace(highest, label="Highest")]


def _ectopy(summary: dict[str, Any], events: dict[str, Events], finding: str) -> list[Fact]:
    def fact(label: str, code: str, detail: str = "") -> Fact:
        if code not in events:
            return Fact(label, "0" if summary["beats"] else _UNKNOWN)
        return _fact(label, f"{len(events[code]):,}{detail}", events[code])

    beat_type = ECTOPY[finding]
    runs = events.get(f"{beat_type} run")
    longest = [Fact("Longest run", f"{runs.n_beats.max()} beats", _foremost_s(runs), runs.code)] if runs else []
    return [
        fact("Beats", finding, f" ({percent(summary['beat_burden'][beat_type] or 0)})"),
        fact("Couplets", f"{beat_type} couplet"),
        Fact("Runs", f"{len(runs):,}") if runs else fact("Runs", f"{beat_type} run"),
        *longest,
    ]


def _longest(label: str, events: Events) -> Fact:
    return Fact(label, length(events.lengths_s.max()), _foremost_s(events), events.code)


def _pauses(events: dict[str, Events], rates: Rates) -> list[Fact]:
    """Without a pause, the longest interval shows how near the heart came to one."""
    labels = {"PAUSE": "Longest pause", "PAUSE?": "Possible pause"}
    if facts := [_longest(label, events[code]) for code, label in labels.items() if code in events]:
        return facts
    if not np.isfinite(rates.rr_s).any():
        return [Fact("Longest pause", _UNKNOWN)]
    beat = np.nanargmax(rates.rr_s)
    longest_rr = Fact("Longest RR", f"{rates.rr_s[beat]:.2f} s", float(rates.time_s[beat - 1]))
    return [Fact("Pauses of 3 s or more", "none found"), longest_rr]


def _af(summary: dict[str, Any], events: dict[str, Events]) -> list[Fact]:
    if "AF" in events:
        return [Fact("AF burden", percent(summary["af_burden"])), _longest("Longest AF", events["AF"])]
    # Where nothing could be judged, a burden of 0 would read as a clean bill.
    return [Fact("AF burden", _UNKNOWN if summary["verdict"] == "noisy" or not summary["beats"] else "0 %")]


def _intervals(summary: dict[str, Any]) -> list[Fact]:
    facts = [
        Fact(label, _UNKNOWN if summary[key] is None else f"{summary[key]:.0f} ms") for label, key in _INTERVALS.items()
    ]
    share = summary["p_wave_share"]
    return [*facts, Fact("With a P wave", _UNKNOWN if share is None else f"{100 * share:.0f} %")]


def _left_out(summary: dict[str, Any]) -> list[Fact]:
    kinds = [Fact(words, f"{summary['rr_artefacts'][kind]:,}") for kind, words in _ARTEFACTS.items()]
    return [Fact("Of all intervals", percent(summary["left_out_share"])), *kinds]


def diary_of(summary: dict[str, Any], most_events: int | None = None) -> list[Fact]:
    own = [("Note", each) for each in summary.get("notes", ())]
    own += [("Event", each) for each in summary.get("events", ())[:most_events]]
    facts = [Fact(label, each["text"], float(np.clip(each["time_s"], 0, summary["duration_s"]))) for label, each in own]
    return sorted(facts, key=lambda fact: fact.time_s or 0)


def overview_of(result: Result, events: dict[str, Events], rates: Rates, usual_beat_s: float | None = None) -> Overview:
    # A summary of the first release has no findings.
    summary, times = {"findings": [], "leads": [result.summary["lead"]]} | result.summary, Times.of(result.recording)
    # An export of the first format has no network for beats, and knows no arrhythmia but AF.
    knows_beats, unknown = "beats" in summary["models"], "not sought by these models"
    ventricular, supraventricular = (
        _ectopy(summary, events, finding) if knows_beats else [Fact("Beats", unknown)] for finding in ECTOPY
    )
    pauses = _pauses(events, rates) if knows_beats else [Fact("Pauses", unknown)]
    cards = {
        "Time": _time(events, times),
        "Heart rate": _rate(summary, rates),
        "Pauses and AF": [*pauses, *_af(summary, events)],
        "Ventricular (V)": ventricular,
        "Supraventricular (S)": supraventricular,
        "Median intervals": _intervals(summary),
    }
    if summary.get("signal") == "rr":
        cards = {name: cards[name] for name in ("Time", "Heart rate")} | {"Left out of HRV": _left_out(summary)}
    title = headline(summary, set(result.doubt_rows["rhythm"]))
    notes = diary_of(summary, _MOST_LISTED_EVENTS)
    n_unlisted = max(0, len(summary.get("events", ())) - _MOST_LISTED_EVENTS)
    findings = _findings(result, events, usual_beat_s)
    return Overview(summary, times, title, _warnings(summary, events), findings, cards, notes, n_unlisted)
