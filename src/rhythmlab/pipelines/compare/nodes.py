"""Which published results hold on new patients."""

import logging
from typing import Any

import pandas as pd

from rhythmlab.databases.sizes import SMOKE, joint_size
from rhythmlab.pipelines.stages.report import METRICS_SCHEMA, UNSEEN_PATIENTS, switched_off_notes
from rhythmlab.pipelines.stages.train import AS_PRINTED
from rhythmlab.reporting.figures import published_against_ours
from rhythmlab.reporting.study import Section, data_summary, made_by, percent, stamps, study_page, with_size
from rhythmlab.types import weakest_source

logger = logging.getLogger(__name__)


def _as_printed(metrics: dict[str, Any]) -> dict[str, Any] | None:
    """The scores of the method as printed, where the main model is a mended one."""
    measure, twin = metrics["measure"], metrics.get("twin_of_patient") or "paper"
    paper, patient, same_task = (
        metrics["protocols"].get(name, {}).get("variants", {}).get(AS_PRINTED, {})
        for name in ("paper", "patient", twin)
    )
    scores = {"paper": paper.get(measure), "patient": patient.get(measure), "same_task": same_task.get(measure)}
    more = {"interval": patient.get(f"{measure}_interval"), "macro_f1": patient.get("f1"), "like_for_like": None}
    return {"main_is": "as printed", **scores, **more} if paper or patient else None


def _row(name: str, metrics: dict[str, Any]) -> dict[str, Any]:
    measure = metrics["measure"]
    paper, patient = (metrics["protocols"].get(protocol, {}) for protocol in ("paper", "patient"))
    twin = metrics["protocols"].get(metrics.get("twin_of_patient") or "paper", {})
    return {
        "pipeline": name,
        "title": metrics["title"],
        "measure": measure.replace("f1", "F1"),
        "published": metrics["published"],
        "paper": paper.get(measure),
        "patient": patient.get(measure),
        "main_is": metrics.get("main_is", ""),
        "as_printed": _as_printed(metrics),
        "same_task": twin.get(measure),
        "patient_means": metrics.get("patient_means", UNSEEN_PATIENTS),
        "interval": patient.get(f"{measure}_interval"),
        "macro_f1": patient.get("f1"),
        "trivial": patient.get("trivial", {}).get(measure),
        "like_for_like": metrics.get("like_for_like"),
        "source": metrics["source"],
        "size": metrics["size"],
        "data": data_summary(metrics),
        "notes": [*switched_off_notes(metrics), *metrics["notes"]],
    }


def gather(**papers: dict[str, Any] | None) -> dict[str, Any]:
    rows = [_row(name, with_size(metrics)) for name, metrics in papers.items() if metrics]
    origin = {"source": weakest_source(rows) if rows else "none", "size": joint_size(row["size"] for row in rows)}
    not_run = [name for name, metrics in papers.items() if not metrics]
    return {"schema": METRICS_SCHEMA, **origin, "papers": rows, "not_run": not_run}


def _points(row: dict[str, Any]) -> str:
    pair = row.get("like_for_like")
    return f"{100 * (pair['by_patient'] - pair['by_example']):+z.1f}" if pair else "–"


def _patient_cell(row: dict[str, Any]) -> str:
    means = row.get("patient_means", UNSEEN_PATIENTS)
    return percent(row["patient"], row["interval"]) + (
        f", in {means}" if means != UNSEEN_PATIENTS and row["patient"] else ""
    )


def page(metrics: dict[str, Any]) -> str:
    title = "Which published results hold on new patients?"
    opening: list[Any] = [made_by("compare")]
    opening += [f"{name} has not been run: kedro run --pipeline={name}" for name in metrics.get("not_run", ())]
    rows = []
    for row in metrics["papers"]:
        rows += [row | row["as_printed"], row] if row.get("as_printed") else [row]
    if not rows:
        return study_page(title, [("", opening)], [])
    table = pd.DataFrame(
        {
            "pipeline": row["pipeline"],
            "measure": row["measure"],
            "published": percent(row["published"]),
            "our method": row.get("main_is") or "–",
            "paper's split": percent(row["paper"]),
            "the next column's task, split by example": percent(row.get("same_task")),
            "unseen patients": _patient_cell(row),
            "its mean F1": percent(row.get("macro_f1")),
            "a trivial method": percent(row.get("trivial")),
            "points": _points(row),
            "size": row.get("size", "not recorded").replace(SMOKE, "SMOKE"),
        }
        for row in rows
    )
    logger.info("The papers\n\n%s\n\n%s", table.to_string(index=False), "\n".join(stamps(metrics)))
    reading = (
        "In brackets: the 95 % interval by bootstrap over patients. The trivial method always gives the commonest "
        "class, or a P wave before every QRS. Points: what unseen patients cost on one task, with the same classes "
        "and weights; so it is not the difference of the columns before it. A mended method departs from its paper "
        "to do better, and --env=paper runs it as printed."
    )
    sections: list[Section] = [("", [*opening, table, reading, published_against_ours(rows)])]
    sections += [
        (f"{row['pipeline']}: {row['title']}", [f"Data: {row['data']}.", *row["notes"]]) for row in metrics["papers"]
    ]
    return study_page(title, sections, stamps(metrics))
