"""Everything in a recording that a reader may want to look at, by kind, the gravest first."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.reporting.palette import BEAT_COLOURS, DOUBT_COLOURS, RHYTHM_COLOURS
from rhythmlab.reporting.result import Result
from rhythmlab.spans import inside, runs, sums, thinned
from rhythmlab.steps.values.names import DOUBTS, ECTOPY, FINDINGS, GRAVE, RUN_BEATS, in_words
from rhythmlab.types import Array, Indices


@dataclass(frozen=True)
class Events:
    """All of one kind, in time order."""

    code: str
    words: str
    colour: str
    spans_s: Array
    is_finding: bool = True
    """Or a doubt about one. Noise is not, and neither are ectopic beats too uncertain to be named."""
    confidence: Array | None = None
    n_beats: Indices = field(default_factory=lambda: np.zeros(0, int))
    """Of each, where the events are ectopic beats, couplets or runs."""

    def __len__(self) -> int:
        return len(self.spans_s)

    @property
    def are_episodes(self) -> bool:
        return not len(self.n_beats)

    @property
    def has_confidence(self) -> bool:
        return self.confidence is not None and bool(np.isfinite(self.confidence).any())

    @property
    def are_grave(self) -> bool:
        """Or may be."""
        return self.code.removesuffix("?") in GRAVE

    @property
    def are_shaded(self) -> bool:
        """Whether they tint what lies behind them. If all did, overlapping tints would match no colour of the key."""
        return self.are_grave or self.code in ("AF", "NOISE")

    @property
    def lengths_s(self) -> Array:
        return self.spans_s[:, 1] - self.spans_s[:, 0]

    def foremost(self, count: int) -> Indices:
        """The longest, longest first. Single beats have no length, so they are spread over the recording."""
        sizes = self.lengths_s if self.are_episodes else self.n_beats
        if np.ptp(sizes) == 0:
            return thinned(np.arange(len(self)), count)
        return np.argsort(-sizes, kind="stable")[:count]


def words_for(finding: str, result: Result) -> str:
    return in_words(finding, result.summary.get("possible", ()))


def _episodes(rows: Array, rhythm: str) -> tuple[Array, Array]:
    own = np.sort(rows[rows["rhythm"] == rhythm], order="start_s")
    return np.column_stack([own["start_s"], own["end_s"]]), own["confidence"]


def _ectopy(result: Result, finding: str) -> list[Events]:
    beat_type, time_s = ECTOPY[finding], result.beat_rows["time_s"]
    is_own = result.beat_rows["type"] == beat_type.encode()
    # Beats on either side of unreadable signal are not in a row.
    continues = is_own & np.append(False, is_own[:-1]) & np.isfinite(result.rr_s())
    seconds, stops = runs(continues)
    firsts = seconds - 1
    n_beats, spans_s = stops - firsts, np.column_stack([time_s[firsts], time_s[stops - 1]])
    is_run, colour = n_beats >= RUN_BEATS, BEAT_COLOURS[beat_type]
    each_s = time_s[is_own, None].repeat(2, axis=1)
    is_named, adjective = finding in result.summary.get("findings", ()), FINDINGS[finding].split()[0]
    return [
        Events(finding, words_for(finding, result), colour, each_s, is_named, n_beats=np.ones(len(each_s), int)),
        Events(f"{beat_type} run", f"{adjective} runs", colour, spans_s[is_run], False, n_beats=n_beats[is_run]),
        Events(
            f"{beat_type} couplet", f"{adjective} couplets", colour, spans_s[~is_run], False, n_beats=n_beats[~is_run]
        ),
    ]


def events_of(result: Result) -> dict[str, Events]:
    """By code. Doubts come right after the grave findings, and kinds without an event are left out."""

    def rhythm(code: str, words: str) -> Events:
        spans_s, confidence = _episodes(result.episode_rows, code)
        return Events(code, words, RHYTHM_COLOURS[code], spans_s, code != "NOISE", confidence)

    kinds = [rhythm(code, words_for(code, result)) for code in GRAVE]
    for code, words in DOUBTS.items():
        kinds.append(Events(f"{code}?", words, DOUBT_COLOURS[code], _episodes(result.doubt_rows, code)[0]))
    for code in FINDINGS:
        if code in ECTOPY:
            kinds += _ectopy(result, code)
        elif code in RHYTHM_COLOURS and code not in GRAVE:
            kinds.append(rhythm(code, words_for(code, result)))
    kinds.append(rhythm("NOISE", "no usable signal"))
    return {each.code: each for each in kinds if len(each)}


def fair_limit(kinds: list[Events], most: int) -> int:
    """How many each kind may have of ``most`` places, so that a common kind never crowds out a rare one."""
    counts = sorted(map(len, kinds))
    for number, count in enumerate(counts):
        share = most // (len(counts) - number)
        if count > share:
            return share
        most -= count
    return max(counts, default=0)


def rates_bpm(spans_s: Array, result: Result) -> Indices:
    """The mean rate of the beats within each span, or 0."""
    time_s, rr_s = result.beat_rows["time_s"], result.rr_s()
    firsts = (time_s.searchsorted(spans_s[:, 0]) + 1).clip(max=len(time_s))
    stops = np.maximum(firsts, time_s.searchsorted(spans_s[:, 1], "right"))
    count, total_s = (sums(each, firsts, stops) for each in (np.isfinite(rr_s), np.nan_to_num(rr_s)))
    return np.rint(60 * count / np.maximum(total_s, 1e-9)).astype(int)


def set_by_a_person(events: Events, result: Result) -> Array:
    """Per event, whether a person has set or confirmed that rhythm at its middle."""
    edits = (edit for edit in getattr(result, "edits", ()) if edit["op"] == "set_rhythm")
    spans_s = [(edit["start_s"], edit["end_s"]) for edit in edits if edit["rhythm"] == events.code]
    return inside(events.spans_s.mean(axis=1), np.reshape(spans_s, (-1, 2)))
