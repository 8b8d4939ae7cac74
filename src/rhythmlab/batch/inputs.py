"""Which files a command line means, and whether they have changed."""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rhythmlab.batch.folders import STAMP, identity
from rhythmlab.batch.ledger import LEDGER
from rhythmlab.batch.summary_file import is_our_hrv, is_our_summary
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import locate
from rhythmlab.formats.registry import companion_files, is_wfdb_annotation, may_be_input
from rhythmlab.formats.unpacking import plain_name

_MOST_NAMED = 40
_PAPERWORK = re.compile(
    r"(dicomdir|(sha\d*|md5|check)_?sums?|(licen[cs]e|read_?me)([-_]\w+)?|copying|copyright|notice"
    r"|records(-\w+)?|citation|authors|changelog|changes|manifest|annotators|requirements)(\.txt|\.pdf|\.md)?"
    r"|reference(-\w+)?\.csv"
    r"|participants\.tsv|.*_(channels|events|scans|stim)\.tsv|.*_physio\.json|dataset_description\.json"
    r"|.*\.(md5|sha\d+)(\.txt)?",
    re.IGNORECASE,
)
"""What comes with the recordings of PhysioNet, a DICOM disc or a BIDS dataset."""


@dataclass
class Found:
    inputs: list[Path] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    """What a folder holds that might be a recording, but is of no known format."""

    def passed_over_warning(self) -> str:
        if not self.passed_over:
            return ""
        named, rest = self.passed_over[:_MOST_NAMED], self.passed_over[_MOST_NAMED:]
        kinds = ", ".join(sorted({Path(plain_name(path)).suffix or "no suffix" for path in rest}))
        lines = [*map(str, named), *[f"and {len(rest)} more ({kinds})"] * bool(rest)]
        files = "1 file" if len(self.passed_over) == 1 else f"{len(self.passed_over)} files"
        return "\n  ".join([f"Passed over {files} of no known format. To try one, analyze it by its name:", *lines])


def _companions(path: Path) -> list[Path]:
    with suppress(RhythmlabError, OSError):
        return companion_files(path)
    return []


def _is_no_recording(path: Path) -> bool:
    if path.name.startswith((".", "~$")) or _PAPERWORK.fullmatch(plain_name(path)):
        return True
    is_an_index = path.suffix == ".html" and (path.parent / LEDGER).exists()
    return is_an_index or ("summary" in path.name and is_our_summary(path)) or ("hrv" in path.name and is_our_hrv(path))


def _sort(file: Path, found: Found) -> None:
    with suppress(RhythmlabError, OSError):
        if may_be_input(file):
            found.inputs.append(file)
            return
        if is_wfdb_annotation(file):
            return
    found.passed_over.append(file)


def _search(folder: Path) -> Found:
    found = Found()
    for parent, subfolders, names in os.walk(folder, onerror=lambda error: found.inputs.append(Path(error.filename))):
        below = (Path(parent, name) for name in sorted(subfolders) if not name.startswith("."))
        searched = [each for each in below if not os.path.exists(each / STAMP)]
        subfolders[:] = [each.name for each in searched]
        found.passed_over += filter(Path.is_symlink, searched)
        files = [Path(parent, name) for name in sorted(names)]
        parts = {part for file in files for part in _companions(file)}
        for file in files:
            if file not in parts and not _is_no_recording(file):
                _sort(file, found)
    return found


def find_inputs(paths: Iterable[Path], apart_from: Path | None = None) -> Found:
    """Each recording once. A folder with none, or one that cannot be opened, stays in the list, to be refused."""
    inputs: dict[Path, Path] = {}
    passed_over = []
    for path in paths:
        found = _search(path) if path.is_dir() and locate(path) == path else Found()
        passed_over += found.passed_over
        for file in map(locate, found.inputs or [path]):
            inputs.setdefault(identity(file), file)
    if apart_from and len(inputs) > 1:
        inputs.pop(identity(apart_from), None)
    return Found(list(inputs.values()), [path for path in dict.fromkeys(passed_over) if identity(path) not in inputs])


def _files_of(path: Path) -> list[Path]:
    return [file for file in (path, *_companions(path)) if os.path.exists(file)]


def files_version(path: Path) -> str:
    """Changes whenever the input does, and takes no time to find."""
    return " ".join(f"{each.st_size}@{each.st_mtime_ns}" for each in map(os.stat, _files_of(path))) or "absent"


def content_digest(path: Path) -> str:
    digest = hashlib.sha256()
    for file in _files_of(path):
        with file.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()
