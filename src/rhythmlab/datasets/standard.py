"""kedro-datasets' own classes, with atomic saves."""

from typing import Any

import pandas as pd
from kedro_datasets import json, matplotlib, pandas, text

from rhythmlab.datasets.storage import FORMAT_VERSION, AtomicFilesystem, check_format


class _Atomic:
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._fs: Any = AtomicFilesystem(self._fs)


class JSONDataset(_Atomic, json.JSONDataset):  # type: ignore[misc]
    pass


class TextDataset(_Atomic, text.TextDataset):  # type: ignore[misc]
    pass


class MatplotlibDataset(_Atomic, matplotlib.MatplotlibDataset):  # type: ignore[misc]
    pass


class ParquetDataset(_Atomic, pandas.ParquetDataset):  # type: ignore[misc]
    def save(self, data: pd.DataFrame) -> None:
        data.attrs["format"] = FORMAT_VERSION
        super().save(data)

    def load(self) -> pd.DataFrame:
        table = super().load()
        check_format(table.attrs.get("format", FORMAT_VERSION), self._get_load_path())
        return table
