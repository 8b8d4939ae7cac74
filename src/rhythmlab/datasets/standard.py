"""kedro-datasets' own classes, with atomic saves."""

import html
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
from kedro.io import DatasetError
from kedro.io.core import get_filepath_str
from kedro_datasets import json, matplotlib, pandas, text
from kedro_datasets._typing import HTMLPreview

from rhythmlab.databases.sizes import joint_size
from rhythmlab.datasets.lineage import LINEAGE, Lineage, Traced, digest
from rhythmlab.datasets.storage import FORMAT_VERSION, AtomicFilesystem, check_format, damaged
from rhythmlab.formats.writers import as_text
from rhythmlab.reporting.study import SAVED_VERSION


class _Atomic:
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._fs: Any = AtomicFilesystem(self._fs)


def _digest_of_file(dataset: Any) -> str:
    return digest(dataset._fs.cat_file(get_filepath_str(dataset._get_load_path(), dataset._protocol)))


def _parsed(dataset: Any, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except DatasetError as error:
        if isinstance(error.__cause__, ValueError):
            raise damaged(dataset._get_load_path(), error.__cause__) from None
        raise


class JSONDataset(_Atomic, Traced, json.JSONDataset):  # type: ignore[misc]
    def save(self, data: Any) -> None:
        if self.recipe and isinstance(data, dict) and LINEAGE not in data:
            data = data | {LINEAGE: self.recipe.to_record()}
        super().save(data)

    def _with_lineage(self) -> tuple[Any, Lineage]:
        data = _parsed(self, super().load)
        if not isinstance(data, dict):
            return data, Lineage()
        is_ours = isinstance(data.get(LINEAGE), dict) and {"format", "sources", "sizes"} <= set(data[LINEAGE])
        return data, Lineage.from_record(data.pop(LINEAGE) if is_ours else None, data.get("parameters"))

    def load(self) -> Any:
        return self._with_lineage()[0]

    def traced(self) -> tuple[str, Lineage]:
        return _digest_of_file(self), self._with_lineage()[1]


class TextDataset(_Atomic, text.TextDataset):  # type: ignore[misc]
    """A page learns here under which version it is saved."""

    def save(self, data: str) -> None:
        if version := self.resolve_save_version():
            # Kedro's versions are times, unless a user has named one.
            date = f", of {version[:10]}" if re.match(r"\d{4}-\d\d-\d\dT", version) else ""
            data = data.replace(SAVED_VERSION, html.escape(f". Saved as version {version}{date}"), 1)
        super().save(data)

    def saved_path(self) -> str | None:
        """Where this run has saved it, if it has."""
        version = self.resolve_save_version()
        path = self._get_versioned_path(version) if version else self._filepath
        if not self._fs.exists(str(path)):
            return None
        return str(path) if self._protocol == "file" else f"{self._protocol}://{path}"

    def preview(self) -> HTMLPreview:
        return HTMLPreview(self.load())


class MatplotlibDataset(_Atomic, matplotlib.MatplotlibDataset):  # type: ignore[misc]
    pass


class ParquetDataset(_Atomic, Traced, pandas.ParquetDataset):  # type: ignore[misc]
    """A loaded table has the size at which it was made, if that is known, in ``attrs["size"]``."""

    def save(self, data: pd.DataFrame) -> None:
        data = data.copy(deep=False)
        data.attrs["format"] = FORMAT_VERSION
        if self.recipe:
            data.attrs.pop("size", None)
            data.attrs[LINEAGE] = self.recipe.to_record()
        super().save(data)

    def _with_lineage(self) -> tuple[pd.DataFrame, Lineage]:
        table = _parsed(self, super().load)
        check_format(table.attrs.get("format", FORMAT_VERSION), self._get_load_path())
        return table, Lineage.from_record(table.attrs.pop(LINEAGE, None), table.attrs.get("parameters"))

    def load(self) -> pd.DataFrame:
        table, lineage = self._with_lineage()
        if lineage.sizes:
            table.attrs["size"] = joint_size(lineage.sizes)
        return table

    def traced(self) -> tuple[str, Lineage]:
        return _digest_of_file(self), self._with_lineage()[1]


def _as_written(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and as_text(cell[1:]) == cell else cell


class CSVDataset(_Atomic, pandas.CSVDataset):  # type: ignore[misc]
    """In the file, text that a spreadsheet would run as a formula has an apostrophe in front."""

    def save(self, data: pd.DataFrame) -> None:
        super().save(data.assign(**{name: data[name].map(as_text) for name in data.select_dtypes(exclude="number")}))

    def load(self) -> pd.DataFrame:
        table = super().load()
        return table.assign(**{name: table[name].map(_as_written) for name in table.select_dtypes(exclude="number")})
