"""NumPy and MATLAB arrays. Nothing here unpickles."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits
from rhythmlab.formats.clocks.clock import is_clock, is_time_name, on_clock
from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Signal

_RATE_NAME = re.compile(r"fs|sr|s?freq(uency)?|s?rate|sampl\w*(rate|freq\w*)", re.IGNORECASE)
_MAX_MAT_VALUES = 1 << 29


def as_columns(array: Array) -> Array:
    """Shaped (sample, channel). Time is the longer axis."""
    array = np.atleast_1d(np.squeeze(array))
    if array.dtype.kind not in "iuf" or array.ndim > 2:
        raise RhythmlabError(
            f"an array of {array.dtype} shaped {array.shape} is no signal. Give real numbers in 1 or 2 dimensions."
        )
    columns = array[:, None] if array.ndim == 1 else array if array.shape[0] >= array.shape[1] else array.T
    check_limits(n_channels=columns.shape[1])
    return columns


def _channels(columns: dict[str, Column], fs_hz: float | None) -> list[Channel]:
    clocks = {name: values for name, values in columns.items() if is_time_name(name) or is_clock(values)}
    signals = [(name, "", values) for name, values in columns.items() if name not in clocks]
    return on_clock(signals, [(values, "") for values in clocks.values()], fs_hz)


def array_channels(array: Array) -> list[Channel]:
    return _channels({f"channel {i + 1}": Column.holding(values) for i, values in enumerate(as_columns(array).T)}, None)


def read_npy(path: Path) -> list[Channel]:
    def mapped() -> Array:
        # Mapped afresh for each stretch, so that pages already read leave memory.
        return as_columns(np.load(path, mmap_mode="r", allow_pickle=False))

    try:
        columns = mapped()
    except RhythmlabError:
        raise
    except ValueError as error:
        cause = (
            "holds Python objects, which are never unpickled"
            if "object" in str(error)
            else "is shorter than its header says"
        )
        raise RhythmlabError(f"this NPY file {cause}. Save a plain array of numbers again.") from None

    def read(column: int, start: int, stop: int) -> Signal:
        return np.array(mapped()[start:stop, column])

    named = {f"channel {i + 1}": Column(len(columns), partial(read, i)) for i in range(columns.shape[1])}
    return _channels(named, None)


def _numeric_fields(tree: dict[str, Any]) -> Iterator[tuple[str, Array]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from _numeric_fields(value)
        elif isinstance(value, int | float | np.ndarray | np.number) and np.asarray(value).dtype.kind in "iuf":
            yield name, np.asarray(value)


def read_mat(path: Path) -> list[Channel]:
    from scipy.io import loadmat, whosmat

    try:
        claimed = sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path))
    except NotImplementedError:
        raise RhythmlabError("this is a MATLAB 7.3 (HDF5) file. Save it again with save(..., '-v7').") from None
    if claimed > min(_MAX_MAT_VALUES, 1100 * path.stat().st_size):
        raise RhythmlabError(
            f"its header claims {claimed:.0f} values, over the limit for a MAT file of its size. Save it as EDF or NPY."
        )
    fields = list(_numeric_fields(loadmat(path, simplify_cells=True)))
    fs_hz = next(
        (float(value.item()) for name, value in fields if value.size == 1 and _RATE_NAME.fullmatch(name)),
        None,
    )
    arrays = {name: as_columns(value) for name, value in fields if value.size > 1 and np.squeeze(value).ndim < 3}
    longest = max(map(len, arrays.values()), default=0)
    columns = {
        name if array.shape[1] == 1 else f"{name} {i + 1}": Column.holding(values)
        for name, array in arrays.items()
        if len(array) == longest
        for i, values in enumerate(array.T)
    }
    return _channels(columns, fs_hz)
