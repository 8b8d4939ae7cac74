"""What a notebook shows of a result."""

from rhythmlab.analysis.result import Analysis
from rhythmlab.reporting.events import events_of
from rhythmlab.reporting.html import render
from rhythmlab.reporting.overview import overview_of
from rhythmlab.reporting.rates import rates_of


def summary_html(analysis: Analysis) -> str:
    """The report's first screen, without script, and with styles that reach nothing outside it."""
    overview = overview_of(analysis, events_of(analysis), rates_of(analysis))
    return render("notebook.html", overview=overview)
