"""Report: the frame that every paper's metrics and page share."""

import logging
import platform
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, Literal

import pandas as pd
from kedro.pipeline import Node, Pipeline

from rhythmlab import __version__
from rhythmlab.parameters import Settings
from rhythmlab.reporting.figures import learning_curves
from rhythmlab.reporting.study import SIMULATED, data_summary, gap_sentence
from rhythmlab.types import weakest_source

logger = logging.getLogger(__name__)
METRICS_SCHEMA = 1
_PACKAGES = (
    "kedro",
    "kedro-datasets",
    "tensorflow",
    "keras",
    "numpy",
    "scipy",
    "pandas",
    "scikit-learn",
    "pywavelets",
    "wfdb",
)


class ReportSettings(Settings):
    title: str
    measure: Literal["f1", "accuracy"] = "f1"
    published: float | None = None
    published_details: list[dict[str, str]] = []  # noqa: RUF012
    f1_classes: list[str] | None = None
    normal_class: str | None = None
    """Also score this class against all others together."""


def provenance(databases: list[dict[str, Any]], parameters: dict[str, Any]) -> dict[str, Any]:
    versions = {"rhythmlab": __version__, "python": platform.python_version()}
    return {
        "schema": METRICS_SCHEMA,
        "source": weakest_source(databases),
        "records": sum(each["records"] for each in databases),
        "databases": databases,
        "parameters": parameters,
        "versions": versions | {name: version(name) for name in _PACKAGES},
    }


def paper_metrics(
    protocols: dict[str, Any], facts: dict[str, Any], parameters: dict[str, Any], settings: ReportSettings
) -> dict[str, Any]:
    """Published figures are withheld from a simulated run, so nothing can be compared with them."""
    origin = provenance(facts["databases"], parameters)
    real = origin["source"] != "simulated"
    return {
        "title": settings.title,
        "source": origin["source"],
        "measure": settings.measure,
        "published": settings.published if real else None,
        "patient_minus_paper": protocols["patient"][settings.measure] - protocols["paper"][settings.measure],
        "protocols": protocols,
        "published_details": settings.published_details if real else [],
        "notes": list(facts["notes"]),
        **origin,
    }


def announce(metrics: dict[str, Any], headline: pd.DataFrame) -> list[Any]:
    """Log the headline, and return it as the opening of the page."""
    measure = metrics["measure"]
    paper, patient = (metrics["protocols"][name][measure] for name in ("paper", "patient"))
    gap = gap_sentence(paper, patient, measure.replace("f1", "F1"))
    lines = [gap, f"Data: {data_summary(metrics)}.", *metrics["notes"]]
    stamp = [SIMULATED] if metrics["source"] == "simulated" else []
    logger.info("%s\n\n%s\n\n%s\n", metrics["title"], headline.to_string(index=False), "\n".join(lines + stamp))
    return [headline, *lines]


def report_stage(score: Callable[..., dict[str, Any]], page: Callable[..., str]) -> Pipeline:
    nodes = [
        Node(score, ["examples", "splits", "balanced", "predictions", "params:report"], "metrics", name="score"),
        Node(learning_curves, "history", "learning_curves", name="plot_learning"),
        Node(page, ["metrics", "examples", "predictions", "history"], "report", name="report"),
    ]
    return Pipeline(nodes, tags="report")
