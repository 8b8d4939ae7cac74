"""Records what the analyser finds in varied training and validation records: python tests/golden/write_golden.py

Run it when a change is meant to alter results, and read the diff: it shows what the change did.
"""

import json
import os
from pathlib import Path

import rhythmlab

GOLDEN = Path(__file__).with_name("outputs.json")
HOLTERS = {
    "mitdb": "100 102 105 107 109 114 118 124 201 208 213 217 222 233",
    "vfdb": "418 422 423 424 427 607 611",
}
CASES = {
    **{f"{name}/{record}": {} for name, records in HOLTERS.items() for record in records.split()},
    "mitdb/208 MLII": {"lead": "MLII"},
    "mitdb/201 format 1": {"models": Path(__file__).parents[1] / "releases/ac8e3d1/weights.zip"},
    **{f"ludb/{record}": {} for record in (23, 34, 51, 59, 83, 90, 107)},
}
_KEYS = ("verdict", "findings", "beat_counts", "heart_rate_bpm", "af_burden", "noise_share", "pr_ms", "qrs_ms", "qt_ms")


def outputs_of(data, case):
    database, record = case.split()[0].split("/")
    result = rhythmlab.analyze(next((data / database).rglob(f"{record}.hea")), **CASES[case])
    episodes = result.episodes.assign(seconds=lambda rows: rows["end_s"] - rows["start_s"]).groupby("rhythm")
    return {
        **{key: result.summary[key] for key in _KEYS},
        "sdnn_ms": result.summary["hrv"]["sdnn_ms"],
        "warnings": len(result.summary["warnings"]),
        "waves": result.waves["wave"].value_counts().sort_index().to_dict(),
        "episodes": episodes.size().to_dict(),
        "episode_seconds": episodes["seconds"].sum().round(1).to_dict(),
    }


if __name__ == "__main__":
    lines = [f' "{case}": {json.dumps(outputs_of(Path(os.environ["RHYTHMLAB_DATA"]), case))}' for case in CASES]
    GOLDEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
