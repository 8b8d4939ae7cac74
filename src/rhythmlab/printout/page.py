"""One page: picture → masks → grid → rows → leads."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pdf_drawing import Drawing
from rhythmlab.formats.pictures import Picture
from rhythmlab.printout.calibration import Calibration, Pulse, calibrate
from rhythmlab.printout.flat import Flat, flatten
from rhythmlab.printout.grid import Grid, find_grid, plain_grid
from rhythmlab.printout.layout import LEGIBLE, Layout, find_layout, legible_leads, words_by_row
from rhythmlab.printout.leads import Cutter, Strip, cut_leads
from rhythmlab.printout.masks import MARKED, Masks, Network, mark_picture
from rhythmlab.printout.rows import NoTraceError, find_rows
from rhythmlab.printout.tracing import SHORTEST_MM, lies_on_its_side
from rhythmlab.printout.vectors import drawn_px_per_mm, drawn_words, sampled_lines_px
from rhythmlab.printout.words import Word
from rhythmlab.types import Array

_MIN_SIDE_PX, _MIN_PX_PER_MM = 32, 1.9
_COARSE_PX_PER_MM, _MOST_ENLARGED_PX, _ZOOMS = 5.2, 5_000_000, (1.4, 2)
_PREVIEW_PX = 2000
_PEN_HALF_MM, _BAR_HALF_MM = 0.1, 0.9
_TO_SCALE = 0.025
"""Within this of a PDF's own millimetres, its grid counts as drawn in them. PDFium rounds a tiled one up by 1.6 %."""
_LEAST_OUTLINED_NAMES = 4
_USUAL_PAGE_S, _PAGE_TOLERANCE = 10, 0.1


@dataclass(frozen=True)
class Networks:
    masks: Network
    words: Network


@dataclass(frozen=True)
class Page:
    number: int
    strips: list[Strip]
    layout: Layout
    calibration: Calibration
    px_per_mm: float
    scale_from: str
    quarters: int
    from_paths: bool
    unexplained: float
    preview_jpeg: bytes
    preview_zoom: float
    """Pixels of the preview per pixel of the original."""
    flat_trace: Array | None


def _resized(rgb: Array, zoom: float) -> Array:
    return cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)


def _masks(picture: Picture, network: Network) -> tuple[Picture, Masks]:
    """A picture that proves coarse is marked again, enlarged; one that lies on its side, turned."""
    height, width = picture.rgb.shape[:2]
    if min(height, width) < _MIN_SIDE_PX:
        raise RhythmlabError(f"too few pixels: the picture is {width} by {height}. Scan at 100 dpi or more.")
    masks = mark_picture(picture.rgb, network)
    zoom, on_its_side = min(_ZOOMS[1], np.sqrt(_MOST_ENLARGED_PX / (height * width))), lies_on_its_side(masks.trace)
    has_paths = picture.drawing and picture.drawing.lines_px
    if is_coarse := masks.px_per_mm < _COARSE_PX_PER_MM and zoom > _ZOOMS[0] and not has_paths:
        picture = Picture(_resized(picture.rgb, zoom), picture.shrunk_by / zoom, picture.page)
    if is_coarse or on_its_side:
        masks = mark_picture(picture.rgb, network, on_its_side)
    if np.count_nonzero(masks.trace > MARKED) < 2 * SHORTEST_MM:
        raise NoTraceError
    return picture, masks


def _grid(picture: Picture, masks: Masks, px_per_mm: float | None) -> Grid:
    """What a PDF draws is flat and level, and usually in true millimetres."""
    drawing, lines_px = picture.drawing, sampled_lines_px(picture.drawing)
    if drawing and lines_px and not px_per_mm and (drawn := drawn_px_per_mm(drawing)):
        return plain_grid(masks, drawn, "grid", lines_px=lines_px)
    grid = find_grid(masks, px_per_mm and px_per_mm / picture.shrunk_by, _MIN_PX_PER_MM / min(1, picture.shrunk_by))
    if not (drawing and drawing.lines_px) or px_per_mm:
        return grid
    if grid.scale_from == "look" or abs(grid.px_per_mm / drawing.px_per_mm - 1) < _TO_SCALE:
        return plain_grid(masks, drawing.px_per_mm, grid.scale_from, lines_px=lines_px)
    return grid


