"""Which strips a report prints: few enough for a few pages, and one at least of every finding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.overview import Overview
from rhythmlab.reporting.recording.strips import STRIP_S
from rhythmlab.reporting.wording import capitalized, length

_SHOWN_WHOLE_S = 65
_LEAD_IN_S = 2
_OF_A_GRAVE_KIND = 2
_LEAST_LAST_STRIP_S = 0.2


@dataclass(frozen=True)
class Choice:
    title: str
    time_s: float
    start_s: float
    kind: str = ""
    n_leads: int = 1

    @property
    def key(self) -> str:
        """By which a reader leaves it out."""
        return f"{self.kind} {self.time_s:.1f}".strip()


def _around(title: str, time_s: float, before_s: float, duration_s: float, events: Events | None = None) -> Choice:
    start_s = max(0, min(time_s - before_s, duration_s - STRIP_S))
    # A second lead tells an artefact from a grave rhythm.
    return Choice(title, time_s, start_s, events.code if events else "", 2 if events and events.are_grave else 1)


def _of_kind(events: Events, duration_s: float) -> list[Choice]:
    choices: list[Choice] = []
    for number in events.foremost(_OF_A_GRAVE_KIND if events.are_grave else 1):
        time_s, length_s = float(events.spans_s[number, 0]), float(events.lengths_s[number])
        title = capitalized(events.words) + (f", {length(length_s)}" if events.are_episodes else "")
        # The lead-in gives way where the whole episode then fits.
        before_s = min(_LEAD_IN_S, (STRIP_S - length_s) / 2) if length_s < STRIP_S else _LEAD_IN_S
        if all(abs(time_s - earlier.time_s) > STRIP_S / 2 for earlier in choices):
            choices.append(_around(title, time_s, before_s, duration_s, events))
    return choices


def _of_findings(overview: Overview, events: dict[str, Events], n_leads: int) -> list[Choice]:
    duration_s = overview.times.duration_s
    if duration_s < _SHOWN_WHOLE_S:
        grave = [each for each in events.values() if each.are_grave and n_leads > 1]
        starts_s = np.arange(0, max(duration_s - _LEAST_LAST_STRIP_S, 1e-9), STRIP_S).tolist()
        whole = [Choice("", start_s, start_s) for start_s in starts_s]
        return [*(choice for each in grave for choice in _of_kind(each, duration_s)), *whole]
    choices = [choice for each in events.values() if each.is_finding for choice in _of_kind(each, duration_s)]
    without_events = [(fact.label, fact) for fact in overview.findings if not fact.kind]
    rates = [(f"{fact.label} rate, {fact.value}", fact) for fact in overview.cards["Heart rate"]]
    for title, fact in [*without_events, *rates]:
        if fact.time_s is not None:
            choices.append(_around(title, fact.time_s, STRIP_S / 2, duration_s))
    if "NOISE" in events:
        choices += _of_kind(events["NOISE"], duration_s)
    return choices or [Choice("", 0, 0)]


def chosen_strips(
    overview: Overview, events: dict[str, Events], n_leads: int, picked_s: Sequence[float] = ()
) -> list[Choice]:
    """Those of the findings, then one for each entry of the diary, and those that a reader has picked."""
    duration_s = overview.times.duration_s
    moments = [
        (f"{note.label}: {note.value}", note.time_s or 0) for note in overview.notes if duration_s >= _SHOWN_WHOLE_S
    ]
    moments += [("Picked by the reader", time_s) for time_s in picked_s]
    own = [replace(_around(title, time_s, STRIP_S / 2, duration_s), n_leads=2) for title, time_s in moments]
    return [*_of_findings(overview, events, n_leads), *own]
