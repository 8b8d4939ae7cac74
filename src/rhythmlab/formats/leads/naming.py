"""How firmly a channel's name and unit say that it is an ECG, and how near that lead is to II."""

import re
from enum import IntEnum

from rhythmlab.formats.channels import (
    ECG_WORD,
    LEAD,
    LEAD_WORD,
    Channel,
    bare_words_of,
    is_other_signal,
    mv_per_unit,
    standard_lead,
    words_of,
)

# Nearest to lead II first, by the angle of the lead's axis and the size of its P waves.
_LEAD_ORDER = ("ii", "avf", "iii", "i", "v5", "v6", "v4", "avr", "v1", "v2", "v3", "avl", "v")
_HOLTER_LEAD = re.compile(r"mcl|(mcl|cm|cc|cs|ml|mv|mod v)\d|v[7-9]|v\dr|v[xyz]")
_SHARED_NAME = re.compile(r"d\d|es|as|ai|cardiac")
"""Leads of some Holters, but also electrodes of EEG caps and inputs of converters. BIDS calls a pulse cardiac too."""
_NAMELESS = re.compile(
    r"((sig(nal)?|ch(an(nel)?)?|kanal|col(umn)?|data|val(ues?)?|wert|voltage|spannung|amplitude|raw|adc"
    r"|counts?|samples?|[xy]|[mu]v) ?)*[\d ]*"
)
_ABOUT_THE_ECG = re.compile(r"\b(loff|flags?|valid|contact|impedance|trigger|onsets|offsets|phase)\b")
_OTHER_UNITS = ("mmhg", "cmh2o", "kpa", "%", "bpm", "ohm", "ms", "s", "g", "mg")


class Claim(IntEnum):
    """The firmest first."""

    PLAIN = 0
    """``ECG``, ``Lead II``, ``CM5``."""
    HINTED = 1
    """``Chest V1``, ``D2``, ``Lead A``."""
    NAMELESS = 2
    """``channel 1``, ``value``."""
    UNKNOWN = 3
    """``X2``, ``ECG_status``."""
    OTHER = 4
    """``Resp``, or anything in mmHg."""


def claim_of(channel: Channel, among_ecgs: bool = False) -> Claim:
    """Beside a channel that says "ECG", a bare ``I`` or ``V`` may as well be an index or a voltage."""
    words, bare = words_of(channel.name), bare_words_of(channel.name)
    says_ecg, is_voltage = ECG_WORD.search(words), mv_per_unit(channel.unit) is not None
    if channel.unit.lower() in _OTHER_UNITS:
        return Claim.OTHER
    if is_other_signal(channel.name) or (says_ecg and _ABOUT_THE_ECG.search(words)):
        return Claim.OTHER if not says_ecg else Claim.HINTED if is_voltage else Claim.UNKNOWN
    if among_ecgs and words in ("i", "v"):
        return Claim.HINTED
    names_a_lead = standard_lead(channel.name) and all(LEAD.fullmatch(word) or word.isdigit() for word in bare)
    if says_ecg or names_a_lead or _HOLTER_LEAD.fullmatch(" ".join(bare)):
        return Claim.PLAIN
    if standard_lead(channel.name) or LEAD_WORD.search(words) or _SHARED_NAME.fullmatch(words):
        return Claim.HINTED
    return Claim.NAMELESS if _NAMELESS.fullmatch(words) else Claim.UNKNOWN


def distance_from_ii(channel: Channel) -> int:
    lead = standard_lead(channel.name)
    return _LEAD_ORDER.index(lead) if lead else len(_LEAD_ORDER)
