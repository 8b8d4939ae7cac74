"""Preprocess: choose leads and clean them. Each step is off unless its parameter is set."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Annotated, Any, Literal

import numpy as np
import pywt
from kedro.pipeline import Node, Pipeline
from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt

from rhythmlab.databases.excerpts import UNREAD, is_read
from rhythmlab.databases.public import DatabaseName
from rhythmlab.databases.sources import Workers
from rhythmlab.dsp import filters, pan_tompkins, wavelets
from rhythmlab.dsp.resampling import resample
from rhythmlab.parallel import progress, spread
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.types import Cohort, Record, Signal, weakest_source

DiscreteWavelet = Annotated[str, AfterValidator(lambda name: pywt.Wavelet(name).name)]
AS_RECORDED = "as recorded"
_STANDARD_LEADS = {"i", "ii", "iii", "avr", "avl", "avf", "mlii", *(f"v{number}" for number in range(1, 7))}


class BandPass(Settings):
    low_hz: PositiveFloat
    high_hz: PositiveFloat
    order: Annotated[int, Field(gt=0, multiple_of=2)]


class Denoising(Settings):
    wavelet: DiscreteWavelet
    levels: PositiveInt
    mad_to_sigma: PositiveFloat


class BeatSearch(Settings):
    long_rr: PositiveFloat
    inversion_ratio: PositiveFloat
    inversion_needs_t: bool = False
    """A record is flipped only if its T waves point down too."""
    align: bool = False
    """All beats of a record are marked on the same deflection."""


class PreprocessSettings(Settings):
    leads: Literal["first", "all"] | list[str] = "all"
    """A record that has none of the named leads is left out."""
    resample_hz: PositiveFloat | None = None
    band_pass: BandPass | None = None
    denoise: Denoising | None = None
    scale: Literal["peak", "min_max"] | None = None
    beats: BeatSearch | None = None
    optional_databases: list[DatabaseName] = []  # noqa: RUF012
    """Left out when missing, so that they do not turn a real run into a simulated one."""
    keep_recorded: bool = False
    """Adds a last lead, ``as recorded``: the first one before it was cleaned, for a figure."""


def _clean(signal: Signal, fs_hz: float, settings: PreprocessSettings) -> Signal:
    if settings.band_pass:
        signal = filters.fir_band_pass(signal, fs_hz, **settings.band_pass.model_dump())
    if settings.denoise:
        signal = wavelets.denoise(signal, **settings.denoise.model_dump())
    if settings.scale:
        signal = filters.scale_to_peak(signal) if settings.scale == "peak" else filters.scale_to_unit_range(signal)
    return signal


def _lead(record: Record, row: int, settings: PreprocessSettings) -> Signal:
    fs_hz = settings.resample_hz or record.fs_hz
    signal = resample(record.signals_mv[row], record.fs_hz, fs_hz)
    if UNREAD not in record.flaws.rhythm:
        return _clean(signal, fs_hz, settings)
    # The straight lines that bridge the gaps would pass for a signal without noise.
    read, cleaned = is_read(record, fs_hz, len(signal)), np.full_like(signal, np.nan)
    cleaned[read] = _clean(signal[read], fs_hz, settings)
    return cleaned


def _with_beats(record: Record, search: BeatSearch) -> Record:
    r_peaks = pan_tompkins.detect_r_peaks(record.signals_mv[0], record.fs_hz, search.long_rr)
    inverted = filters.is_upside_down(record.signals_mv[0], r_peaks, record.fs_hz, search.inversion_ratio)
    if inverted and search.inversion_needs_t:
        inverted = filters.has_inverted_t(record.signals_mv[0], r_peaks, record.fs_hz)
    signals_mv = -record.signals_mv if inverted else record.signals_mv
    if search.align:
        r_peaks = pan_tompkins.on_one_deflection(signals_mv[0], r_peaks, record.fs_hz)
    waves = {**record.waves, "detected": pan_tompkins.wave_points(signals_mv[0], r_peaks, record.fs_hz)}
    return replace(record, signals_mv=signals_mv, waves=waves, labels={**record.labels, "inverted": str(inverted)})


def preprocess_record(settings: PreprocessSettings, record: Record) -> Record | None:
    wanted = {"first": record.leads[:1], "all": record.leads}.get(str(settings.leads), settings.leads)
    rows = [i for i, lead in enumerate(record.leads) if lead.lower() in [name.lower() for name in wanted]]
    if not rows:
        return None
    fs_hz = settings.resample_hz or record.fs_hz
    leads, signals_mv = [record.leads[row] for row in rows], [_lead(record, row, settings) for row in rows]
    if settings.keep_recorded:
        leads.append(AS_RECORDED)
        signals_mv.append(resample(record.signals_mv[rows[0]], record.fs_hz, fs_hz))
    record = replace(record, leads=tuple(leads), fs_hz=fs_hz, signals_mv=np.stack(signals_mv))
    return _with_beats(record, settings.beats) if settings.beats else record


def _ingest_parameters(cohorts: Sequence[Cohort]) -> dict[str, Any]:
    """Each database may come from another run, and its own limits are those that count."""
    parameters = deepcopy(cohorts[0].parameters)
    for cohort in cohorts[1:]:
        if (joint := parameters.get("data")) and (own := cohort.parameters.get("data")):
            name = cohort.databases[0]["name"]
            need = own["databases"].get(name, {})
            if own["source"] != joint["source"]:
                need = need | {"source": need.get("source") or own["source"]}
            if need:
                joint["databases"][name] = need
            else:
                joint["databases"].pop(name, None)
    return parameters


def preprocess(settings: PreprocessSettings, workers: Workers, *cohorts: Cohort) -> Cohort:
    """Join the databases into one cohort."""
    databases = [dict(cohort.databases[0]) for cohort in cohorts]
    if weakest_source([each for each in databases if each["name"] not in settings.optional_databases]) != "simulated":
        for each in databases:
            if each["source"] == "simulated":
                each.update(source="missing", origin="left out", records=0)

    def produce() -> Iterator[Record]:
        leads_seen: set[str] = set()

        def records() -> Iterator[Record]:
            for record in chain(*(cohort for cohort, each in zip(cohorts, databases) if each["records"])):
                leads_seen.update(lead.lower() for lead in record.leads)
                yield record

        cleaned = spread(partial(preprocess_record, settings), records(), workers.jobs, workers.scheduler)
        yield from filter(None, progress(cleaned, "preprocess", sum(each["records"] for each in databases)))
        if isinstance(settings.leads, list):
            # A standard lead may be absent from the few records of a small run.
            check_names("preprocess.leads", map(str.lower, settings.leads), leads_seen | _STANDARD_LEADS, "lead")

    return Cohort(databases, produce, {**_ingest_parameters(cohorts), "preprocess": settings.model_dump()})


def preprocess_stage(*records: str) -> Pipeline:
    inputs = ["params:preprocess", "params:workers", *records]
    return Pipeline([Node(preprocess, inputs, "preprocessed", name="preprocess")], tags="preprocess")
