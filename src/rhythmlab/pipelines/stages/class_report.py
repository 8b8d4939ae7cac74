"""The report stage's nodes for papers that classify."""

from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.databases.sizes import SMOKE
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.pipelines.stages.lineage import check_lineage
from rhythmlab.pipelines.stages.report import ReportSettings, announce, illustrated_protocol, paper_metrics
from rhythmlab.pipelines.stages.split import unscored_notes
from rhythmlab.pipelines.stages.train import MAIN
from rhythmlab.reporting import figures
from rhythmlab.reporting.study import Section, percent, provenance_sections, stamps, study_page, with_size
from rhythmlab.types import Examples


def _abnormal_against_normal(rows: pd.DataFrame, normal: str, scores: dict[str, Any]) -> dict[str, Any]:
    sides = {column: np.where(rows[column] == normal, "normal", "abnormal") for column in ("label", "predicted")}
    joined, normal_share = score_classes(rows.assign(**sides)), float((rows["label"] == normal).mean())
    return {
        **dict.fromkeys(("accuracy", "normal_or_not_accuracy"), joined["accuracy"]),
        "accuracy_interval": joined["accuracy_interval"],
        "accuracy_of_all_classes": scores["accuracy"],
        "abnormal": joined["classes"].get("abnormal"),
        "trivial": scores["trivial"] | {"accuracy": max(normal_share, 1 - normal_share)},
    }


def _like_for_like(predictions: pd.DataFrame, twin: str | None) -> dict[str, Any] | None:
    """Accuracy on the classes that both protocols test, with the same weight for each."""
    main = predictions[predictions["variant"] == MAIN]
    pair = {name: main[main["protocol"] == name] for name in (twin, "patient")}
    classes = sorted(set.intersection(*(set(rows["label"]) for rows in pair.values())))
    if not classes:
        return None
    recalls = [(rows["label"] == rows["predicted"]).groupby(rows["label"]).mean()[classes] for rows in pair.values()]
    return {"classes": classes, "by_example": float(recalls[0].mean()), "by_patient": float(recalls[1].mean())}


def _by_database(examples: Examples, rows: pd.DataFrame) -> list[dict[str, Any]]:
    """What each database's share of each class was taken for."""
    database = examples.table["database"].to_numpy()[rows["example"]]
    counts = pd.crosstab([database, rows["label"].to_numpy()], rows["predicted"].to_numpy())
    return counts.rename_axis(["database", "class"]).reset_index().to_dict("records")


def _scores(rows: pd.DataFrame, settings: ReportSettings) -> dict[str, Any]:
    scores = score_classes(rows, settings.f1_classes)
    # With one true class, the label ranking average precision is the mean reciprocal rank.
    scores["ranking"] = float((1 / rows["rank"]).mean())
    commonest = score_classes(rows.assign(predicted=rows["label"].mode()[0]), settings.f1_classes)
    scores["trivial"] = {key: commonest[key] for key in ("accuracy", "f1")}
    if normal := settings.normal_class:
        scores |= _abnormal_against_normal(rows, normal, scores)
    if rows["fold"].nunique() > 1:
        scores["fold_f1"] = [score_classes(fold, settings.f1_classes)["f1"] for _, fold in rows.groupby("fold")]
    return scores


def _training_counts(plan: pd.DataFrame, protocol: str) -> dict[str, int]:
    rows = plan[(plan["protocol"] == protocol) & (plan["fold"] == 0) & (plan["role"] == "train")]
    return rows["label"].value_counts().to_dict()


def score(
    examples: Examples,
    splits: pd.DataFrame,
    balanced: pd.DataFrame,
    predictions: pd.DataFrame,
    settings: ReportSettings,
) -> dict[str, Any]:
    check_lineage(examples, splits, balanced, predictions)
    protocols = {}
    for protocol, rows in predictions.groupby("protocol", sort=False):
        variants = {name: _scores(own, settings) for name, own in rows.groupby("variant", sort=False)}
        protocols[protocol] = {
            **variants.pop(MAIN),
            "before_balancing": _training_counts(splits, protocol),
            "after_balancing": _training_counts(balanced, protocol),
            "by_database": _by_database(examples, rows[rows["variant"] == MAIN]),
            "variants": variants,
        }
    metrics = paper_metrics(protocols, examples.facts, predictions, settings)
    metrics["like_for_like"] = _like_for_like(predictions, settings.twin_of_patient)
    metrics["notes"] += unscored_notes(splits)
    plain_tables = examples.facts.get("tables_without_published") if metrics["size"] == SMOKE else None
    return metrics | {"tables": plain_tables or examples.facts["tables"]}


def _summary_row(scores: dict[str, Any], **names: str) -> dict[str, Any]:
    figures_ = {name: percent(scores[name.lower()], scores[f"{name.lower()}_interval"]) for name in ("F1", "accuracy")}
    return {
        **names,
        **figures_,
        **{
            f"{key}, abnormal": percent(scores["abnormal"][key])
            for key in ("precision", "recall")
            if scores.get("abnormal")
        },
        "always the commonest: F1; accuracy": "; ".join(
            percent(scores.get("trivial", {}).get(key)) for key in ("f1", "accuracy")
        ),
        "ranking": percent(scores["ranking"]),
        "tested": scores["examples"],
        "patients": scores["patients"],
    }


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
    wrong = predictions.query("protocol == @protocol and variant == @MAIN and label != predicted")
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


def page(metrics: dict[str, Any], examples: Examples, predictions: pd.DataFrame, history: pd.DataFrame) -> str:
    check_lineage(examples, predictions, history, metrics=metrics)
    metrics = with_size(metrics)
    protocols, (illustrated, tested) = metrics["protocols"], illustrated_protocol(metrics)
    rows = [_summary_row(scores, protocol=name) for name, scores in protocols.items()]
    if metrics["published"] is not None:
        rows.append({"protocol": "published", metrics["measure"].replace("f1", "F1"): percent(metrics["published"])})
    variants = [
        _summary_row(scores, variant=variant, protocol=name)
        for name in protocols
        for variant, scores in protocols[name]["variants"].items()
    ]
    intervals = (
        "F1 is the mean over classes. In brackets: 95 % intervals by bootstrap over patients. "
        "Ranking is the mean of 1 / the true class's rank."
    )
    sections: list[Section] = [
        ("", [*announce(metrics, pd.DataFrame(rows, dtype=object).fillna("–")), intervals]),
        (
            "As published",
            [pd.DataFrame(metrics["published_details"]).fillna("–")] if metrics["published_details"] else [],
        ),
        *[(title, [pd.DataFrame(table)]) for title, table in metrics["tables"].items()],
        ("Variants", [pd.DataFrame(variants).sort_values("variant", kind="stable")] if variants else []),
        *[_protocol_section(name, scores) for name, scores in protocols.items()],
        ("Learning curves", [figures.learning_curves(history)]),
        (f"The most confident errors on {tested}", _confident_errors(examples, predictions, illustrated)),
        *provenance_sections(metrics),
    ]
    return study_page(metrics["title"], sections, stamps(metrics))
