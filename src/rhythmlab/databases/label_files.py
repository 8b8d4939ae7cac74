"""Labels that a database keeps in a table beside its records."""

import csv
from functools import lru_cache
from pathlib import Path, PurePosixPath

from rhythmlab.errors import RhythmlabError


@lru_cache(maxsize=8)
def _parsed_rows(path: Path, modified_ns: int) -> dict[str, list[str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {row[0].rsplit("/", 1)[-1]: row for row in csv.reader(file) if row}


def label_in(folder: Path, file_names: tuple[str, ...], name: str, column: int) -> str:
    """From the first of these files that lists the record. Each may lie beside it or in a folder above."""
    places = [*(folder / parent for parent in PurePosixPath(name).parents), folder.parent]
    paths = [place / each for each in file_names for place in places if (place / each).is_file()]
    if not paths:
        raise RhythmlabError(f"the label file {' or '.join(file_names)} is missing")
    for path in paths:
        row = _parsed_rows(path, path.stat().st_mtime_ns).get(name.rsplit("/", 1)[-1], [])
        if len(row) > column:
            return row[column].strip()
    raise RhythmlabError(f"{paths[0].name} has no label for it")
