"""Which published results hold on new patients."""

import logging
from typing import Any

import pandas as pd

from rhythmlab.pipelines.stages.report import METRICS_SCHEMA
from rhythmlab.reporting.figures import published_against_ours
from rhythmlab.reporting.study import SIMULATED, Section, data_summary, percent, study_page
from rhythmlab.types import weakest_source

logger = logging.getLogger(__name__)


def gather(**papers: dict[str, Any]) -> dict[str, Any]:
    rows = [
        {
            "pipeline": name,
            "title": metrics["title"],
            "measure": metrics["measure"].replace("f1", "F1"),
            "published": metrics["published"],
            "paper": metrics["protocols"]["paper"][metrics["measure"]],
            "patient": metrics["protocols"]["patient"][metrics["measure"]],
            "interval": metrics["protocols"]["patient"][f"{metrics['measure']}_interval"],
            "source": metrics["source"],
            "data": data_summary(metrics),
            "notes": metrics["notes"],
        }
        for name, metrics in papers.items()
    ]
    return {"schema": METRICS_SCHEMA, "source": weakest_source(rows), "papers": rows}


def page(metrics: dict[str, Any]) -> str:
    rows, simulated = metrics["papers"], metrics["source"] == "simulated"
    table = pd.DataFrame(
        {
            "pipeline": row["pipeline"],
            "measure": row["measure"],
            "published": percent(row["published"]),
            "paper's split": percent(row["paper"]),
            "unseen patients": percent(row["patient"], row["interval"]),
            "points": f"{100 * (row['patient'] - row['paper']):+z.1f}",
            "data": row["data"],
        }
        for row in rows
    )
    logger.info("The five papers\n\n%s\n\n%s", table.to_string(index=False), SIMULATED if simulated else "")
    reading = (
        "In brackets: the 95 % interval by bootstrap over patients. Points: unseen patients minus the paper's split."
    )
    sections: list[Section] = [("", [table, reading, published_against_ours(rows)])]
    sections += [(f"{row['pipeline']}: {row['title']}", row["notes"]) for row in rows]
    return study_page("Which published results hold on new patients?", sections, simulated)
