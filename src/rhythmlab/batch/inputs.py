"""Which files a command line means, and whether they have changed."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from rhythmlab.batch.folders import STAMP, SUMMARY, is_our_summary
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import format_of, locate
from rhythmlab.formats.wfdb.records import companion_files

_SUFFIX = re.compile(r"\.(hea|dat|[eb]df|rec|dcm|dicom|ecg|ishne|mat|npy|[ct]sv|txt|xlsx?|png|jpe?g|bmp|tiff?|pdf)")


def _companions(path: Path) -> list[Path]:
    with suppress(RhythmlabError, OSError):
        return companion_files(path) if path.suffix.lower() == ".hea" else []
    return []


def _looks_like_input(path: Path) -> bool:
    if path.name.startswith((".", "~$")) or (path.name == SUMMARY and is_our_summary(path)):
        return False
    with suppress(RhythmlabError, OSError):
        return bool(_SUFFIX.fullmatch(path.suffix.lower())) or format_of(path) != "table"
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
            found.setdefault(file.resolve(), file)
    return list(found.values())


def content_digest(path: Path) -> str:
    digest = hashlib.sha256()
    for file in (path, *_companions(path)):
        with file.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()
