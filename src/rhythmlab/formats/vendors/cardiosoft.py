"""GE CardioSoft and CASE XML: the strip of a resting ECG, or the full disclosure of a longer test."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, mv_per_unit, truncation_warning
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.leads.codes import LEAD_OF_CODE
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.xml_files import listed_numbers, number, parse_xml
from rhythmlab.types import Array

_NAMES = {name.upper(): name for name in LEAD_OF_CODE.values()}
_NO_SAMPLE = -32768


def _counts(element: Element | None) -> Array:
    """The list may follow a child element, and runs over many lines."""
    parts = [] if element is None else [element.text, *(child.tail for child in element)]
    return listed_numbers(" ".join(filter(None, parts)).replace(",", " "))


def _channels(part: Element, leads: list[tuple[str, Array]]) -> list[Channel]:
    fs_hz = number(part.findtext("SampleRate"), "SampleRate")
    check_limits(len(leads), fs_hz)
    resolution = part.find("Resolution")
    gain = 1.0 if resolution is None else number(resolution.text, "Resolution")
    unit = "" if resolution is None else re.sub(r"(?i)(per|/).*", "", resolution.get("units", "uV"))
    promised = int(number(part.findtext("ChannelSampleCountTotal") or "0", "ChannelSampleCountTotal"))
    return [
        Channel.holding(
            np.where(counts == _NO_SAMPLE, np.nan, counts * gain),
            _NAMES.get(name.strip().upper(), f"ECG {position + 1}"),
            unit if mv_per_unit(unit) else "",
            fs_hz,
            *truncation_warning(promised, len(counts), fs_hz),
        )
        for position, (name, counts) in enumerate(leads)
        if len(counts)
    ]


def _strip(part: Element) -> list[Channel]:
    leads = [(each.get("lead", ""), _counts(each)) for each in part.iterfind("WaveformData")]
    return _channels(part, leads) if leads else []


def _full_disclosure(part: Element) -> list[Channel]:
    """The leads take turns, sample by sample."""
    if not len(counts := _counts(part.find("FullDisclosureData"))):
        return []
    names = part.findtext("LeadOrder", "").replace(",", " ").split()
    if not names or number(part.findtext("NumberOfChannels") or str(len(names)), "NumberOfChannels") != len(names):
        raise RhythmlabError("its LeadOrder does not fit its number of channels. Export the ECG again.")
    frames = counts[: len(counts) // len(names) * len(names)].reshape(-1, len(names))
    return _channels(part, list(zip(names, frames.T)))


def read_cardiosoft(path: Path) -> list[Channel]:
    root = parse_xml(path)
    strips = [*map(_strip, root.iterfind("StripData")), *map(_strip, root.iterfind("StripData/Strip"))]
    wholes = [_full_disclosure(part) for part in root.iterfind("FullDisclosure")]
    if not (found := [channels for channels in (*strips, *wholes) if channels]):
        raise RhythmlabError("this CardioSoft file holds no waveform. Export it with its strip or full disclosure.")
    longest = max(found, key=lambda channels: round(channels[0].n_samples / (channels[0].fs_hz or 1)))
    clock = ":".join(root.findtext(f"ObservationDateTime/{tag}", "").strip() for tag in ("Hour", "Minute", "Second"))
    return starting_at(with_limb_leads(longest), time_of_day_s(clock))
