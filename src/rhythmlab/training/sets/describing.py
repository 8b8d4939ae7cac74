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
from rhythmlab.dsp.conditioning import WORKING_HZ, passband, without_baseline
from rhythmlab.dsp.resampling import resample
from rhythmlab.models.export import digest
from rhythmlab.models.network import Network
from rhythmlab.parallel import spread
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.steps.values.episodes import rr_intervals_s
from rhythmlab.steps.values.leads import Leads
from rhythmlab.training.exporting import weights_of
from rhythmlab.training.patients import LEARNING, is_sampled, lead_alone, recording_of, records_of
from rhythmlab.training.sets.beat_labels import beat_labels
from rhythmlab.training.sets.recorded_noise import recorded_noise
from rhythmlab.training.sets.resting_types import resting_types
from rhythmlab.training.sets.waveforms import drift
from rhythmlab.training.sets.window_verdicts import window_verdicts
from rhythmlab.types import QRS, Array, Beats, Cohort, Examples, Record

_SECONDS_PER_JOB = 6000
_NOISY_RESTING_SHARE, _STRIP_S = 0.3, 10
_CONDUCTION = {"N": "NORM", "L": "CLBBB", "R": "CRBBB"}
_AS_STRIP_SHARE = 0.5
_NEARLY_ALL_SHARE = 0.9


class Describing(Settings):
    plain_resting_share: Fraction
    jobs: PositiveInt


@dataclass(frozen=True)
class _Describer:
    delineator: bytes
    noise: list[Array]
    plain_share: float

    def _with_noise(self, record: Record, rng: np.random.Generator) -> Record:
        """Each lead gets real noise that comes and goes."""
        leads = []
        for lead in _at_working_rate(record):
            source = self.noise[rng.integers(len(self.noise))]
            noise = np.take(source, rng.integers(len(source)) + np.arange(len(lead)), mode="wrap")
            height = np.percentile(np.abs(without_baseline(lead)), 99)
            leads.append(lead + height * noise * np.exp(drift(len(lead), 6, rng) - 1.9).clip(0, 0.8))
        return replace(record, fs_hz=WORKING_HZ, signals_mv=np.stack(leads).astype(np.float32))

    def _variants(self, record: Record, network: Network) -> Iterator[tuple[str, Record, Survey]]:
        """As recorded, and as users may bring it: one lead alone, noisier, or as short as a paper strip."""
        rng = np.random.default_rng(zlib.crc32(record.name.encode()))
        whole = _survey(record, network)
        labels = labels_of(record.database)
        if labels == "statements":
            record = replace(record, beats=_model_labelled_beats(record, whole))
        yield "whole", record, whole
        variants = {}
        if labels == "verdict":
            if record.labels["revised"] in "NA" and rng.random() < _AS_STRIP_SHARE:
                variants["strip"] = replace(record, signals_mv=record.signals_mv[:, -round(_STRIP_S * record.fs_hz) :])
        elif labels == "statements":
            name = rng.choice(["ii", rng.choice(RESTING_LEADS)])
            lead = lead_alone(record, [each.lower() for each in record.leads].index(name))
            noisy = rng.random() < _NOISY_RESTING_SHARE
            variants["noisy" if noisy else "lead"] = self._with_noise(lead, rng) if noisy else lead
        else:
            variants = {f"lead {index}": lead_alone(record, index) for index in range(len(record.leads))}
            if labels == "beats":
                variants["noisy"] = self._with_noise(lead_alone(record, 0), rng)
                variants["noisy leads"] = self._with_noise(record, rng)
        for name, variant in variants.items():
            yield name, variant, _survey(variant, network)

    def __call__(self, records: list[tuple[Record, str]]) -> list[dict[str, Any]]:
        network = Network(self.delineator, resizable=True)
        return [
            {
                **{"database": record.database, "record": record.name, "role": role, "variant": variant},
                "statements": record.labels.get("statements") or _conduction_statement(record),
                "stands_for": 1.0 if is_sampled(record, 0) else 1 / self.plain_share,
                "time_s": (time_s := survey.beats["time_s"].copy()),
                "rr_s": rr_intervals_s(time_s, survey.unreadable_s),
                "beat_features": survey.beat_features,
                "beat_labels": beat_labels(record, time_s, survey.beat_features),
                "windows_s": survey.windows_s,
                "features": survey.window_features,
                "verdicts": window_verdicts(record, survey.windows_s),
                "usual_beats": survey.usual_beats,
            }
            for source, role in records
            for variant, record, survey in self._variants(source, network)
        ]


def _survey(record: Record, network: Network) -> Survey:
    return survey_leads(Leads.of(recording_of(record), screened=False), network)


def _conduction_statement(record: Record) -> str:
    """In PTB-XL's words, where nearly all of a Holter's conducted beats are of one kind."""
    conducted = record.beats.symbol[np.isin(record.beats.symbol, [*_CONDUCTION, "/"])]
    if "PREX" in record.episodes.rhythm or not len(conducted):
        return ""
    return next((code for symbol, code in _CONDUCTION.items() if (conducted == symbol).mean() > _NEARLY_ALL_SHARE), "")


def _at_working_rate(record: Record) -> list[Array]:
    return [resample(lead, record.fs_hz, WORKING_HZ, passband(record.fs_hz)) for lead in record.signals_mv]


def _model_labelled_beats(record: Record, survey: Survey) -> Beats:
    qrs = survey.waves[survey.waves["kind"] == QRS]
    middles = ((qrs["peak_s"] + (qrs["after_s"] - qrs["before_s"]) / 2) * WORKING_HZ).round().astype(int)
    leads = np.stack([without_baseline(lead) for lead in _at_working_rate(record)])
    leads = leads[[name.lower() in RESTING_LEADS for name in record.leads]]
    return Beats(qrs["peak_s"], resting_types(leads, middles, statements_of(record)))


def describe_windows(
    patients: pd.DataFrame, delineator: dict[str, Any], nstdb: Cohort, settings: Describing, *cohorts: Cohort
) -> Examples:
    """One example per variant of a record, with arrays per beat and per window."""
    recorded = recorded_noise(nstdb, "train", WORKING_HZ)
    noise = [(centred := without_baseline(lead)) / centred.std() for lead in (*recorded["em"], *recorded["ma"])]
    describer = _Describer(weights_of("delineator", delineator), noise, settings.plain_resting_share)
    records = (each for each in records_of(patients, LEARNING, *cohorts) if is_sampled(each[0], describer.plain_share))

    def jobs() -> Iterator[list[tuple[Record, str]]]:
        for first in records:
            yield [first, *islice(records, int(_SECONDS_PER_JOB / first[0].duration_s / len(first[0].leads)))]

    described = (row for rows in spread(describer, jobs(), settings.jobs) for row in rows)
    return Examples.collect(described, {"delineator": digest(describer.delineator)})
