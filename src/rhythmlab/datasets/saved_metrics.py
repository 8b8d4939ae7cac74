"""Every saved version of every pipeline's metrics, for reading only."""

import json
import logging
from pathlib import PurePosixPath
from typing import Any

import fsspec
from kedro.io import AbstractDataset, DatasetError
from kedro.io.core import get_protocol_and_path

from rhythmlab.errors import one_line

logger = logging.getLogger(__name__)


class SavedMetricsDataset(AbstractDataset):
    """``filepath`` is the folder that holds ``<pipeline>/metrics.json/<version>/metrics.json``."""

    def __init__(
        self, *, filepath: str, credentials: dict[str, Any] | None = None, metadata: dict[str, Any] | None = None
    ) -> None:
        self._protocol, self._folder = get_protocol_and_path(filepath)
        self._fs = fsspec.filesystem(self._protocol, **(credentials or {}))
        self.metadata = metadata

    def _describe(self) -> dict[str, Any]:
        return {"filepath": self._folder, "protocol": self._protocol}

    def load(self) -> list[tuple[str, str, dict[str, Any]]]:
        """Pipeline, version and metrics. A damaged file is named and left out."""
        self._fs.invalidate_cache()
        saved = []
        for path in sorted(self._fs.find(self._folder, maxdepth=4)):
            if PurePosixPath(path).match("*/metrics.json/*/metrics.json"):
                pipeline, _, version, _ = PurePosixPath(path).parts[-4:]
                try:
                    saved.append((pipeline, version, json.loads(self._fs.cat_file(path))))
                except ValueError as error:
                    logger.warning("%s: damaged (%s), so it is not listed. Delete it.", path, one_line(error))
        return saved

    def save(self, data: Any) -> None:
        raise DatasetError("The saved metrics can only be read.")
