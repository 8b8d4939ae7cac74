"""One page: picture → masks → grid → traces → leads."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pictures import Picture
from rhythmlab.printout.calibration import Calibration, Pulse, calibrate, find_pulses
from rhythmlab.printout.grid import Grid, find_grid, plain_grid
from rhythmlab.printout.layout import Layout, find_layout, words_by_row
from rhythmlab.printout.leads import Cutter, Strip, cut_leads
from rhythmlab.printout.masks import Masks, mark_picture
from rhythmlab.printout.tracing import SHORTEST_MM, SURE, Trace, find_traces, lies_on_its_side, unexplained_share
from rhythmlab.printout.vectors import drawn_traces, drawn_words
from rhythmlab.printout.words import Word, read_words
from rhythmlab.types import Array

_MIN_SIDE_PX = 32
_COARSE_PX_PER_MM, _MOST_ENLARGED_PX, _LEAST_ZOOM = 5.2, 5_000_000, 1.4
_MIN_PX_PER_MM = 1.9
_LEAST_SURE = 0.6
_PREVIEW_PX = 2000
_SHORTEST_ROW = 0.3
"""Of the longest. Only the last row of a running lead may be shorter."""
_STRAIGHT_MM, _FAINT = 0.3, 0.8
_MOST_UNDRAWN = 0.35
_TO_SCALE = 0.01
"""Within this of a PDF's own millimetres, its grid counts as drawn in them."""
_USUAL_PAGE_S = 10
_UPRIGHT_LEAN, _PULSE_VOTES = 0.7, 2
"""In votes, of which a word has up to one. Most pictures are upright."""
_SYMMETRIC_TERMS = 3
"""I, II and III read the same either way up."""


class NoTraceError(RhythmlabError):
    def __init__(self) -> None:
        super().__init__(
            "no ECG trace was found in the picture. Use a sharp, evenly lit picture that shows two beats or more."
        )


@dataclass(frozen=True)
class Networks:
    masks: Callable[[Array], Array]
    words: Callable[[Array], Array]


@dataclass(frozen=True)
class Page:
    number: int
    strips: list[Strip]
    layout: Layout
    calibration: Calibration
    px_per_mm: float
    scale_from: str
    quarters: int
    """By which the picture was turned."""
    from_paths: bool
    unexplained: float
    """The share of the trace mask that is in no strip."""
    preview_jpeg: bytes
    preview_zoom: float
    flat_trace: Array | None


@dataclass(frozen=True)
class _Flat:
    """The page on flat paper, some way up."""

    grid: Grid
    trace: Array
    pulse: Array
    separator: Array
    text: Array
    quarters: int = 0

    def turned(self, quarters: int) -> "_Flat":
        masks = (
            np.ascontiguousarray(np.rot90(each, quarters))
            for each in (self.trace, self.pulse, self.separator, self.text)
        )
        return _Flat(self.grid.turned(quarters), *masks, quarters=(self.quarters + quarters) % 4)


