"""The scores of a paper that classifies."""

from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.databases.sizes import SMOKE
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.pipelines.stages.lineage import ANY_PIPELINE, check_lineage
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.pipelines.stages.report import ReportSettings, paper_metrics
from rhythmlab.pipelines.stages.segment import known_values
from rhythmlab.pipelines.stages.split import unscored_notes
from rhythmlab.pipelines.stages.train import MAIN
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


def _against_rest(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    sides = {column: np.where(rows[column] == name, "it", "rest") for column in ("label", "predicted")}
    joined = score_classes(rows.assign(**sides))
    own = joined["classes"].get("it", {})
    return {"class": name, **{key: joined[key] for key in ("accuracy", "accuracy_interval")}, **own}


def _check_classes(examples: Examples, splits: pd.DataFrame, settings: ReportSettings) -> None:
    then = f" The training is saved, so go on with --from-nodes={ANY_PIPELINE}.score"
    present = set(splits["label"])
    for key in ("normal_class", "class_against_rest"):
        check_names(f"report.{key}", filter(None, [getattr(settings, key)]), present, "class", then)
    check_names(
        "report.f1_classes", settings.f1_classes or (), present | known_values(examples, "label"), "class", then
    )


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
    if settings.class_against_rest:
        scores["against_rest"] = _against_rest(rows, settings.class_against_rest)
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
    _check_classes(examples, splits, settings)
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
    metrics["twin_of_patient"] = settings.twin_of_patient
    metrics["notes"] += unscored_notes(splits)
    plain_tables = examples.facts.get("tables_without_published") if metrics["size"] == SMOKE else None
    return metrics | {"tables": plain_tables or examples.facts["tables"]}
