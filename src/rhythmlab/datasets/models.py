"""Trained models, and exported weights."""

import io
import json
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from kedro_datasets._typing import TablePreview

from rhythmlab.databases.sizes import BASE, joint_size
from rhythmlab.datasets.lineage import LINEAGE, Lineage, digest
from rhythmlab.datasets.storage import ZipDataset
from rhythmlab.errors import RhythmlabError, one_line

# What the papers' classifiers hold beyond the types that skops trusts. Nothing else in a file is ever imported.
_TRUSTED_TYPES = (
    "rhythmlab.pipelines.wavelet_anomaly.gaussian_process.ThinnedGaussianProcess",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.feature_selection._univariate_selection.chi2",
    "sklearn.gaussian_process._gpc._BinaryGaussianProcessClassifierLaplace",
    "sklearn.gaussian_process.kernels.ConstantKernel",
    "sklearn.gaussian_process.kernels.Product",
    "sklearn.gaussian_process.kernels.RBF",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.tree._tree.Tree",
)


def table_preview(columns: list[str], rows: list[list[Any]]) -> TablePreview:
    return TablePreview({"index": list(range(len(rows))), "columns": columns, "data": rows})


@dataclass(frozen=True)
class Description:
    """What it takes to apply a model to a new recording."""

    classes: list[str]
    """In the order of the model's outputs."""
    parameters: dict[str, Any]
    """Of the stages up to its training, with its own settings under ``model``."""
    input_rates_hz: list[float]
    """Of the examples that it learnt from."""
    preprocessed_rates_hz: list[float]
    """Of all the paper's examples."""
    window_samples: int
    source: str


class Models(dict[str, Any]):
    """Keras networks by run, and beside them the scikit-learn models and a description of each."""

    def __init__(self) -> None:
        super().__init__()
        self.estimators: dict[str, bytes] = {}
        """As skops files."""
        self.descriptions: dict[str, Description] = {}
        self.size = BASE

    def add_estimator(self, name: str, estimator: Any) -> None:
        import skops.io

        try:
            self.estimators[name] = skops.io.dumps(estimator, compression=zipfile.ZIP_DEFLATED)
        except Exception as error:  # A user's estimator may hold anything.
            raise RhythmlabError(f"skops cannot save {name!r} ({one_line(error)})") from error

    def opened(self, name: str, trusted_types: Sequence[str] = ()) -> Any:
        """The network or the estimator."""
        if name in self:
            return self[name]
        import skops.io

        needed = skops.io.get_untrusted_types(data=self.estimators[name])
        if untrusted := sorted(set(needed) - {*_TRUSTED_TYPES, *trusted_types}):
            raise RhythmlabError(
                f"the model {name!r} holds types that are not known to be safe: {', '.join(untrusted)}. "
                "If you trust its file, list them under apply.trusted_types."
            )
        return skops.io.load(io.BytesIO(self.estimators[name]), trusted=needed)


class KerasModelsDataset(ZipDataset):
    """Networks by name, as a zip of ``.keras`` files, with any scikit-learn models as ``.skops`` files.

    kedro-datasets' TensorFlowModelDataset holds one model and does not save atomically.
    """

    def save(self, data: dict[str, Any]) -> None:
        beside = data if isinstance(data, Models) else Models()
        with self._writing(zipfile.ZIP_STORED) as (archive, index), tempfile.TemporaryDirectory() as folder:
            descriptions = {name: asdict(each) for name, each in beside.descriptions.items()}
            index.update(models=list(data), estimators=list(beside.estimators), descriptions=descriptions)
            for name, model in data.items():
                model.save(path := Path(folder, "model.keras"))
                archive.write(path, f"{name}.keras")
            for name, content in beside.estimators.items():
                archive.writestr(f"{name}.skops", content)
            # A .keras file holds the time of its saving, so the same network would never have the same bytes.
            weights = [array.tobytes() for model in data.values() for array in model.get_weights()]
            index["digest"] = digest(json.dumps(descriptions).encode(), *weights, *beside.estimators.values())

    def load(self) -> Models:
        models = Models()
        with self._reading(self._load_path()) as (archive, index), tempfile.TemporaryDirectory() as folder:
            for name in index["models"]:
                from rhythmlab.networks.backend import keras

                (path := Path(folder, "model.keras")).write_bytes(archive.read(f"{name}.keras"))
                models[name] = keras.saving.load_model(path, compile=False)
            models.estimators = {name: archive.read(f"{name}.skops") for name in index.get("estimators", ())}
            models.descriptions = {name: Description(**each) for name, each in index.get("descriptions", {}).items()}
            models.size = joint_size(Lineage.from_record(index.get(LINEAGE), None).sizes)
        return models

    def preview(self) -> TablePreview:
        """For Kedro-Viz. It reads the index alone, so TensorFlow stays unloaded."""
        with self._reading(self._load_path()) as (archive, index):
            sizes_kb = {Path(each.filename).stem: round(each.file_size / 1000) for each in archive.infolist()}
        rows = [
            [name, kind, ", ".join(index.get("descriptions", {}).get(name, {}).get("classes", ())), sizes_kb[name]]
            for key, kind in (("models", "Keras"), ("estimators", "scikit-learn"))
            for name in index.get(key, ())
        ]
        return table_preview(["model", "library", "classes", "kB"], rows)


class BundleDataset(ZipDataset):
    """Files by name, as one zip. ``rhythmlab analyze --models`` takes it as it is, or unpacked."""

    def save(self, data: dict[str, bytes]) -> None:
        with self._writing() as (archive, index):
            # An export that was unpacked has the index of its last zip among its files.
            index["files"] = [name for name in data if name != "index.json"]
            for name in index["files"]:
                archive.writestr(name, data[name])

    def load(self) -> dict[str, bytes]:
        with self._reading(self._load_path()) as (archive, index):
            return {name: archive.read(name) for name in index["files"]}

    def preview(self) -> TablePreview:
        return table_preview(["file", "kB"], [[name, round(len(each) / 1000)] for name, each in self.load().items()])
