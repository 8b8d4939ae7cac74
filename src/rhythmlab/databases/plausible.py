"""Tells a database's files from what a proxy or a broken server sends in their place."""

import re
import zipfile
from pathlib import Path, PurePosixPath

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.wfdb.header import read_header

RECORDS, CHECKSUMS = "RECORDS", "SHA256SUMS.txt"
_HEAD_BYTES = 512
_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|(html|head|body|meta|script|title|div|form|h1|p)[\s>])", re.IGNORECASE
)
# What every line of a listing looks like.
_LINES = {
    RECORDS: re.compile(r"[\w./+-]+"),
    CHECKSUMS: re.compile(r"[0-9a-fA-F]{64}\s+\S.*"),
}


def is_web_page(head: bytes) -> bool:
    return bool(_WEB_PAGE.match(head))


def lines_of(path: Path) -> list[str]:
    return [line.strip() for line in path.read_text("utf-8-sig", "replace").splitlines() if line.strip()]


def _is_header(path: Path) -> bool:
    try:
        read_header(path)
    except RhythmlabError:
        return False
    return True


def is_plausible(name: str, path: Path) -> bool:
    """Whether the content of ``path`` can be the file that a database calls ``name``."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    remote = PurePosixPath(name)
    if is_web_page(head):
        return False
    if pattern := _LINES.get(remote.name):
        lines = lines_of(path)
        return bool(lines) and all(map(pattern.fullmatch, lines))
    match remote.suffix:
        case ".hea":
            return _is_header(path)
        case ".zip":
            return zipfile.is_zipfile(path)
        case ".csv":
            return b"," in head.partition(b"\n")[0]
    return True
