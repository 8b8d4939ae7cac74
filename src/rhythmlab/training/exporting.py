"""Exports networks to LiteRT, checks them against Keras, and writes what must travel with them."""

import json
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.calibration import STARTING_THRESHOLDS
from rhythmlab.models.export import MANIFEST, MODELS_FORMAT, Models
from rhythmlab.models.network import Network, digest
from rhythmlab.models.resting import RESTING_FILES
from rhythmlab.parameters import Settings
from rhythmlab.printout.masks import TILE_PX
from rhythmlab.steps.detect.interfaces import INTERFACES

Export = dict[str, bytes]
_TOLERANCE = 1e-3
_CHANGED_NETWORKS = {"beats", "conduction", "rhythm"}
"""In an export of an earlier format, these have other inputs."""


@dataclass(frozen=True)
class Exported:
    input_shape: tuple[int | None, ...]
    upstream: tuple[str, ...] = ()
    """The networks whose answers it learns from."""
    is_resizable: bool = False
    reads_paper: bool = False


NETWORKS = {
    # Its widest tile wastes little on margins, and eight of them cover a chunk exactly.
    "delineator": Exported((1, 1, 16384, 1), is_resizable=True),
    "scout": Exported((1, 1, 16384, 1), is_resizable=True),
    "seconds": Exported((1, None, 2048, 1), ("delineator",), is_resizable=True),
    "rhythm": Exported((8, None), ("delineator", "beats")),
    "printout": Exported((1, None, 1024, 1), reads_paper=True),
    "beats": Exported((1, None, 2048, 1), ("delineator",), is_resizable=True),
    "conduction": Exported((4, 1, None, None), ("delineator",)),
    "page_masks": Exported((1, TILE_PX, TILE_PX, 3), reads_paper=True),
    "page_words": Exported((1, None, 1024, 1), reads_paper=True),
}


class ExportSettings(Settings):
    printout_route: Literal["trace", "both", "image"]


def _input_shape(name: str, model: Any) -> tuple[int, ...]:
    return tuple(size or own for size, own in zip(NETWORKS[name].input_shape, model.input_shape))


def exported(name: str, model: Any) -> bytes:
    from rhythmlab.networks.export import to_litert

    return to_litert(model, _input_shape(name, model))


def weights_of(name: str, source: dict[str, Any]) -> bytes:
    """From a training's output, or from an export."""
    return exported(name, source[name]) if name in source else source[f"{name}.tflite"]


def as_shipped(name: str, source: dict[str, Any]) -> Network:
    """On LiteRT. TensorFlow can take a minute for one Holter record."""
    return Network(weights_of(name, source), NETWORKS[name].is_resizable)


def _difference_from_keras(name: str, content: bytes, model: Any, shape: tuple[int, ...]) -> float:
    probe = np.random.default_rng(0).random(shape, np.float32)
    difference = float(np.abs(Network(content)(probe) - np.asarray(model(probe))).max())
    if not difference < _TOLERANCE:
        raise RhythmlabError(
            f"the exported {name} differs from Keras by {difference:.2g}. Check the versions of TensorFlow and LiteRT."
        )
    return difference


def _probed_shape(name: str, model: Any) -> tuple[int, ...]:
    shape = _input_shape(name, model)
    return (*shape[:2], shape[2] // 8, 1) if NETWORKS[name].is_resizable else shape


def checked_export(name: str, model: Any, shape: tuple[int, ...]) -> bytes:
    """Of a network that is not in the manifest."""
    from rhythmlab.networks.export import to_litert

    _difference_from_keras(name, content := to_litert(model, shape), model, shape)
    return content


def with_manifest(export: Export, manifest: dict[str, Any]) -> Export:
    return export | {MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n"}


def with_networks(base: Export, settings: ExportSettings, trained: dict[str, Any]) -> Export:
    """The base export with the trained networks in place of its own. It still has the base's calibration."""
    earlier = Models(base).manifest
    usable = set(earlier["digests"]) - (set() if earlier["format"] == MODELS_FORMAT else _CHANGED_NETWORKS)
    if lacking := sorted(set(NETWORKS) - set(trained) - usable):
        raise RhythmlabError(
            f"the base export has no {', '.join(lacking)} for this version of rhythmlab. "
            "Run release_update on it first, or choose another release.base.models."
        )
    thresholds = Models(base).calibration.thresholds
    files = {f"{name}.tflite": weights_of(name, base | trained) for name in NETWORKS}
    digests = {name: digest(files[f"{name}.tflite"]) for name in NETWORKS}
    differences = {
        name: _difference_from_keras(name, files[f"{name}.tflite"], model, _probed_shape(name, model))
        for name, model in trained.items()
    }

    def entry(name: str) -> dict[str, Any]:
        own, upstream = earlier["networks"].get(name, {}), NETWORKS[name].upstream
        learnt_from = digests if name in trained else own.get("upstream", earlier["digests"])
        facts = {
            "upstream": {each: learnt_from[each] for each in upstream},
            "thresholds": {key: thresholds[key] for key in STARTING_THRESHOLDS.get(name, ())},
        }
        return facts | {end: list(names) for end, names in INTERFACES.get(name, {}).items()}

    manifest = {
        "format": MODELS_FORMAT,
        "printout_route": settings.printout_route,
        "resizable": [name for name, network in NETWORKS.items() if network.is_resizable],
        "digests": digests,
        "largest_difference_from_keras": earlier["largest_difference_from_keras"] | differences,
        "networks": {name: entry(name) for name in NETWORKS},
        "confidence": earlier["confidence"],
        "possible": earlier["possible"],
    }
    return with_manifest(files | {name: base[name] for name in RESTING_FILES if name in base}, manifest)


def outdated_networks(manifest: dict[str, Any]) -> list[str]:
    """Those that learnt from a network which has been replaced since."""
    digests = manifest["digests"]
    return [
        name for name, own in manifest["networks"].items() if not own.get("upstream", {}).items() <= digests.items()
    ]
