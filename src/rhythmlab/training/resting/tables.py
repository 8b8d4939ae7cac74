"""The resting model's scores as tables, for its pipeline's page and for the model card."""

from typing import Any

from rhythmlab.steps.values.resting import CLASSES

Rows = list[dict[str, str]]
_INPUTS = {
    "probabilities": "with age and sex",
    "without_person": "without them",
    "as_on_a_page": "2.5 s of each lead, as on a page",
}


def _figure(value: float | None, digits: int = 3) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def _share(value: float | None) -> str:
    return "–" if value is None else f"{100 * value:.1f} %"


def _classes(classes: dict[str, Any], published: dict[str, float]) -> Rows:
    rows = []
    for key, words in _INPUTS.items():
        own = classes[key]
        interval = " ({:.3f}–{:.3f})".format(*own["interval"]) if own["interval"] else ""
        row = {"AUC": words, "macro": _figure(own["macro"]) + interval} | {name: _figure(own[name]) for name in CLASSES}
        rows.append(row | {"calibration error": _figure(own["calibration_error"])})
    blank = dict.fromkeys(rows[0], "")
    return rows + [blank | {"AUC": f"published: {name}", "macro": _figure(auc)} for name, auc in published.items()]


def _statements(statements: dict[str, Any]) -> Rows:
    return [
        {"name": name, "records with it": str(own["tp"] + own["fn"])}
        | {key: _share(own[key]) for key in ("sensitivity", "precision")}
        | {"F1": _figure(own["f1"], 2), "F1 of always": _figure(own["f1_of_always"], 2)}
        for name, own in statements.items()
    ]


def _conclusions(groups: dict[str, dict[str, int]]) -> Rows:
    return [
        {"the cardiologists state": name, "records": str(total)} | {key: _share(n / total) for key, n in counts.items()}
        for name, counts in groups.items()
        if (total := sum(counts.values()))
    ]


def _intervals(errors: dict[str, Any]) -> Rows:
    return [
        {"interval": name.removesuffix("_ms").upper(), "mean, ms": f"{own['mean']:+.1f}", "SD, ms": f"{own['sd']:.1f}"}
        | {"measured": f"{own['measured']} of {own['marked']}"}
        for name, own in errors.items()
    ]


def tables_of(metrics: dict[str, Any]) -> dict[str, Rows]:
    """By their headings."""
    ptbxl, ludb, role = metrics["ptbxl"], metrics["ludb_diagnoses"], metrics["role"]
    fold = f"PTB-XL's fold {10 if role == 'test' else 9}"
    others = {
        "swapped arm leads that are named, with the swap made by arithmetic": ptbxl["swaps_named"],
        "ECGs as they were recorded that are named so": ptbxl["swaps_named_falsely"],
        "the same conclusion from 2.5 s of each lead": ptbxl["same_conclusion_on_a_page"],
        "normal ECGs with ST_ELEVATION": ptbxl["st_elevation_in_normal"]
        / max(1, sum(ptbxl["conclusions"]["normal"].values())),
    }
    aucs = {"the network": ludb["probabilities"], "one amplitude in V5: T, or R": ludb["one_amplitude"]}
    tables = {
        f"The five classes, on {ptbxl['classes']['records']:,} ECGs of {fold}": _classes(
            ptbxl["classes"], metrics["published"]
        ),
        f"Conclusions, on {fold}": _conclusions(ptbxl["conclusions"]),
        f"Statements and findings, on {fold}": _statements(ptbxl["statements"]),
        f"Checks, on {fold}": [{"of": name, "share": _share(value)} for name, value in others.items()],
        f"Errors against the cardiologists of LUDB, on its {role} patients": _intervals(metrics["ludb_intervals"]),
        f"Another hospital: {ludb['records']} ECGs of LUDB": [
            {"AUC": name, "ST or T change": _figure(own["STTC"]), "hypertrophy": _figure(own["HYP"])}
            for name, own in aucs.items()
        ],
        "Conclusions, on those": _conclusions(ludb["conclusions"]),
    }
    return {heading: rows for heading, rows in tables.items() if rows}
