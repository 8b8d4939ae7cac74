"""The values that every part of the package exchanges."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rhythmlab.errors import RhythmlabError

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[Any]
Signal = NDArray[Any]
Indices = NDArray[Any]
Source = Literal["real", "stand-in", "simulated"]
ChosenBy = Literal["name", "signal", "user"]
Sex = Literal["female", "male"]

WAVE_NAMES = ("P", "QRS", "T")
P, QRS, T = range(3)


def as_rate_hz(fs: Any) -> float:
    """From any one number, also the 1×1 array that ``scipy.io.loadmat`` gives."""
    try:
        return float(np.asarray(fs).item())
    except (TypeError, ValueError):
        raise RhythmlabError("the sampling rate must be one number, in Hz. Pass e.g. fs=250.") from None


def _stretch(samples: Signal, start: int, stop: int) -> Signal:
    return samples[start:stop]


@dataclass(frozen=True)
class Stated:
    """What a file says beside its samples. It holds no name, id or date."""

    age_years: float | None = None
    sex: Sex | None = None
    measurements: dict[str, float] = field(default_factory=dict)
    """The cart's own, under the summary's keys. They are shown, and never used."""
    statements: tuple[str, ...] = ()


class Event(NamedTuple):
    """What a file marks besides its signals: an annotation, or a press of the event button."""

    time_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class Recording:
    """One ECG lead. Missing samples are NaN; a file without a unit keeps its own scale."""

    lead: str
    fs_hz: float
    n_samples: int
    read_mv: Callable[[int, int], Signal] = field(repr=False)
    """Samples ``start`` to ``stop``, so that a long file need not fit in memory."""
    warnings: tuple[str, ...] = ()
    calibrated: bool = True
    other_leads: tuple["Recording", ...] = field(default=(), repr=False)
    """Leads of the same heart, at the same rate and of the same length, which the analysis consults."""
    other_channels: tuple[str, ...] = field(default=(), repr=False)
    """The names of all else that the source holds."""
    chosen_by: ChosenBy = field(default="user", repr=False)
    start_clock_s: float | None = field(default=None, repr=False)
    """The time of day of the first sample, in seconds after midnight."""
    standard_leads: tuple["Recording", ...] = field(default=(), repr=False)
    """Of a resting ECG, as many of the twelve leads as it has, consulted or not."""
    is_patchwork: bool = field(default=False, repr=False)
    """Whether it is several leads in turn, as no one of them was recorded throughout."""
    stated: Stated | None = field(default=None, repr=False)
    events: tuple[Event, ...] = field(default=(), repr=False)

    @classmethod
    def from_array(
        cls,
        signal_mv: Signal,
        fs_hz: float,
        lead: str = "ECG",
        warnings: tuple[str, ...] = (),
        calibrated: bool = True,
    ) -> "Recording":
        return cls(lead, as_rate_hz(fs_hz), len(signal_mv), partial(_stretch, signal_mv), warnings, calibrated)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle carries the samples, as the file may be out of reach where it is opened."""
        state = dict(vars(self))
        samples = state.pop("signal_mv") if "signal_mv" in state else self.read_mv(0, self.n_samples)
        return state | {"read_mv": partial(_stretch, samples)}

    @cached_property
    def signal_mv(self) -> Signal:
        return self.read_mv(0, self.n_samples)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz


@dataclass(frozen=True)
class Waves:
    """P, QRS and T waves in time order. A bound that nobody marked is NaN."""

    kind: Indices
    onset_s: Array
    peak_s: Array
    offset_s: Array

    def __getitem__(self, rows: Any) -> "Waves":
        return Waves(self.kind[rows], self.onset_s[rows], self.peak_s[rows], self.offset_s[rows])

    def __len__(self) -> int:
        return len(self.kind)

    def of(self, kind: int) -> "Waves":
        return self[self.kind == kind]


@dataclass(frozen=True)
class Beats:
    """Reference beats with their WFDB symbols."""

    time_s: Array = field(default_factory=lambda: np.zeros(0))
    symbol: Array = field(default_factory=lambda: np.zeros(0, "U1"))


@dataclass(frozen=True)
class Episodes:
    """Stretches of one rhythm, named as in WFDB (N, AFIB, AFL, ...)."""

    rhythm: Array = field(default_factory=lambda: np.zeros(0, "U8"))
    start_s: Array = field(default_factory=lambda: np.zeros(0))
    end_s: Array = field(default_factory=lambda: np.zeros(0))

    def spans_s(self, *rhythms: str) -> Array:
        return np.column_stack([self.start_s, self.end_s])[np.isin(self.rhythm, rhythms)]


@dataclass(frozen=True)
class Record:
    """A database's record: its leads and whatever the database knows about them."""

    database: str
    name: str
    patient: str
    fs_hz: float
    leads: tuple[str, ...]
    signals_mv: Array
    """Shaped (lead, sample)."""
    beats: Beats = field(default_factory=Beats)
    episodes: Episodes = field(default_factory=Episodes)
    waves: dict[str, Waves] = field(default_factory=dict)
    """By annotator. LUDB has one annotator per lead, named after it."""
    labels: dict[str, str] = field(default_factory=dict)
    flaws: Episodes = field(default_factory=Episodes)
    """Stretches of the first lead marked as noise or artefact."""

    @property
    def duration_s(self) -> float:
        return self.signals_mv.shape[1] / self.fs_hz


@dataclass(frozen=True)
class Cohort:
    """Records that are produced one at a time, so memory does not grow with their number."""

    databases: list[dict[str, Any]]
    """Per database: name, source, origin, record count, skipped records. Whole after one pass."""
    produce: Callable[[], Iterator[Record]]
    parameters: dict[str, Any] = field(default_factory=dict)
    """The settings that made it. They travel with the data, so a partial rerun reports them truly."""

    def __iter__(self) -> Iterator[Record]:
        return self.produce()


def weakest_source(databases: list[dict[str, Any]]) -> Source:
    """One simulated database makes a whole result simulated."""
    sources = {database["source"] for database in databases}
    return "simulated" if "simulated" in sources else "stand-in" if "stand-in" in sources else "real"


@dataclass(frozen=True)
class Examples:
    """A table, and for each of its rows some arrays of any length, by name."""

    table: "pd.DataFrame"
    arrays: dict[str, list[Array]]
    facts: dict[str, Any] = field(default_factory=dict)
    """Where the data came from ("databases"), and what a report should know about it."""

    def __len__(self) -> int:
        return len(self.table)

    def take(self, rows: Indices) -> "Examples":
        arrays = {name: [values[row] for row in rows] for name, values in self.arrays.items()}
        return Examples(self.table.iloc[rows].reset_index(drop=True), arrays, self.facts)

    @classmethod
    def collect(cls, rows: Iterable[dict[str, Any]], facts: dict[str, Any]) -> "Examples":
        """In each row, arrays become the example's arrays and the rest its columns."""
        import pandas as pd

        scalars = []
        arrays: dict[str, list[Array]] = {}
        for row in rows:
            scalars.append({name: value for name, value in row.items() if not isinstance(value, np.ndarray)})
            for name in sorted(row.keys() - scalars[-1].keys()):
                # A copy, because a view would keep its whole record in memory.
                arrays.setdefault(name, []).append(row[name].copy())
        if not scalars:
            raise RhythmlabError("no record gave an example. Check the segment parameters and the records' length.")
        return cls(pd.DataFrame(scalars), arrays, facts)
