"""Report: the frame that every paper's metrics and page share."""

import logging
import platform
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, Literal

import pandas as pd
from kedro.pipeline import Node, Pipeline

from rhythmlab import __version__
from rhythmlab.databases.sizes import SMOKE, joint_size, unrecorded_sizes
from rhythmlab.parameters import Settings
from rhythmlab.reporting.figures import learning_curves
from rhythmlab.reporting.study import Section, data_summary, gap_sentence, made_by, stamps
from rhythmlab.types import weakest_source

logger = logging.getLogger(__name__)
METRICS_SCHEMA = 1
MAIN_PROTOCOLS = ("paper", "patient")
UNSEEN_PATIENTS = "unseen patients"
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
    citation: str = ""
    method: str = ""
    """In a sentence or two."""
    main_is: str = ""
    """How the main model stands to the paper, such as "as printed" or "mended"."""
    headline_variants: dict[str, str] = {}  # noqa: RUF012
    """Experiments that stand beside the main model in the first table, and what to call each there."""
    measure: Literal["f1", "accuracy"] = "f1"
    published: float | None = None
    published_details: list[dict[str, str]] = []  # noqa: RUF012
    published_variants: dict[str, dict[str, str]] = {}  # noqa: RUF012
    """By experiment, and then by the variant's values with spaces between them, what the paper gives for it."""
    published_tables: dict[str, list[dict[str, str]]] = {}  # noqa: RUF012
    f1_classes: list[str] | None = None
    normal_class: str | None = None
    """Accuracy is then that of this class against all others together."""
    class_against_rest: str | None = None
    """This class is also scored against all others together."""
    twin_of_patient: str | None = "paper"
    """The protocol that has the task of ``patient``, split by example. Without one, no difference is given."""
    patient_means: str = UNSEEN_PATIENTS
    """What reports call the test side of ``patient``, for a database that names no patients."""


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


def _seed_notes(seeds: dict[str, int]) -> list[str]:
    listed = ", ".join(f"{stage} {seed}" for stage, seed in seeds.items())
    return [f"The stages ran with different seeds: {listed}."] if len(set(seeds.values())) > 1 else []


def paper_metrics(
    protocols: dict[str, Any], facts: dict[str, Any], predictions: pd.DataFrame, settings: ReportSettings
) -> dict[str, Any]:
    """Published figures are withheld from a simulated or a smoke run, so nothing can be compared with them."""
    scoring = settings.model_dump(include={"measure", "f1_classes", "normal_class"})
    parameters = predictions.attrs["parameters"] | {"report": scoring}
    origin = provenance(facts["databases"], parameters)
    size = predictions.attrs.get("size") or joint_size(unrecorded_sizes(parameters))
    comparable = origin["source"] != "simulated" and size != SMOKE
    paper, patient = (protocols.get(name, {}).get(settings.measure) for name in MAIN_PROTOCOLS)
    return {
        **settings.model_dump(include={"title", "citation", "method", "main_is", "headline_variants"}),
        "source": origin["source"],
        "size": size,
        "measure": settings.measure,
        "published": settings.published if comparable else None,
        "patient_minus_paper": None if paper is None or patient is None else patient - paper,
        "like_for_like": None if paper is None or patient is None else {"by_example": paper, "by_patient": patient},
        "patient_means": settings.patient_means,
        "protocols": protocols,
        "published_details": settings.published_details if comparable else [],
        "published_variants": settings.published_variants if comparable else {},
        "published_tables": settings.published_tables if comparable else {},
        "is_comparison_withheld": not comparable and bool(settings.published or settings.published_details),
        "notes": [*facts["notes"], *_seed_notes(parameters.get("seeds", {}))],
        **origin,
    }


def switched_off_notes(metrics: dict[str, Any]) -> list[str]:
    return [f"The {name} protocol is switched off." for name in MAIN_PROTOCOLS if name not in metrics["protocols"]]


def illustrated_protocol(metrics: dict[str, Any]) -> tuple[str, str]:
    """The protocol whose examples a page shows, and what to call its test side."""
    if "patient" in metrics["protocols"]:
        return "patient", metrics.get("patient_means", UNSEEN_PATIENTS)
    name = next(iter(metrics["protocols"]))
    return name, f"the test side of {name}"


def introduction(pipeline: str, metrics: dict[str, Any]) -> list[Any]:
    """The first lines of a paper's page."""
    lines: list[str] = [made_by(pipeline)]
    lines += [
        f"{label}: {metrics[key]}" for label, key in (("Paper", "citation"), ("Method", "method")) if metrics.get(key)
    ]
    if metrics.get("is_comparison_withheld"):
        cause = "is of the smoke size" if metrics["size"] == SMOKE else "is on simulated data"
        lines.append(f"The published figures are withheld, because this run {cause} and cannot be compared with them.")
    return lines


def published_sections(metrics: dict[str, Any]) -> list[Section]:
    tables = metrics.get("published_tables", {})
    return [(f"Published: {title}", [pd.DataFrame(rows).fillna("–")]) for title, rows in tables.items()]


def announce(metrics: dict[str, Any], headline: pd.DataFrame) -> list[Any]:
    """Log the headline, and return it as the opening of the page."""
    gap = switched_off_notes(metrics) or [gap_sentence(metrics.get("like_for_like"))]
    lines = [*gap, f"Data: {data_summary(metrics)}. Size: {metrics['size']}.", *metrics["notes"]]
    logger.info(
        "%s\n\n%s\n\n%s\n", metrics["title"], headline.to_string(index=False), "\n".join(lines + stamps(metrics))
    )
    return [headline, *lines]


def report_stage(score: Callable[..., dict[str, Any]], page: Callable[..., str]) -> Pipeline:
    nodes = [
        Node(score, ["examples", "splits", "balanced", "predictions", "params:report"], "metrics", name="score"),
        Node(learning_curves, "history", "learning_curves", name="plot_learning"),
        Node(page, ["metrics", "examples", "predictions", "history"], "report", name="report"),
    ]
    return Pipeline(nodes, tags="report")
