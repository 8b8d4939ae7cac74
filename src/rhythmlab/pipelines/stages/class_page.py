"""The report of a paper that classifies."""

from typing import Any

import pandas as pd

from rhythmlab.pipelines.stages.lineage import check_lineage
from rhythmlab.pipelines.stages.report import announce, illustrated_protocol, introduction, published_sections
from rhythmlab.pipelines.stages.train import MAIN, Method
from rhythmlab.reporting import figures
from rhythmlab.reporting.study import Section, percent, provenance_sections, stamps, study_page, with_size
from rhythmlab.types import Examples

_BASELINE = "baseline: always the commonest class"
_IN_THE_HEADLINE_ONLY = ("ranking", "tested", "patients")
_HOW_TO_READ = (
    "F1 is the mean over classes. In brackets: 95 % intervals by bootstrap over patients. "
    "Ranking is the mean of 1 / the true class's rank."
)


def _figures(scores: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {
        name: percent(scores[name.lower()], scores[f"{name.lower()}_interval"]) for name in ("F1", "accuracy")
    }
    if abnormal := scores.get("abnormal"):
        row |= {f"{key}, abnormal": percent(abnormal[key]) for key in ("precision", "recall")}
    if rest := scores.get("against_rest"):
        row[f"accuracy, {rest['class']} against the rest"] = percent(rest["accuracy"], rest["accuracy_interval"])
    return row | {"ranking": percent(scores["ranking"]), "tested": scores["examples"], "patients": scores["patients"]}


def _headline(metrics: dict[str, Any]) -> pd.DataFrame:
    rows = []
    if metrics["published"] is not None:
        measure = metrics["measure"].replace("f1", "F1")
        rows.append({"protocol": "paper", "method": "published", measure: percent(metrics["published"])})
    main = ", ".join(filter(None, ["ours", metrics.get("main_is")]))
    for protocol, scores in metrics["protocols"].items():
        rows.append({"protocol": protocol, "method": main, **_figures(scores)})
        for variant, label in metrics.get("headline_variants", {}).items():
            if variant in scores["variants"]:
                rows.append({"protocol": protocol, "method": label, **_figures(scores["variants"][variant])})
        if trivial := scores.get("trivial"):
            figures_ = {name: percent(trivial[name.lower()]) for name in ("F1", "accuracy")}
            rows.append({"protocol": protocol, "method": _BASELINE, **figures_})
    fullest = max(rows, key=len)
    return pd.DataFrame(rows, columns=list(fullest), dtype=object).fillna("–")


def _variant_sections(metrics: dict[str, Any]) -> list[Section]:
    """A table per experiment, with the paper's figure beside each variant that has one."""
    tables: dict[str, list[dict[str, Any]]] = {}
    for protocol, scores in metrics["protocols"].items():
        for variant, own in scores["variants"].items():
            experiment, *settings = variant.split(" ")
            values = " ".join(each.rpartition("=")[2] for each in settings)
            published = metrics.get("published_variants", {}).get(experiment, {}).get(values)
            by_class = "; ".join(f"{name} {each['f1']:.2f}" for name, each in own["classes"].items())
            # The first table has the protocol's counts, and a row must fit the page.
            figures_ = {name: cell for name, cell in _figures(own).items() if name not in _IN_THE_HEADLINE_ONLY}
            row = {"variant": " ".join(settings) or experiment, "protocol": protocol, **figures_}
            row["F1 by class"] = by_class
            tables.setdefault(experiment, []).append(row | {"published": published if protocol == "paper" else None})
    return [
        (f"Experiment: {name}", [pd.DataFrame(rows).dropna(axis=1, how="all").fillna("–")])
        for name, rows in tables.items()
    ]


def _protocol_section(name: str, scores: dict[str, Any]) -> Section:
    per_class = pd.DataFrame.from_dict(scores["classes"], orient="index").rename(columns={"support": "tested"})
    counts = pd.DataFrame(
        {"trained on, before balancing": scores["before_balancing"], "after": scores["after_balancing"]}
    )
    table = per_class.join(counts, how="outer").fillna(dict.fromkeys(["tested", *counts], 0))
    table = table.astype(dict.fromkeys(["tested", *counts], int)).rename_axis("class").reset_index()
    blocks = [table, figures.confusion_matrix(scores["confusion"], list(scores["classes"]))]
    if len({row["database"] for row in scores.get("by_database", ())}) > 1:
        blocks += ["What each database's examples were taken for:", pd.DataFrame(scores["by_database"])]
    if "fold_f1" in scores:
        blocks.append(f"F1 by fold: {', '.join(percent(f1) for f1 in scores['fold_f1'])}.")
    if "accuracy_of_all_classes" in scores:
        blocks.append(f"Accuracy with the abnormal classes kept apart: {percent(scores['accuracy_of_all_classes'])}.")
    return f"Protocol: {name}", blocks


def _confident_errors(examples: Examples, predictions: pd.DataFrame, protocol: str) -> list[Any]:
    own = predictions[(predictions["protocol"] == protocol) & (predictions["variant"] == MAIN)]
    wrong = own[own["label"] != own["predicted"]]
    items = []
    for error in (
        wrong.sort_values("confidence", ascending=False).drop_duplicates(["patient", "label"]).head(6).itertuples()
    ):
        row = examples.table.iloc[error.example]
        title = (
            f"{row['database']} {row['record']} at {row['start_s']:.0f} s: {error.label} "
            f"taken for {error.predicted} (confidence {error.confidence:.2f})"
        )
        items.append({"title": title, "signal": examples.arrays["signal"][error.example], "fs_hz": row["fs_hz"]})
    return [figures.strips(items)] if items else ["There are none."]


def page(
    pipeline: str,
    method: Method,
    metrics: dict[str, Any],
    examples: Examples,
    predictions: pd.DataFrame,
    history: pd.DataFrame,
) -> str:
    check_lineage(examples, predictions, history, metrics=metrics)
    metrics = with_size(metrics)
    illustrated, tested = illustrated_protocol(metrics)
    model = method.settings(**metrics["parameters"]["train"]["model"])
    details = metrics["published_details"]
    sections: list[Section] = [
        ("", [*introduction(pipeline, metrics), *announce(metrics, _headline(metrics)), _HOW_TO_READ]),
        ("As published", [pd.DataFrame(details).fillna("–")] if details else []),
        *published_sections(metrics),
        ("The method, on this run's data", method.illustrate(examples, model) if method.illustrate else []),
        *[(title, [pd.DataFrame(table)]) for title, table in metrics["tables"].items()],
        *_variant_sections(metrics),
        *[_protocol_section(name, scores) for name, scores in metrics["protocols"].items()],
        ("Learning curves", [figures.learning_curves(history)]),
        (f"The most confident errors on {tested}", _confident_errors(examples, predictions, illustrated)),
        *provenance_sections(metrics),
    ]
    return study_page(metrics["title"], sections, stamps(metrics))
