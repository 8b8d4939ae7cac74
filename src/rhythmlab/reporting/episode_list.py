"""A recording's episodes by kind: how each kind looks, and which of them the page has room for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rhythmlab.analysis.findings import DOUBTS, FINDINGS, GRAVE, clock
from rhythmlab.analysis.result import Analysis
from rhythmlab.reporting.strips import episode_strip
from rhythmlab.reporting.trend import bands
from rhythmlab.types import Array, Indices

# With these limits, a page stays under 5 MB however long the recording is. Each lead of a strip is a trace.
_MAX_TRACES, _MAX_LISTED = 150, 4000
_ASSURED_PER_KIND = 3
_DOUBT_COLOURS = {"VF": "#f4978e", "PAUSE": "#a99bd6"}
_COLOURS = {
    "VF": "#7a0010",
    "VT": "#e5202e",
    "PAUSE": "#1c1240",
    "AVB": "#8e2fd0",
    "AF": "#f08400",
    "AFL": "#e3c800",
    "SVT": "#f05fc0",
    "IVR": "#8a5a2b",
    "PACED": "#1560d8",
    "BIGEMINY": "#1e9e3a",
    "TRIGEMINY": "#a3d65c",
    "BRADY": "#62c6f0",
    "TACHY": "#d9b48f",
    "NOISE": "#8a929c",
}


@dataclass(frozen=True)
class Kind:
    rhythm: str
    words: str
    colour: str
    doubtful: bool = False

    @property
    def code(self) -> str:
        return self.rhythm + "?" * self.doubtful

    @property
    def shaded(self) -> bool:
        """Whether it also tints the rate plot. If all did, overlapping tints would match no colour of the legend."""
        return self.rhythm in (*GRAVE, "AF", "NOISE")


_KINDS = (
    *(Kind(name, FINDINGS[name], _COLOURS[name]) for name in GRAVE),
    *(Kind(name, words, _DOUBT_COLOURS[name], doubtful=True) for name, words in DOUBTS.items()),
    *(Kind(name, words, _COLOURS[name]) for name, words in FINDINGS.items() if name in _COLOURS and name not in GRAVE),
    Kind("NOISE", "no usable signal", _COLOURS["NOISE"]),
)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _length(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else clock(seconds)


def _by_claim(kinds: Indices, length_s: Array) -> Indices:
    """The longest few of every kind, so that none is crowded out. Then the rest, the gravest and longest first."""
    order = np.lexsort((-length_s, kinds))
    place_in_kind = np.arange(len(order)) - np.searchsorted(kinds[order], kinds[order])
    return order[np.argsort(place_in_kind.clip(max=_ASSURED_PER_KIND), kind="stable")]


def lanes_and_strips(analysis: Analysis) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """A lane for each kind that is present, and the strips of episodes. Both have the gravest first."""
    rows, recording = np.concatenate([analysis.episode_rows, analysis.doubt_rows]), analysis.recording
    n_episodes, length_s = len(analysis.episode_rows), rows["end_s"] - rows["start_s"]
    doubtful = np.arange(len(rows)) >= n_episodes
    kinds = np.zeros(len(rows), int)
    for index, kind in enumerate(_KINDS):
        kinds[(rows["rhythm"] == kind.rhythm) & (doubtful == kind.doubtful)] = index

    order = _by_claim(kinds, length_s)
    traces = 1 + len(recording.other_leads) * np.isin(rows["rhythm"][order], GRAVE)
    drawn, listed = set(order[np.cumsum(traces) <= _MAX_TRACES].tolist()), order[:_MAX_LISTED]
    listed = listed[np.argsort(rows["start_s"][listed], kind="stable")]

    lanes, strips = [], []
    for index in np.unique(kinds):
        kind, own, entries = _KINDS[index], listed[kinds[listed] == index], []
        for number, (x, width) in zip(own.tolist(), bands(rows[own], recording.duration_s)):
            row = rows[number]
            anchor = f"doubt-{number - n_episodes + 1}" if kind.doubtful else f"episode-{number + 1}"
            if number in drawn:
                title = f"{capitalised(kind.words)}, from {clock(row['start_s'])} to {clock(row['end_s'])}"
                leads = recording.other_leads if kind.rhythm in GRAVE else ()
                strips.append(episode_strip(analysis, row, kind.colour, leads) | {"anchor": anchor, "title": title})
            entries.append(
                {
                    "anchor": anchor,
                    "drawn": number in drawn,
                    "x": x,
                    "width": width,
                    "start": clock(row["start_s"]),
                    "length": _length(length_s[number]),
                    "confidence": "–" if kind.doubtful else f"{row['confidence']:.2f}",
                }
            )
        lanes.append(
            {
                "kind": kind,
                "count": int((kinds == index).sum()),
                "total": _length(length_s[kinds == index].sum()),
                "bands": bands(rows[kinds == index], recording.duration_s, merged=True),
                "listed": entries,
                "anchor": max(entries, key=lambda entry: bool(entry["drawn"]))["anchor"],
            }
        )
    return lanes, strips
