"""Apply: a paper's saved model on a folder of recordings, prepared as its training data was."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from kedro.pipeline import Node, Pipeline
from pydantic import PositiveFloat

from rhythmlab.batch.inputs import find_inputs
from rhythmlab.databases.sizes import SMOKE
from rhythmlab.databases.sources import Job, RawFolders, Workers, cohort_of
from rhythmlab.datasets.models import Description, Models
from rhythmlab.dsp.resampling import resample
from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.stages import preprocess as preprocessing
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.recordings import unlabelled_record
from rhythmlab.pipelines.stages.train import MAIN
from rhythmlab.types import Cohort, Record

logger = logging.getLogger(__name__)

Outputs = tuple[pd.DataFrame, pd.DataFrame]
"""What the model found, and the files and stretches that it was not shown."""
NO_SIGNAL = "no signal: samples are missing or flat"
_COLUMNS = ["file", "start_s", "end_s", "class", "probability", "lead"]
_SKIPPED_COLUMNS = ["file", "start_s", "end_s", "cause"]


class ApplySettings(Settings):
    folder: str = "recordings"
    lead: str | None = None
    fs_hz: PositiveFloat | None = None
    model: str | None = None
    trusted_types: list[str] = []  # noqa: RUF012


def chosen(paper: str, models: Models, settings: ApplySettings) -> tuple[str, Description]:
    """By default the main model with the most classes, and of two such the one that was tested on unseen patients."""
    described = getattr(models, "descriptions", {})
    if not described:
        raise RhythmlabError(
            f"{paper}.models holds no model with its classes and preprocessing settings, which the first release "
            f"did not save. Train it again: kedro run --pipeline={paper} --from-nodes={paper}.train"
        )
    if settings.model is not None and settings.model not in described:
        raise RhythmlabError(
            f"{paper}.models has no model {settings.model!r}. Set apply.model to one of: {', '.join(described)}."
        )

    def merit(name: str) -> tuple[bool, int, bool]:
        protocol, _, variant = name.partition(" ")
        return variant in (MAIN, ""), len(described[name].classes), protocol == "patient"

    name = settings.model or max(described, key=merit)
    return name, described[name]


def ingest(paper: str, folders: RawFolders, models: Models, settings: ApplySettings, workers: Workers) -> Cohort:
    _, description = chosen(paper, models, settings)
    folder = folders.local / settings.folder
    found = find_inputs([folder] if folder.is_dir() else [])
    if found.passed_over:
        logger.warning("%s", found.passed_over_warning())
    files = [file for file in found.inputs if file != folder]
    if not files:
        raise RhythmlabError(
            f"{folder}: no recordings there. Put ECG files in a folder of this name, or set apply.folder."
        )
    # A model of your own data has learnt from the lead that you named.
    lead = settings.lead or description.parameters.get("ingest", {}).get("lead")
    names = [os.fsencode(file.relative_to(folder).as_posix()).decode(errors="replace") for file in files]
    jobs: list[Job] = [
        (name, partial(unlabelled_record, file, name, lead, settings.fs_hz)) for file, name in zip(files, names)
    ]
    return cohort_of("recordings", "real", "local", jobs, workers, own_files=True)


def at_one_of(record: Record, rates_hz: Sequence[float]) -> Record:
    if record.fs_hz in rates_hz:
        return record
    return replace(
        record, fs_hz=max(rates_hz), signals_mv=resample(record.signals_mv[0], record.fs_hz, max(rates_hz))[None]
    )


def preprocess(paper: str, cohort: Cohort, models: Models, settings: ApplySettings, workers: Workers) -> Cohort:
    """The paper's own node, with the settings that the model was trained with and not those of today's ``conf/``."""
    _, description = chosen(paper, models, settings)
    # The lead has been chosen already, and need not have the name that it has in the paper's database.
    trained_with = preprocessing.PreprocessSettings(**description.parameters["preprocess"] | {"leads": "first"})
    if not trained_with.resample_hz:
        # Filters that count in samples mean the same only at the rate of the paper's database.
        as_read = cohort
        cohort = replace(
            cohort, produce=lambda: (at_one_of(each, description.preprocessed_rates_hz) for each in as_read)
        )
    return preprocessing.preprocess(trained_with, workers, cohort)


class Findings:
    """Gathers the two tables."""

    def __init__(self, cohort: Cohort) -> None:
        self.found: list[tuple[Any, ...]] = []
        self.skipped = [(each["record"], np.nan, np.nan, each["cause"]) for each in cohort.databases[0]["skipped"]]
        self.n_applied = 0

    def add(self, file: str, start_s: float, end_s: float, name: str, probability: float, lead: str) -> None:
        self.found.append((file, round(start_s, 3), round(end_s, 3), name, round(float(probability), 4), lead))

    def skip_stretches(self, record: Record, spans_s: Iterable[Sequence[float]]) -> None:
        self.skipped += [(record.name, round(start_s, 3), round(end_s, 3), NO_SIGNAL) for start_s, end_s in spans_s]

    def refuse(self, record: Record, cause: str) -> None:
        logger.warning("Skipped %s: %s", record.name, cause)
        self.skipped.append((record.name, np.nan, np.nan, cause))

    def long_enough(self, records: Iterable[Record], shortest_s: Callable[[Record], float]) -> Iterator[Record]:
        for record in records:
            if record.signals_mv.shape[1] >= round(shortest_s(record) * record.fs_hz):
                self.n_applied += 1
                yield record
            else:
                needs = f"it lasts {record.duration_s:.1f} s, and the model needs {shortest_s(record):.1f} s"
                self.refuse(record, f"{needs}. Export a longer stretch.")

    def tables(self, name: str, models: Models) -> Outputs:
        if not self.n_applied:
            file, _, _, cause = self.skipped[-1]
            raise RhythmlabError(f"every recording was refused, as listed above. The last is {file}: {cause}")
        description = models.descriptions[name]
        stamps = ["SMOKE"] * (models.size == SMOKE) + ["SIMULATED"] * (description.source == "simulated")
        if stamps:
            logger.warning("%s: this model only tests the plumbing, and its answers mean nothing.", ", ".join(stamps))
        found = pd.DataFrame(self.found, columns=_COLUMNS).assign(model=" ".join([name, *stamps]))
        skipped = pd.DataFrame(self.skipped, columns=_SKIPPED_COLUMNS)
        logger.info(
            "%r, which knows %s, gave %d rows for %d recordings. Refused: %d files. Without signal: %d stretches.",
            *(name, ", ".join(description.classes), len(found), self.n_applied),
            *(skipped["start_s"].isna().sum(), skipped["start_s"].notna().sum()),
        )
        return found, skipped


def apply_stages(paper: str, predict: Callable[..., Outputs], *more_inputs: str) -> Pipeline:
    """``predict`` takes the preprocessed cohort, the models and the ``apply`` settings, then any further inputs."""
    own, shared = f"{paper}_apply", [f"{paper}.models", "params:apply"]
    records, preprocessed = f"{own}.records", f"{own}.preprocessed"

    def step(name: str, function: Callable[..., Any], inputs: list[str], outputs: str | list[str]) -> Node:
        return Node(function, inputs, outputs, name=name, namespace=own, tags=name)

    nodes = [
        step("ingest", Bound(ingest, paper), ["raw_databases", *shared, "params:workers"], records),
        step("preprocess", Bound(preprocess, paper), [records, *shared, "params:workers"], preprocessed),
        step("predict", predict, [preprocessed, *shared, *more_inputs], [f"{paper}.applied", f"{paper}.skipped"]),
    ]
    return Pipeline(nodes)
