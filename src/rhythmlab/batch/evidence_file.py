"""``evidence.npz``: NumPy's archive of the evidence's tables, with all else as JSON in its member ``header``."""

import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.analysis.strips import StripEvidence
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.calibration import Calibration, with_starting_values
from rhythmlab.steps.values.evidence import ABSENT, BLOCK_ROW, SCORES, SILENCE, About, Evidence
from rhythmlab.steps.values.resting import Marks, MedianBeats, RestingEvidence
from rhythmlab.types import Array, Stated

EVIDENCE = "evidence.npz"
EVIDENCE_FORMAT = 2
_MEDIANS = "median_"


def write_evidence(folder: Path, evidence: Evidence, strips: tuple[StripEvidence, ...]) -> None:
    """It is not compressed, which would take longer than all other files together."""
    tables: dict[str, Any] = {}

    def without_tables(value: Any, prefix: str) -> dict[str, Any]:
        tables.update({prefix + name: each for name, each in vars(value).items() if isinstance(each, np.ndarray)})
        return {name: each for name, each in vars(value).items() if prefix + name not in tables}

    header: dict[str, Any] = {
        "format": EVIDENCE_FORMAT,
        "evidence": without_tables(replace(evidence, resting=None), ""),
        "strips": [without_tables(strip, f"strip{number}_") for number, strip in enumerate(strips)],
    }
    if resting := evidence.resting:
        header["resting"] = vars(resting) | {"medians": without_tables(resting.medians, _MEDIANS)}
    text = json.dumps(header, default=lambda value: value.item() if isinstance(value, np.generic) else asdict(value))
    np.savez(folder / EVIDENCE, header=np.frombuffer(text.encode(), np.uint8), **tables)


def _upgraded(tables: dict[str, Any]) -> dict[str, Any]:
    """Format 1 lacks the groups of beats, and the scores that its networks did not give."""
    widened: dict[str, Any] = {"groups": np.zeros(len(tables["beats"]), np.int8)}
    for name, dtype in (("scores", SCORES), ("blocks", BLOCK_ROW)):
        widened[name] = np.full(len(tables[name]), ABSENT, dtype)
        for column in set(dtype.names or ()) & set(tables[name].dtype.names):
            widened[name][column] = tables[name][column]
    # It measured how loud a silence is, in QRS heights.
    widened["silences"] = np.zeros(len(tables["silences"]), SILENCE)
    for column in ("start_s", "end_s"):
        widened["silences"][column] = tables["silences"][column]
    widened["silences"]["asystole"] = np.interp(tables["silences"]["loudness"], (0, 0.4, 0.8, 1), (4, 0, -2.5, ABSENT))
    return tables | widened


def _resting(stored: dict[str, Any], beats_mv: Array) -> RestingEvidence:
    medians = MedianBeats(beats_mv, **stored["medians"] | {"marks": Marks(*stored["medians"]["marks"])})
    stated = Stated(**stored["stated"] | {"statements": tuple(stored["stated"]["statements"])})
    fields: dict[str, Any] = stored | {"medians": medians, "stated": stated}
    return RestingEvidence(**fields)


def _from_tables(tables: dict[str, Any]) -> tuple[Evidence, tuple[StripEvidence, ...]]:
    header = json.loads(tables.pop("header").tobytes())
    if header["format"] > EVIDENCE_FORMAT:
        raise RhythmlabError(f"evidence of format {header['format']} needs a newer rhythmlab. Upgrade it.")
    strips = []
    for number, strip in enumerate(header["strips"]):
        own = [name for name in tables if name.startswith(f"strip{number}_")]
        strips.append(StripEvidence(**strip, **{name.partition("_")[2]: tables.pop(name) for name in own}))
    parts = header["evidence"]
    calibration = parts["calibration"] | {"thresholds": with_starting_values(parts["calibration"]["thresholds"])}
    parts |= {"about": About(**parts["about"]), "calibration": Calibration(**calibration)}
    if "resting" in header:
        parts["resting"] = _resting(header["resting"], tables.pop(f"{_MEDIANS}beats_mv"))
    return Evidence(**parts, **(_upgraded(tables) if header["format"] == 1 else tables)), tuple(strips)


def read_evidence(folder: Path) -> tuple[Evidence, tuple[StripEvidence, ...]]:
    """With the strips of a picture. Nothing in the file is run as code."""
    path = folder / EVIDENCE
    try:
        with path.open("rb") as file:
            return _from_tables(dict(np.load(file, allow_pickle=False)))
    except RhythmlabError as error:
        raise RhythmlabError(f"{path}: {error}") from None
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
        raise RhythmlabError(f"{path}: it is damaged. Analyze the input again with the same --out.") from None
