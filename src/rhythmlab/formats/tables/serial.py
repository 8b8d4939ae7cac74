"""Logs of a serial monitor, rewritten as a table: ``12:00:01.250 -> 512``, or ``ECG:512,BPM:70``."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO, cast

from rhythmlab.formats.channels import ECG_WORD
from rhythmlab.formats.tables.cells import ONE_COLUMN, clean, is_missing, is_number
from rhythmlab.formats.tables.layout import find_separator

_TIME = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
_STAMPED = re.compile(rf'"?(?:\[({_TIME})\] ?|({_TIME}) ?-?> ?)')
"""As the Arduino IDE, PlatformIO, Tera Term and minicom stamp a line."""
_LABELLED = re.compile(
    r"([^\W\d_][\w ]{0,30}?) ?[:=]\s*([-+]?\d+(?:\.\d+|,\d+(?![\w:=]))?(?: ?[muµ]?[Vv]\b)?(?![\d:])|!|(?i:nan))"
)
_LEAST_SHARE = 0.5
_IN_MEMORY_BYTES = 1 << 22
_LEAST_LINES_PER_LABEL = 3


def _stamp_and_rest(line: str) -> tuple[str, str]:
    match = _STAMPED.match(line)
    return (match[1] or match[2], clean(line[match.end() :])) if match else ("", clean(line))


def _labelled_rows(lines: Iterable[tuple[str, str]], labels: list[str]) -> Iterator[list[str]]:
    """A label may have a line of its own. Each time the first label comes again, a row is whole."""
    row: dict[str, str] = {}
    for stamp, text in lines:
        values = {labels[0]: "!"} if text and is_missing(text) else dict(_LABELLED.findall(text))
        if labels[0] in values and labels[0] in row:
            yield [row.get(label, "") for label in ("", *labels)]
            row = {}
        row |= values | ({"": stamp} if labels[0] in values else {})
    if labels[0] in row:
        yield [row.get(label, "") for label in ("", *labels)]


def _plain_rows(lines: Iterable[tuple[str, str]], separator: str) -> Iterator[list[str]]:
    """The sketch's messages are left out, but for a header. The stamps show if samples are missing there."""
    header: list[str] | None = []
    for stamp, text in lines:
        cells = [clean(cell) for cell in (text.split() if separator == " " else text.split(separator))]
        if stamp and text and all(is_number(cell) or is_missing(cell) for cell in cells):
            if header is not None:
                yield ["time", *(header if len(header) == len(cells) > 1 else [""] * len(cells))]
            yield [stamp, *cells]
            header = None
        elif header is not None and text:
            header = cells


def as_table(file: TextIO, head: list[str]) -> TextIO | None:
    """None for anything but such a log."""
    sample = [_stamp_and_rest(line) for line in head if line.strip()][-300:]
    enough = _LEAST_SHARE * len(sample)
    is_stamped = sum(bool(stamp) for stamp, _ in sample) > enough
    pairs = [_LABELLED.findall(text) if _LABELLED.match(text.lstrip(">")) else [] for _, text in sample]
    counts = Counter(label for found in pairs for label, _ in found)
    labels = [label for label, count in counts.most_common() if count >= _LEAST_LINES_PER_LABEL]
    labels.sort(key=lambda label: not (ECG_WORD.search(label.lower()) and 2 * counts[label] > max(counts.values())))
    is_labelled = bool(labels) and sum(map(bool, pairs)) > _LEAST_SHARE * sum(
        not is_missing(text) for _, text in sample
    )
    if not (is_stamped or is_labelled):
        return None
    file.seek(0)
    lines = map(_stamp_and_rest, file)
    table = cast(TextIO, tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, "w+", encoding="utf-8"))  # noqa: SIM115
    banner = next((i for i, line in enumerate(head) if _STAMPED.match(line) and is_number(_stamp_and_rest(line)[1])), 0)
    rows: Iterable[list[str]]
    if is_labelled:
        banner = next(
            i for i, line in enumerate(head) if labels[0] in dict(_LABELLED.findall(_stamp_and_rest(line)[1]))
        )
        rows = chain([["time", *labels]], _labelled_rows(lines, labels))
    else:
        separator = find_separator([text for _, text in sample])
        rows = _plain_rows(lines, "\t" if separator == ONE_COLUMN else separator)
    # The sketch's banner may state the rate.
    table.writelines(f"# {_stamp_and_rest(line)[1]}\n" for line in head[:banner])
    for row in rows:
        table.write("\t".join(row if is_stamped else row[1:]) + "\n")
    table.seek(0)
    return table
