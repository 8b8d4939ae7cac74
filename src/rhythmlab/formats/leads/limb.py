"""The limb leads that a file leaves out. Any two of I, II and III give all six."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from rhythmlab.formats.channels import Channel, standard_lead
from rhythmlab.types import Array, Signal

FROM_I_AND_II = {"I": (1, 0), "II": (0, 1), "III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
"""By Einthoven's and Goldberger's equations."""
_INVERTED_AVR = re.compile(r"(?i)((ecg|ekg|lead)[ _]+)*([-−–] ?|neg\w*[ _]?)avr|avr[ _]?neg\w*")


def with_avr_upright(channel: Channel) -> Channel:
    """Cabrera's order of leads has −aVR in place of aVR."""
    if not _INVERTED_AVR.fullmatch(channel.name.strip()):
        return channel
    return replace(channel, name="aVR", read=lambda start, stop: -1.0 * channel.read(start, stop))


def _mixed(first: Channel, second: Channel, weights: Array, start: int, stop: int) -> Signal:
    return weights[0] * first.read(start, stop) + weights[1] * second.read(start, stop)


def with_limb_leads(channels: list[Channel]) -> list[Channel]:
    present = {standard_lead(channel.name): channel for channel in reversed(channels)}
    known = [name for name in ("I", "II", "III") if name.lower() in present][:2]
    pair = [present[name.lower()] for name in known]
    if len(pair) < 2 or len({(each.unit, each.fs_hz, each.n_samples) for each in pair}) > 1:
        return channels
    to_i_and_ii = np.linalg.inv([FROM_I_AND_II[name] for name in known])
    return channels + [
        replace(pair[0], name=name, read=partial(_mixed, pair[0], pair[1], weights @ to_i_and_ii))
        for name, weights in FROM_I_AND_II.items()
        if name.lower() not in present
    ]
