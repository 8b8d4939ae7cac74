"""Which encoding a text file has."""

import codecs
from pathlib import Path

from rhythmlab.errors import RhythmlabError

LEGACY = "cp1252"
_CONTROLS = bytes([*range(9), *range(14, 26)])
_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)


def text_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, offset in (("utf-16-le", 1), ("utf-16-be", 0)):
        if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
            return encoding
    # A serial port's first bytes may be junk, and a logger may pad its file's end.
    content = head.rstrip(b"\0") or head
    controls, lines = (
        len(content) - len(content.translate(None, _CONTROLS)),
        content.count(b"\n") + content.count(b"\r"),
    )
    if controls > 0.02 * len(content) or content.count(0) > lines / 10:
        raise RhythmlabError(
            "it is neither text nor a known ECG format. Export it as EDF, WFDB, DICOM, SCP-ECG, CSV or PDF."
        )
    # A stray byte does not make UTF-8 something else. Digits and separators are the same in every legacy code page.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    return "utf-8" if 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")) else LEGACY


def as_ascii(head: bytes) -> bytes:
    """The start of a text in any encoding, fit for finding plain words in, without its BOM and opening spaces."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")


def read_text(path: Path) -> str:
    content = path.read_bytes()
    return content.decode(text_encoding(content[: 1 << 16]), "replace")
