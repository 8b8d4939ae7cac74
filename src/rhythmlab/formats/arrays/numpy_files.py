"""NPY and NPZ files."""

import math
import zipfile
from functools import partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.arrays.matrices import array_fields, as_columns, numbered, timed
from rhythmlab.formats.arrays.variables import check_claim, variable_channels
from rhythmlab.formats.channels import Channel, cut_short
from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Signal


def _pickled(kind: str) -> RhythmlabError:
    return RhythmlabError(
        f"this {kind} file holds Python objects, which are never unpickled. Save a plain array of numbers again."
    )


def read_npy(path: Path) -> list[Channel]:
    def mapped() -> Array:
        # Mapped afresh for each stretch, so that pages already read leave memory.
        return np.load(path, mmap_mode="r", allow_pickle=False)

    try:
        array = mapped()
    except ValueError as error:
        raise _pickled("NPY") if "object" in str(error) else cut_short("its array") from None
    if array.dtype.names:
        return timed(array_fields(array))

    def read(column: int, start: int, stop: int) -> Signal:
        return np.array(as_columns(mapped())[start:stop, column])

    n_samples, n_channels = as_columns(array).shape
    return timed(numbered([Column(n_samples, partial(read, i)) for i in range(n_channels)]))


def _claim(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> tuple[int, np.dtype]:
    """The number of values that an entry's header announces, and their type."""
    with archive.open(entry) as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > entry.file_size:
        raise cut_short("an array")
    return math.prod(shape), dtype


def read_npz(path: Path) -> list[Channel]:
    if not zipfile.is_zipfile(path):
        raise cut_short("the archive")
    with zipfile.ZipFile(path) as archive:
        claims = {entry: _claim(archive, entry) for entry in archive.infolist() if entry.filename.endswith(".npy")}
        plain = [entry for entry, (_, dtype) in claims.items() if not dtype.hasobject]
        check_claim(sum(claims[entry][0] for entry in plain), sum(entry.file_size for entry in plain), path)
        variables = {
            entry.filename.removesuffix(".npy"): np.lib.format.read_array(archive.open(entry), allow_pickle=False)
            for entry in plain
        }
    channels = variable_channels(variables)
    if not channels and len(plain) < len(claims):
        raise _pickled("NPZ")
    return channels
