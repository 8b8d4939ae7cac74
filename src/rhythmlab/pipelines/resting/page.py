"""The resting pipeline's report."""

from typing import Any

import pandas as pd

from rhythmlab.reporting.figures import learning_curves
from rhythmlab.reporting.study import Section, data_summary, made_by, provenance_sections, stamps, study_page
from rhythmlab.training.resting.tables import tables_of


def page(pipeline: str, metrics: dict[str, Any], history: pd.DataFrame) -> str:
    left_out = ", ".join(metrics["ptbxl"]["left_out"]) or "none"
    opening = [
        made_by(pipeline),
        f"Data: {data_summary(metrics)}.",
        f"Statements that the data cannot support: {left_out}.",
    ]
    sections: list[Section] = [
        ("The run", opening),
        *((heading, [pd.DataFrame(rows)]) for heading, rows in tables_of(metrics).items()),
        ("Learning", [learning_curves(history)]),
        *provenance_sections(metrics),
    ]
    return study_page("Resting 12-lead ECGs", sections, stamps(metrics))
