"""The script's data, and what the page says about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rhythmlab.reporting.events import Events, fair_limit, rates_bpm, set_by_a_person
from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.palette import BEAT_COLOURS, WAVE_COLOURS
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.viewer.blocks import Block, Blocks
from rhythmlab.reporting.viewer.budget import kept_blocks
from rhythmlab.reporting.viewer.marks import FIRST_KIND_CODE, FIRST_WAVE_CODE, MARGIN_S
from rhythmlab.reporting.wording import length, percent
from rhythmlab.spans import runs
from rhythmlab.steps.values.names import ECTOPY
from rhythmlab.types import Array

VIEWER_FORMAT = 1
_MOST_STOPS = 40_000
_WITHOUT_RATE = ("VF", "PAUSE", "NOISE")
_CONTEXT_S = np.array([-5, 10])
"""What is in view when the viewer goes to a moment, with some to spare."""
_OF_EVERY_KIND_FIRST = 20
_GRAVE_KEPT_WHOLE_S = 120


@dataclass(frozen=True)
class Viewer:
    data: dict[str, Any]
    resolution: str
    omissions: str
    left_out_s: Array
    """Where not even the main lead is kept."""


def _around_events(events: Events, numbers: Array) -> Array:
    """The start and the end of each. A grave one is kept from its start on."""
    start_s, end_s = events.spans_s[numbers].T
    until_s = np.minimum(end_s, start_s + _GRAVE_KEPT_WHOLE_S) if events.are_grave else start_s
    return np.column_stack([start_s, until_s, end_s, end_s]).reshape(-1, 2)


def _wanted_s(kinds: list[Events], limit: int, named_s: list[float], tabled_s: list[float]) -> Array:
    """A few of every kind come before all of the gravest, so that none is crowded out."""
    named, tabled = (np.repeat(moments_s, 2).reshape(-1, 2) for moments_s in (named_s, tabled_s))
    few = [_around_events(each, each.foremost(_OF_EVERY_KIND_FIRST)) for each in kinds]
    grave = [_around_events(each, each.foremost(limit)) for each in kinds if each.are_grave]
    others = [_around_events(each, each.foremost(limit)) for each in kinds if not each.are_grave]
    return np.vstack([named, *few, *grave, tabled, *others]) + _CONTEXT_S


def _resolution(blocks: Blocks) -> str:
    fs_hz = blocks.result.recording.fs_hz
    rate = f"every sample ({fs_hz:g} Hz)"
    if blocks.thinning > 1:
        rate = (
            f"one sample in {blocks.thinning} ({blocks.rate_hz:g} Hz of {fs_hz:g} Hz), with peaks at their full height"
        )
    if all(lead.calibrated for lead in blocks.leads):
        return f"The resolution kept is {rate}, in steps of {1000 * blocks.step_mv:g} µV, unfiltered."
    return (
        f"The resolution kept is {rate}, in steps of {10 * blocks.step_mv:g} mm at the usual gain, unfiltered. "
        "The file gives no credible unit, so the height is scaled to fit."
    )


def _omissions(blocks: Blocks, is_kept: Array) -> str:
    if is_kept.all():
        return ""
    shares = [
        f"{lead.name} has {'all' if own.all() else f'{length(own.sum() * blocks.block_s)} ({percent(own.mean())})'}"
        for lead, own in zip(blocks.leads, is_kept)
    ]
    return (
        "The recording is too long for a report of 20 MB, so only the stretches around findings are kept, the gravest "
        f"first: {'; '.join(shares)}. All of it was analyzed."
    )


def _kind(events: Events, limit: int, result: Result) -> dict[str, Any]:
    stops = np.sort(events.foremost(limit))
    spans_s = events.spans_s[stops]
    lasting_s = spans_s[: 0 if events.code in ECTOPY else None]
    return {
        "code": events.code,
        "words": events.words,
        "colour": events.colour,
        "isFinding": events.is_finding,
        "isShaded": events.are_shaded,
        "areEpisodes": events.are_episodes,
        "count": len(events),
        "startsS": spans_s[:, 0].round(3).tolist(),
        "endsS": lasting_s[:, 1].round(3).tolist(),
        "ratesBpm": [] if events.code.rstrip("?") in _WITHOUT_RATE else rates_bpm(lasting_s, result).tolist(),
        "edited": np.flatnonzero(set_by_a_person(events, result)[stops]).tolist(),
    }


def kinds_data(kinds: list[Events], result: Result) -> list[dict[str, Any]]:
    return [_kind(each, fair_limit(kinds, _MOST_STOPS), result) for each in kinds]


def viewer_data(blocks: Blocks) -> dict[str, Any]:
    """All but the blocks themselves."""
    recording = blocks.result.recording
    return {
        "format": VIEWER_FORMAT,
        "durationS": recording.duration_s,
        "startClockS": recording.start_clock_s,
        "rateHz": blocks.rate_hz,
        "stepMv": blocks.step_mv,
        "nSamples": blocks.n_samples,
        "blockSamples": blocks.block_samples,
        "markMarginS": MARGIN_S,
        "firstWaveCode": FIRST_WAVE_CODE,
        "firstKindCode": FIRST_KIND_CODE,
        "beatTypes": [{"name": name, "colour": colour} for name, colour in BEAT_COLOURS.items()],
        "waveColours": list(WAVE_COLOURS.values()),
        "kinds": kinds_data(blocks.kinds, blocks.result),
        "leads": [{"name": lead.name, "isCalibrated": lead.calibrated} for lead in blocks.leads],
    }


def viewer_contents(
    result: Result, leads: list[ShownLead], events: dict[str, Events], named_s: list[float], tabled_s: list[float]
) -> Viewer:
    """``named_s`` are the moments that the summary links to, and ``tabled_s`` those of the table per hour."""
    recording, kinds = result.recording, list(events.values())
    limit = fair_limit(kinds, _MOST_STOPS)
    blocks, kept = kept_blocks(result, leads, kinds, _wanted_s(kinds, limit, named_s, tabled_s))
    absent = Block("")
    by_lead = [[kept.get((lead, number), absent) for number in range(len(blocks))] for lead in range(len(leads))]
    is_kept = np.array([[block is not absent for block in own] for own in by_lead])
    data: dict[str, Any] = viewer_data(blocks) | {"marks": [block.marks for block in by_lead[0]]}
    for lead, own in zip(data["leads"], by_lead):
        lead["blocks"] = [block.samples for block in own]
    left_out_s = (np.column_stack(runs(~is_kept[0])) * blocks.block_s).clip(0, recording.duration_s)
    return Viewer(data, _resolution(blocks), _omissions(blocks, is_kept), left_out_s)
