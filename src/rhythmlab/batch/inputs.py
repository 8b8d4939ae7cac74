"""Which files a command line means, and whether they have changed."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from rhythmlab.batch.folders import STAMP, SUMMARY, identity, is_our_summary
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import locate
from rhythmlab.formats.registry import may_be_input
from rhythmlab.formats.wfdb.records import companion_files

_PAPERWORK = re.compile(
    r"(dicomdir|(sha\d*|md5|check)_?sums?|(licen[cs]e|read_?me)([-_]\w+)?|copying|copyright|notice"
    r"|records(-\w+)?|citation|authors|changelog|changes|manifest|annotators|requirements)(\.txt|\.pdf)?"
    r"|reference(-\w+)?\.csv"
    r"|participants\.tsv|.*_(channels|events|scans)\.tsv|.*\.(md5|sha\d+)(\.txt)?",
    re.IGNORECASE,
)
"""What comes with the recordings of PhysioNet, a DICOM disc or a BIDS dataset."""


def _companions(path: Path) -> list[Path]:
    with suppress(RhythmlabError, OSError):
        return companion_files(path) if path.suffix.lower() == ".hea" else []
    return []


def _looks_like_input(path: Path) -> bool:
    if path.name.startswith((".", "~$")) or (path.name == SUMMARY and is_our_summary(path)):
        return False
    if _PAPERWORK.fullmatch(path.name):
        return False
    with suppress(RhythmlabError, OSError):
        return may_be_input(path)
    return False


def _inputs_in(folder: Path) -> Iterator[Path]:
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = sorted(
            name for name in subfolders if not name.startswith(".") and not Path(parent, name, STAMP).exists()
        )
        files = [Path(parent, name) for name in sorted(names)]
        parts = {part for file in files for part in _companions(file)}
        yield from (file for file in files if file not in parts and _looks_like_input(file))


def find_inputs(paths: Iterable[Path]) -> list[Path]:
    """Each recording once. A folder with none stays in the list, to be refused by name."""
    found: dict[Path, Path] = {}
    for path in paths:
        is_folder = path.is_dir() and locate(path) == path
        for file in map(locate, (is_folder and list(_inputs_in(path))) or [path]):
            found.setdefault(identity(file), file)
    return list(found.values())


def content_digest(path: Path) -> str:
    digest = hashlib.sha256()
    for file in filter(Path.exists, (path, *_companions(path))):
        with file.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()