def _marked(picture: Picture, networks: Networks) -> tuple[Picture, Masks]:
    """A picture that proves coarse is marked again, enlarged; one that lies on its side, turned."""
    masks = mark_picture(picture.rgb, networks.masks)
    on_its_side = lies_on_its_side(masks.trace)
    zoom = min(2, np.sqrt(_MOST_ENLARGED_PX / masks.trace.size))
    if masks.px_per_mm > _COARSE_PX_PER_MM or zoom < _LEAST_ZOOM or picture.drawing:
        zoom = 1
    if zoom == 1 and not on_its_side:
        return picture, masks
    rgb = cv2.resize(picture.rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    return replace(picture, rgb=rgb, shrunk_by=picture.shrunk_by / zoom), mark_picture(rgb, networks.masks, on_its_side)


def _marks(flat: _Flat, masks: Masks, networks: Networks) -> tuple[list[Word], list[Pulse]]:
    words = read_words(masks.darkness, flat.text, flat.grid, networks.words)
    return words, find_pulses(flat.pulse, flat.grid, masks.trace.shape)


def _upright(masks: Masks, grid: Grid, networks: Networks) -> tuple[_Flat, list[Word], list[Pulse]]:
    """The text and the pulses vote on which way is up."""
    flat = _Flat(
        grid, *grid.flattened(masks.trace, cubic=True), *grid.flattened(masks.pulse, masks.separator, masks.text)
    )
    flat = flat.turned(1) if lies_on_its_side(flat.trace) else flat
    words, pulses = _marks(flat, masks, networks)
    votes = sum(word.upright for word in words if word.terms[:_SYMMETRIC_TERMS].max() < 0.3)
    votes += _PULSE_VOTES * sum(1 if pulse.upright else -1 for pulse in pulses if pulse.is_standard)
    votes += _UPRIGHT_LEAN * (flat.quarters == 0)
    if votes >= 0:
        return flat, words, pulses
    flat = flat.turned(2)
    return flat, *_marks(flat, masks, networks)


def _exact_grid(picture: Picture, masks: Masks, grid: Grid) -> Grid:
    """What a PDF draws is flat and level, and usually in true millimetres."""
    assert picture.drawing
    true_px_per_mm = picture.drawing.px_per_mm
    if grid.scale_from == "look" or (
        grid.scale_from == "grid" and abs(grid.px_per_mm / true_px_per_mm - 1) < _TO_SCALE
    ):
        return plain_grid(masks, true_px_per_mm, "grid" if grid.scale_from == "grid" else "look")
    return grid


def _without_rules(traces: list[Trace]) -> list[Trace]:
    """A faint or straight line above or below the rows is a frame. If all are straight, it may be asystole."""
    least_strength = _FAINT * max(trace.strength for trace in traces)
    living = np.flatnonzero([trace.relief_mm > _STRAIGHT_MM and trace.strength > least_strength for trace in traces])
    return traces[living[0] : living[-1] + 1] if len(living) else traces


def _rows(picture: Picture, flat: _Flat) -> tuple[list[Trace], bool, float]:
    """The traces, whether they are a PDF's own paths, and the share of the mask that they leave unexplained."""
    if picture.drawing:
        drawn = drawn_traces(picture.drawing, flat.grid, flat.trace)
        living = [trace for trace in drawn if np.ptp(trace.x_mm) > SHORTEST_MM]
        if living and (unexplained := unexplained_share(flat.trace, drawn)) < _MOST_UNDRAWN:
            return drawn, True, unexplained
    found = find_traces(flat.trace, flat.grid.px_per_mm)
    if not found:
        raise NoTraceError
    traces = _without_rules(found)
    rules = [trace for trace in found if not any(trace is other for other in traces)]
    longest = max(traces, key=lambda trace: np.ptp(trace.x_mm))
    kept = [trace for trace in traces if np.ptp(trace.x_mm) > _SHORTEST_ROW * np.ptp(longest.x_mm)]
    is_last_row = len(kept) > 1 and kept[-1] is not traces[-1] and abs(traces[-1].x_mm[0] - longest.x_mm[0]) < 3
    kept += traces[-1:] * is_last_row
    if np.mean(np.concatenate([trace.quality for trace in kept]) == SURE) < _LEAST_SURE:
        raise NoTraceError
    return kept, False, unexplained_share(flat.trace, kept + rules)


def _true_mm(layout: Layout, pulses: list[Pulse], calibration: Calibration) -> tuple[float, str]:
    """For a page without a grid: how long the millimetre that was guessed really is, and what says so."""
    heights_mm = [pulse.height_mm for pulse in pulses if pulse.whole]
    by_pulse = calibration.gain_mm_mv / float(np.median(heights_mm)) if heights_mm else None
    by_layout = _USUAL_PAGE_S * calibration.speed_mm_s / float(np.ptp(layout.bounds_mm))
    if len(layout.table_rows) * layout.columns == 12 and abs(by_layout / (by_pulse or by_layout) - 1) < 0.1:
        return by_layout, "layout"
    if by_pulse:
        return by_pulse, "pulse"
    raise RhythmlabError(
        "no ECG grid was found, so the scale is unknown. Scan at 100 dpi or more. "
        "If this is an ECG without a grid, pass --px-per-mm."
    )


def read_page(picture: Picture, networks: Networks, speed_mm_s: float | None, px_per_mm: float | None) -> Page:
    rgb = picture.rgb
    if min(rgb.shape[:2]) < _MIN_SIDE_PX:
        raise RhythmlabError(
            f"too few pixels: the picture is {rgb.shape[1]} by {rgb.shape[0]}. Scan at 100 dpi or more."
        )
    picture, masks = _marked(picture, networks)
    if np.count_nonzero(masks.trace[::3, ::3] > 100) < SHORTEST_MM / 3:
        raise NoTraceError
    grid = find_grid(masks, px_per_mm and px_per_mm / picture.shrunk_by, _MIN_PX_PER_MM / min(1, picture.shrunk_by))
    if picture.drawing and picture.drawing.lines_px:
        grid = _exact_grid(picture, masks, grid)
    flat, words, pulses = _upright(masks, grid, networks)
    traces, from_paths, unexplained = _rows(picture, flat)
    words = (drawn_words(picture.drawing, flat.grid) if picture.drawing else []) or words
    names = words_by_row(words, traces)
    layout = find_layout(traces, names, flat.separator)
    calibration = calibrate(pulses, words, speed_mm_s, to_scale=grid.scale_from != "look")
    true_mm, scale_from = _true_mm(layout, pulses, calibration) if grid.scale_from == "look" else (1, grid.scale_from)
    as_guessed = {
        name: getattr(calibration, name) / true_mm for name in ("speed_mm_s", "gain_mm_mv", "chest_gain_mm_mv")
    }
    blur_mm = 0 if from_paths else 0.1 + 1 / flat.grid.px_per_mm
    cutter = Cutter(flat.grid, replace(calibration, **as_guessed), picture.page, blur_mm)
    strips = cut_leads(cutter, traces, layout, names)
    for strip in strips:
        strip.places["picture_px"] = (strip.places["picture_px"] + 0.5) * picture.shrunk_by - 0.5
    zoom = _PREVIEW_PX / max(picture.rgb.shape)
    preview = cv2.resize(
        picture.rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    )
    return Page(
        number=picture.page,
        strips=strips,
        layout=layout,
        calibration=calibration,
        px_per_mm=flat.grid.px_per_mm / true_mm * picture.shrunk_by,
        scale_from=scale_from,
        quarters=flat.quarters,
        from_paths=from_paths,
        unexplained=unexplained,
        preview_jpeg=cv2.imencode(".jpg", preview[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes(),
        preview_zoom=zoom / picture.shrunk_by,
        flat_trace=flat.trace,
    )
