"""What the reviewing page shows of a result. The parts that the report has too come from its templates."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rhythmlab.analysis.result import Analysis
from rhythmlab.formats.all_leads import read_leads
from rhythmlab.reporting import palette, wording
from rhythmlab.reporting.events import events_of, fair_limit, rates_bpm, set_by_a_person
from rhythmlab.reporting.html import render
from rhythmlab.reporting.leads import ShownLead, shown_leads
from rhythmlab.reporting.overview import diary_of, overview_of
from rhythmlab.reporting.rates import AVERAGED_INTERVALS, rates_of
from rhythmlab.reporting.recording.page import picture_of
from rhythmlab.reporting.recording.resting import resting_part
from rhythmlab.reporting.recording.strip_choice import chosen_strips
from rhythmlab.reporting.recording.strips import STRIP_S, strip
from rhythmlab.reporting.recording.trend import trend
from rhythmlab.reporting.recording.twelve_leads import twelve_leads
from rhythmlab.reporting.recording.variability import variability
from rhythmlab.reporting.sign_off import MARK_NAMES, corrections_in_words
from rhythmlab.reporting.viewer.blocks import Blocks
from rhythmlab.reporting.viewer.marks import Marks
from rhythmlab.review import families
from rhythmlab.review.case import Case
from rhythmlab.steps.values.names import DISORDERS, FINDINGS
from rhythmlab.types import Array

_STEP_MV = 0.0005
"""Finer than any recorder's steps."""
_MOST_EPISODES, _MOST_DIARY_STRIPS, BEATS_PER_PAGE = 300, 40, 60


class Signal:
    """What no edit changes."""

    def __init__(self, case: Case) -> None:
        recording = (analysis := case.analysis).recording
        if analysis.summary["signal"] == "ecg" and "strips" not in analysis.summary:
            others = read_leads(case.path, recording.fs_hz).recordings if recording.other_channels else ()
            alike = [each for each in others if (each.fs_hz, each.n_samples) == (recording.fs_hz, recording.n_samples)]
            recording = replace(recording, other_leads=(*recording.other_leads, *alike))
        self.leads: list[ShownLead] = shown_leads(replace(analysis, recording=recording))
        self.shapes = families.Shapes(self.leads, analysis.beat_rows["time_s"])


class Panels:
    """Of one state of the edits. Each part is worked out when it is first asked for."""

    def __init__(self, analysis: Analysis, signal: Signal) -> None:
        self.analysis, self.signal = analysis, signal
        self.events, self.rates = events_of(analysis), rates_of(analysis)
        self.overview = overview_of(analysis, self.events, self.rates, usual_beat_s=0)
        self.blocks = Blocks(analysis, signal.leads, list(self.events.values()), 1, _STEP_MV)
        self._orders: dict[str, Array] = {}

    @cached_property
    def families(self) -> list[families.Family]:
        return families.families_of(self.analysis.beat_rows)

    @cached_property
    def prematurity(self) -> Array:
        return families.prematurity(self.analysis)

    def marks(self, number: int) -> str:
        return Marks(self.analysis, self.blocks.kinds, self.blocks.block_s).encoded(range(number, number + 1))[0]

    def rendered(self, template: str, **values: Any) -> str:
        shared = {"overview": self.overview, "summary": self.analysis.summary, "times": self.overview.times}
        return render(f"review/{template}.html", palette=palette, wording=wording, editing=True, **shared | values)

    def _drawing(self) -> dict[str, int]:
        return {"width": families.WIDTH, "height": families.ROW_HEIGHT * len(self.signal.shapes.leads)}

    def templates(self) -> str:
        cards = families.cards(self.analysis, self.families, self.prematurity, self.signal.shapes)
        return self.rendered("cards", cards=cards, **self._drawing())

    def points(self) -> bytes:
        return families.points(self.analysis, self.families, self.prematurity)

    def beats(self, rows: Array) -> str:
        beats, rr_s = self.analysis.beat_rows[rows], self.analysis.rr_s()[rows]
        tiles = zip(
            beats["time_s"].round(4),
            beats["type"].astype("U1"),
            beats["edited"],
            rr_s,
            self.signal.shapes.paths(beats["time_s"]),
        )
        return self.rendered("beats", tiles=list(tiles), **self._drawing())

    def least_typical_first(self, key: str) -> Array:
        """The family's rows. It has none once all of them have been relabelled."""
        if key not in self._orders:
            rows = next((each.rows for each in self.families if each.key == key), np.zeros(0, int))
            time_s, shares = self.analysis.beat_rows["time_s"][rows], self.prematurity[rows]
            self._orders[key] = rows[self.signal.shapes.least_typical_first(time_s, shares)] if len(rows) else rows
        return self._orders[key]

    def episodes(self) -> str:
        kinds, tables = [each for each in self.events.values() if each.are_episodes], []
        for events in kinds:
            numbers, is_set = (
                np.sort(events.foremost(fair_limit(kinds, _MOST_EPISODES))),
                set_by_a_person(events, self.analysis),
            )
            spans_s = events.spans_s[numbers].round(3)
            tables.append(
                (
                    events,
                    int(is_set.sum()),
                    list(zip(spans_s.tolist(), rates_bpm(spans_s, self.analysis), is_set[numbers])),
                )
            )
        plot = trend(self.rates, self.events, self.overview.times, np.zeros((0, 2)))
        return self.rendered("episodes", tables=tables, trend=plot, viewer=True, averaged_intervals=AVERAGED_INTERVALS)

    def _disorders(self) -> dict[str, str]:
        return {name: FINDINGS[name] for name in self.analysis.summary["findings"] if name in DISORDERS}

    def summary(self) -> str:
        picture = picture_of(self.analysis)
        return self.rendered(
            "summary", variability=variability(self.analysis), picture=picture, disorders=self._disorders()
        )

    def sheet(self) -> str:
        assert self.analysis.resting, "the page offers this panel only for twelve leads"
        resting, marks = (
            resting_part(self.analysis.resting, self.analysis.summary),
            self.analysis.resting.measurements.marks,
        )
        moved = {edit["mark"] for edit in self.analysis.edits if edit["op"] == "move_mark"}
        rows = [(name, MARK_NAMES[name], 1000 * time_s, name in moved) for name, time_s in marks._asdict().items()]
        page = twelve_leads(self.analysis, self.events, self.signal.leads)
        return self.rendered(
            "sheet", resting=resting, page=page, marks=rows, disorders=self._disorders(), sheet_name=""
        )

    def diary(self) -> str:
        entries, duration_s = diary_of(self.analysis.summary), self.overview.times.duration_s
        starts_s = (
            max(0, min((each.time_s or 0) - STRIP_S / 2, duration_s - STRIP_S)) for each in entries[:_MOST_DIARY_STRIPS]
        )
        strips = [strip(self.analysis, self.events, self.signal.leads[:1], start_s) for start_s in starts_s]
        return self.rendered("diary", entries=entries, strips=strips)

    def signing(self, case: Case) -> str:
        details, times = case.review.details, self.overview.times
        choices = chosen_strips(self.overview, self.events, len(self.signal.leads), details.picked_strips_s)
        corrections = corrections_in_words(self.analysis.edits, times, with_notes=True)
        return self.rendered("signing", details=details, choices=choices, corrections=corrections, state=case.state)
