"""Which of a page's lines are the rows of an ECG."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pdf_drawing import Drawing
from rhythmlab.printout.flat import Flat
from rhythmlab.printout.tracing import SHORTEST_MM, Trace, find_traces, unexplained_share
from rhythmlab.printout.vectors import drawn_traces, sampled_lines_px, unused_share

_STRAIGHT_MM, _WAVY_MM = 0.3, 1.2
_FAINT, _FAINT_AND_FLAT = 0.6, 0.85
"""Of the clearest row."""
_FAINT_IN_LINE, _LEAST_SPIKES_MM, _LEAST_SPAN = 0.4, 0.8, 0.75
"""For a row that has beats, and spans most of what the clear rows do."""
_SHORTEST_ROW, _SAME_START_MM = 0.3, 3
"""Of the longest. Only the last row of a running lead may be shorter."""
_LEAST_SURE, _MOST_UNEXPLAINED = 0.6, 0.5
_MOST_UNDRAWN = 0.35
"""If a PDF's paths leave more of the trace mask than this, its ECG is an embedded picture."""


class NoTraceError(RhythmlabError):
    def __init__(self) -> None:
        super().__init__(
            "no ECG trace was found in the picture. Use a sharp, evenly lit picture that shows two beats or more."
        )


@dataclass(frozen=True)
class Rows:
    traces: list[Trace]
    from_paths: bool
    unexplained: float
    """The share of the trace mask that is in none of them."""


def _is_in_line(trace: Trace, row: Trace) -> bool:
    """Frames and creases reach beyond the rows, or are short, or have no beats."""
    beyond_mm = max(row.x_mm[0] - trace.x_mm[0], trace.x_mm[-1] - row.x_mm[-1])
    spans_the_rows = beyond_mm < _SAME_START_MM and trace.length_mm > _LEAST_SPAN * row.length_mm
    return spans_the_rows and trace.spikes_mm > _LEAST_SPIKES_MM


def _without_rules(traces: list[Trace]) -> list[Trace]:
    """Frames and creases are faint, or straight and outside the rows. If all are straight, it may be asystole."""
    clarities = np.array([trace.strength * trace.sure_share for trace in traces])
    least = [_FAINT if trace.relief_mm > _WAVY_MM else _FAINT_AND_FLAT for trace in traces]
    is_clear = clarities >= clarities.max() * np.array(least)
    longest = max(compress(traces, is_clear), key=lambda trace: (trace.relief_mm > _STRAIGHT_MM, trace.length_mm))
    in_line = np.array([_is_in_line(trace, longest) for trace in traces])
    clear = list(compress(traces, is_clear | in_line & (clarities >= _FAINT_IN_LINE * clarities.max())))
    living = np.flatnonzero([trace.relief_mm > _STRAIGHT_MM or _is_in_line(trace, longest) for trace in clear])
    return clear[living[0] : living[-1] + 1] if len(living) else clear


def _without_scraps(traces: list[Trace]) -> list[Trace]:
    longest, last = max(traces, key=lambda trace: trace.length_mm), traces[-1]
    kept = [trace for trace in traces if trace.length_mm > _SHORTEST_ROW * longest.length_mm]
    ends_a_running_lead = len(kept) > 1 and last not in kept and abs(last.x_mm[0] - longest.x_mm[0]) < _SAME_START_MM
    return [*kept, last] if ends_a_running_lead else kept


def find_rows(flat: Flat, drawing: Drawing | None) -> Rows:
    drawn = drawn_traces(drawing, flat.grid, flat.trace) if drawing else []
    if any(trace.length_mm > SHORTEST_MM for trace in drawn):
        unexplained = unexplained_share(flat.trace, drawn)
        # On a page without pictures, whatever else the mask shows is no trace unless a path draws it.
        if drawing and sampled_lines_px(drawing) and not drawing.has_pictures:
            unexplained = min(unexplained, unused_share(drawing, drawn))
        if unexplained < _MOST_UNDRAWN:
            return Rows(drawn, True, unexplained)
    if not (found := find_traces(flat.trace, flat.grid.px_per_mm)):
        raise NoTraceError
    kept = _without_scraps(_without_rules(found))
    # A chart's frame is easy to follow, and must not vouch for its other lines.
    wavy = [trace for trace in kept if trace.relief_mm > _STRAIGHT_MM]
    if np.mean([trace.sure_share for trace in wavy or kept]) < _LEAST_SURE:
        raise NoTraceError
    rules = [trace for trace in found if trace not in kept and trace.relief_mm <= _WAVY_MM]
    if (unexplained := unexplained_share(flat.trace, kept + rules)) > _MOST_UNEXPLAINED:
        raise NoTraceError
    return Rows(kept, False, unexplained)
