"""From a flat trace mask to rows, with the masks drawn here so that each fault stands alone."""

import cv2
import numpy as np
import pytest

from rhythmlab.printout.flat import Flat
from rhythmlab.printout.grid import FLAT_PX_PER_MM, Grid
from rhythmlab.printout.layout import find_layout
from rhythmlab.printout.masks import Masks
from rhythmlab.printout.rows import find_rows
from rhythmlab.printout.spacing import find_spacing
from rhythmlab.printout.tracing import lies_on_its_side

LEFT_MM, RIGHT_MM = 20, 270


def blank():
    return np.zeros((140 * FLAT_PX_PER_MM, 290 * FLAT_PX_PER_MM), np.uint8)


def draw_row(mask, home_mm, level=250, height_mm=10, start_mm=LEFT_MM, stop_mm=RIGHT_MM):
    """A beat every 40 mm."""
    x_mm = np.arange(start_mm, stop_mm, 0.05)
    y_mm = home_mm - height_mm * np.maximum(0, 1 - np.abs(x_mm % 40 - 5))
    points = np.rint(FLAT_PX_PER_MM * np.column_stack([x_mm, y_mm])).astype(np.int32)
    cv2.polylines(mask, [points], False, level, 2)


def rows_of(mask):
    lattice_px = 2.0 * FLAT_PX_PER_MM * np.dstack(np.meshgrid(np.arange(145), np.arange(70)))
    return find_rows(Flat(Grid(lattice_px, "grid"), mask, blank(), [], [], 0), None).traces


@pytest.mark.parametrize("faint_mm", [30, 60, 90])
@pytest.mark.parametrize(("level", "height_mm"), [(190, 2), (130, 10)])
def test_a_fainter_row_is_kept_and_a_frame_is_not(faint_mm, level, height_mm):
    mask = blank()
    for home_mm in {30, 60, 90} - {faint_mm}:
        draw_row(mask, home_mm)
    draw_row(mask, faint_mm, level, height_mm)
    draw_row(mask, 125, 190, 0, 5, 285)
    assert [trace.home_mm for trace in rows_of(mask)] == pytest.approx([30, 60, 90], abs=0.3)


@pytest.mark.parametrize("starts_mm", [(20, 25, 29, 32), (11, 13, 16, 20)], ids=["under names", "with pulses"])
def test_ragged_starts_do_not_move_the_time_axis(starts_mm):
    mask = blank()
    for number, start_mm in enumerate(starts_mm):
        draw_row(mask, 25 + 30 * number, start_mm=start_mm)
    bounds_mm = find_layout(rows_of(mask), [[]] * 4, blank()).bounds_mm
    assert bounds_mm[[0, -1]] == pytest.approx([LEFT_MM, RIGHT_MM], abs=0.5)


def test_rows_that_agree_keep_their_length():
    mask = blank()
    for home_mm in (30, 60, 90):
        draw_row(mask, home_mm, start_mm=28)
    assert find_layout(rows_of(mask), [[]] * 3, blank()).bounds_mm[0] == pytest.approx(28, abs=0.5)


def test_a_crease_that_leaves_the_trace_is_no_spike():
    mask = blank()
    draw_row(mask, 60)
    mask[600:800, 1040:1044] = 250
    (trace,) = rows_of(mask)
    assert trace.y_mm.min() == pytest.approx(50, abs=0.5)
    assert trace.y_mm.max() < 61.5


@pytest.mark.parametrize("height_mm", [4, 8, 12])
def test_a_pacemakers_spike_is_kept(height_mm):
    mask = blank()
    draw_row(mask, 60)
    mask[(60 - height_mm) * FLAT_PX_PER_MM : 600, 1040:1044] = 250
    (trace,) = rows_of(mask)
    assert trace.height_mm(np.arange(103, 105, 0.1)).max() > 0.7 * height_mm


@pytest.mark.parametrize("width_mm", [1, 2, 3])
def test_a_line_widened_by_hum_is_one_row(width_mm):
    mask = blank()
    for offset_mm in np.arange(-width_mm / 2, width_mm / 2, 0.1):
        draw_row(mask, 60 + offset_mm)
    (trace,) = rows_of(mask)
    assert trace.home_mm == pytest.approx(60, abs=0.5)
    assert trace.sure_share > 0.9


def test_tall_strokes_across_a_strip_are_not_rows_on_their_side():
    mask = np.zeros((400, 2500), np.uint8)
    for x_px in range(50, 2450, 100):
        cv2.line(mask, (x_px, 0), (x_px + 10, 399), 250, 2)
    assert lies_on_its_side(mask[:, :600])
    assert not lies_on_its_side(mask)


def test_where_all_lines_look_alike_the_fine_ones_are_followed():
    along = np.arange(800)
    fine, every_fifth = (np.maximum.outer(*[along % period_px < 2] * 2).astype(np.uint8) for period_px in (8, 40))
    nothing = np.zeros_like(fine)

    def followed_mm(bold_level, fine_level):
        masks = Masks(nothing, fine_level * fine, nothing, nothing, nothing, bold_level * every_fifth, nothing, 8)
        return find_spacing(masks).every_mm

    assert (followed_mm(250, 30), followed_mm(100, 200)) == (5, 1)
