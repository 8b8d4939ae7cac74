"""A table's text a block at a time, so that a day's file needs little memory, and Arrow's parse of a plain block."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, TextIO

import numpy as np

from rhythmlab.formats.tables.cells import COMMON_MISSING
from rhythmlab.types import Array

_BLOCK_CHARS = 1 << 21
_FOOTER_CHARS = 1 << 15
_MAX_LINES_IN_A_CELL = 100


def _whole_rows(file: TextIO) -> str:
    text = file.read(_BLOCK_CHARS) + file.readline()
    quotes, rest = text.count('"') if '"' in text else 0, ""
    for _ in range(_MAX_LINES_IN_A_CELL):
        if (quotes + rest.count('"')) % 2:
            rest += file.readline()
    return text + rest


def text_blocks(file: TextIO) -> Iterator[tuple[str, bool]]:
    """Each with whether it is the last. That one holds the whole footer, and little else, as a footer is slow."""
    text, following = _whole_rows(file), _whole_rows(file)
    while len(following) >= _BLOCK_CHARS:
        yield text, False
        text, following = following, _whole_rows(file)
    text += following
    cut = text.rfind("\n", 0, max(0, len(text.rstrip(',;\t\n "')) - _FOOTER_CHARS)) + 1
    if len(text) > _BLOCK_CHARS and cut and not text.count('"', 0, cut) % 2:
        yield text[:cut], False
        text = text[cut:]
    yield text, True


def has_arrow() -> bool:
    """rhythmlab-lite leaves it out for its size, and then reads and writes long tables more slowly."""
    return find_spec("pyarrow") is not None


def _as_numpy(column: Any, dtype: type) -> Array:
    """From buffers, because Arrow's own conversion imports pandas, which takes longer than a short analysis."""
    validity, data = column.buffers()
    values: Array = np.frombuffer(data, dtype, len(column)).astype(float, copy=False)
    if not column.null_count:
        return values
    return np.where(np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[: len(column)], values, np.nan)


def parse_plain(text: str, separator: str, decimal_mark: str, is_numeric: list[bool]) -> list[Any] | None:
    """An array for each column of numbers, and Arrow's strings for the others. None if the block needs more care.

    While the decimal mark is not known, only whole numbers are plain: 1.234 may be a thousand and more.
    """
    if not has_arrow():
        return None
    import pyarrow as pa
    import pyarrow.csv

    content, names = text.encode(errors="replace"), [str(i) for i in range(len(is_numeric))]
    dtype = np.float64 if decimal_mark else np.int64
    types = {name: pa.from_numpy_dtype(dtype) if numeric else pa.string() for name, numeric in zip(names, is_numeric)}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                null_values=COMMON_MISSING,
                strings_can_be_null=True,
                decimal_point=decimal_mark or ".",
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() if column.num_chunks != 1 else column.chunk(0) for column in table.columns]
    return [_as_numpy(column, dtype) if numeric else column for column, numeric in zip(columns, is_numeric)]
