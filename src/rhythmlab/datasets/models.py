"""Trained networks, and exported weights."""

import tempfile
import zipfile
from pathlib import Path
from typing import Any

from rhythmlab.datasets.storage import ZipDataset


class KerasModelsDataset(ZipDataset):
    """Networks by name, as a zip of ``.keras`` files.

    kedro-datasets' TensorFlowModelDataset holds one model and does not save atomically.
    """

    def save(self, data: dict[str, Any]) -> None:
        with self._writing(zipfile.ZIP_STORED) as (archive, index), tempfile.TemporaryDirectory() as folder:
            index["models"] = list(data)
            for name, model in data.items():
                model.save(path := Path(folder, "model.keras"))
                archive.write(path, f"{name}.keras")

    def load(self) -> dict[str, Any]:
        from rhythmlab.networks.backend import keras

        models = {}
        with self._reading(self._load_path()) as (archive, index), tempfile.TemporaryDirectory() as folder:
            for name in index["models"]:
                (path := Path(folder, "model.keras")).write_bytes(archive.read(f"{name}.keras"))
                models[name] = keras.saving.load_model(path, compile=False)
        return models


class BundleDataset(ZipDataset):
    """Files by name, as one zip. ``rhythmlab analyze --models`` takes it as it is, or unpacked."""

    def save(self, data: dict[str, bytes]) -> None:
        with self._writing() as (archive, index):
            index["files"] = list(data)
            for name, content in data.items():
                archive.writestr(name, content)

    def load(self) -> dict[str, bytes]:
        with self._reading(self._load_path()) as (archive, index):
            return {name: archive.read(name) for name in index["files"]}
