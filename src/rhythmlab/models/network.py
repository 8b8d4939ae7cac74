"""One exported network on LiteRT."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np

from rhythmlab.native_logs import silenced
from rhythmlab.types import Array

_TILE_WIDTHS = 16


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _ceil_div(amount: int, by: int) -> int:
    return -(-amount // by)


class Network:
    """One exported network. Each thread runs its own copy."""

    def __init__(self, content: bytes, resizable: bool = False) -> None:
        self._content, self._resizable, self._local = content, resizable, threading.local()

    def _load(self) -> Any:
        with silenced():
            from ai_edge_litert.interpreter import Interpreter

            return Interpreter(model_content=self._content, num_threads=1)

    @cached_property
    def _ends(self) -> tuple[dict[str, Any], dict[str, Any]]:
        interpreter = self._load()
        return interpreter.get_input_details()[0], interpreter.get_output_details()[0]

    @property
    def input_shape(self) -> tuple[int, ...]:
        return tuple(self._ends[0]["shape"])

    def _interpreter(self, shape: tuple[int, ...]) -> Any:
        own = self._local
        if not hasattr(own, "interpreter"):
            own.interpreter, own.shape = self._load(), None
        if own.shape != shape:
            own.interpreter.resize_tensor_input(self._ends[0]["index"], shape)
            # Only the first time does LiteRT print a notice, and silencing it takes as long as a small network.
            with nullcontext() if own.shape else silenced():
                own.interpreter.allocate_tensors()
            own.shape = shape
        return own.interpreter

    def release(self) -> None:
        """Frees every thread's copy. The next call loads one again."""
        self._local = threading.local()

    def __call__(self, inputs: Array) -> Array:
        interpreter = self._interpreter(inputs.shape)
        interpreter.set_tensor(self._ends[0]["index"], np.ascontiguousarray(inputs, np.float32))
        interpreter.invoke()
        return interpreter.get_tensor(self._ends[1]["index"])

    def in_batches(self, rows: Array) -> Array:
        """Any number of inputs, through a network that takes a fixed number."""
        batch = self.input_shape[0]
        padded = np.concatenate([rows, np.zeros((-len(rows) % batch, *rows.shape[1:]), rows.dtype)])
        outputs = [self(padded[first : first + batch]) for first in range(0, len(padded), batch)]
        return np.concatenate(outputs)[: len(rows)]

    def _tile(self, length: int, margin: int) -> int:
        """The narrowest that needs no more tiles than the widest would, so that little padding is computed."""
        widest = int(self.input_shape[2])
        if not self._resizable:
            return widest
        tiles, step = _ceil_div(length, widest - 2 * margin), widest // _TILE_WIDTHS
        return step * _ceil_div(_ceil_div(length, tiles) + 2 * margin, step)

    def tiles_along_time(self, image: Array, margin: int) -> Iterator[Array]:
        """The outputs for (row, time) of any length, piece by piece. Tiles overlap by ``margin`` on each side."""
        length = image.shape[1]
        tile = self._tile(length, margin)
        core = tile - 2 * margin
        padded = np.pad(image, ((0, 0), (margin, margin + -length % core)))
        for start in range(0, length, core):
            output = self(padded[None, :, start : start + tile, None])[0]
            stride = tile // output.shape[1]
            yield output[:, margin // stride :][:, : min(core, length - start) // stride]

    def along_time(self, image: Array, margin: int) -> Array:
        return np.concatenate(list(self.tiles_along_time(image, margin)), axis=1)
