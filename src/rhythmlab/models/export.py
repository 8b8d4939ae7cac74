"""An export: the networks of a release, with their manifest."""

import json
import os
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path

from rhythmlab.dsp.conditioning import LEVEL_FLOOR
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.calibration import Calibration, with_starting_values
from rhythmlab.models.earlier_formats import upgraded
from rhythmlab.models.network import Network, digest
from rhythmlab.models.resting import RESTING_MANIFEST, RestingModel

MODELS_FORMAT = 4
MANIFEST = "models.json"
SHIPPED = Path(__file__).parent / "weights"


class Models:
    """The files of a release's export, by name."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files, self.manifest = files, upgraded(json.loads(files[MANIFEST]))
        if self.manifest["format"] > MODELS_FORMAT:
            raise RhythmlabError(f"models of format {self.manifest['format']} need a newer rhythmlab. Upgrade it.")

        def network(name: str) -> Network:
            return Network(files[f"{name}.tflite"], name in self.manifest.get("resizable", ()))

        self.delineator, self.rhythm, self.printout = map(network, ("delineator", "rhythm", "printout"))
        self.level_floor = 0.0
        # The first format has no networks for beats and conduction, and learnt without a floor under the level.
        if self.manifest["format"] > 1:
            self.level_floor = LEVEL_FLOOR
            self.beats, self.conduction = map(network, ("beats", "conduction"))
        self.is_current = self.manifest["format"] == MODELS_FORMAT
        self.scout = network("scout") if self.is_current else None
        self.seconds = network("seconds") if self.is_current else None
        if "page_masks.tflite" in files:
            self._page_networks = network("page_masks"), network("page_words")
        self.digests = {name: digest(files[f"{name}.tflite"]) for name in self.manifest["digests"]}
        if self.digests != self.manifest["digests"]:
            raise RhythmlabError("a weights file does not match its checksum. Copy the export again.")
        fitted = [each.get("thresholds", {}) for each in self.manifest["networks"].values()]
        self.calibration = Calibration(
            with_starting_values(*fitted), self.manifest["confidence"], self.manifest["possible"]
        )

    @property
    def page_networks(self) -> tuple[Network, Network]:
        """For masks and for words. An export that has none reads pictures with the shipped ones."""
        return vars(self).get("_page_networks") or load_models()._page_networks

    def release(self) -> None:
        for network in vars(self).values():
            if isinstance(network, Network):
                network.release()

    @cached_property
    def resting(self) -> RestingModel:
        """An export that has none reads twelve leads with the shipped one."""
        return RestingModel.of(self.files) if RESTING_MANIFEST in self.files else load_models().resting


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
