"""PDFs as apps write them: one lead over several rows, drawn as paths. They are written operator by operator."""

import zlib

import numpy as np

PT_PER_MM = 72 / 25.4
_LEFT_MM, _TOP_MM, _ROW_MM = 15, 170, 35


def pdf(*pages, resources=b"", extra=(), size_mm=(297, 210), rotate=0):
    """Each page is its operators, in millimetres. ``extra`` are further objects, numbered from 4."""
    first = 4 + len(extra)
    kids = " ".join(f"{first + 2 * number} 0 R" for number in range(len(pages)))
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>".encode()]
    objects += [b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>", *extra]
    box = " ".join(f"{PT_PER_MM * each:.3f}" for each in size_mm)
    for page in pages:
        content = zlib.compress(f"{PT_PER_MM:.6f} 0 0 {PT_PER_MM:.6f} 0 0 cm\n{page}".encode())
        head = f"<</Type/Page/Parent 2 0 R/Rotate {rotate}/MediaBox[0 0 {box}]/Contents {len(objects) + 2} 0 R"
        objects.append(head.encode() + b"/Resources<</Font<</F 3 0 R>>" + resources + b">>>>")
        objects.append(b"<</Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream" % (len(content), content))
    body, table = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, each in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%s\nendobj\n" % (number, each)
    trailer = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF" % (len(objects) + 1, len(body))
    return body + b"xref\n0 %d\n" % (len(objects) + 1) + table + trailer


def _text(x_mm, y_mm, words):
    return f"0 g BT /F 3 Tf {x_mm} {y_mm} Td ({words}) Tj ET"


def _line(x_mm, y_mm):
    points = [f"{x:.3f} {y:.3f}" for x, y in zip(x_mm, y_mm)]
    return f"{points[0]} m " + " l ".join(points[1:]) + " l S"


def _ruled(width_mm, bottom_mm, every_mm):
    across = (_line([_LEFT_MM + x] * 2, [bottom_mm, _TOP_MM]) for x in range(0, width_mm + 1, every_mm))
    along = (_line([_LEFT_MM, _LEFT_MM + width_mm], [y] * 2) for y in range(bottom_mm, _TOP_MM + 1, every_mm))
    return " ".join([*across, *along])


def _tile():
    lines = f"0.8 G 0.3 w 0 0 m 0 {PT_PER_MM} l S 0 0 m {PT_PER_MM} 0 l S".encode()
    head = f"<</PatternType 1/PaintType 1/TilingType 1/BBox[0 0 {PT_PER_MM} {PT_PER_MM}]/Resources<<>>"
    return (
        f"{head}/XStep {PT_PER_MM}/YStep {PT_PER_MM}/Length {len(lines)}>>\nstream\n".encode() + lines + b"\nendstream"
    )


def app_pdf(
    path, signal_mv, fs_hz, row_s=10, grid="lines", pen="0 G 0.3 w", zoom=1, clipped=False, ticks_s=(), rotate=0
):
    """``grid`` is ``lines``, ``bold``, ``tiles`` or None. A ``clipped`` page draws the whole trace in every row."""
    time_s, width_mm = np.arange(len(signal_mv)) / fs_hz, round(25 * row_s)
    n_rows = int(time_s[-1] // row_s) + 1
    bottom_mm = _TOP_MM - _ROW_MM * n_rows
    area = f"{_LEFT_MM} {bottom_mm} {width_mm} {_TOP_MM - bottom_mm} re"
    parts = [f"{zoom} 0 0 {zoom} 0 0 cm", _text(_LEFT_MM, 190, "Recorded at home, Lead I, 25 mm/s, 10 mm/mV")]
    parts += {
        "lines": [f"0.85 G 0.08 w {_ruled(width_mm, bottom_mm, 1)} 0.6 G 0.15 w {_ruled(width_mm, bottom_mm, 5)}"],
        "bold": [f"0.6 G 0.15 w {_ruled(width_mm, bottom_mm, 5)}"],
        "tiles": [f"/Pattern cs /T scn {area} f"],
        None: [],
    }[grid]
    for row in range(n_rows):
        home_mm = _TOP_MM - _ROW_MM * row - 22
        shown = np.full(len(time_s), clipped) | (time_s // row_s == row)
        trace = _line(_LEFT_MM + 25 * (time_s[shown] - row * row_s), home_mm + 10 * signal_mv[shown])
        parts.append(f"q {area} W n {pen} {trace} Q 0 G 0.4 w")
        ticks_mm = [_LEFT_MM + 25 * (each % row_s) for each in ticks_s if each // row_s == row]
        parts += [_line([x_mm] * 2, [home_mm - 12, home_mm - 9]) for x_mm in ticks_mm]
    cover = _text(_LEFT_MM, 190, "Your recording is on the next page.")
    path.write_bytes(pdf(cover, "\n".join(parts), resources=b"/Pattern<</T 4 0 R>>", extra=[_tile()], rotate=rotate))
    return path
