"""Which published results hold on new patients."""

import logging
from typing import Any

import pandas as pd

from rhythmlab.databases.sizes import SMOKE, joint_size
from rhythmlab.pipelines.stages.report import METRICS_SCHEMA, UNSEEN_PATIENTS, switched_off_notes
from rhythmlab.reporting.figures import published_against_ours
from rhythmlab.reporting.study import Section, data_summary, percent, stamps, study_page, with_size
from rhythmlab.types import weakest_source

logger = logging.getLogger(__name__)


def _row(name: str, metrics: dict[str, Any]) -> dict[str, Any]:
    measure = metrics["measure"]
    paper, patient = (metrics["protocols"].get(protocol, {}) for protocol in ("paper", "patient"))
    return {
        "pipeline": name,
        "title": metrics["title"],
        "measure": measure.replace("f1", "F1"),
        "published": metrics["published"],
        "paper": paper.get(measure),
        "patient": patient.get(measure),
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


def gather(**papers: dict[str, Any]) -> dict[str, Any]:
    rows = [_row(name, with_size(metrics)) for name, metrics in papers.items()]
    size = joint_size(row["size"] for row in rows)
    return {"schema": METRICS_SCHEMA, "source": weakest_source(rows), "size": size, "papers": rows}


def _points(row: dict[str, Any]) -> str:
    pair = row.get("like_for_like")
    return f"{100 * (pair['by_patient'] - pair['by_example']):+z.1f}" if pair else "–"


def _patient_cell(row: dict[str, Any]) -> str:
    means = row.get("patient_means", UNSEEN_PATIENTS)
    return percent(row["patient"], row["interval"]) + (f", in {means}" if means != UNSEEN_PATIENTS else "")


def page(metrics: dict[str, Any]) -> str:
    rows = metrics["papers"]
    table = pd.DataFrame(
        {
            "pipeline": row["pipeline"],
            "measure": row["measure"],
            "published": percent(row["published"]),
            "paper's split": percent(row["paper"]),
            "unseen patients": _patient_cell(row),
            "its mean F1": percent(row.get("macro_f1")),
            "a trivial method": percent(row.get("trivial")),
            "points": _points(row),
            "size": row.get("size", "not recorded").replace(SMOKE, "SMOKE"),
            "data": row["data"],
        }
        for row in rows
    )
    logger.info("The five papers\n\n%s\n\n%s", table.to_string(index=False), "\n".join(stamps(metrics)))
    reading = (
        "In brackets: the 95 % interval by bootstrap over patients. The trivial method always gives the commonest "
        "class, or a P wave before every QRS. Points: what unseen patients cost on one task, with the same classes "
        "and weights; so it is not the difference of the columns before it."
    )
    sections: list[Section] = [("", [table, reading, published_against_ours(rows)])]
    sections += [(f"{row['pipeline']}: {row['title']}", row["notes"]) for row in rows]
    return study_page("Which published results hold on new patients?", sections, stamps(metrics))
