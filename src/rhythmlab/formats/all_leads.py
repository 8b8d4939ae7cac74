"""``rhythmlab.read_leads``."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from rhythmlab.formats.leads.choice import choose, named_apart
from rhythmlab.formats.leads.naming import Claim, claim_of
from rhythmlab.formats.reading import errors_naming, locate, to_recording
from rhythmlab.formats.registry import format_of
from rhythmlab.types import Array, Recording, as_rate_hz


@dataclass(frozen=True)
class Leads:
    """Every ECG lead of a file, in the file's order. All is public but ``recordings``."""

    names: tuple[str, ...]
    fs_hz: float
    n_samples: int
    calibrated: tuple[bool, ...]
    """Per lead, whether it is in mV. A lead without a unit keeps its own scale."""
    start_clock_s: float | None
    """The time of day of the first sample, in seconds after midnight."""
    warnings: tuple[str, ...]
    recordings: tuple[Recording, ...] = field(repr=False)

    def read_mv(self, start: int, stop: int) -> Array:
        """Those samples, shaped (sample, lead), so that a long file need not fit in memory. Missing ones are NaN."""
        samples_mv = np.full((min(stop, self.n_samples) - start, len(self.names)), np.nan)
        for column, lead in enumerate(self.recordings):
            if start < (own_stop := min(stop, lead.n_samples)):
                samples_mv[: own_stop - start, column] = lead.read_mv(start, own_stop)
        return samples_mv

    @cached_property
    def signals_mv(self) -> Array:
        """All samples, shaped (sample, lead)."""
        return self.read_mv(0, self.n_samples)


def read_leads(path: str | os.PathLike[str], fs: float | None = None) -> Leads:
    """Open all ECG leads of a file.

    Args:
        path: A recording in any format that docs/formats.md lists.
        fs: The sampling rate in Hz, for a file that does not state it.

    Raises:
        RhythmlabError: The file cannot be read; the message gives the cause and the remedy.
    """
    with errors_naming(path):
        file, fs_hz = locate(Path(path)), None if fs is None else as_rate_hz(fs)
        channels = named_apart(format_of(file).read(file))
        choice = choose(channels, None, fs_hz)
        # Where names do not tell, a channel counts if it is as nameless as the one that looks like an ECG.
        weakest = max(Claim.HINTED, min(claim_of(choice.main), Claim.NAMELESS))
        chosen = {id(each) for each in (choice.main, *choice.further)}
        ecgs = [each for each in channels if id(each) in chosen or claim_of(each) <= weakest]
        leads = [to_recording(each, fs_hz, path) for each in ecgs if each.fs_hz == choice.main.fs_hz]
    names = tuple(lead.lead for lead in leads)
    warnings = [*choice.warnings, *dict.fromkeys(warning for lead in leads for warning in lead.warnings)]
    if left_out := [each.name for each in channels if each.name not in names]:
        warnings.append(f"Left out, as no ECG or at another rate: {', '.join(left_out)}.")
    n_samples, calibrated = max(lead.n_samples for lead in leads), tuple(lead.calibrated for lead in leads)
    return Leads(names, leads[0].fs_hz, n_samples, calibrated, leads[0].start_clock_s, tuple(warnings), tuple(leads))
