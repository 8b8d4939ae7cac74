"""A table that only a network reads. It waits on disk, so that memory does not grow with the recording."""

import tempfile
import threading
import weakref

import numpy as np

from rhythmlab.types import Array, Indices

_IN_MEMORY_BYTES = 1 << 21
_ROWS_AT_ONCE = 1 << 14


class Spool:
    """Rows of one shape and type. A slice or rising indices read them back, from any thread."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock, self._like, self._length = threading.Lock(), np.zeros(0), 0

    def append(self, rows: Array) -> None:
        self._like = rows[:0].copy()
        self._length += len(rows)
        self._file.seek(0, 2)
        self._file.write(rows.tobytes())

    def __len__(self) -> int:
        return self._length

    def _between(self, start: int, stop: int) -> Array:
        rows = np.empty((max(0, stop - start), *self._like.shape[1:]), self._like.dtype)
        if len(rows):
            with self._lock:
                self._file.seek(start * rows[:1].nbytes)
                self._file.readinto(rows.reshape(-1).view(np.uint8).data)
        return rows

    def __getitem__(self, rows: slice | Indices) -> Array:
        if isinstance(rows, slice):
            return self._between(*rows.indices(self._length)[:2])
        parts = np.split(rows, np.flatnonzero(np.diff(rows // _ROWS_AT_ONCE)) + 1)
        read = [self._between(part[0], part[-1] + 1)[part - part[0]] for part in parts if len(part)]
        return np.concatenate([self._like, *read])


Rows = Spool | Array
