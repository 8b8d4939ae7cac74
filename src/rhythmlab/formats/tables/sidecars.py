"""The files that describe a BIDS recording."""

import json
import re
from itertools import islice, takewhile
from pathlib import Path

from rhythmlab.formats.unpacking import plain_name

_DEEPEST = 4
"""A dataset's root, a subject, a session and a kind of data."""


def bids_sidecars(path: Path) -> list[Path]:
    """The most general first. Within a dataset, a recording inherits from those whose names have only its own parts."""
    if not (name := plain_name(path)).endswith("physio.tsv"):
        return []
    stem = name.removesuffix(".tsv")
    above = list(islice(path.absolute().parents, _DEEPEST))
    inside = list(takewhile(lambda folder: not (folder / "dataset_description.json").is_file(), above))
    folders = above[: len(inside) + 1] if len(inside) < len(above) else above[:1]
    found = (file for folder in reversed(folders) for file in sorted(folder.glob("*physio.json"), key=_n_parts))
    return [file for file in found if set(file.stem.split("_")) <= set(stem.split("_"))]


def _n_parts(path: Path) -> int:
    return path.stem.count("_")


def bids_events(path: Path) -> list[Path]:
    """The table of events beside a recording, if there is one. All recordings of a run share it."""
    name = re.sub(r"(_recording-[^_]+)?_physio\.tsv$", "_events.tsv", plain_name(path))
    return [file] if name != plain_name(path) and (file := path.with_name(name)).is_file() else []


def bids_start_s(path: Path) -> float:
    """When the recording starts, on the clock of its events."""
    stated = (json.loads(file.read_text("utf-8-sig")).get("StartTime") for file in reversed(bids_sidecars(path)))
    return float(next((each for each in stated if each is not None), 0))
