"""Samples that are already in arrays: a vector, a matrix of leads, a record array, a Series or a DataFrame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits
from rhythmlab.formats.clocks.clock import is_time_name, on_clock, split_clocks
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.units import name_and_unit
from rhythmlab.types import Array


def as_columns(array: Array) -> Array:
    """Shaped (sample, channel). Time is the longer axis."""
    array = np.atleast_1d(np.squeeze(array))
    if array.dtype.kind not in "iuf" or array.ndim > 2:
        raise RhythmlabError(
            f"an array of {array.dtype} shaped {array.shape} is no signal. Give real numbers in 1 or 2 dimensions."
        )
    columns = array[:, None] if array.ndim == 1 else array
    if array.ndim == 2 and array.shape[0] < array.shape[1]:
        columns = array.T
    check_limits(n_channels=columns.shape[1])
    return columns


def timed(fields: Sequence[Field], stated_hz: float | None = None) -> list[Channel]:
    return on_clock(*split_clocks(fields), stated_hz)


def numbered(columns: Sequence[Column]) -> list[Field]:
    return [Field(f"channel {i + 1}", "", column, is_named=False) for i, column in enumerate(columns)]


def _labelled(label: object, values: Array, number: int) -> Field:
    if not isinstance(label, str):
        return Field(f"channel {number}", "", Column.holding(values), is_named=False)
    name, unit = name_and_unit(label)
    return Field(name or label, unit, Column.holding(values))


def _frame_field(label: object, series: Any, number: int) -> Field | None:
    """None for a column that holds neither numbers nor times."""
    import pandas as pd

    label = " ".join(map(str, label)) if isinstance(label, tuple) else label
    if series.dtype.kind == "O":
        try:
            series = pd.to_numeric(series)
        except (TypeError, ValueError):
            if not is_time_name(str(label)):
                return None
            series = pd.to_datetime(series, format="ISO8601", utc=True, errors="coerce")
    if series.dtype.kind in "Mm":
        seconds = (series - series.min()).dt.total_seconds().to_numpy(float, na_value=np.nan)
        return Field("time", "s", Column.holding(seconds))
    if series.dtype.kind not in "iuf":
        return None
    is_plain = isinstance(series.dtype, np.dtype)
    return _labelled(label, series.to_numpy() if is_plain else series.to_numpy(float, na_value=np.nan), number)


def _frame_fields(frame: Any, has_rate: bool) -> list[Field]:
    check_limits(n_channels=frame.shape[1])
    fields = [_frame_field(label, series, i + 1) for i, (label, series) in enumerate(frame.items())]
    index = frame.index
    # Row numbers say nothing of time. Nor need bare floats, so they give way to a rate.
    if index.dtype.kind in "Mm" or is_time_name(str(index.name or "")):
        fields.append(_frame_field(str(index.name or "time"), index.to_series(), 0))
    elif index.dtype.kind == "f" and not has_rate:
        fields.append(_frame_field("time", index.to_series(), 0))
    return [field for field in fields if field]


def array_fields(array: Array) -> list[Field]:
    if array.dtype.names:
        numeric = [name for name in array.dtype.names if array[name].dtype.kind in "iuf" and array[name].ndim == 1]
        return [_labelled(name, array[name], 0) for name in numeric]
    return numbered([Column.holding(values) for values in as_columns(array).T])


def channels_in_memory(samples: Any, has_rate: bool) -> list[Channel]:
    """A lone signal without a name is called ``ECG``."""
    if hasattr(samples, "iloc"):
        frame = samples.to_frame() if samples.ndim == 1 else samples
        is_wide = frame.shape[1] > frame.shape[0]
        fields = _frame_fields(frame.T if is_wide else frame, has_rate)
    elif np.ma.isMaskedArray(samples):
        fields = array_fields(np.ma.filled(np.ma.asarray(samples, float), np.nan))
    else:
        fields = array_fields(np.asarray(samples))
    signals, clocks = split_clocks(fields)
    if len(signals) == 1 and not signals[0].is_named:
        signals = [replace(signals[0], name="ECG")]
    return on_clock(signals, clocks, None)
