"""Every saved run beside the others: its scores, and the parameters in which runs differ."""

import json
from typing import Any

import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import flattened
from rhythmlab.reporting.study import Section, made_by, percent, study_page, with_size

_FACTS = ["paper", "version", "protocol", "size", "source", "measure"]
_SCORES = ["score", "score_low", "score_high", "trivial", "f1", "accuracy", "sensitivity", "precision"]


def _cell(value: Any) -> Any:
    return value if isinstance(value, str) else json.dumps(value)


def _differing(runs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of each run's parameters, those that another run of the paper has otherwise, or lacks."""
    flat = [{key: _cell(value) for key, value in flattened(run["parameters"]).items()} for run in runs]
    keys = [key for key in sorted(set().union(*flat)) if len({each.get(key) for each in flat}) > 1]
    return [{key: each.get(key) for key in keys} for each in flat]


def _scores(scores: dict[str, Any], measure: str) -> dict[str, Any]:
    low, high = scores.get(f"{measure}_interval") or (None, None)
    own = {"score": scores[measure], "score_low": low, "score_high": high}
    return {key: scores.get(key) for key in _SCORES} | own | {"trivial": scores.get("trivial", {}).get(measure)}


def list_runs(saved: list[tuple[str, str, Any]], latest: dict[str, Any]) -> pd.DataFrame:
    """A row per saved run and protocol. ``latest`` is not read: it makes this node wait for the papers of its run."""
    by_paper: dict[str, dict[str, Any]] = {}
    for paper, version, metrics in saved:
        if isinstance(metrics, dict) and "protocols" in metrics:
            by_paper.setdefault(paper, {})[version] = with_size(metrics)
    if not by_paper:
        raise RhythmlabError("no paper has been run. Run one first, such as: kedro run --pipeline=afdb_pwave")
    rows = []
    for paper, runs in by_paper.items():
        for (version, metrics), parameters in zip(runs.items(), _differing(list(runs.values()))):
            for protocol, scores in metrics["protocols"].items():
                facts = [paper, version, protocol, metrics["size"], metrics["source"], metrics["measure"]]
                # A parameter never takes the place of one of the fixed columns.
                rows.append(parameters | dict(zip(_FACTS, facts)) | _scores(scores, metrics["measure"]))
    table = pd.DataFrame(rows)
    return table[[*_FACTS, *_SCORES, *sorted(set(table) - {*_FACTS, *_SCORES})]]


def _changes(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per parameter and a column per version, as there may be many more parameters than versions."""
    values = runs.drop_duplicates("version").set_index("version").drop(columns=[*_FACTS, *_SCORES], errors="ignore")
    return values.dropna(axis=1, how="all").T.rename_axis("parameter").reset_index()


def _paper_section(paper: str, runs: pd.DataFrame) -> Section:
    cells = [
        percent(row.score, None if pd.isna(row.score_low) else [row.score_low, row.score_high])
        for row in runs.itertuples()
    ]
    keys = ["version", "size", "source", "measure"]
    scores = runs.assign(cell=cells).pivot(index=keys, columns="protocol", values="cell")
    scores = scores[runs["protocol"].unique()].sort_index(ascending=False).reset_index()
    changes = _changes(runs.sort_values("version", ascending=False))
    differences = ["The parameters in which these runs differ:", changes] if len(changes) else []
    return paper, [scores, *differences]


def page(runs: pd.DataFrame) -> str:
    reading = (
        "Each paper's saved runs, the latest first, with the score of each protocol and its 95 % interval. "
        "A run of the smoke size, or on simulated data, says nothing about accuracy. runs.csv has the same as a table. "
        "To choose between settings, use <paper>_sweep: choosing by these scores would tune on the test patients."
    )
    sections = [_paper_section(str(paper), own) for paper, own in runs.groupby("paper", sort=False)]
    return study_page("Saved runs", [("", [made_by("compare"), reading]), *sections], [])
