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
from rhythmlab.reporting.sign_off import SignOff
from rhythmlab.reporting.viewer.contents import viewer_contents

_MOST_LISTED = 4000
_PAGE_SLACK_S = 1
"""A recording that outlasts its 12-lead page by more also gets strips."""


def _listed_episodes(events: dict[str, Events]) -> list[tuple[Events, list[int]]]:
    kinds = [each for each in events.values() if each.are_episodes]
    limit = fair_limit(kinds, _MOST_LISTED)
    return [(each, np.sort(each.foremost(limit)).tolist()) for each in kinds]


def picture_of(result: Any) -> Any:
    if not getattr(result, "printout", None):
        return None
    from rhythmlab.reporting.overlay import overlay  # OpenCV is slow to load.

    return overlay(result.printout, result.by_strip, result.summary)


def recording_page(result: Result, name: str, index_link: str | None = None, sign_off: SignOff | None = None) -> str:
    """A file of RR intervals has no samples, and so no viewer and no strips."""
    leads, events, rates = shown_leads(result), events_of(result), rates_of(result)
    has_samples = result.summary.get("signal") != "rr"
    typical = typical_beats(result, leads[0]) if has_samples else []
    typical_s = [each.time_s for each in typical if each.time_s is not None]
    overview = overview_of(result, events, rates, usual_beat_s=typical_s[0] if typical_s else 0)
    times = overview.times
    table = periods(events, rates, times) if has_samples else None
    page = twelve_leads(result, events, leads)

    consulted = {lead.lead for lead in result.recording.other_leads}
    strip_leads = [leads[0], *(lead for lead in leads[1:] if lead.name in consulted)]
    is_all_on_page = page and times.duration_s <= PAGE_S + _PAGE_SLACK_S
    picked_s, dropped = (sign_off.picked_strips_s, sign_off.dropped_strips) if sign_off else ([], [])
    choices = chosen_strips(overview, events, len(strip_leads), picked_s) if has_samples and not is_all_on_page else []
    choices = [each for each in choices if each.key not in dropped]

    named_s = [*overview.moments_s, *(choice.time_s for choice in choices), *typical_s]
    tabled_s = [cell.time_s for row in (table.rows if table else ()) for cell in row if cell.time_s is not None]
    viewer = viewer_contents(result, leads, events, named_s, tabled_s) if has_samples else None
    return render(
        "recording.html",
        title=f"{'ECG' if has_samples else 'HRV'} analysis of {name}",
        sheet_name=f"{sign_off.patient}, {name}" if sign_off and sign_off.patient else name,
        sign_off=sign_off,
        index_link=index_link,
        summary=result.summary,
        overview=overview,
        times=times,
        picture=picture_of(result),
        page=page,
        resting=result.resting and resting_part(result.resting, result.summary),
        trend=trend(rates, events, times, viewer.left_out_s if viewer else np.zeros((0, 2))),
        viewer=viewer,
        periods=table,
        typical_beats=typical,
        variability=variability(result),
        episodes=has_samples and _listed_episodes(events),
        strips=[(each, strip(result, events, strip_leads[: each.n_leads], each.start_s)) for each in choices],
        averaged_intervals=AVERAGED_INTERVALS,
        palette=palette,
        wording=wording,
    )
