"""The samples that an analysis reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.formats.leads.dead_time import without_dead_time
from rhythmlab.types import Array, Recording, Signal

_SHORT_GAP_S, _PATCH_S = 0.5, 0.08


@dataclass(frozen=True)
class Leads:
    """Leads of one heart, the main one first. They are read lazily, and missing samples are NaN."""

    names: tuple[str, ...]
    fs_hz: float
    n_samples: int
    readers: tuple[Callable[[int, int], Signal], ...]
    """Per lead, samples ``start`` to ``stop`` in mV."""
    warnings: tuple[str, ...] = ()
    is_patchwork: bool = False
    """Whether the main lead is several in turn, as a row of paper is. Its beats change shape where its leads do."""

    @classmethod
    def of(cls, recording: Recording, screened: bool = True) -> "Leads":
        """In ``screened`` leads, calibration pulses and a converter at its limit are missing too."""
        main = without_dead_time(recording) if screened else recording
        names, readers = zip(*((lead.lead, lead.read_mv) for lead in (main, *main.other_leads)))
        return cls(names, main.fs_hz, main.n_samples, readers, main.warnings)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    @property
    def short_gap_s(self) -> float:
        """The longest gap that rules see across. A patchwork's gaps are seams, and what follows may be of any time."""
        return 0 if self.is_patchwork else _SHORT_GAP_S

    def main_alone(self) -> "Leads":
        return replace(self, names=self.names[:1], readers=self.readers[:1])

    def between(self, lead: int, start_s: float, end_s: float) -> Signal:
        start, stop = (min(max(0, round(time_s * self.fs_hz)), self.n_samples) for time_s in (start_s, end_s))
        return self.readers[lead](start, stop)

    def patches(self, lead: int, start_s: float, end_s: float) -> Array:
        """Shaped (patch, sample), with gaps bridged. Baseline wander changes little within one."""
        size, raw = max(4, round(_PATCH_S * self.fs_hz)), self.between(lead, start_s, max(start_s, end_s))
        return fill_gaps(raw[: len(raw) // size * size]).reshape(-1, size)
