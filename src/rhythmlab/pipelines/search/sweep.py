"""Chooses among settings on validation patients, and then scores the test patients once."""

import itertools
import logging
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, field_validator

from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import Settings, flattened
from rhythmlab.pipelines.search.origin import origin_of
from rhythmlab.pipelines.search.trials import Changes, Trials
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.reporting.study import Section, made_by, percent, provenance_sections, stamps, study_page

logger = logging.getLogger(__name__)


class SweepSettings(Settings):
    grid: dict[str, Any] = {}  # noqa: RUF012
    """Lists of values, under keys of the paper's parameters, nested or dotted. Every combination is a trial."""
    protocol: str = "patient"
    folds: Annotated[int, Field(ge=2)] = 3
    """A trial is cross-validated among the patients who are not tested."""

    @field_validator("grid")
    @classmethod
    def _lists_of_values(cls, grid: dict[str, Any]) -> dict[str, Any]:
        for key, values in (flat := flattened(grid)).items():
            if not isinstance(values, list) or not values:
                raise ValueError(f"{key} needs a list of values")
            if key.partition(".")[0] in ("report", "seed"):
                raise ValueError(f"{key} is not a setting of the method, so it cannot be swept")
        return flat


def _only(trials: Trials, protocol: str) -> Changes:
    protocols = dict(trials.settings("split"))
    check_names(
        "sweep.protocol",
        [protocol],
        [name for name in protocols if protocols[name].by == "patient"],
        "split by patient",
    )
    switches = {f"split.{name}.enabled": name == protocol for name in protocols}
    return trials.without_experiments() | switches


def _among_examples(trials: Trials, changes: Changes, patients: set[str]) -> list[str]:
    """Other settings may leave a patient without an example."""
    return sorted(patients.intersection(trials.run(changes, "examples").table["patient"]))


def _score(metrics: dict[str, Any], protocol: str) -> dict[str, Any]:
    scores, measure = metrics["protocols"][protocol], metrics["measure"]
    figures = {"score": scores[measure], "interval": scores[f"{measure}_interval"], "patients": scores["patients"]}
    return figures | {"trivial": scores["trivial"][measure]}


def sweep(trials: Trials, settings: SweepSettings, size: str) -> dict[str, Any]:
    if not settings.grid:
        raise RhythmlabError(
            'sweep.grid is empty. Give values to try: --params="sweep.grid.balance.at_least=[100,400]"'
        )
    candidates = [dict(zip(settings.grid, values)) for values in itertools.product(*settings.grid.values())]
    for candidate in candidates:
        trials.parameters(candidate)
    common, key = _only(trials, settings.protocol), f"split.{settings.protocol}"
    # The test patients are drawn once, before any setting changes, so that no trial sees one.
    splits = trials.run(common | {f"{key}.folds": None}, "splits")
    tested = set(splits.loc[splits["role"] == "test", "patient"])

    results = []
    for number, candidate in enumerate(candidates, 1):
        logger.info("Trial %d of %d: %s", number, len(candidates), candidate)
        left_out = {
            *_among_examples(trials, candidate, tested),
            *getattr(trials.settings("split"), settings.protocol).without_patients,
        }
        validation = {"folds": settings.folds, "test_patients": None, "without_patients": sorted(left_out)}
        metrics = trials.run(candidate | common | {key: validation})
        results.append({"values": candidate, **_score(metrics, settings.protocol)})

    best = max(results, key=lambda result: result["score"])["values"]
    final = trials.run(best | common | {key: {"folds": None, "test_patients": _among_examples(trials, best, tested)}})
    outcome = {"trials": results, "chosen": best, "test": _score(final, settings.protocol)}
    return {**origin_of(final, size), "protocol": settings.protocol, **outcome}


def page(paper: str, result: dict[str, Any]) -> str:
    def cells(own: dict[str, Any]) -> dict[str, Any]:
        score = percent(own["score"], own["interval"])
        return {
            result["measure"].replace("f1", "F1"): score,
            "baseline": percent(own["trivial"]),
            "patients": own["patients"],
        }

    def values(own: dict[str, Any]) -> dict[str, str]:
        return {key: str(value) for key, value in own.items()}

    test = pd.DataFrame([values(result["chosen"]) | cells(result["test"])])
    tried = pd.DataFrame(values(each["values"]) | cells(each) for each in result["trials"])
    shown = (tried.to_string(index=False), test.to_string(index=False), "\n".join(stamps(result)))
    logger.info("On validation patients\n\n%s\n\nThe best of them, on the test patients\n\n%s\n\n%s", *shown)
    sections: list[Section] = [
        ("", [made_by(f"{paper}_sweep")]),
        ("The chosen setting, on the test patients", [test, "No trial saw these patients. They were scored once."]),
        ("Each trial, on validation patients", [tried, "The best of these scores is optimistic, as it was chosen."]),
        *provenance_sections(result),
    ]
    return study_page(f"{result['title']}: a sweep", sections, stamps(result))
