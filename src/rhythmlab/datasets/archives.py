"""Records and examples as npz files, which ``numpy.load`` opens without pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from kedro_datasets._typing import TablePreview

from rhythmlab.datasets.storage import ZipDataset
from rhythmlab.types import Array, Beats, Cohort, Episodes, Examples, Record, Waves

_MISSING = -32768
_SAMPLE_BYTES = 2048


def _worth_deflating(array: Array) -> bool:
    """Filtered signals barely shrink, and deflating them would take a third of the stages' time."""
    flat = array.reshape(-1)
    sample = flat[len(flat) // 2 :][: _SAMPLE_BYTES // array.itemsize].tobytes()
    return len(zlib.compress(sample, 1)) < 0.7 * len(sample)


def _put(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    archive.compression = zipfile.ZIP_DEFLATED if _worth_deflating(array) else zipfile.ZIP_STORED
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array(member, array, allow_pickle=False)


def _get(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(f"{name}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _write_record(archive: zipfile.ZipFile, key: int, record: Record) -> None:
    # 16 bits over each lead's range is at least as fine as the databases' converters.
    known = np.isfinite(record.signals_mv)
    step_mv = np.abs(record.signals_mv).max(axis=1, initial=1e-12, where=known, keepdims=True) / 32767
    counts = np.where(known, np.round(record.signals_mv / step_mv), _MISSING).astype(np.int16)
    _put(archive, f"{key}/counts", counts)
    parts: dict[str, Any] = {"beats": record.beats, "episodes": record.episodes, "flaws": record.flaws}
    parts = {name: part for name, part in parts.items() if len(getattr(part, fields(part)[0].name))}
    parts |= {f"waves/{annotator}": waves for annotator, waves in record.waves.items()}
    for name, part in parts.items():
        columns = {field.name: getattr(part, field.name) for field in fields(part)}
        _put(archive, f"{key}/{name}", np.rec.fromarrays(list(columns.values()), names=list(columns)))  # type: ignore[call-overload]
    described = {name: getattr(record, name) for name in ("database", "name", "patient", "fs_hz", "leads", "labels")}
    archive.writestr(f"{key}/record.json", json.dumps({**described, "step_mv": step_mv.tolist(), "parts": [*parts]}))


def _read_record(archive: zipfile.ZipFile, key: int) -> Record:
    described = json.loads(archive.read(f"{key}/record.json"))
    counts = _get(archive, f"{key}/counts")
    signals_mv = counts * np.array(described.pop("step_mv"), np.float32).reshape(-1, 1)
    signals_mv[counts == _MISSING] = np.nan
    described.update(leads=tuple(described["leads"]), waves={})
    for name in described.pop("parts"):
        table = _get(archive, f"{key}/{name}")
        columns = {column: table[column].copy() for column in table.dtype.names or ()}
        if name.startswith("waves/"):
            described["waves"][name.removeprefix("waves/")] = Waves(**columns)
        else:
            described[name] = Beats(**columns) if name == "beats" else Episodes(**columns)
    return Record(signals_mv=signals_mv, **described)


class CohortDataset(ZipDataset):
    """Saves and loads a ``Cohort`` one record at a time."""

    def save(self, data: Cohort) -> None:
        with self._writing() as (archive, index):
            index["records"] = 0
            for record in data:
                _write_record(archive, index["records"], record)
                index["records"] += 1
            index.update(databases=data.databases, parameters=data.parameters)

    def load(self) -> Cohort:
        path = self._load_path()

        def produce() -> Iterator[Record]:
            with self._reading(path) as (archive, index):
                for key in range(index["records"]):
                    yield _read_record(archive, key)

        with self._reading(path) as (_, index):
            return Cohort(index["databases"], produce, index.get("parameters", {}))

    def preview(self) -> TablePreview:
        table = pd.DataFrame(self.load().databases)
        return table.assign(skipped=table["skipped"].map(len)).to_dict(orient="split")


def _pieces(joined: Array, lengths: Array) -> list[Array]:
    return [joined[start:stop] for start, stop in pairwise([0, *np.cumsum(lengths).tolist()])]


class ExamplesDataset(ZipDataset):
    """``table.parquet``, and each kind of array joined end to end, with the pieces' lengths."""

    def save(self, data: Examples) -> None:
        with self._writing() as (archive, index):
            index.update(facts=data.facts, arrays=list(data.arrays))
            archive.writestr("table.parquet", data.table.to_parquet())
            for name, arrays in data.arrays.items():
                _put(archive, name, np.concatenate(arrays))
                _put(archive, f"{name}_lengths", np.array([len(array) for array in arrays]))

    def load(self) -> Examples:
        with self._reading(self._load_path()) as (archive, index):
            arrays = {name: _pieces(_get(archive, name), _get(archive, f"{name}_lengths")) for name in index["arrays"]}
            return Examples(pd.read_parquet(io.BytesIO(archive.read("table.parquet"))), arrays, index["facts"])

    def preview(self, nrows: int = 10) -> TablePreview:
        with self._reading(self._load_path()) as (archive, _):
            return pd.read_parquet(io.BytesIO(archive.read("table.parquet"))).head(nrows).to_dict(orient="split")
