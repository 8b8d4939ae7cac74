"""Runs the delineator over the training records, for the networks that build on its findings."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.databases.known.ptbxl import RESTING_LEADS, statements_of
from rhythmlab.databases.public import labels_of
from rhythmlab.dsp.conditioning import WORKING_HZ, without_baseline
from rhythmlab.models.network import Network, digest
from rhythmlab.parallel import spread
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.steps.detect.conduction import EVERY_BLOCKS
from rhythmlab.steps.detect.delineation import Delineators
from rhythmlab.steps.detect.shapes import OUTLINE_ATRIAL
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.steps.values.episodes import rr_intervals_s
from rhythmlab.steps.values.leads import Leads
from rhythmlab.training.exporting import weights_of
from rhythmlab.training.patients import LEARNING, is_sampled, recording_of, records_of
from rhythmlab.training.sets.beat_labels import beat_labels
from rhythmlab.training.sets.disorder_labels import disorder_labels
from rhythmlab.training.sets.emergencies import Emergencies
from rhythmlab.training.sets.recorded_noise import noise_bank, recorded_noise
from rhythmlab.training.sets.resting_types import resting_types
from rhythmlab.training.sets.second_labels import second_labels
from rhythmlab.training.sets.variants import SCOUTED, Variants, at_working_rate, vf_episodes
from rhythmlab.training.sets.window_verdicts import window_verdicts
from rhythmlab.types import QRS, Beats, Cohort, Examples, Record

_SECONDS_PER_JOB = 12_000


class Describing(Settings):
    plain_resting_share: Fraction
    jobs: PositiveInt


def _survey(record: Record, networks: Delineators) -> Survey:
    return survey_leads(Leads.of(recording_of(record), screened=False), networks)


def _model_labelled_beats(record: Record, survey: Survey) -> Beats:
    qrs = survey.waves[survey.waves["kind"] == QRS]
    middles = ((qrs["peak_s"] + (qrs["after_s"] - qrs["before_s"]) / 2) * WORKING_HZ).round().astype(int)
    leads = np.stack([without_baseline(lead) for lead in at_working_rate(record).signals_mv])
    leads = leads[[name.lower() in RESTING_LEADS for name in record.leads]]
    return Beats(qrs["peak_s"], resting_types(leads, middles, statements_of(record)))


def _arrays(record: Record, survey: Survey) -> dict[str, Any]:
    """Per beat, per second, per window and per minute: what a network is shown, and what it should answer."""
    time_s, features = survey.beats["time_s"], survey.beat_features[:]
    return {
        "time_s": time_s,
        "rr_s": rr_intervals_s(time_s, survey.unreadable_s),
        "beat_features": features,
        # A row per beat and lead, as stored examples must be alike in all but their length.
        "outlines": survey.outlines[:].reshape(-1, OUTLINE_ATRIAL.stop),
        "beat_labels": beat_labels(record, time_s, features),
        "second_features": survey.second_features[:],
        "second_labels": second_labels(record, (np.arange(len(survey.blocks)) + 0.5) * survey.block_s, time_s),
        "windows_s": survey.windows_s,
        "features": survey.window_features[:],
        "verdicts": window_verdicts(record, survey.windows_s),
        "usual_beats": survey.usual_beats[:],
        "disorders": disorder_labels(record, np.arange(len(survey.usual_beats)) * EVERY_BLOCKS * survey.block_s),
    }


@dataclass(frozen=True)
class _Describer:
    delineator: bytes
    scout: bytes
    variants: Variants
    plain_share: float

    def _rows(self, record: Record, role: str, networks: Delineators) -> Iterator[dict[str, Any]]:
        rng, large = np.random.default_rng(zlib.crc32(record.name.encode())), replace(networks, scout=None)
        whole = _survey(record, large)
        if labels_of(record.database) == "statements":
            record = replace(record, beats=_model_labelled_beats(record, whole))
        about = {"database": record.database, "record": record.name, "patient": record.patient, "role": role}
        about["statements"] = record.labels.get("statements", "")
        stands_for = 1.0 if is_sampled(record, 0) else 1 / self.plain_share
        yield about | {"variant": "whole", "stands_for": stands_for} | _arrays(record, whole)
        for name, variant in self.variants(record, whole.waves, rng):
            survey = _survey(variant, networks if name == SCOUTED else large)
            yield (
                about
                | {"variant": name, "stands_for": stands_for if variant.database else 1}
                | _arrays(variant, survey)
            )

    def __call__(self, records: list[tuple[Record, str]]) -> list[dict[str, Any]]:
        networks = Delineators(Network(self.delineator, resizable=True), Network(self.scout, resizable=True))
        return [row for record, role in records for row in self._rows(record, role, networks)]


def _variants(patients: pd.DataFrame, nstdb: Cohort, cohorts: tuple[Cohort, ...]) -> Variants:
    """Their noise and their VF are from the training side alone."""
    recorded = recorded_noise(nstdb, "train", WORKING_HZ)
    noise = [(centred := without_baseline(lead)) / centred.std() for lead in (*recorded["em"], *recorded["ma"])]
    with_vf = [each for each in cohorts if labels_of(each.databases[0]["name"]) in ("rhythms", "fibrillation")]
    vf = [episode for record, _ in records_of(patients, ("train",), *with_vf) for episode in vf_episodes(record)]
    return Variants(Emergencies(noise_bank(nstdb, "train", WORKING_HZ, seed=0), vf), noise)


def describe_windows(
    patients: pd.DataFrame, delineator: dict[str, Any], nstdb: Cohort, settings: Describing, *cohorts: Cohort
) -> Examples:
    """One example per variant of a record."""
    weights = weights_of("delineator", delineator), weights_of("scout", delineator)
    describer = _Describer(*weights, _variants(patients, nstdb, cohorts), settings.plain_resting_share)
    records = (each for each in records_of(patients, LEARNING, *cohorts) if is_sampled(each[0], describer.plain_share))

    def jobs() -> Iterator[list[tuple[Record, str]]]:
        for first in records:
            yield [first, *islice(records, int(_SECONDS_PER_JOB / first[0].duration_s / len(first[0].leads)))]

    described = (row for rows in spread(describer, jobs(), settings.jobs) for row in rows)
    return Examples.collect(described, {"delineator": digest(describer.delineator)})
