"""Analysis of a picture of a paper ECG."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from rhythmlab.analysis.chunks import Chunk
from rhythmlab.analysis.engine import analyse_trace
from rhythmlab.analysis.measurements import count_types
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.plausibility import gain_from_half_turn, is_ecg, is_squeezed
from rhythmlab.analysis.result import Analysis, Columns
from rhythmlab.analysis.survey import SecondOpinion
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pictures import Picture, read_picture
from rhythmlab.printout.cutouts import cut_out
from rhythmlab.printout.layout import SEAM_S, lead_changes, levelled
from rhythmlab.printout.page import Page, readings
from rhythmlab.printout.strips import column_logits
from rhythmlab.printout.tracing import PX_PER_MM, Trace, find_traces
from rhythmlab.types import Array, Recording

ROUTES = {"trace": 0.0, "both": 0.35, "image": 1.0}
"""The weight of the image U-Net against the signal model."""
_MM_PER_MV = 10
_TILE_MARGIN = 128
# By quarter turns, the gain that overturns a page. Most are upright; one on its side may face either way.
_DECISIVE_GAIN = {0: 1.0, 1: 0.0}


@dataclass(frozen=True)
class Strip:
    """One lead's stretch of a row."""

    row: Analysis
    start_s: float
    end_s: float
    points_px: Array
    """The trace in the original picture, one point per sample of the row."""
    whole_row: bool

    @property
    def signal_mv(self) -> Array:
        fs_hz = self.row.recording.fs_hz
        return self.row.recording.signal_mv[round(self.start_s * fs_hz) : round(self.end_s * fs_hz)]

    def point_at(self, row_time_s: Array) -> Array:
        samples = row_time_s * self.row.recording.fs_hz
        return np.column_stack([np.interp(samples, np.arange(len(axis)), axis) for axis in self.points_px.T])


@dataclass(frozen=True)
class PaperAnalysis(Analysis):
    """The summary and episodes are the main strip's; beats and waves are those of all strips."""

    strips: list[Strip] = field(repr=False)
    picture: Picture = field(repr=False)

    def blocks(self, table: str) -> Iterator[Columns]:
        if table == "episodes":
            yield from super().blocks(table)
            return
        anchor = "time_s" if table == "beats" else "peak_s"
        for number, strip in enumerate(self.strips):
            columns = next(strip.row.blocks(table))
            own = (columns[anchor] >= strip.start_s) & (columns[anchor] < strip.end_s)
            columns = {name: values[own] for name, values in columns.items()}
            x_px, y_px = strip.point_at(columns[anchor]).round(1).T
            for name in {"time_s", "onset_s", "peak_s", "offset_s"} & set(columns):
                columns[name] = (columns[name] - strip.start_s).round(4)
            if table == "beats":
                columns["rr_s"][:1] = np.nan
            yield columns | {"strip": np.full(len(x_px), number), "x_px": x_px, "y_px": y_px}


def _image_opinion(page: Page, trace: Trace, fs_hz: float, models: Models, weight: float) -> SecondOpinion:
    def opinion(chunk: Chunk, working_hz: float) -> tuple[Array, float]:
        columns = (chunk.first + np.arange(len(chunk.centred))) * fs_hz / working_hz
        y_px = np.interp(columns, np.arange(len(trace)), trace.y_px)
        cutout = cut_out(
            page.ink,
            np.where(columns < len(trace), trace.left + columns, -9),
            y_px,
            models.printout.input_shape[1],
        )
        return column_logits(models.printout.along_time(cutout, _TILE_MARGIN)[None], cutout[None])[0].T, weight

    return opinion


def _strips(page: Page, picture: Picture, models: Models, fs_hz: float, route: str) -> list[Strip]:
    def analyse(trace: Trace, changes: list[int], weight: float) -> Analysis:
        recording = Recording.from_array((levelled(trace, changes, fs_hz) / _MM_PER_MV).astype(np.float32), fs_hz)
        opinion = _image_opinion(page, trace, fs_hz, models, weight) if weight else None
        return analyse_trace(recording, models, not changes, opinion)

    first_looks = {trace: row for trace in find_traces(page.ink) if is_ecg(row := analyse(trace, [], 0))}
    if page.doubtful and all(map(is_squeezed, first_looks.values())):
        return []
    longest, darkest = max(map(len, first_looks), default=0), max((each.pen for each in first_looks), default=0)
    traces = [trace for trace in first_looks if len(trace) > 0.35 * longest and trace.pen > 0.45 * darkest]
    strips = []
    for trace, changes in zip(traces, lead_changes(page.ink, traces)):
        row = analyse(trace, changes, ROUTES[route]) if changes or ROUTES[route] else first_looks[trace]
        points_px = (page.in_picture(trace.left + np.arange(len(trace)), trace.y_px) + 0.5) * picture.shrunk_by - 0.5
        bounds_s = (np.array([trace.left, *changes, trace.left + len(trace)]) - trace.left) / fs_hz
        strips += [Strip(row, start_s, end_s, points_px, not changes) for start_s, end_s in pairwise(bounds_s)]
    return strips


