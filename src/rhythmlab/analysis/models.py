"""Exported networks on LiteRT."""

import hashlib
import json
import os
import threading
import zipfile
from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.native_logs import silenced
from rhythmlab.types import Array

MODELS_FORMAT = 2
MANIFEST = "models.json"
SHIPPED = Path(__file__).parent / "weights"
_TILE_WIDTHS = 16


class Network:
    """One exported network. Each thread runs its own copies, one per shape of input."""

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
        planned = vars(self._local)
        if (key := str(shape)) not in planned:
            planned[key] = interpreter = self._load()
            interpreter.resize_tensor_input(self._ends[0]["index"], shape)
            with silenced():
                interpreter.allocate_tensors()
        return planned[key]

    def __call__(self, inputs: Array) -> Array:
        interpreter = self._interpreter(inputs.shape)
        interpreter.set_tensor(self._ends[0]["index"], np.ascontiguousarray(inputs, np.float32))
        interpreter.invoke()
        return interpreter.get_tensor(self._ends[1]["index"])

    def in_batches(self, rows: Array) -> Array:
        """Any number of inputs, through a network that takes a fixed number."""
        batch = self.input_shape[0]
        padded = np.concatenate([rows, np.zeros((-len(rows) % batch, *rows.shape[1:]), rows.dtype)])
        return np.concatenate([self(padded[first : first + batch]) for first in range(0, len(padded), batch)])[
            : len(rows)
        ]

    def _tile(self, length: int, margin: int) -> int:
        """The narrowest that needs no more tiles than the widest would, so that little padding is computed."""
        widest = int(self.input_shape[2])
        if not self._resizable:
            return widest
        tiles, step = -(-length // (widest - 2 * margin)), widest // _TILE_WIDTHS
        return -(-(-(-length // tiles) + 2 * margin) // step) * step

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


class Models:
    """The files of a release's export, by name."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.manifest = json.loads(files[MANIFEST])
        if self.manifest["format"] > MODELS_FORMAT:
            raise RhythmlabError(f"models of format {self.manifest['format']} need a newer rhythmlab. Upgrade it.")

        def network(name: str) -> Network:
            return Network(files[f"{name}.tflite"], name in self.manifest.get("resizable", ()))

        self.delineator, self.rhythm, self.printout = map(network, ("delineator", "rhythm", "printout"))
        self.af_only = self.manifest["format"] == 1
        """An export of the first format knows one arrhythmia, and has no networks for beats and conduction."""
        if not self.af_only:
            self.beats, self.conduction = map(network, ("beats", "conduction"))
        if "page_masks.tflite" in files:
            self._page_networks = network("page_masks"), network("page_words")
        self.digests = {name: digest(files[f"{name}.tflite"]) for name in self.manifest["digests"]}
        if self.digests != self.manifest["digests"]:
            raise RhythmlabError("a weights file does not match its checksum. Copy the export again.")

    @property
    def page_networks(self) -> tuple[Network, Network]:
        """For masks and for words. An export that has none reads pictures with the shipped ones."""
        return vars(self).get("_page_networks") or load_models()._page_networks


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


@lru_cache(maxsize=4)
def _load(path: Path, modified_ns: int) -> Models:
    if path.is_dir():
        return Models({file.name: file.read_bytes() for file in path.iterdir() if file.suffix in (".json", ".tflite")})
    with zipfile.ZipFile(path) as archive:
        return Models({name: archive.read(name) for name in archive.namelist()})


def load_models(location: str | os.PathLike[str] | None = None) -> Models:
    """From a folder, from ``weights.zip``, or from a folder that holds that zip."""
    path = Path(location or SHIPPED).absolute()
    path = max(path.glob("**/weights.zip/*/weights.zip"), default=path) if path.is_dir() else path
    path = max([*path.glob("weights.zip"), *path.glob("*/weights.zip")], default=path) if path.is_dir() else path
    try:
        return _load(path, (path / MANIFEST if path.is_dir() else path).stat().st_mtime_ns)
    except RhythmlabError as error:
        raise RhythmlabError(f"{path}: {error}") from None
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        raise RhythmlabError(
            f"{path}: no complete set of models there. Name the weights.zip of a release run, or its unpacked folder."
        ) from None
