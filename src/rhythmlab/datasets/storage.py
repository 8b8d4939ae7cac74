"""Atomic writes and format versions, for any fsspec location."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import fsspec
from kedro.io import AbstractVersionedDataset, DatasetError, Version
from kedro.io.core import get_filepath_str, get_protocol_and_path

from rhythmlab.datasets.lineage import LINEAGE, Lineage, Traced, digest
from rhythmlab.errors import RhythmlabError, one_line

FORMAT_VERSION = 1
_INDEX = "index.json"


def check_format(found: int, path: object) -> None:
    if found > FORMAT_VERSION:
        raise RhythmlabError(f"{path}: format {found} comes from a newer rhythmlab. Upgrade rhythmlab to open it.")


def damaged(path: object, error: BaseException) -> RhythmlabError:
    return RhythmlabError(f"{path}: damaged ({one_line(error)}). Rerun the node that makes it.")


class AtomicFilesystem:
    """A filesystem on which a written file appears under its name only once it is whole."""

    def __init__(self, filesystem: Any) -> None:
        self.filesystem = filesystem

    def __getattr__(self, name: str) -> Any:
        if name == "filesystem":  # Not yet set while being unpickled.
            raise AttributeError(name)
        return getattr(self.filesystem, name)

    @contextmanager
    def open(self, path: str, mode: str = "rb", **options: Any) -> Iterator[Any]:
        target = f"{path}.partial" if "w" in mode else path
        try:
            with self.filesystem.open(target, mode, **options) as file:
                yield file
            if target != path:
                self.filesystem.mv(target, path)
        finally:
            if target != path and self.filesystem.exists(target):
                self.filesystem.rm(target)


class ZipDataset(Traced, AbstractVersionedDataset):
    """One zip file, whose ``index.json`` holds the format version and says what else is in it."""

    def __init__(
        self,
        *,
        filepath: str,
        version: Version | None = None,
        credentials: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        self._protocol, path = get_protocol_and_path(filepath, version)
        options = {"auto_mkdir": True} if self._protocol == "file" else {}
        filesystem = fsspec.filesystem(self._protocol, **options, **(credentials or {}))
        self._fs = AtomicFilesystem(filesystem)
        self.metadata = metadata
        super().__init__(PurePosixPath(path), version, filesystem.exists, filesystem.glob)

    def _describe(self) -> dict[str, Any]:
        return {"filepath": self._filepath, "protocol": self._protocol, "version": self._version}

    def _exists(self) -> bool:
        try:
            return bool(self._fs.exists(self._load_path()))
        except DatasetError:
            return False

    def _load_path(self) -> str:
        return get_filepath_str(self._get_load_path(), self._protocol)

    @contextmanager
    def _writing(self, compression: int = zipfile.ZIP_DEFLATED) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
        index: dict[str, Any] = {"format": FORMAT_VERSION}
        if self.recipe:
            index[LINEAGE] = self.recipe.to_record()
        path = get_filepath_str(self._get_save_path(), self._protocol)
        with (
            self._fs.open(path, "wb") as file,
            zipfile.ZipFile(file, "w", compression, compresslevel=1) as archive,
        ):
            yield archive, index
            archive.writestr(_INDEX, json.dumps(index))
        self._fs.invalidate_cache()

    @contextmanager
    def _reading(self, path: str) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
        try:
            with self._fs.open(path, "rb") as file, zipfile.ZipFile(file) as archive:
                index = json.loads(archive.read(_INDEX))
                check_format(index["format"], path)
                yield archive, index
        except zipfile.BadZipFile as error:
            raise damaged(path, error) from None

    def traced(self) -> tuple[str, Lineage]:
        """The zip's own checksums stand for its content. The index is left out, as it holds unrelated settings."""
        with self._reading(self._load_path()) as (archive, index):
            members = [(each.filename, each.CRC) for each in archive.infolist() if each.filename != _INDEX]
        parameters = index.get("facts", index).get("parameters")
        return index.get("digest") or digest(repr(members).encode()), Lineage.from_record(
            index.get(LINEAGE), parameters
        )
