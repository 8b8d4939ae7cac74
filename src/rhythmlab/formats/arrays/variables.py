"""Channels from the named variables of a MAT or NPZ file. Each struct is a table of its own, with its own rate."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.arrays import labchart
from rhythmlab.formats.arrays.matrices import array_fields, as_columns, timed
from rhythmlab.formats.channels import ECG_WORD, MAX_CHANNELS, OTHER_SIGNAL, Channel, is_plain_lead_name, words_of
from rhythmlab.formats.clocks.clock import is_time_name
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.units import SECONDS_PER_UNIT, name_and_unit, unit_of
from rhythmlab.formats.unpacking import check_unpacked

Variables = dict[str, Any]
_MAX_VALUES = 1 << 29
_RATE_NAMES = (r"fs(_?hz)?", r"sampl\w*(rate|freq\w*|per_?second)(_?hz)?|sfreq|srate|sr")
_INTERVAL_NAME = r"isi|dt|sampl\w*(interval|period)"
_VAGUE_RATE_NAME = r"freq(uency)?|rate"
"""As well a heart rate or the mains, so anything else that gives a rate wins."""
_LABELS_NAME = r"labels?|titles|leads|(ch(an(nel)?)?|lead|sig(nal)?|col(umn)?)_?(names?|labels?)|channels|columns"
_LEAST_SAMPLES, _LEAST_DURATION_S = 100, 2.0
"""Beside a longer signal, anything shorter is a setting, a list of beats or a median beat."""
_LONGEST_INTERVAL_S = 0.025


@dataclass(frozen=True)
class _Rate:
    hz: float
    is_vague: bool = False


def check_claim(n_values: float, n_bytes: float, path: Path) -> None:
    if n_values > _MAX_VALUES:
        raise RhythmlabError(
            f"its header claims {n_values:.0f} values, which is over the limit. Save it as EDF or NPY."
        )
    check_unpacked(n_bytes, path)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, int | float | np.ndarray | np.number) and np.asarray(value).dtype.kind in "iuf"


def _texts(variables: Variables, pattern: str) -> list[str]:
    for name, value in variables.items():
        if re.fullmatch(pattern, name, re.IGNORECASE) and not _is_numeric(value) and not isinstance(value, dict):
            items = value if isinstance(value, list) else np.ravel(value)[: MAX_CHANNELS + 1].tolist()
            items = [item.decode("latin-1") if isinstance(item, bytes) else item for item in items]
            if any(isinstance(item, str) for item in items):
                return [item.strip(" \0") if isinstance(item, str) else "" for item in items]
    return []


def _scalar(variables: Variables, pattern: str) -> float | None:
    """Also from a list that gives every channel the same value."""
    for name, value in variables.items():
        if re.fullmatch(pattern, name, re.IGNORECASE) and _is_numeric(value) and 0 < np.size(value) < _LEAST_SAMPLES:
            first = float(np.ravel(value)[0])
            if 0 < first < math.inf and not np.ptp(value):
                return first
    return None


def _own_rate(variables: Variables) -> _Rate | None:
    if hz := next(filter(None, (_scalar(variables, pattern) for pattern in _RATE_NAMES)), None):
        return _Rate(hz)
    if interval := _scalar(variables, _INTERVAL_NAME):
        units = _texts(variables, rf"({_INTERVAL_NAME})_?units?")
        # Without a unit, only one of seconds and milliseconds gives a rate that suits an ECG.
        guessed = 1.0 if interval < _LONGEST_INTERVAL_S else 1e-3
        seconds = SECONDS_PER_UNIT.get(unit_of(units[0])) if units else guessed
        if seconds:
            return _Rate(round(1 / (interval * seconds), 6), is_vague=not units)
    return _Rate(hz, is_vague=True) if (hz := _scalar(variables, _VAGUE_RATE_NAME)) else None


def _structs(variables: Variables) -> Iterator[tuple[str, Variables]]:
    """A cell array counts as a struct whose fields are numbered."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield name, value
        elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
            items = (value if isinstance(value, list) else value.ravel().tolist())[: MAX_CHANNELS + 1]
            yield name, {f"channel {i + 1}": item for i, item in enumerate(items)}


def _arrays(variables: Variables) -> Variables:
    return {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size > 1 and np.squeeze(value).ndim < 3
        if value.dtype.names or _is_numeric(value)
    }


def _rate(variables: Variables, inherited: _Rate | None) -> _Rate | None:
    """A struct's own, or that of a struct of settings in it, or else that of the struct around it."""
    settings = [each for _, each in _structs(variables) if all(a.size < _LEAST_SAMPLES for a in _arrays(each).values())]
    rates = [_own_rate(variables), *(_rate(each, None) for each in settings), inherited]
    return min(filter(None, rates), key=lambda rate: rate.is_vague, default=None)


