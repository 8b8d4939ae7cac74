"""What an analysis returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rhythmlab.analysis.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.types import WAVE_NAMES, Array, Recording

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

WAVE_ROW = np.dtype([("kind", "i1"), ("peak_s", "f8"), ("before_s", "f2"), ("after_s", "f2"), ("confidence", "f2")])
BEAT = np.dtype(
    [
        ("time_s", "f8"),
        ("has_p", "?"),
        ("ectopic", "?"),
        ("type", "S1"),
        ("pr_ms", "f2"),
        ("qrs_ms", "f2"),
        ("qt_ms", "f2"),
    ]
)
Columns = dict[str, Array]
_ROWS_AT_ONCE = 1 << 16


def _rounded(values: Array, digits: int) -> Array:
    return values.astype(float).round(digits)


@dataclass(frozen=True)
class Analysis:
    """The findings in one recording or picture.

    Public are ``summary``, ``recording``, ``plot`` and the DataFrames ``beats``, ``waves`` and ``episodes``.
    They hold what the command writes to the files of those names. A notebook shows the report's first screen.
    """

    summary: dict[str, Any]
    recording: Recording = field(repr=False)
    wave_rows: Array = field(repr=False)
    beat_rows: Array = field(repr=False)
    episode_rows: Array = field(repr=False)
    doubt_rows: Array = field(repr=False)
    """Like episodes, the stretches that may be a grave rhythm or an artefact."""

    def spans_s(self, *rhythms: str) -> Array:
        return spans_of(self.episode_rows, *rhythms)

    def rr_s(self) -> Array:
        return rr_intervals_s(self.beat_rows["time_s"], self.spans_s(*WITHOUT_BEATS))

    def wave_columns(self, rows: slice) -> Columns:
        waves = self.wave_rows[rows]
        return {
            "wave": np.array(WAVE_NAMES)[waves["kind"]],
            "onset_s": _rounded(waves["peak_s"] - waves["before_s"], 4).clip(0),
            "peak_s": _rounded(waves["peak_s"], 4),
            "offset_s": _rounded(waves["peak_s"] + waves["after_s"], 4),
            "confidence": _rounded(waves["confidence"], 3),
        }

    def blocks(self, table: str) -> Iterator[Columns]:
        """A table a block of rows at a time, so that ten days need not be in memory twice."""
        if table == "episodes":
            rows = self.episode_rows
            yield {
                "rhythm": rows["rhythm"],
                **{name: rows[name].round(3) for name in ("start_s", "end_s", "confidence")},
            }
        elif table == "waves":
            for first in range(0, max(1, len(self.wave_rows)), _ROWS_AT_ONCE):
                yield self.wave_columns(slice(first, first + _ROWS_AT_ONCE))
        else:
            rr_s = self.rr_s()
            for first in range(0, max(1, len(rr_s)), _ROWS_AT_ONCE):
                beats = self.beat_rows[first : first + _ROWS_AT_ONCE]
                yield {
                    "time_s": _rounded(beats["time_s"], 4),
                    "rr_s": _rounded(rr_s[first : first + _ROWS_AT_ONCE], 4),
                    "has_p": beats["has_p"].copy(),
                    **{name: _rounded(beats[name], 0) for name in ("pr_ms", "qrs_ms", "qt_ms")},
                    "ectopic": beats["ectopic"].copy(),
                    "type": beats["type"].astype("U1"),
                }

    def _frame(self, table: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.concat([pd.DataFrame(block) for block in self.blocks(table)], ignore_index=True)

    @cached_property
    def beats(self) -> "pd.DataFrame":
        return self._frame("beats")

    @cached_property
    def waves(self) -> "pd.DataFrame":
        return self._frame("waves")

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        return self._frame("episodes")

    # Drawing belongs to a higher layer. These two calls are the import rules' only exceptions, and load it late.

    def plot(self, start_s: float = 0, end_s: float | None = None) -> "Figure":
        """A Matplotlib figure of the leads used, with beat types, waves and episodes.

        Args:
            start_s: In seconds from the recording's start.
            end_s: By default, 10 s later. What lies beyond the recording is cut off.

        Raises:
            RhythmlabError: The recording has no signal between the two.
        """
        from rhythmlab.reporting.plot import plot_stretch

        return plot_stretch(self, start_s, end_s)

    def _repr_html_(self) -> str:
        from rhythmlab.reporting.notebook import summary_html

        return summary_html(self)