def _drawn_quarters(drawing: Drawing | None) -> int | None:
    """The turn that puts a PDF's text upright, if its traces run the same way."""
    quarters = drawing.text_quarters if drawing else None
    axes = {np.ptp(line, axis=0).argmax() for line in sampled_lines_px(drawing)}
    return quarters if quarters is not None and axes == {quarters % 2} else None


def _words(flat: Flat, drawing: Drawing | None, from_paths: bool) -> list[Word]:
    """Beside a PDF's own text, the network's few names are likely ticks and rules. Many are names drawn as outlines."""
    if not drawing:
        return flat.words
    seen = flat.words
    if from_paths and drawing.has_text and len(legible_leads(seen)) < _LEAST_OUTLINED_NAMES:
        seen = [word for word in seen if word.terms.argmax() >= len(word.leads) and word.leads.max() < LEGIBLE]
    return seen + drawn_words(drawing, flat.grid)


def _true_mm(
    layout: Layout, pulses: list[Pulse], calibration: Calibration, states_its_scale: bool
) -> tuple[float, str]:
    """For a page without a grid: how long the millimetre that was guessed really is, and what says so."""
    heights_mm = [pulse.height_mm for pulse in pulses if pulse.whole]
    by_pulse = calibration.gain_mm_mv / float(np.median(heights_mm)) if heights_mm else None
    by_layout = _USUAL_PAGE_S * calibration.speed_mm_s / float(np.ptp(layout.bounds_mm))
    if states_its_scale and abs((by_pulse or 1) - 1) < _PAGE_TOLERANCE:
        return 1, "page"
    has_twelve_leads = len(layout.table_rows) * layout.columns == 12
    if has_twelve_leads and abs(by_layout / (by_pulse or by_layout) - 1) < _PAGE_TOLERANCE:
        return by_layout, "layout"
    if by_pulse:
        return by_pulse, "pulse"
    raise RhythmlabError(
        "no ECG grid was found, so the scale is unknown. Scan at 100 dpi or more. "
        "If this is an ECG without a grid, pass --px-per-mm."
    )


def read_page(picture: Picture, networks: Networks, speed_mm_s: float | None, px_per_mm: float | None) -> Page:
    picture, masks = _masks(picture, networks.masks)
    flat = flatten(masks, _grid(picture, masks, px_per_mm), networks.words, _drawn_quarters(picture.drawing))
    grid, rows = flat.grid, find_rows(flat, picture.drawing)

    words = _words(flat, picture.drawing, rows.from_paths)
    names = words_by_row(words, rows.traces)
    layout = find_layout(rows.traces, names, flat.separator, rows.from_paths)
    if rows.from_paths and layout.running and len(legible_leads(words)) == 1:
        names[0] = words  # An app names its one lead anywhere on the page.

    pulses = [pulse for pulse in flat.pulses if any(map(pulse.is_beside, rows.traces))]
    calibration = calibrate(pulses, words, speed_mm_s, to_scale=grid.scale_from != "look")
    true_mm, scale_from = 1.0, str(grid.scale_from)
    if grid.scale_from == "look":
        # A PDF that states its speed states it in its own millimetres.
        states_its_scale = rows.from_paths and calibration.speed_from == "text"
        true_mm, scale_from = _true_mm(layout, pulses, calibration, states_its_scale)

    blur_mm = 0 if rows.from_paths else (_BAR_HALF_MM if layout.barred else _PEN_HALF_MM) + 1 / grid.px_per_mm
    in_original = replace(grid, lattice_px=(grid.lattice_px + 0.5) * picture.shrunk_by - 0.5)
    cutter = Cutter(in_original, calibration.in_units_of(true_mm), picture.page, blur_mm)
    zoom = _PREVIEW_PX / max(picture.rgb.shape)
    preview = cv2.imencode(".jpg", _resized(picture.rgb, zoom)[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
    return Page(
        number=picture.page,
        strips=cut_leads(cutter, rows.traces, layout, names),
        layout=layout,
        calibration=calibration,
        px_per_mm=in_original.px_per_mm / true_mm,
        scale_from=scale_from,
        quarters=flat.quarters,
        from_paths=rows.from_paths,
        unexplained=rows.unexplained,
        preview_jpeg=preview.tobytes(),
        preview_zoom=zoom / picture.shrunk_by,
        flat_trace=flat.trace,
    )
