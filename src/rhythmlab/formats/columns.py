"""Columns of numbers that need not fit in memory."""

import tempfile
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Array

_IN_MEMORY_BYTES = 1 << 22
_VALUE_BYTES = 8


@dataclass(frozen=True)
class Column:
    length: int
    read: Callable[[int, int], Array]
    """Rows ``start`` to ``stop``, or to the end if that comes first."""

    @classmethod
    def holding(cls, values: Array) -> "Column":
        return cls(len(values), lambda start, stop: values[start:stop])


class Spool:
    """Numbers that arrive in blocks. Beyond a few megabytes, they wait in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock, self._length = threading.Lock(), 0
        weakref.finalize(self, self._file.close)

    def append(self, values: Array) -> None:
        try:
            self._file.write(np.asarray(values, np.float64).tobytes())
            self._file.flush()
        except OSError as error:
            raise RhythmlabError(
                f"its numbers cannot be kept in {tempfile.gettempdir()} ({error.strerror}). "
                "Free some space there, or set TMPDIR to another folder."
            ) from None
        self._length += len(values)

    def _read(self, start: int, stop: int) -> Array:
        values = np.empty(max(0, min(stop, self._length) - start))
        with self._lock:
            self._file.seek(start * _VALUE_BYTES)
            self._file.readinto(values.data.cast("B"))
        return values

    def column(self) -> Column:
        return Column(self._length, self._read)
