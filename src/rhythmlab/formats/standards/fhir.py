"""HL7 FHIR Observations with SampledData, in JSON or XML, alone or in a Bundle. Releases 3 to 5."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import ECG_WORD, Channel, check_limits, mv_per_unit, standard_lead
from rhythmlab.formats.clocks.pieces import Piece, assembled
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s, starting_at
from rhythmlab.formats.encodings import read_text
from rhythmlab.formats.leads.codes import LEAD_OF_CODE
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.units import SECONDS_PER_UNIT, unit_of
from rhythmlab.formats.xml_files import listed_numbers, number, parse_xml

Resource = dict[str, Any]
_LEAD_CODES, _POTENTIAL_CODES = range(131_072, 131_328), range(131_328, 131_584)
"""Of ISO/IEEE 11073. Both count on by the lead's number."""
_SEAMLESS_S = 0.05
_SPELLINGS = {name.lower(): name for name in LEAD_OF_CODE.values()}


def _all(value: Any) -> list[Resource]:
    """XML does not show whether an element may repeat."""
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)]


def _observations(node: Any) -> Iterator[Resource]:
    for each in _all(node):
        if any("valueSampledData" in part for part in (each, *_all(each.get("component")))):
            yield each
        else:
            for child in each.values():
                yield from _observations(child)


def _name(concept: Any) -> str:
    """A lead's name by its code, or else by its words. Other signals keep their words."""
    codings = [coding for each in _all(concept) for coding in _all(each.get("coding"))]
    for code in (str(coding.get("code")) for coding in codings):
        for codes in (_POTENTIAL_CODES, _LEAD_CODES):
            if re.fullmatch(r"\d{6}", code) and int(code) in codes:
                return LEAD_OF_CODE.get(int(code) - codes.start, "ECG")
    texts = [*(coding.get("display") for coding in codings), *(each.get("text") for each in _all(concept))]
    words = [str(text)[:60] for text in texts if text]
    if lead := next(filter(None, map(standard_lead, words)), None):
        return _SPELLINGS.get(lead, "ECG")
    return "ECG" if any(ECG_WORD.search(text.lower()) for text in words) else next(iter(words), "signal")


def _step_s(sampled: Resource) -> float:
    if "offsets" in sampled:
        raise RhythmlabError("its samples have uneven offsets. Export them with a fixed interval.")
    unit = unit_of(str(sampled.get("intervalUnit", "ms")))
    step = number(str(sampled.get("period", sampled.get("interval"))), "period")
    if step <= 0 or unit not in SECONDS_PER_UNIT:
        raise RhythmlabError("its period is not a positive time. Export the ECG again.")
    return step * SECONDS_PER_UNIT[unit]


def _pieces(name: str, sampled: Resource) -> list[Piece]:
    origin = next(iter(_all(sampled.get("origin"))), {})
    # E marks an error, and L and U a sample beyond the device's range.
    counts = listed_numbers(re.sub(r"(?<!\S)[ELU](?!\S)", "nan", str(sampled.get("data", ""))))
    values = number(str(origin.get("value", 0)), "origin") + number(str(sampled.get("factor", 1)), "factor") * counts
    units = [str(origin.get(key, "")) for key in ("code", "unit")]
    unit = next((each for each in units if mv_per_unit(each)), units[1])
    width = max(1, int(number(str(sampled.get("dimensions", 1)), "dimensions")))
    check_limits(width, fs_hz := round(1 / _step_s(sampled), 6))
    frames = values[: len(values) // width * width].reshape(-1, width)
    names = [name] if width == 1 else [f"{'ECG' if standard_lead(name) else name} {i + 1}" for i in range(width)]
    return [Piece(each, fs_hz, 0, own, unit) for each, own in zip(names, frames.T) if len(own)]


def _pieces_of(observations: list[Resource], start_s: float) -> list[Piece]:
    """They share their start. A lead that comes again goes on, as Apple Health's exports send it in parts."""
    parts: dict[tuple[str, float], list[Piece]] = {}
    for observation in observations:
        for part in (observation, *_all(observation.get("component"))):
            name = _name(part.get("code"))
            for sampled in _all(part.get("valueSampledData")):
                for piece in _pieces(name, sampled):
                    parts.setdefault((piece.lead, piece.fs_hz), []).append(piece)
    pieces = []
    for own in parts.values():
        starts_s = start_s + np.cumsum([0, *(piece.duration_s for piece in own[:-1])])
        pieces += [replace(piece, start_s=float(at_s)) for piece, at_s in zip(own, starts_s)]
    return pieces


def _stamp(observation: Resource) -> str:
    period = next(iter(_all(observation.get("effectivePeriod"))), {})
    return str(observation.get("effectiveDateTime") or observation.get("effectiveInstant") or period.get("start") or "")


def _start_s(observation: Resource) -> float:
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(_stamp(observation)).timestamp()
    return 0.0


def _channels(document: Any) -> list[Channel]:
    observations = sorted(_observations(document), key=_start_s)
    if len({json.dumps(each["subject"], sort_keys=True) for each in observations if "subject" in each}) > 1:
        raise RhythmlabError("it holds recordings of several people. Save each Observation in a file of its own.")
    series: list[list[Piece]] = []
    end_s = -np.inf
    for start_s, together in groupby(observations, _start_s):
        goes_on = abs(start_s - end_s) < _SEAMLESS_S
        if pieces := _pieces_of(list(together), end_s if goes_on else start_s):
            series += [] if goes_on else [[]]
            series[-1] += pieces
            end_s = max(piece.start_s + piece.duration_s for piece in pieces)
    if not series:
        raise RhythmlabError("this FHIR resource holds no SampledData. Export the Observation with its waveform.")
    start_clock_s = stamp_time_of_day_s(_stamp(observations[0])) if len(series) == 1 else None
    return starting_at(with_limb_leads(assembled(*series)), start_clock_s)


def read_fhir(path: Path) -> list[Channel]:
    """Also a resource per line, as bulk exports have it."""
    text, decoder, documents, at = read_text(path).strip("\ufeff\0\x1a \t\r\n"), json.JSONDecoder(), [], 0
    try:
        while start := re.compile(r"\S").search(text, at):
            document, at = decoder.raw_decode(text, start.start())
            documents += _all(document)
    except json.JSONDecodeError as error:
        raise RhythmlabError(f"the JSON is cut short or damaged at line {error.lineno}. Export it again.") from None
    return _channels(documents)


def _as_json(element: Element) -> Any:
    if "value" in element.attrib:
        return element.get("value")
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag, []).append(_as_json(child))
    return {tag: values[0] if len(values) == 1 else values for tag, values in children.items()}


def read_fhir_xml(path: Path) -> list[Channel]:
    return _channels(_as_json(parse_xml(path)))
