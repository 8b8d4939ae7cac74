"""Whether a little damage hides a grave event, or makes one out of a healthy rhythm."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.dsp.resampling import resample
from rhythmlab.steps.values.names import GRAVE
from rhythmlab.training.scoring import Analyzer, Scores
from rhythmlab.training.scoring.splices import spliced
from rhythmlab.types import Array, Record

_LENGTH_S, _EVENT_S, _BASELINE_MV = 80, 10, 0.012
_MARKS = {"VF": VF_RHYTHMS, "VT": ("VT",)}
Damage = Callable[[Array, float, Array, np.random.Generator], Array]
"""From a lead, its sampling rate and the event's (start, end) in seconds to a damaged copy."""


def _blanked(signal_mv: Array, fs_hz: float, starts_s: Iterable[float], length_s: float) -> Array:
    signal_mv = signal_mv.copy()
    for start_s in starts_s:
        signal_mv[round(start_s * fs_hz) :][: round(length_s * fs_hz)] = np.nan
    return signal_mv


def _dropout(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    return _blanked(signal_mv, fs_hz, [rng.uniform(event_s[0], event_s[1] - 0.3)], rng.uniform(0.04, 0.3))


def _lost_packets(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    starts_s = np.arange(rng.random(), len(signal_mv) / fs_hz, rng.uniform(1, 3))
    return _blanked(signal_mv, fs_hz, starts_s, rng.uniform(0.04, 0.12))


def _gap_beside(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    return _blanked(signal_mv, fs_hz, [event_s[1] if rng.random() < 0.5 else event_s[0] - 2], 2)


def _clipping(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    """At 30 to 70 % of the signal's reach."""
    middle = np.median(signal_mv)
    limit = rng.uniform(0.3, 0.7) * np.quantile(np.abs(signal_mv - middle), 0.995)
    return signal_mv.clip(middle - limit, middle + limit)


def _hum(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    """Over all of it, and then for longer than that in its place."""
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) * np.arange(round(2.2 * len(signal_mv))) / fs_hz)
    size = np.ptp(np.quantile(signal_mv, (0.005, 0.995)))
    return np.append(signal_mv + rng.uniform(0, 0.3) * size * hum[: len(signal_mv)], size * hum[len(signal_mv) :])


def _cut(signal_mv: Array, fs_hz: float, event_s: Array, rng: np.random.Generator) -> Array:
    """The recording starts with the event, or ends with it."""
    start, stop = np.round(event_s * fs_hz).astype(int)
    return signal_mv[start:] if rng.random() < 0.5 else signal_mv[:stop]


DAMAGES: dict[str, Damage] = {
    "dropout": _dropout,
    "lost packets": _lost_packets,
    "gap beside": _gap_beside,
    "clipping": _clipping,
    "hum": _hum,
    "cut": _cut,
}


def _with_blocked_beats(record: Record, baseline_mv: Array) -> tuple[Record, Array]:
    """For a while, every second beat loses its QRS and T."""
    healthy, (middle_s, _) = spliced(record, baseline_mv[:1], _LENGTH_S)
    signal_mv, beats_s = healthy.signals_mv[0], record.beats.time_s
    blocked = np.flatnonzero((beats_s > middle_s) & (beats_s < middle_s + _EVENT_S))[::2]
    for start_s, end_s in zip(beats_s[blocked] - 0.06, beats_s[blocked + 1] - 0.26):
        start, stop = round(start_s * record.fs_hz), round(end_s * record.fs_hz)
        signal_mv[start:stop] = np.linspace(signal_mv[start], signal_mv[stop], stop - start) + baseline_mv[start:stop]
    return healthy, np.array([middle_s, middle_s + _EVENT_S])


def grave_events(
    record: Record, donors: list[Record], baseline_mv: Array, rng: np.random.Generator
) -> Iterator[tuple[str, Record, Array]]:
    """A healthy record with each kind of event in it, and the event's (start, end). The first has none."""
    healthy, (middle_s, _) = spliced(record, baseline_mv[:1], _LENGTH_S)
    yield "none", healthy, np.array([middle_s, middle_s + _EVENT_S])
    for length_s in (rng.uniform(3.5, 6), 30):
        yield "PAUSE", *spliced(record, baseline_mv[: round(length_s * record.fs_hz)], _LENGTH_S)
    yield "AVB", *_with_blocked_beats(record, baseline_mv)
    for name, marks in _MARKS.items():
        spans = [(each, start_s, end_s) for each in donors for start_s, end_s in each.episodes.spans_s(*marks)]
        if spans := [span for span in spans if span[2] - span[1] > _EVENT_S]:
            donor, first_s, end_s = spans[rng.integers(len(spans))]
            start = round(rng.uniform(first_s, end_s - _EVENT_S) * donor.fs_hz)
            excerpt_mv = np.nan_to_num(donor.signals_mv[0, start:][: round(_EVENT_S * donor.fs_hz)])
            yield name, *spliced(record, resample(excerpt_mv, donor.fs_hz, record.fs_hz), _LENGTH_S)


def damaged_events(
    healthy: Iterable[Record], donors: list[Record], noise: Array, noise_hz: float, analyze: Analyzer
) -> Scores:
    """Per kind of damage. Only events that are named in the whole signal count, and only healthy records called so."""
    rng, rows = np.random.default_rng(0), []
    for record in healthy:
        baseline_mv = resample(noise * (_BASELINE_MV / noise.std()), noise_hz, record.fs_hz)
        baseline_mv = np.resize(baseline_mv, round(_LENGTH_S * record.fs_hz))
        for event, whole, event_s in grave_events(record, donors, baseline_mv, rng):
            summary = analyze(whole).summary
            if summary["verdict"] == "normal" if event == "none" else set(summary["findings"]) & set(GRAVE):
                for name, damage in DAMAGES.items():
                    signal_mv = damage(whole.signals_mv[0], whole.fs_hz, event_s, rng)
                    result = analyze(replace(whole, signals_mv=signal_mv[None].astype(np.float32)))
                    is_grave, is_doubted = len(result.spans_s(*GRAVE)) > 0, len(result.doubt_rows) > 0
                    if event == "none":
                        outcome = {"healthy": 1, "false_alarms": is_grave, "false_doubts": is_doubted}
                    else:
                        outcome = {
                            "events": 1,
                            "named": is_grave,
                            "called_normal": result.summary["verdict"] == "normal",
                        }
                    rows.append({"damage": name} | {key: int(value) for key, value in outcome.items()})
    counts = ["events", "named", "called_normal", "healthy", "false_alarms", "false_doubts"]
    return (
        pd.DataFrame(rows, columns=["damage", *counts]).fillna(0).groupby("damage").sum().astype(int).to_dict("index")
    )
