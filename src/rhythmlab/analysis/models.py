"""Exported networks on LiteRT."""

import hashlib
import json
import os
import threading
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.quiet import silenced
from rhythmlab.types import Array

MODELS_FORMAT = 1
MANIFEST = "models.json"
SHIPPED = Path(__file__).parent / "weights"


class Network:
    """One network with a fixed input shape. Each thread runs its own copy."""

    def __init__(self, content: bytes) -> None:
        self._content, self._local = content, threading.local()

    def _interpreter(self) -> Any:
        if not hasattr(self._local, "interpreter"):
            with silenced():
                from ai_edge_litert.interpreter import Interpreter

                self._local.interpreter = Interpreter(model_content=self._content, num_threads=1)
                self._local.interpreter.allocate_tensors()
        return self._local.interpreter

    @cached_property
    def _ends(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._interpreter().get_input_details()[0], self._interpreter().get_output_details()[0]

    @property
    def input_shape(self) -> tuple[int, ...]:
        return tuple(self._ends[0]["shape"])

    def __call__(self, inputs: Array) -> Array:
        interpreter = self._interpreter()
        interpreter.set_tensor(self._ends[0]["index"], np.ascontiguousarray(inputs, np.float32))
        interpreter.invoke()
        return interpreter.get_tensor(self._ends[1]["index"])

    def along_time(self, image: Array, margin: int) -> Array:
        """Run over (row, time) of any length, in tiles that overlap by ``margin`` on each side."""
        tile, length = self.input_shape[2], image.shape[1]
        core = tile - 2 * margin
        padded = np.pad(image, ((0, 0), (margin, margin + -length % core)))
        outputs = [self(padded[None, :, start : start + tile, None])[0] for start in range(0, length, core)]
        stride = tile // outputs[0].shape[1]
        return np.concatenate([each[:, margin // stride : -margin // stride] for each in outputs], axis=1)[
            :, : length // stride
        ]


class Models:
    """The files of a release's export, by name."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.manifest = json.loads(files[MANIFEST])
        if self.manifest["format"] > MODELS_FORMAT:
            raise RhythmlabError(f"models of format {self.manifest['format']} need a newer rhythmlab. Upgrade it.")
        self.delineator, self.rhythm, self.printout = (
            Network(files[f"{name}.tflite"]) for name in ("delineator", "rhythm", "printout")
        )
        self.digests = {name: digest(files[f"{name}.tflite"]) for name in self.manifest["digests"]}
        if self.digests != self.manifest["digests"]:
            raise RhythmlabError("a weights file does not match its checksum. Copy the export again.")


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
