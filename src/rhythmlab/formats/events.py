"""What a file marks besides its signals: EDF+ annotations, BIDS events and presses of an event button."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rhythmlab.formats.channels import Channel, words_of
from rhythmlab.formats.tables.cells import is_number, number_of, read_named_rows
from rhythmlab.formats.tables.sidecars import bids_events, bids_start_s
from rhythmlab.spans import runs
from rhythmlab.types import Event

MOST_EVENTS = 5000
_BUTTON = re.compile(r"\b(marker|events?|button|trigger)\b")
_MOST_PRESSES, _MOST_LEVELS, _BOUNCE_S = 500, 32, 1.0
"""A channel with more presses or levels than these marks beats or stimuli, or is a signal."""
_SAMPLES_AT_ONCE = 1 << 20


def _presses_s(channel: Channel, fs_hz: float) -> Iterator[float]:
    rest, was_pressed = None, False
    for start in range(0, channel.n_samples, _SAMPLES_AT_ONCE):
        values = np.nan_to_num(channel.read(start, min(start + _SAMPLES_AT_ONCE, channel.n_samples)))
        if rest is None:
            levels, counts = np.unique(values, return_counts=True)
            if len(levels) > _MOST_LEVELS:
                return
            rest = levels[counts.argmax()]
        firsts, _ = runs(np.append(was_pressed, values != rest))
        yield from ((start + firsts[firsts > 0] - 1) / fs_hz).tolist()
        was_pressed = values[-1] != rest


def button_events(channels: list[Channel], usual_fs_hz: float) -> list[Event]:
    events = []
    for channel in channels:
        if _BUTTON.search(words_of(channel.name)):
            presses_s = np.array([*_presses_s(channel, channel.fs_hz or usual_fs_hz)])
            if len(presses_s) <= _MOST_PRESSES:
                apart_s = presses_s[np.diff(presses_s, prepend=-np.inf) > _BOUNCE_S]
                events += [Event(round(time_s, 3), 0.0, channel.name) for time_s in apart_s.tolist()]
    return events


def in_bids(path: Path) -> list[Event]:
    """Their onsets count from the start of the scan, and the recording may start before that."""
    events, start_s = [], bids_start_s(path)
    for file in bids_events(path):
        for line, cells in read_named_rows(file, ("onset",)):
            if is_number(cells["onset"]):
                duration_s = number_of(cells["duration"], line) if is_number(cells.get("duration", "")) else 0.0
                text = cells.get("trial_type") or cells.get("value") or "event"
                events.append(Event(number_of(cells["onset"], line) - start_s, duration_s, text))
    return events
