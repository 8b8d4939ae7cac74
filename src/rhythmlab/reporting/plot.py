"""A stretch of a result as a Matplotlib figure."""

import io
import math
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator, NullLocator

from rhythmlab.errors import RhythmlabError
from rhythmlab.reporting.events import events_of
from rhythmlab.reporting.leads import ShownLead, shown_leads
from rhythmlab.reporting.palette import BEAT_COLOURS, GRID_COLOURS, WAVE_COLOURS
from rhythmlab.reporting.result import Result
from rhythmlab.steps.rhythm.summary import NOTICE
from rhythmlab.types import Array, Signal

_USUAL_S = 10
_DETAILED_S = 60
"""In a longer stretch, waves and the letters of normal beats would hide the signal."""
_LETTERED_S = 1800
_GRID_S, _GRID_MV = 0.2, 0.5
_MOST_GRID_LINES = 160
_LEAST_RANGE_MV = 2.0
"""A quiet baseline that is magnified to fill the plot looks like VF."""
_MOST_POINTS, _SAMPLES_AT_ONCE = 50_000, 1 << 20
_WIDTH_IN, _LEAD_IN, _MARGINS_IN = 11, 1.8, 1.2


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook knows how to show a figure only once pyplot has been used."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def _span_s(start_s: float, end_s: float | None, duration_s: float) -> tuple[float, float]:
    if not all(isinstance(each, Real) and not math.isnan(each) for each in (start_s, 0 if end_s is None else end_s)):
        raise RhythmlabError("start_s and end_s must be seconds from the start. Pass e.g. plot(60, 70).")
    end_s = start_s + _USUAL_S if end_s is None else end_s
    if max(start_s, 0) >= min(end_s, duration_s):
        raise RhythmlabError(
            f"there is no signal from {start_s:g} to {end_s:g} s. "
            f"Pass a start_s below end_s, within the recording's 0 to {duration_s:g} s."
        )
    return max(start_s, 0), min(end_s, duration_s)


def _points(lead: ShownLead, start_s: float, end_s: float) -> tuple[Array, Signal]:
    """Every sample, or of a long stretch the lowest and the highest of each group."""
    fs_hz = lead.recording.fs_hz
    start, stop = round(start_s * fs_hz), round(end_s * fs_hz)
    if stop - start <= _MOST_POINTS:
        return lead.stretch(start_s, end_s)
    group = math.ceil(2 * (stop - start) / _MOST_POINTS)
    at_once, extremes = group * max(1, _SAMPLES_AT_ONCE // group), []
    for first in range(start, stop, at_once):
        samples_mv = lead.samples_mv(first, min(stop, first + at_once))
        firsts = np.arange(0, len(samples_mv), group)
        extremes.append(np.column_stack([np.fmin.reduceat(samples_mv, firsts), np.fmax.reduceat(samples_mv, firsts)]))
    return np.arange(start, stop, group).repeat(2) / fs_hz, np.concatenate(extremes).ravel()


def _draw_lead(axes: Axes, lead: ShownLead, start_s: float, end_s: float) -> None:
    """In the recording's own unit, as a figure has an axis to read it from."""
    time_s, signal_mv = _points(lead, start_s, end_s)
    axes.plot(time_s, signal_mv / lead.factor + lead.offset, color="#111", linewidth=0.8)
    low, high = axes.get_ylim()
    range_mv = lead.factor * (high - low)
    margin = max(0, _LEAST_RANGE_MV - range_mv) / 2 / lead.factor
    axes.set(xlim=(start_s, end_s), ylim=(low - margin, high + margin), axisbelow=True)
    # Dollar signs in a lead's name are not mathematics.
    axes.set_ylabel(f"{lead.name} (mV)" if lead.calibrated else lead.name, parse_math=False)
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    if max((end_s - start_s) / _GRID_S, range_mv / _GRID_MV) <= _MOST_GRID_LINES:
        axes.xaxis.set_minor_locator(MultipleLocator(_GRID_S))
        axes.yaxis.set_minor_locator(MultipleLocator(_GRID_MV) if lead.factor == 1 else NullLocator())
        axes.tick_params(which="minor", length=0)
        axes.grid(which="both", color=GRID_COLOURS["bold"], linewidth=0.4)


def _shade(axes: Axes, spans_s: Array, bottom: float, height: float, colour: str, alpha: float, label: str) -> Patch:
    """``bottom`` and ``height`` are shares of the axes. Returns the legend's entry."""
    widths = np.diff(spans_s, prepend=0).tolist()
    transform = axes.get_xaxis_transform()
    axes.broken_barh(widths, (bottom, height), transform=transform, color=colour, alpha=alpha, linewidth=0)
    return Patch(color=colour, alpha=alpha, label=label, linewidth=0)


def _annotate(axes: Axes, result: Result, start_s: float, end_s: float) -> list[Patch]:
    key: list[Patch] = []
    is_detailed = end_s - start_s <= _DETAILED_S
    for each in events_of(result).values():
        spans_s = each.spans_s[(each.spans_s[:, 0] < end_s) & (each.spans_s[:, 1] > start_s)]
        if each.are_episodes and len(spans_s):
            key.append(_shade(axes, spans_s, 0.04 * len(key), 0.04, each.colour, 1, each.words))
    if is_detailed:
        waves = result.wave_columns(slice(*result.wave_rows["peak_s"].searchsorted([start_s, end_s])))
        spans_s = np.column_stack([waves["onset_s"], waves["offset_s"]])
        for name, colour in WAVE_COLOURS.items():
            key.append(_shade(axes, spans_s[waves["wave"] == name], 0, 1, colour, 0.18, name))
    if end_s - start_s <= _LETTERED_S:
        beats = result.beat_rows[slice(*result.beat_rows["time_s"].searchsorted([start_s, end_s]))]
        transform = axes.get_xaxis_transform()
        for time_s, letter in zip(beats["time_s"], beats["type"].astype("U1")):
            if is_detailed or letter != "N":
                axes.text(time_s, 1.02, letter, color=BEAT_COLOURS[letter], ha="center", transform=transform)
    return key


def plot_stretch(result: Result, start_s: float, end_s: float | None) -> Figure:
    start_s, end_s = _span_s(start_s, end_s, result.recording.duration_s)
    used = {lead.lead for lead in (result.recording, *result.recording.other_leads)}
    leads = [lead for lead in shown_leads(result) if lead.name in used]
    figure = _Figure(figsize=(_WIDTH_IN, _MARGINS_IN + _LEAD_IN * len(leads)), layout="constrained")
    rows = figure.subplots(len(leads), sharex=True, squeeze=False)[:, 0]
    for axes, lead in zip(rows, leads):
        _draw_lead(axes, lead, start_s, end_s)
    if key := _annotate(rows[0], result, start_s, end_s):
        figure.legend(handles=key, loc="outside upper left", ncols=min(len(key), 5), frameon=False)
    rows[-1].set_xlabel("seconds from the start")
    figure.supxlabel(NOTICE, x=0.995, ha="right", fontsize="x-small", color=BEAT_COLOURS["N"])
    return figure
