"""The node that exports the networks and checks them against Keras."""

import json
from typing import Any, Literal

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import MANIFEST, MODELS_FORMAT, digest
from rhythmlab.models.network import Network
from rhythmlab.parameters import Settings
from rhythmlab.printout.masks import TILE_PX

# The delineator's widest tile wastes little on margins, and eight of them cover a chunk exactly.
INPUT_SHAPES: dict[str, tuple[Any, ...]] = {
    "delineator": (1, 1, 16384, 1),
    "rhythm": (8, None),
    "printout": (1, None, 1024, 1),
    "beats": (1, None, 2048, 1),
    "conduction": (4, 1, None, None),
    "page_masks": (1, TILE_PX, TILE_PX, 3),
    "page_words": (1, None, 1024, 1),
}
_RESIZABLE = ["delineator", "beats"]
_TOLERANCE = 1e-3


class ExportSettings(Settings):
    printout_route: Literal["trace", "both", "image"]


def _input_shape(name: str, model: Any) -> tuple[int, ...]:
    return tuple(size or own for size, own in zip(INPUT_SHAPES[name], model.input_shape))


def exported(name: str, model: Any) -> bytes:
    from rhythmlab.networks.export import to_litert

    return to_litert(model, _input_shape(name, model))


def as_shipped(trained: dict[str, Any]) -> Network:
    """A network in tiles on LiteRT. TensorFlow can take a minute for one Holter record."""
    ((name, model),) = trained.items()
    return Network(exported(name, model), resizable=name in _RESIZABLE)


def export(settings: ExportSettings, *trained: dict[str, Any]) -> dict[str, bytes]:
    files, differences = {}, {}
    for name, model in (item for each in trained for item in each.items()):
        shape = _input_shape(name, model)
        files[f"{name}.tflite"] = exported(name, model)
        probed = (*shape[:2], shape[2] // 8, 1) if name in _RESIZABLE else shape
        probe = np.random.default_rng(0).random(probed, np.float32)
        differences[name] = float(np.abs(Network(files[f"{name}.tflite"])(probe) - np.asarray(model(probe))).max())
        if not differences[name] < _TOLERANCE:
            raise RhythmlabError(
                f"the exported {name} differs from Keras by {differences[name]:.2g}. "
                "Check the versions of TensorFlow and LiteRT."
            )
    manifest = {
        "format": MODELS_FORMAT,
        "printout_route": settings.printout_route,
        "resizable": _RESIZABLE,
        "digests": {name: digest(files[f"{name}.tflite"]) for name in differences},
        "largest_difference_from_keras": differences,
    }
    return files | {MANIFEST: json.dumps(manifest, indent=2).encode()}
