"""Resting ECGs whose leads were recorded one group after another, so that none may show the whole rhythm."""

from dataclasses import replace
from functools import partial

import numpy as np

from rhythmlab.formats.channels import Channel, blank
from rhythmlab.formats.leads.choice import Choice, further_leads, live_leads
from rhythmlab.formats.leads.standard import LONGEST_RESTING_ECG_S
from rhythmlab.types import Signal

_WHOLE_SHARE, _TURN_SHARE = 0.9, 0.75
"""Of the time that all leads span. From the first, a lead shows the whole rhythm; below the second, only a part."""
_IN_TURN = "The leads were recorded in turn, so the verdict, rate and intervals come from one after the other."


def _span(channel: Channel) -> range:
    known = np.flatnonzero(np.isfinite(channel.read(0, channel.n_samples)))
    return range(known[0], known[-1] + 1) if len(known) else range(0)


def _read_padded(channel: Channel, start: int, stop: int) -> Signal:
    present = channel.read(start, min(stop, channel.n_samples)) if start < channel.n_samples else blank(0)
    return np.append(present, blank(stop - start - len(present)))


def _padded(channel: Channel, n_samples: int) -> Channel:
    if channel.n_samples == n_samples:
        return channel
    return replace(channel, n_samples=n_samples, read=partial(_read_padded, channel))


def _patchwork(leads: list[Channel], spans: list[range]) -> Channel:
    """At each moment, the first of the leads that was being recorded. All are brought to one level."""
    values, is_covered = np.full(leads[0].n_samples, np.nan), np.zeros(leads[0].n_samples, bool)
    names_by_start = {}
    for lead, span in zip(leads, spans):
        if len(free := span.start + np.flatnonzero(~is_covered[span.start : span.stop])):
            own = lead.read(0, lead.n_samples)
            values[free], is_covered[free] = own[free] - np.nanmedian(own), True
            names_by_start[free[0]] = lead.name
    name = " + ".join(names_by_start[start] for start in sorted(names_by_start))
    return replace(leads[0], name=name, read=lambda start, stop: values[start:stop])


def in_turn(channels: list[Channel], main: Channel, fs_hz: float | None) -> tuple[list[Channel], Choice] | None:
    """The channels at one length, and a better choice than ``main``. None if that spans the recording."""
    alike = [each for each in channels if (each.fs_hz, each.unit) == (main.fs_hz, main.unit)]
    n_samples, rate_hz = max(each.n_samples for each in alike), main.fs_hz or fs_hz
    if len(alike) == 1 or not rate_hz or n_samples > LONGEST_RESTING_ECG_S * rate_hz:
        return None
    if len(own := _span(main)) >= _TURN_SHARE * n_samples:
        return None
    channels = [_padded(each, n_samples) if each in alike else each for each in channels]
    leads = live_leads([each for each in channels if (each.fs_hz, each.unit) == (main.fs_hz, main.unit)], fs_hz)
    spans = [_span(lead) for lead in leads]
    spanned = max((span.stop for span in spans), default=0) - min((span.start for span in spans), default=0)
    if len(own) >= _TURN_SHARE * spanned:
        return None
    if strip := next((lead for lead, span in zip(leads, spans) if len(span) >= _WHOLE_SHARE * spanned), None):
        return channels, Choice(strip, "signal", further_leads(channels, strip, fs_hz))
    patchwork = _patchwork(leads, spans)
    return channels, Choice(patchwork, "name", further_leads(channels, patchwork, fs_hz), (_IN_TURN,), True)