def _all_rates_hz(variables: Variables) -> Iterator[float]:
    if rate := _own_rate(variables):
        yield rate.hz
    for _, struct in _structs(variables):
        yield from _all_rates_hz(struct)


def _sensor(name: str) -> str:
    """Only as much of a struct's name as tells what it measures. The rest may be a patient's."""
    if is_plain_lead_name(name):
        return name
    match = ECG_WORD.search(words_of(name)) or OTHER_SIGNAL.search(words_of(name))
    return match[0] if match else ""


def _fields(name: str, array: Any, labels: list[str], units: list[str]) -> list[Field]:
    if array.dtype.names:
        return array_fields(array)
    columns = as_columns(array).T
    if len(labels) == len(columns) > 1 and not is_time_name(name):
        named = [name_and_unit(label) for label in labels]
    else:
        bare, unit = name_and_unit(name)
        named = (
            [(bare or name, unit)] if len(columns) == 1 else [(f"{name} {i + 1}", unit) for i in range(len(columns))]
        )
    stated = units * len(columns) if len(units) == 1 else units
    if len(stated) != len(columns) or is_time_name(name):
        stated = []
    return [
        Field(label, unit or unit_of(given), Column.holding(values), len(columns) == 1 or len(labels) == len(columns))
        for (label, unit), given, values in zip(named, stated or [""] * len(columns), columns)
    ]


def _tables(variables: Variables, rate: _Rate | None) -> Iterator[tuple[list[Field], _Rate | None, bool]]:
    """The arrays that share a length and a rate, the longest first, and whether that rate may not be theirs."""
    labels, units = _texts(variables, _LABELS_NAME), _texts(variables, "units?")
    groups: dict[tuple[int, _Rate | None], list[Field]] = {}
    for name, array in _arrays(variables).items():
        stem = re.escape(re.sub(r"(?i)_?(signal|data|raw)$", "", name) or name)
        own_hz = _scalar(variables, rf"({'|'.join(_RATE_NAMES)})_?{stem}|{stem}_?({'|'.join(_RATE_NAMES)}|rate)")
        if fields := _fields(name, array, labels, units):
            groups.setdefault((fields[0].values.length, _Rate(own_hz) if own_hz else None), []).extend(fields)
    longest = max((length for length, _ in groups), default=0)
    for (length, own), fields in sorted(groups.items(), key=lambda group: -group[0][0]):
        times = [each for each in groups.get((length, None), ()) if own and is_time_name(each.name)]
        has_rate = own or any(is_time_name(field.name) for field in fields)
        is_ecg = any(is_plain_lead_name(field.name) for field in fields)
        if length == longest or (length >= _LEAST_SAMPLES and (has_rate or is_ecg)):
            yield fields + times, own or rate, length < longest and not has_rate


def _at_a_likely_rate(channel: Channel, fs_hz: float | None, is_borrowed: bool) -> Channel:
    note = "The only rate that it states may be another array's. If it is not the ECG's, pass --fs."
    warnings = (*channel.warnings, note) if is_borrowed else channel.warnings
    return replace(channel, fs_hz=fs_hz, fs_slack=math.inf, warnings=warnings)


def _channels(variables: Variables, sensor: str, inherited: _Rate | None) -> Iterator[Channel]:
    if variables.keys() >= labchart.VARIABLES:
        yield from labchart.labchart_channels(variables, _texts(variables, "titles"), _texts(variables, "unittext"))
        return
    rate = _rate(variables, inherited)
    if len(titles := _texts(variables, "name|labels?|titles?|type")) == 1:
        sensor = _sensor(titles[0]) or sensor
    for fields, own, is_doubtful in _tables(variables, rate):
        is_firm = own and not own.is_vague and not is_doubtful
        for channel in timed(fields, own.hz if own and is_firm else None):
            name = f"{sensor} {channel.name}" if sensor and not _sensor(channel.name) else channel.name
            channel = replace(channel, name=name, why_no_rate="there is no time vector and no variable such as fs")
            yield _at_a_likely_rate(channel, own.hz, is_doubtful) if own and not channel.fs_hz else channel
    for name, struct in _structs(variables):
        yield from _channels(struct, _sensor(name) or sensor, rate)


def variable_channels(variables: Variables) -> list[Channel]:
    """The longest first, which settles a tie between names."""
    channels = sorted(_channels(variables, "", None), key=lambda each: -each.n_samples / (each.fs_hz or 1000))

    if len(rates := set(_all_rates_hz(variables))) == 1:
        (fs_hz,) = rates
        channels = [each if each.fs_hz else _at_a_likely_rate(each, fs_hz, True) for each in channels]

    def is_long(channel: Channel) -> bool:
        return channel.n_samples >= max(_LEAST_SAMPLES, _LEAST_DURATION_S * (channel.fs_hz or 0))

    return list(filter(is_long, channels)) or channels