def _main_strip(strips: list[Strip]) -> int:
    """The longest. Among strips of about that length, the one with the clearest waves."""
    longest_s = max(strip.end_s - strip.start_s for strip in strips)

    def clarity(strip: Strip) -> float:
        return float(strip.row.wave_rows["confidence"].sum(dtype=float) / max(1, len(strip.row.beat_rows)))

    return max(
        (i for i, strip in enumerate(strips) if strip.end_s - strip.start_s > 0.97 * longest_s),
        key=lambda i: clarity(strips[i]),
    )


def _assemble(strips: list[Strip], page: Page, picture: Picture, speed_mm_s: float, quarters: int) -> PaperAnalysis:
    number = _main_strip(strips)
    main, row = strips[number], strips[number].row

    def own(rows: Array, time: str) -> Array:
        rows = rows[(rows[time] >= main.start_s) & (rows[time] < main.end_s)]
        rows[time] -= main.start_s
        return rows

    duration_s = main.end_s - main.start_s

    def own_spans(rows: Array) -> Array:
        rows = rows.copy()
        for bound in ("start_s", "end_s"):
            rows[bound] = (rows[bound] - main.start_s).clip(0, duration_s)
        return rows[rows["end_s"] > rows["start_s"] + SEAM_S]

    beats = own(row.beat_rows, "time_s")
    notes = {
        "No rhythm strip: the verdict, rate and intervals come from a whole row of leads.": not main.whole_row,
        "The picture was taken to be upside down, and was read from right to left.": quarters == 2,
        f"Only the first of {picture.pages} pages was read.": picture.pages > 1,
    }
    summary = row.summary | {
        "lead": f"strip {number}",
        "leads": [f"strip {number}"],
        "duration_s": round(float(duration_s), 4),
        "beats": len(beats),
        **count_types(beats),
        "warnings": row.summary["warnings"] + [text for text, holds in notes.items() if holds],
        "strip": number,
        "strips": len(strips),
        "px_per_mm": round(page.px_per_mm * picture.shrunk_by, 2),
        "paper_speed_mm_s": speed_mm_s,
    }
    recording = Recording.from_array(main.signal_mv, row.recording.fs_hz, f"strip {number}")
    return PaperAnalysis(
        summary,
        recording,
        own(row.wave_rows, "peak_s"),
        beats,
        own_spans(row.episode_rows),
        own_spans(row.doubt_rows),
        strips,
        picture,
    )


def analyse_pixels(
    picture: Picture,
    models: Models,
    speed_mm_s: float = 25,
    px_per_mm: float | None = None,
    route: str | None = None,
) -> PaperAnalysis:
    if not 5 <= speed_mm_s <= 200:
        raise RhythmlabError(f"a paper speed of {speed_mm_s:g} mm/s is not plausible. Pass 5 to 200, usually 25 or 50.")
    route = route or models.manifest["printout_route"]
    fs_hz = PX_PER_MM * speed_mm_s
    for page in readings(picture.rgb, px_per_mm and px_per_mm / picture.shrunk_by):
        for quarters, decisive in _DECISIVE_GAIN.items():
            strips = _strips(page.turned(quarters), picture, models, fs_hz, route)
            rows = [strip.row.recording for strip in strips if strip.start_s == 0]
            if not rows or gain_from_half_turn(rows, models) > decisive:
                strips = _strips(page.turned(quarters := quarters + 2), picture, models, fs_hz, route)
            if strips:
                return _assemble(strips, page, picture, speed_mm_s, quarters)
    raise RhythmlabError(
        "no ECG trace was found in the picture. Use a sharp, evenly lit picture that shows a few beats or more."
    )


def analyse_picture(path: Path, models: Models, speed_mm_s: float, px_per_mm: float | None) -> PaperAnalysis:
    return analyse_pixels(read_picture(path), models, speed_mm_s, px_per_mm)
