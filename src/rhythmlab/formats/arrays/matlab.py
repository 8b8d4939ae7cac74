"""MAT files up to version 7, through SciPy."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from rhythmlab.formats.arrays.variables import check_claim, variable_channels
from rhythmlab.formats.channels import Channel, cut_short
from rhythmlab.formats.unpacking import check_streams

_HEADER_BYTES, _COMPRESSED = 128, 15


def _compressed_variables(file: BinaryIO, file_bytes: int) -> Iterator[bytes]:
    """A struct's shape does not tell how much it holds."""
    order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
    while order and len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind == _COMPRESSED:
            yield file.read(min(size, file_bytes))
        else:
            file.seek(size, 1)


def read_mat(path: Path) -> list[Channel]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        check_streams(_compressed_variables(file, path.stat().st_size), path)
        file.seek(0)
        try:
            n_values = sum(math.prod(shape) for _, shape, _ in whosmat(file))
            check_claim(n_values, n_values, path)
            variables = loadmat(file, simplify_cells=True)
        except OSError:
            raise cut_short("a variable") from None
    return variable_channels({name: value for name, value in variables.items() if not name.startswith("__")})
