"""Puts the sections together."""

from typing import Any

import numpy as np

from rhythmlab.reporting import palette, wording
from rhythmlab.reporting.events import Events, events_of, fair_limit
from rhythmlab.reporting.html import render
from rhythmlab.reporting.leads import shown_leads
from rhythmlab.reporting.overview import overview_of
from rhythmlab.reporting.rates import AVERAGED_INTERVALS, rates_of
from rhythmlab.reporting.recording.periods import periods
from rhythmlab.reporting.recording.resting import resting_part
from rhythmlab.reporting.recording.strip_choice import chosen_strips
from rhythmlab.reporting.recording.strips import strip
from rhythmlab.reporting.recording.trend import trend
from rhythmlab.reporting.recording.twelve_leads import PAGE_S, twelve_leads
from rhythmlab.reporting.recording.typical_beats import typical_beats
from rhythmlab.reporting.recording.variability import variability
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.viewer.contents import viewer_contents

_MOST_LISTED = 4000
_PAGE_SLACK_S = 1
"""A recording that outlasts its 12-lead page by more also gets strips."""


def _listed_episodes(events: dict[str, Events]) -> list[tuple[Events, list[int]]]:
    kinds = [each for each in events.values() if each.are_episodes]
    limit = fair_limit(kinds, _MOST_LISTED)
    return [(each, np.sort(each.foremost(limit)).tolist()) for each in kinds]


def _picture(result: Any) -> Any:
    if not getattr(result, "printout", None):
        return None
    from rhythmlab.reporting.overlay import overlay  # OpenCV is slow to load.

    return overlay(result.printout, result.by_strip, result.summary)


def recording_page(result: Result, name: str, index_link: str | None = None) -> str:
    leads, events, rates = shown_leads(result), events_of(result), rates_of(result)
    typical = typical_beats(result, leads[0])
    typical_s = [each.time_s for each in typical if each.time_s is not None]
    overview = overview_of(result, events, rates, usual_beat_s=typical_s[0] if typical_s else 0)
    times = overview.times
    table = periods(events, rates, times)
    page = twelve_leads(result, events, leads)

    consulted = {lead.lead for lead in result.recording.other_leads}
    strip_leads = [leads[0], *(lead for lead in leads[1:] if lead.name in consulted)]
    is_all_on_page = page and times.duration_s <= PAGE_S + _PAGE_SLACK_S
    choices = [] if is_all_on_page else chosen_strips(overview, events, len(strip_leads))

    named_s = [*overview.moments_s, *(choice.time_s for choice in choices), *typical_s]
    tabled_s = [cell.time_s for row in (table.rows if table else ()) for cell in row if cell.time_s is not None]
    viewer = viewer_contents(result, leads, events, named_s, tabled_s)
    return render(
        "recording.html",
        title=f"ECG analysis of {name}",
        index_link=index_link,
        summary=result.summary,
        overview=overview,
        times=times,
        picture=_picture(result),
        page=page,
        resting=result.resting and resting_part(result.resting, result.summary),
        trend=trend(rates, events, times, viewer.left_out_s),
        viewer=viewer,
        periods=table,
        typical_beats=typical,
        variability=variability(result),
        episodes=_listed_episodes(events),
        strips=[(each, strip(result, events, strip_leads[: each.n_leads], each.start_s)) for each in choices],
        averaged_intervals=AVERAGED_INTERVALS,
        palette=palette,
        wording=wording,
    )
