"""The node that scores an export, through the same code that users run."""

import zlib
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.analysis.engine import analyse_recording
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.paper import ROUTES, analyse_pixels
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.spans import inside
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.evaluation.detectors import score_detector, score_waves, waves_in
from rhythmlab.evaluation.events import summarise_events
from rhythmlab.formats.pictures import Picture
from rhythmlab.parallel import progress
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.release.rhythm import CINC_VERDICTS
from rhythmlab.pipelines.stages.report import provenance
from rhythmlab.printout.printing import Style, print_page
from rhythmlab.types import QRS, Cohort, Record, Recording, Signal, Waves


class EvaluationSettings(Settings):
    role: Literal["validation", "test"]
    printed_copies: PositiveInt


def _af_seconds(record: Record, analysis: Analysis) -> dict[str, Any]:
    """Flutter is neither asked for nor counted against."""
    time_s = np.arange(0.5, record.duration_s)
    time_s = time_s[~inside(time_s, record.episodes.spans_s("AFL"))]
    true, found = inside(time_s, record.episodes.spans_s("AFIB")), inside(time_s, analysis.spans_s("AF"))
    counts = {"tp": (true & found).sum(), "fp": (found & ~true).sum(), "fn": (true & ~found).sum()}
    return {
        "record": record.name,
        "patient": record.patient,
        **{name: int(count) for name, count in counts.items()},
    }


def _printouts(records: list[Record], models: Models, copies: int) -> dict[str, Any]:
    """Lead II at 100 to 300 dpi, turned by up to 5°, with shadow and JPEG loss. A refusal misses every wave."""
    pairs: dict[str, list[tuple[Record, str, Waves]]] = {route: [] for route in ROUTES}
    rate_errors: list[float] = []
    for record in progress(records * copies, "printouts"):
        rng = np.random.default_rng([zlib.crc32(record.name.encode()), len(rate_errors) // len(records)])
        signal_mv = record.signals_mv[record.leads.index("ii")]
        printed = print_page([[("II", signal_mv - np.median(signal_mv))]], record.fs_hz, Style.random(rng), rng)
        error = np.inf
        for route in ROUTES:
            try:
                analysis = analyse_pixels(Picture(printed.rgb, 1, 1), models, route=route)
            except RhythmlabError:
                pairs[route].append((record, "ii", record.waves["ii"][:0]))
                continue
            table = analysis.waves
            on_paper_s = printed.seconds(table["x_px"].to_numpy(), table["y_px"].to_numpy())
            pairs[route].append((record, "ii", waves_in(table, on_paper_s - table["peak_s"].to_numpy())))
            marked_s = record.waves["ii"].of(QRS).peak_s
            # Over the marked beats, and by the strip's own clock, so that a wrong scale shows.
            own_s = table["peak_s"][
                (table["wave"] == "QRS") & (on_paper_s > marked_s[0] - 0.15) & (on_paper_s < marked_s[-1] + 0.15)
            ]
            if route == models.manifest["printout_route"] and len(own_s) > 1:
                error = abs(np.diff(marked_s).mean() / np.diff(own_s).mean() - 1)
        rate_errors.append(error)
    rates = {
        "pictures": len(rate_errors),
        "heart_rate_within_2_percent": float(np.mean(np.array(rate_errors) <= 0.02)),
    }
    return {
        **rates,
        "default_route": models.manifest["printout_route"],
        "routes": {route: score_waves(pairs[route]) for route in ROUTES},
    }


def evaluate(
    export: dict[str, bytes], patients: pd.DataFrame, settings: EvaluationSettings, *cohorts: Cohort
) -> dict[str, Any]:
    models = Models(export)
    chosen = patients[patients["role"] == settings.role]
    by_name = {cohort.databases[0]["name"]: cohort for cohort in cohorts}

    def held_out(*databases: str) -> Iterator[Record]:
        wanted = set(chosen["patient"])
        records = (record for name in databases for record in by_name[name] if record.patient in wanted)
        yield from progress(records, "scoring", int(chosen["database"].isin(databases).sum()))

    def analyse(signal_mv: Signal, fs_hz: float) -> Analysis:
        return analyse_recording(Recording.from_array(signal_mv, fs_hz), models)

    verdicts = pd.DataFrame(
        (
            record.patient,
            CINC_VERDICTS[record.labels["revised"]],
            analyse(record.signals_mv[0], record.fs_hz).summary["verdict"],
        )
        for record in held_out("cinc2017")
    ).set_axis(["patient", "label", "predicted"], axis=1)
    af_time = [
        _af_seconds(record, analyse(record.signals_mv[0], record.fs_hz)) for record in held_out("mitdb", "cpsc2021")
    ]
    scores = score_detector(
        lambda *lead: waves_in(analyse(*lead).waves), held_out("ludb", "qtdb", "mitdb", "cpsc2021")
    ) | {
        "cinc2017_verdict": score_classes(verdicts, ["normal", "af", "other"]),
        "holter_af_time": summarise_events(pd.DataFrame(af_time)) | {"records": af_time},
        "printed_ludb_lead_ii": _printouts(list(held_out("ludb")), models, settings.printed_copies),
    }
    named = patients[patients["database"] != "cinc2017"]
    return {
        "role": settings.role,
        "models": models.digests,
        "scores": scores,
        "split_counts": {name: rows["role"].value_counts().to_dict() for name, rows in patients.groupby("database")},
        "held_out_records": named[named["role"] == settings.role].groupby("database")["record"].agg(" ".join).to_dict(),
        **provenance([each for cohort in cohorts for each in cohort.databases], {"evaluation": settings.model_dump()}),
    }
