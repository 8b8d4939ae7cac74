"""The frame of a pipeline's report: sections of text, tables and figures, and where the data came from."""

import base64
import io
import json
from typing import Any

import pandas as pd
from markupsafe import Markup

from rhythmlab import __version__
from rhythmlab.databases.sizes import SMOKE, joint_size, unrecorded_sizes
from rhythmlab.databases.sources import HOW_TO_GET_DATA
from rhythmlab.parameters import flattened
from rhythmlab.reporting.html import render

Section = tuple[str, list[Any]]
SIMULATED = f"SIMULATED data: these figures test the plumbing and say nothing about accuracy. {HOW_TO_GET_DATA}"
SMOKE_STAMP = (
    "SMOKE size: a few records or an epoch or two. These figures test the wiring and say nothing about accuracy. "
    "For real ones, run the whole pipeline without --env=smoke."
)


SAVED_VERSION = "<!--saved version-->"
"""A node does not know under which version its page will be saved, so the dataset puts that in this place."""


def made_by(pipeline: str) -> Markup:
    return Markup("Pipeline <code>{}</code>, by rhythmlab {}{}.").format(pipeline, __version__, Markup(SAVED_VERSION))


def with_size(metrics: dict[str, Any]) -> dict[str, Any]:
    """A paper's metrics as today's code makes them. The first release's state no size, and may be smoke results."""
    size = metrics.get("size") or joint_size(unrecorded_sizes(metrics["parameters"]))
    if size == SMOKE:
        metrics = metrics | {
            "published": None,
            "published_details": [],
            "published_variants": {},
            "published_tables": {},
        }
    return metrics | {"size": size}


def stamps(metrics: dict[str, Any]) -> list[str]:
    """Why the figures must not be taken for results, if so."""
    return [SMOKE_STAMP] * (metrics.get("size") == SMOKE) + [SIMULATED] * (metrics["source"] == "simulated")


def percent(value: float | None, interval: list[float] | None = None) -> str:
    if value is None:
        return "–"
    return f"{100 * value:.2f} %" + (f" ({100 * interval[0]:.1f}–{100 * interval[1]:.1f})" if interval else "")


def gap_sentence(pair: dict[str, Any] | None) -> str:
    if not pair:
        return "The protocols are different tasks, so their scores are not subtracted."
    measure = f"accuracy over the same {len(pair['classes'])} classes, weighted alike," if "classes" in pair else "F1"
    return (
        f"Like for like, {measure} is {percent(pair['by_example'])} with the same patients on both sides, "
        f"and {percent(pair['by_patient'])} on unseen patients."
    )


def data_summary(metrics: dict[str, Any]) -> str:
    return "; ".join(f"{each['name']}: {each['records']} records, {each['source']}" for each in metrics["databases"])


def provenance_sections(metrics: dict[str, Any]) -> list[Section]:
    databases = pd.DataFrame(metrics["databases"])
    skipped = [each for database in metrics["databases"] for each in database["skipped"]]
    data: list[Any] = [databases.assign(skipped=databases["skipped"].map(len))]
    data += [f"Damaged records skipped: {len(skipped)}.", *([pd.DataFrame(skipped)] if skipped else [])]
    flat = flattened(metrics["parameters"])
    parameters = pd.DataFrame(
        {"parameter": list(flat), "value": [json.dumps(each, default=str) for each in flat.values()]}
    )
    versions = ", ".join(f"{name} {version}" for name, version in metrics["versions"].items())
    return [("Data", data), ("Parameters and versions", [parameters, versions])]


def _embedded(block: Any) -> Any:
    if not hasattr(block, "savefig"):
        return block
    block.savefig(picture := io.BytesIO(), format="png", dpi=100)
    return {"png": base64.b64encode(picture.getvalue()).decode()}


def study_page(title: str, sections: list[Section], alerts: list[str]) -> str:
    embedded = [(heading, [_embedded(block) for block in blocks]) for heading, blocks in sections if blocks]
    title = f"SMOKE: {title}" if SMOKE_STAMP in alerts else title
    return render("study.html", title=title, alerts=alerts, sections=embedded)
