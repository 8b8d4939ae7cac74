"""Findings beside the signal that they are about: what reports and files are made from."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.resting import RestingFindings
from rhythmlab.types import WAVE_NAMES, Array, Recording

Columns = dict[str, Array]
TABLES = ("beats", "waves", "episodes")
_ROWS_AT_ONCE = 1 << 14


def _rounded(values: Array, digits: int) -> Array:
    return values.astype(float).round(digits)


def _parts(n_rows: int) -> list[slice]:
    return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, max(1, n_rows), _ROWS_AT_ONCE)]


def lead_columns(resting: RestingFindings) -> Columns:
    amplitudes = resting.measurements.amplitudes
    return {"lead": np.array(TWELVE_LEADS), **{name: amplitudes[name].copy() for name in amplitudes.dtype.names or ()}}


@dataclass(frozen=True)
class Result(Findings):
    recording: Recording = field(repr=False)

    def nn_ms(self) -> Array:
        """Per beat, the interval before it if that counts in HRV, and else NaN."""
        return np.where(self.beat_rows["nn"], 1000 * self.rr_s().astype(np.float32), np.nan)

    def wave_columns(self, rows: slice) -> Columns:
        waves = self.wave_rows[rows]
        return {
            "wave": np.array(WAVE_NAMES)[waves["kind"]],
            "onset_s": _rounded(waves["peak_s"] - waves["before_s"], 4).clip(0),
            "peak_s": _rounded(waves["peak_s"], 4),
            "offset_s": _rounded(waves["peak_s"] + waves["after_s"], 4),
            "confidence": _rounded(waves["confidence"], 3),
        }

    def _beat_columns(self, rows: slice, rr_s: Array) -> Columns:
        beats = self.beat_rows[rows]
        return {
            "time_s": _rounded(beats["time_s"], 4),
            "rr_s": _rounded(rr_s[rows], 4),
            "has_p": beats["has_p"].copy(),
            **{name: _rounded(beats[name], 0) for name in ("pr_ms", "qrs_ms", "qt_ms")},
            "ectopic": beats["ectopic"].copy(),
            "type": beats["type"].astype("U1"),
            "edited": beats["edited"].copy(),
            "nn": beats["nn"].copy(),
            "template": beats["template"].astype(np.int64),
        }

    def blocks(self, table: str) -> Iterator[Columns]:
        """A table a block of rows at a time, so that ten days need not be in memory twice."""
        if table == "episodes":
            numbers = {name: self.episode_rows[name].round(3) for name in ("start_s", "end_s", "confidence")}
            yield {"rhythm": self.episode_rows["rhythm"], **numbers}
        elif table == "waves":
            yield from map(self.wave_columns, _parts(len(self.wave_rows)))
        else:
            rr_s = self.rr_s()
            yield from (self._beat_columns(rows, rr_s) for rows in _parts(len(rr_s)))
