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

    def backwards(self) -> "Column":
        length = self.length
        return Column(length, lambda start, stop: self.read(max(0, length - stop), max(0, length - start))[::-1])


@dataclass(frozen=True)
class Field:
    """A column with what its table says of it."""

    name: str
    unit: str
    values: Column
    is_named: bool = True
    """False if the name is only the column's number."""


class Spool:
    """Numbers that arrive in blocks. Beyond a few megabytes, they wait in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock, self.length = threading.Lock(), 0
        weakref.finalize(self, self._file.close)

    def append(self, values: Array) -> None:
        try:
            self._file.write(np.ascontiguousarray(values, np.float64).data)
            self._file.flush()
        except OSError as error:
            raise RhythmlabError(
                f"its numbers cannot be kept in {tempfile.gettempdir()} ({error.strerror}). "
                "Free some space there, or set TMPDIR to another folder."
            ) from None
        self.length += len(values)

    def _read(self, start: int, stop: int) -> Array:
        values = np.empty(max(0, min(stop, self.length) - start))
        with self._lock:
            self._file.seek(start * _VALUE_BYTES)
            self._file.readinto(values.data.cast("B"))
        return values

    def column(self) -> Column:
        return Column(self.length, self._read)
