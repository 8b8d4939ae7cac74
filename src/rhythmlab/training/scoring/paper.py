"""Scores of the page reader, on held-out patients' signals in rendered pictures."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.analysis.api import analyze_signal
from rhythmlab.analysis.paper import ROUTES, analyze_printout, page_networks
from rhythmlab.dsp.resampling import resample
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.detectors import score_waves, waves_in
from rhythmlab.evaluation.digitizing import snr_db
from rhythmlab.formats.pictures import Picture
from rhythmlab.models.export import Models
from rhythmlab.parallel import progress
from rhythmlab.printout.leads import FS_HZ
from rhythmlab.printout.reading import Printout, read_printout
from rhythmlab.spans import thinned
from rhythmlab.training.printing.pages import (
    LAYOUTS,
    Printed,
    plain_page,
    random_page,
    shown_signals_mv,
    twelve_lead_rows,
)
from rhythmlab.types import QRS, Record, Recording, Signal, Waves

_MARKED_RHYTHMS = {"VF": ("VF", "VFIB", "VFL"), "VT": ("VT",), "AF": ("AFIB",)}
_STRIP_S, _STRIPS_A_FINDING, _PAUSE_S = 10, 12, 3.2


def _rng(*names: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


def _read(printed: Printed, models: Models) -> Printout | None:
    with suppress(RhythmlabError):
        return read_printout([Picture(printed.rgb)], page_networks(models))
    return None


def twelve_lead_pages(records: list[Record], models: Models) -> dict[str, Any]:
    """Each record as a scan and as a photo at 150 to 300 dpi, in the layouts by turns."""
    rows = []
    for number, record in enumerate(progress(records, "pages")):
        signals_mv = np.stack([resample(lead, record.fs_hz, FS_HZ) for lead in record.signals_mv])
        page = twelve_lead_rows(signals_mv, list(LAYOUTS)[number % len(LAYOUTS)])
        for kind in ("scan", "photo"):
            rng = _rng(record.name, kind)
            printout = _read(random_page(page, FS_HZ, kind, rng.uniform(150, 300), rng), models)
            read, true = printout.signals_mv() if printout else {}, shown_signals_mv(page)
            snr = np.mean([snr_db(true_mv, read.get(name), FS_HZ) for name, true_mv in true.items()])
            named = bool(
                printout and [strip.lead for strip in printout.strips] == [name for row in page for name, _ in row]
            )
            rows.append({"kind": kind, "snr_db": snr, "all_leads_named": named, "refused": printout is None})
    return {
        kind: {"pages": len(own), "median_snr_db": float(own["snr_db"].median())}
        | own.drop(columns="kind").mean().to_dict()
        for kind, own in pd.DataFrame(rows).groupby("kind")
    }


def _strip(signal_mv: Signal, fs_hz: float, worn: bool, rng: np.random.Generator) -> Printed:
    rows, dpi = [[("II", signal_mv - np.median(signal_mv))]], rng.uniform(100, 300)
    if worn:
        return random_page(rows, fs_hz, str(rng.choice(["scan", "photo"])), dpi, rng)
    return plain_page(rows, fs_hz, dpi, rng)


def _rate_error(table: pd.DataFrame, on_paper_s: Signal, record: Record) -> float:
    """Over the marked beats, and by the strip's own clock, so that a wrong scale shows."""
    marked_s = record.waves["ii"].of(QRS).peak_s
    marked = (on_paper_s > marked_s[0] - 0.15) & (on_paper_s < marked_s[-1] + 0.15)
    own_s = table["peak_s"][(table["wave"] == "QRS") & marked]
    return float(abs(np.diff(marked_s).mean() / np.diff(own_s).mean() - 1)) if len(own_s) > 1 else np.inf


def lead_ii_strips(records: list[Record], models: Models, copies: int, worn: bool) -> dict[str, Any]:
    """At 100 to 300 dpi. A refusal misses every wave."""
    pairs: dict[str, list[tuple[Record, str, Waves]]] = {route: [] for route in ROUTES}
    rate_errors = np.full(len(records) * copies, np.inf)
    for number, record in enumerate(progress(records * copies, "strips")):
        rng = _rng(record.name, number // len(records))
        printed = _strip(record.signals_mv[record.leads.index("ii")], record.fs_hz, worn, rng)
        printout = _read(printed, models)
        for route in ROUTES:
            found = record.waves["ii"][:0]
            with suppress(RhythmlabError):
                if printout:
                    table = analyze_printout(printout, models, route=route).waves
                    on_paper_s = printed.seconds(table["x_px"].to_numpy(), table["y_px"].to_numpy())
                    found = waves_in(table, on_paper_s - table["peak_s"].to_numpy())
                    if route == models.manifest["printout_route"]:
                        rate_errors[number] = _rate_error(table, on_paper_s, record)
            pairs[route].append((record, "ii", found))
    return {
        "pictures": len(rate_errors),
        "heart_rate_within_2_percent": float(np.mean(rate_errors <= 0.02)),
        "default_route": models.manifest["printout_route"],
        "routes": {route: score_waves(pairs[route]) for route in ROUTES},
    }


def _marked_strips(records: Iterable[Record]) -> Iterator[tuple[str, Signal, float]]:
    for record in records:
        pauses = np.flatnonzero(np.diff(record.beats.time_s) > _PAUSE_S)
        spans_s = {name: record.episodes.spans_s(*marks) for name, marks in _MARKED_RHYTHMS.items()}
        spans_s = {name: own[np.diff(own)[:, 0] > (_STRIP_S if name == "AF" else 4)] for name, own in spans_s.items()}
        spans_s["PAUSE"] = record.beats.time_s[pauses[:, None] + np.arange(2)]
        for finding, own in spans_s.items():
            for middle_s in thinned(own.mean(axis=1), _STRIPS_A_FINDING):
                start = max(0, round((middle_s - _STRIP_S / 2) * record.fs_hz))
                yield (
                    finding,
                    np.nan_to_num(record.signals_mv[0, start:][: round(_STRIP_S * record.fs_hz)]),
                    record.fs_hz,
                )


def arrhythmia_strips(records: Iterable[Record], models: Models, most: int | None) -> dict[str, Any]:
    """Of the strips in whose signal the marked rhythm is found: how many give it from paper too, or pass for normal."""
    rows, strips = [], list(islice(_marked_strips(records), most))
    for number, (finding, signal_mv, fs_hz) in enumerate(progress(strips, "arrhythmias")):
        if finding in analyze_signal(Recording.from_array(signal_mv, fs_hz), models).summary["findings"]:
            summary: dict[str, Any] = {"findings": [], "verdict": None}
            with suppress(RhythmlabError):
                if printout := _read(_strip(signal_mv, fs_hz, False, _rng(finding, number)), models):
                    summary = analyze_printout(printout, models).summary
            outcome = {"found": finding in summary["findings"], "normal": summary["verdict"] == "normal"}
            rows.append({"finding": finding, "strips": 1, **outcome, "refused": summary["verdict"] is None})
    return pd.DataFrame(rows).groupby("finding").sum().to_dict("index") if rows else {}
