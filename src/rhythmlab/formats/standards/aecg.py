"""HL7 annotated ECG, the XML that drug trials send to the FDA."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import TWELVE_LEADS, Channel, mv_per_unit
from rhythmlab.formats.clocks.pieces import Piece, assembled
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.units import SECONDS_PER_UNIT, unit_of
from rhythmlab.formats.xml_files import attribute, listed_numbers, number, parse_xml

_SPELLINGS = {name.upper(): name for name in TWELVE_LEADS} | {"X": "VX", "Y": "VY", "Z": "VZ", "AVRNEG": "-aVR"}


def _seconds(sequence: Element, part: str) -> float:
    unit = unit_of(attribute(sequence, f"value/{part}", "unit") or "s")
    if unit not in SECONDS_PER_UNIT:
        raise RhythmlabError(f"the unit of its time {part} is unknown. Export the ECG again.")
    return number(attribute(sequence, f"value/{part}", "value"), f"time {part}") * SECONDS_PER_UNIT[unit]


def _start_s(sequence: Element) -> float:
    head = attribute(sequence, "value/head", "value")
    if attribute(sequence, "code", "code") == "TIME_RELATIVE" and head:
        return _seconds(sequence, "head")
    try:
        return (datetime.strptime(head[:14], "%Y%m%d%H%M%S") - datetime.min).total_seconds() + _fraction(head[14:])
    except ValueError:
        return 0.0  # It is often blanked, to hide the date.


def _fraction(text: str) -> float:
    return float(match[0]) if (match := re.match(r"\.\d+", text)) else 0.0


def _millivolts(sequence: Element, part: str) -> float:
    value = number(attribute(sequence, f"value/{part}", "value"), f"leads' {part}")
    to_mv = mv_per_unit(attribute(sequence, f"value/{part}", "unit"))
    if value and to_mv is None:
        raise RhythmlabError(f"its leads' {part} is not a voltage. Export the ECG again.")
    return value * (to_mv or 0)


def _pieces(sequence_set: Element) -> list[Piece]:
    """A page of 3 by 4 leads has a sequence set for each column."""
    sequences = [(attribute(each, "code", "code").upper(), each) for each in sequence_set.iterfind("*/sequence")]
    clock = next((each for code, each in sequences if code.startswith("TIME_")), None)
    if clock is None or (step_s := _seconds(clock, "increment")) <= 0:
        raise RhythmlabError("its leads have no time increment, so no sampling rate. Export the ECG again.")
    pieces = []
    for code, each in sequences:
        if match := re.fullmatch(r"MDC_ECG_LEAD_(\w{1,12})", code):
            origin_mv = _millivolts(each, "origin") if each.find("value/origin") is not None else 0
            values_mv = listed_numbers(each.findtext("value/digits")) * _millivolts(each, "scale") + origin_mv
            name = _SPELLINGS.get(match[1], f"Lead {match[1]}")
            pieces.append(Piece(name, round(1 / step_s, 6), _start_s(clock), values_mv, "mV"))
    return pieces


def read_aecg(path: Path) -> list[Channel]:
    root = parse_xml(path)
    rhythms = [each for each in root.iter("series") if attribute(each, "code", "code") != "REPRESENTATIVE_BEAT"]
    series = [[piece for each in one.iterfind("component/sequenceSet") for piece in _pieces(each)] for one in rhythms]
    series = [pieces for pieces in series if any(len(piece.values) for piece in pieces)]
    if not series:
        raise RhythmlabError("this aECG file holds no rhythm strip. Export it with its waveforms.")
    fs_hz = max(series[0], key=lambda piece: piece.duration_s).fs_hz
    parts = [kept for pieces in series if (kept := [piece for piece in pieces if piece.fs_hz == fs_hz])]
    channels = with_limb_leads(assembled(*parts))
    if any(piece.fs_hz != fs_hz for pieces in series for piece in pieces):
        note = f"Its waveforms at other rates than {fs_hz:g} Hz were left out."
        channels = [replace(channel, warnings=(*channel.warnings, note)) for channel in channels]
    # Between two series, an unknown time has passed.
    start_time = attribute(rhythms[0], "effectiveTime/low", "value") if len(rhythms) == 1 else ""
    return starting_at(channels, time_of_day_s(start_time))
