"""Found P waves against each reference, and per beat in each rhythm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.dsp.pan_tompkins import detect_r_peaks
from rhythmlab.evaluation.events import COUNTS, compare_waves, count_right_beats, patient_interval, summarise_events
from rhythmlab.pipelines.afdb_pwave.segmenting import REFERENCES
from rhythmlab.pipelines.stages.lineage import check_lineage
from rhythmlab.pipelines.stages.report import ReportSettings, paper_metrics
from rhythmlab.spans import inside
from rhythmlab.types import Array, Examples

_DATABASE_OF = {"q1c": "qtdb", "pu0": "qtdb", "ludb": "ludb", "supplied": "afdb"}
_HEADLINE = ("accuracy", "sensitivity", "precision", "f1", "f1_interval", "f1_50ms", "af_p_per_beat")
_USUAL_P_BEFORE_R_S = np.array([0.2, 0.15, 0.1])
"""Onset, peak and offset."""


def found_by_strip(predictions: pd.DataFrame, protocol: str) -> dict[int, Array]:
    rows = predictions[predictions["protocol"] == protocol]
    return {example: own[["onset_s", "peak_s", "offset_s"]].to_numpy() for example, own in rows.groupby("example")}


def _with_beats(examples: Examples, tested: pd.DataFrame) -> pd.DataFrame:
    signals = (examples.arrays["signal"][row] for row in tested.index)
    return tested.assign(beats_s=[detect_r_peaks(*each) / each[1] for each in zip(signals, tested["fs_hz"])])


def _before_each_qrs(tested: pd.DataFrame) -> dict[int, Array]:
    """The trivial method: a P wave at a fixed time before every beat, whatever the signal shows there."""
    return {strip.Index: strip.beats_s[:, None] - _USUAL_P_BEFORE_R_S for strip in tested.itertuples()}


def _comparisons(examples: Examples, tested: pd.DataFrame, found: dict[int, Array]) -> Iterator[dict[str, Any]]:
    for strip in tested.itertuples():
        found_s = found.get(strip.Index, np.zeros((0, 3)))
        for name in REFERENCES:
            reference_s = examples.arrays[name][strip.Index]
            complete_s = examples.arrays[f"{name}_complete"][strip.Index]
            if len(reference_s) or len(complete_s):
                yield {
                    "reference": name,
                    "example": strip.Index,
                    "record": strip.record,
                    "patient": strip.patient,
                    **compare_waves(reference_s, found_s, complete_s),
                    **count_right_beats(strip.beats_s, reference_s[:, 1], found_s[:, 1], complete_s),
                }


def _rhythm_counts(examples: Examples, tested: pd.DataFrame, found: dict[int, Array]) -> pd.DataFrame:
    rows = [
        (
            strip.database,
            strip.record,
            strip.patient,
            rhythm,
            int(span[2]),
            int(inside(found.get(strip.Index, np.zeros((0, 3)))[:, 1], span[None, :2]).sum()),
        )
        for strip in tested.itertuples()
        for rhythm, span in zip(strip.rhythms.split(), examples.arrays["rhythm_spans"][strip.Index])
    ]
    return pd.DataFrame(rows, columns=["database", "record", "patient", "rhythm", "beats", "p_waves"])


def _per_beat(counts: pd.DataFrame, keys: list[str]) -> list[dict[str, Any]]:
    totals = counts.groupby(keys).agg(
        patients=("patient", "nunique"), beats=("beats", "sum"), p_waves=("p_waves", "sum")
    )
    totals = totals[totals["beats"] > 0]
    return totals.assign(p_per_beat=totals["p_waves"] / totals["beats"]).reset_index().to_dict("records")


def _score_protocol(examples: Examples, tested: pd.DataFrame, found: dict[int, Array]) -> dict[str, Any]:
    comparisons = pd.DataFrame(_comparisons(examples, tested, found))
    references = {
        name: summarise_events(rows)
        | {
            "database": _DATABASE_OF[name],
            "records": rows.groupby("record")[COUNTS].sum().reset_index().to_dict("records"),
        }
        for name, rows in comparisons.groupby("reference", sort=False)
    }
    by_errors = comparisons[comparisons["reference"] == "q1c"].assign(errors=lambda rows: rows["fp"] + rows["fn"])
    by_errors = by_errors.sort_values(["errors", "tp"], ascending=False).drop_duplicates(["record", "errors"])
    counts = _rhythm_counts(examples, tested, found)
    in_af = counts[counts["rhythm"] == "AFIB"].groupby("patient")[["p_waves", "beats"]].sum().to_numpy()

    def ratio(totals: Array) -> float:
        return float(totals[0] / max(totals[1], 1))

    return {
        **{key: value for key, value in references["q1c"].items() if key != "records"},
        "af_p_per_beat": ratio(in_af.sum(axis=0)) if len(in_af) else None,
        "af_p_per_beat_interval": patient_interval(in_af, ratio) if len(in_af) else None,
        "references": references,
        "rhythms": _per_beat(counts, ["database", "rhythm"]),
        "af_cohort_records": _per_beat(counts[counts["database"] == "afdb"], ["record", "rhythm"]),
        "worst_strips": by_errors.drop_duplicates("record")["example"].head(4).tolist(),
        "best_strips": by_errors[by_errors["errors"] == by_errors["errors"].min()]["example"].head(2).tolist(),
    }


def score(
    examples: Examples,
    splits: pd.DataFrame,
    balanced: pd.DataFrame,
    predictions: pd.DataFrame,
    settings: ReportSettings,
) -> dict[str, Any]:
    check_lineage(examples, splits, balanced, predictions)
    protocols = {}
    for protocol, rows in splits[splits["role"] == "test"].groupby("protocol", sort=False):
        tested = _with_beats(examples, examples.table.iloc[rows["example"]].query("scored"))
        protocols[protocol] = _score_protocol(examples, tested, found_by_strip(predictions, protocol))
        trivial = _score_protocol(examples, tested, _before_each_qrs(tested))
        protocols[protocol]["trivial"] = {key: trivial[key] for key in _HEADLINE}
    return paper_metrics(protocols, examples.facts, predictions, settings)
