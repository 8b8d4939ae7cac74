"""Catalog datasets. Every save is atomic, and every stored file carries a format version."""

from rhythmlab.datasets.archives import CohortDataset, ExamplesDataset
from rhythmlab.datasets.models import BundleDataset, KerasModelsDataset
from rhythmlab.datasets.raw import RawFoldersDataset
from rhythmlab.datasets.saved_metrics import SavedMetricsDataset
from rhythmlab.datasets.standard import CSVDataset, JSONDataset, MatplotlibDataset, ParquetDataset, TextDataset

__all__ = [
    "BundleDataset",
    "CSVDataset",
    "CohortDataset",
    "ExamplesDataset",
    "JSONDataset",
    "KerasModelsDataset",
    "MatplotlibDataset",
    "ParquetDataset",
    "RawFoldersDataset",
    "SavedMetricsDataset",
    "TextDataset",
]
