"""The catalog's entry for the raw databases."""

from pathlib import Path
from typing import Any

from kedro.io import AbstractDataset, DatasetError

from rhythmlab.databases.sources import RawFolders


class RawFoldersDataset(AbstractDataset):
    """Loads the places where raw databases may lie: ``filepath``, and ``$RHYTHMLAB_DATA``."""

    def __init__(self, *, filepath: str, metadata: dict[str, Any] | None = None) -> None:
        self._filepath = Path(filepath)
        self.metadata = metadata

    def load(self) -> RawFolders:
        return RawFolders.at(self._filepath)

    def save(self, data: RawFolders) -> None:
        raise DatasetError("Raw data is read-only.")

    def _describe(self) -> dict[str, Any]:
        return {"filepath": self._filepath}
