"""What an analysis returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.reporting.result import Result, lead_columns
from rhythmlab.steps.flow import findings_of
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
from rhythmlab.steps.values.annotations import BEAT, as_beat_rows
from rhythmlab.steps.values.edits import Edits, checked_edits
from rhythmlab.steps.values.evidence import Evidence

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis(Result):
    """The findings in one recording or picture.

    Public are ``summary``, ``recording``, ``plot``, ``edits``, ``with_edits`` and the DataFrames ``beats``,
    ``waves``, ``episodes`` and ``leads``. They hold what the command writes to the files of those names.
    A notebook shows the report's first screen.
    """

    evidence: Evidence | None = field(default=None, repr=False)
    """None in a result of an earlier release."""
    edits: Edits = field(default=(), repr=False)
    """The corrections that are applied."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The beats in an earlier release's pickle lack some columns."""
        if state["beat_rows"].dtype != BEAT:
            beats = state["beat_rows"] = as_beat_rows(state["beat_rows"])
            beats["nn"] = np.isfinite(nn_intervals_ms(beats, state["episode_rows"]))
        vars(self).update(state)

    def with_edits(self, edits: Iterable[Mapping[str, Any]]) -> "Analysis":
        """A new result with these corrections, in place of any that this one has. No network runs.

        Args:
            edits: As in ``edits.json``, such as ``[{"op": "label", "times_s": [12.3], "type": "V"}]``.
                To add to the present ones, pass ``[*result.edits, new_edit]``.

        Raises:
            RhythmlabError: An edit is malformed, or an earlier release made this result.
        """
        if self.evidence is None:
            raise RhythmlabError(
                "this result cannot be corrected: it has no evidence, which earlier releases did not keep. "
                "Analyze the input again."
            )
        checked = checked_edits(edits)
        findings = findings_of(self.evidence, checked)
        # A picture's summary has keys of its own.
        return replace(self, **vars(replace(findings, summary=self.summary | findings.summary)), edits=checked)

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

    @cached_property
    def leads(self) -> "pd.DataFrame | None":
        """Each lead's amplitudes. None unless it is a resting 12-lead ECG."""
        import pandas as pd

        return pd.DataFrame(lead_columns(self.resting)) if self.resting else None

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
