"""The report of afdb_pwave."""

from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.dsp.conditioning import without_baseline
from rhythmlab.pipelines.afdb_pwave.scoring import found_by_strip
from rhythmlab.pipelines.afdb_pwave.training import printed
from rhythmlab.pipelines.stages.lineage import check_lineage
from rhythmlab.pipelines.stages.report import announce, illustrated_protocol, introduction, published_sections
from rhythmlab.printout.strips import remove_red_grid
from rhythmlab.reporting import figures
from rhythmlab.reporting.study import Section, percent, provenance_sections, stamps, study_page, with_size
from rhythmlab.training.sets.pictures import ImageUNet
from rhythmlab.types import Array, Examples

_SHARES = ("accuracy", "sensitivity", "precision")
_REFERENCE_NAMES = {
    "q1c": "qtdb .q1c (cardiologists)",
    "pu0": "qtdb .pu (ecgpuwave)",
    "ludb": "ludb, lead II",
    "supplied": "afdb, supplied marks",
}


def _headline_row(method: str, scores: dict[str, Any]) -> dict[str, str]:
    in_af = scores.get("af_p_per_beat")
    return {
        "P waves, qtdb .q1c": method,
        **{key: percent(scores.get(key)) for key in _SHARES},
        "F1": percent(scores["f1"], scores["f1_interval"]),
        "F1 at 50 ms": percent(scores["f1_50ms"]),
        "P per AF beat": "–" if in_af is None else f"{in_af:.3f}",
    }


def _headline(metrics: dict[str, Any]) -> pd.DataFrame:
    rows, on_program_marks = [], []
    for name, scores in metrics["protocols"].items():
        if name in metrics["parameters"]["train"].get("program_marks", ()):
            on_program_marks.append(_headline_row("ours, on .pu marks instead", scores["references"]["pu0"]))
            continue
        rows.append(_headline_row(f"ours, {name} protocol", scores))
        if "trivial" in scores:
            rows.append(_headline_row("baseline: a P wave 150 ms before each QRS", scores["trivial"]))
    return pd.DataFrame(rows + on_program_marks + metrics["published_details"]).fillna("–")


def _by_reference(protocols: dict[str, Any]) -> pd.DataFrame:
    def error(value: dict[str, float] | None) -> str:
        return f"{value['mean']:+z.0f} ± {value['sd']:.0f}" if value else "–"

    return pd.DataFrame(
        {
            "reference": _REFERENCE_NAMES[name],
            "protocol": protocol,
            "P waves": scores["tp"] + scores["fn"],
            **{key: percent(scores.get(key)) for key in _SHARES},
            "F1": percent(scores["f1"], scores["f1_interval"]),
            "F1 at 50 ms": percent(scores["f1_50ms"]),
            "onset error, ms": error(scores["onset_error_ms"]),
            "offset error, ms": error(scores["offset_error_ms"]),
        }
        for protocol in protocols
        for name, scores in protocols[protocol]["references"].items()
    )


def _overlays(examples: Examples, rows: list[int], found: dict[int, Array]) -> Any:
    items = [
        {
            "title": f"qtdb {examples.table['record'].iat[row]} from {examples.table['start_s'].iat[row]:.0f} s",
            "signal": examples.arrays["signal"][row],
            "fs_hz": examples.table["fs_hz"].iat[row],
            "reference": examples.arrays["q1c"][row][:, ::2],
            "found": found.get(row, np.zeros((0, 3)))[:, ::2],
            "scored": examples.arrays["q1c_complete"][row],
        }
        for row in rows
    ]
    return figures.strips(items)


def _network_input(metrics: dict[str, Any], signal: Array) -> Any:
    network = ImageUNet(**metrics["parameters"]["train"]["network"])
    picture = printed(without_baseline(signal)[None], network, metrics["parameters"]["segment"]["strip_s"])[0]
    return figures.pictures({"printed": picture, "grid removed": remove_red_grid(picture)})


def page(metrics: dict[str, Any], examples: Examples, predictions: pd.DataFrame, history: pd.DataFrame) -> str:
    check_lineage(examples, history, predictions, metrics=metrics)
    metrics = with_size(metrics)
    protocols, (illustrated, tested) = metrics["protocols"], illustrated_protocol(metrics)
    best, worst = protocols[illustrated]["best_strips"], protocols[illustrated]["worst_strips"]
    found = found_by_strip(predictions, illustrated)
    rhythms = pd.DataFrame({"protocol": name, **row} for name in protocols for row in protocols[name]["rhythms"])
    per_record: list[Any] = []
    for protocol, scores in protocols.items():
        for name, reference in scores["references"].items():
            per_record += [
                f"{_REFERENCE_NAMES[name]}, {protocol} protocol:",
                pd.DataFrame(reference["records"]),
            ]
        per_record += [
            f"AF cohort, second lead, {protocol} protocol:",
            pd.DataFrame(scores["af_cohort_records"]),
        ]
    expected = (
        "In AF (AFIB) the true figure is 0; in sinus rhythm (N), about 1. "
        "ludb's is lower, as the P wave of a record's first marked beat lies before its marks."
    )
    method = (
        "A match is one-to-one within 150 ms. Accuracy is the share of beats with no missed and no false P wave. "
        "In brackets: 95 % intervals by bootstrap over patients. "
        "The paper protocol splits strips at random, so it tests on patients that it trained on."
    )
    sections: list[Section] = [
        ("", [*introduction("afdb_pwave", metrics), *announce(metrics, _headline(metrics)), method]),
        ("Against each reference", [_by_reference(protocols)]),
        *published_sections(metrics),
        (
            "P waves per beat, by rhythm",
            [expected, rhythms],
        ),
        (f"{tested.capitalize()}: strips with the fewest errors", [_overlays(examples, best, found)]),
        (f"{tested.capitalize()}: the worst strips", [_overlays(examples, worst, found)]),
        ("What the network sees", [_network_input(metrics, examples.arrays["signal"][best[0]])]),
        ("Learning curves", [figures.learning_curves(history)]),
        ("By record", per_record),
        *provenance_sections(metrics),
    ]
    return study_page(metrics["title"], sections, stamps(metrics))
