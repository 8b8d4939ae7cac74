"""What a notebook shows of a result."""

from rhythmlab.reporting.events import events_of
from rhythmlab.reporting.html import render
from rhythmlab.reporting.overview import overview_of
from rhythmlab.reporting.rates import rates_of
from rhythmlab.reporting.result import Result


def summary_html(result: Result) -> str:
    """The report's first screen, without script, and with styles that reach nothing outside it."""
    overview = overview_of(result, events_of(result), rates_of(result))
    return render("notebook.html", overview=overview)
