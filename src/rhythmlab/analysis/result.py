"""What an analysis returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rhythmlab.reporting.result import Result
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
from rhythmlab.steps.values.annotations import BEAT, as_beat_rows
from rhythmlab.steps.values.evidence import Evidence

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis(Result):
    """The findings in one recording or picture.

    Public are ``summary``, ``recording``, ``plot`` and the DataFrames ``beats``, ``waves`` and ``episodes``.
    They hold what the command writes to the files of those names. A notebook shows the report's first screen.
    """

    evidence: Evidence | None = field(default=None, repr=False)
    """None in a result of an earlier release."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The beats in an earlier release's pickle lack some columns."""
        if state["beat_rows"].dtype != BEAT:
            beats = state["beat_rows"] = as_beat_rows(state["beat_rows"])
            beats["nn"] = np.isfinite(nn_intervals_ms(beats, state["episode_rows"]))
        vars(self).update(state)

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

    def plot(self, start_s: float = 0, end_s: float | None = None) -> "Figure":
        """A Matplotlib figure of the leads used, with beat types, waves and episodes.

        Args:
            start_s: In seconds from the recording's start.
            end_s: By default, 10 s later. What lies beyond the recording is cut off.

        Raises:
            RhythmlabError: The recording has no signal between the two.
        """
        from rhythmlab.reporting.plot import plot_stretch  # Matplotlib is slow to load.

        return plot_stretch(self, start_s, end_s)

    def _repr_html_(self) -> str:
        from rhythmlab.reporting.notebook import summary_html

        return summary_html(self)
