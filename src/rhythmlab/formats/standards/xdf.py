"""XDF, in which Lab Streaming Layer is recorded, through pyxdf."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import (
    ECG_WORD,
    MIN_FS_HZ,
    Channel,
    check_limits,
    is_other_signal,
    standard_lead,
)
from rhythmlab.formats.clocks.clock import Clock, on_clock
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.standards.xdf_chunks import whole_chunks
from rhythmlab.formats.units import unit_of

_DAMAGED = "Part of the file is cut off or damaged, and was left out."


def _child(node: Any, *tags: str) -> Any:
    """pyxdf makes each XML element a list of dictionaries, or of texts."""
    for tag in tags:
        node = (node.get(tag) or [None])[0] if isinstance(node, dict) else None
    return node


def _text(node: Any, tag: str) -> str:
    return found.strip() if isinstance(found := _child(node, tag), str) else ""


def _name(info: Any, described: Any, position: int) -> str:
    """The stream's own name is only searched, as it may be a person's."""
    label, kind = _text(described, "label"), _text(described, "type") or _text(info, "type")
    if label and (ECG_WORD.search(label.lower()) or is_other_signal(label)):
        return label
    if ECG_WORD.search(kind.lower()) or (ECG_WORD.search(_text(info, "name").lower()) and not is_other_signal(kind)):
        return f"ECG {label or position + 1}"
    if is_other_signal(kind) and not standard_lead(label):
        return f"{kind} {label or position + 1}"
    return label or f"channel {position + 1}"


def _channels(stream: dict[str, Any]) -> list[Channel]:
    info, samples, times_s = stream["info"], stream["time_series"], stream["time_stamps"]
    stated_hz = float(_text(info, "nominal_srate") or 0)
    if not isinstance(samples, np.ndarray) or len(samples) < 2:
        return []
    if (stated_hz or len(times_s) / np.ptp(times_s)) < MIN_FS_HZ:
        return []
    listed = _child(info, "desc", "channels")
    descriptions = [*(listed.get("channel", []) if isinstance(listed, dict) else []), *[None] * samples.shape[1]]
    fields = [
        Field(_name(info, described, position), unit_of(_text(described, "unit")), Column.holding(values))
        for position, (described, values) in enumerate(zip(descriptions, samples.T))
    ]
    return on_clock(fields, [Clock(Column.holding(times_s), "s")], stated_hz or None)


def read_xdf(path: Path) -> list[Channel]:
    import pyxdf

    # Its complaints would come on top of our one line.
    logging.getLogger("pyxdf.pyxdf").disabled = True
    content, is_whole = whole_chunks(path.read_bytes())
    # Each stream is read alone, so its own clock serves, and shows its gaps.
    streams, _ = pyxdf.load_xdf(content, synchronize_clocks=False, dejitter_timestamps=False)
    channels, faults = [], []
    for stream in streams:
        try:
            channels += _channels(stream)
        except RhythmlabError as fault:
            faults.append(fault)
    if not channels:
        no_stream = RhythmlabError(
            f"it holds no stream of numbers at {MIN_FS_HZ:g} Hz or more. Record the ECG's stream."
        )
        raise next(iter(faults), no_stream)
    check_limits(n_channels=len(channels))
    notes = [_DAMAGED] * (not is_whole) + [f"A stream was left out: {fault}" for fault in faults]
    return [replace(channel, warnings=(*channel.warnings, *notes)) for channel in channels]
