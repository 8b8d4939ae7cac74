"""How SCP-ECG packs a lead: differences, in Huffman codes or in 16 bits each."""

import struct
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import cut_short
from rhythmlab.types import Array

_DEFAULT_TABLE_MARK = 19999
_LONGEST_CODE = 32
_SECOND_DIFFERENCES = 2
"""The highest order that SCP-ECG defines."""


@dataclass(frozen=True)
class Code:
    value: int
    extra_bits: int = 0
    """Of a signed number that follows the code."""
    switches_table: bool = False


Table = dict[str, Code]
"""By each code's bits."""

DEFAULT_TABLE: Table = {
    "0": Code(0),
    **{"1" * size + "0" + bit: Code(sign * size) for size in range(1, 9) for bit, sign in (("0", 1), ("1", -1))},
    "1111111110": Code(0, 8),
    "1111111111": Code(0, 16),
}


def read_tables(section: bytes | None) -> list[Table]:
    """From section 2. Without it, samples are not coded."""
    if section is None:
        return []
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE_MARK:
        return [DEFAULT_TABLE]
    tables, offset = [], 2
    for _ in range(count):
        (n_codes,) = struct.unpack_from("<H", section, offset)
        entries = section[offset + 2 : offset + 2 + 9 * n_codes]
        # A code's first bit is stored lowest.
        tables.append(
            {
                f"{bits:032b}"[::-1][:prefix]: Code(value, total - prefix, mode == 0)
                for prefix, total, mode, value, bits in struct.iter_unpack("<BBBhI", entries)
                if 0 < prefix <= min(total, _LONGEST_CODE) and total - prefix <= _LONGEST_CODE
            }
        )
        offset += 2 + 9 * n_codes
    return tables


def _huffman(data: bytes, tables: list[Table], count: int) -> Array:
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}"
    sizes = [sorted(set(map(len, table))) for table in tables]
    values: list[int] = []
    position = current = 0
    while len(values) < count and position < 8 * len(data):
        for size in sizes[current]:
            if code := tables[current].get(bits[position : position + size]):
                break
        else:
            break
        position += size + code.extra_bits
        if position > 8 * len(data):
            break
        if code.switches_table:
            if not 0 <= (current := code.value - 1) < len(tables):
                raise RhythmlabError("it switches to a Huffman table that it lacks. Export the ECG again.")
        elif code.extra_bits:
            extra = bits[position - code.extra_bits : position]
            values.append(code.value + int(extra, 2) - (int(extra[0]) << code.extra_bits))
        else:
            values.append(code.value)
    return np.array(values, np.int64)


def decode(data: bytes, tables: list[Table], differences: int, count: int, least: int | None = None) -> Array:
    """``count`` samples, or at ``least`` so many. Differences of an order start with that many plain samples."""
    least = count if least is None else least
    if differences > _SECOND_DIFFERENCES:
        raise RhythmlabError("its samples are coded in a way that SCP-ECG does not define. Export the ECG again.")
    if least > 8 * len(data):
        raise cut_short("a lead")
    values = _huffman(data, tables, count) if tables else np.frombuffer(data, "<i2", len(data) // 2)[:count]
    if len(values) < least:
        raise cut_short("a lead")
    values = values.astype(np.int64)
    if differences == _SECOND_DIFFERENCES and len(values) > 1:
        values[1] -= 2 * values[0]
    for _ in range(differences):
        values = np.cumsum(values)
    # Writers compute in 16 bits, so a large step wraps round.
    return values.astype(np.int16)
