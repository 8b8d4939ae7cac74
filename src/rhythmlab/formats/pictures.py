"""PNG, JPEG, BMP, TIFF and PDF as RGB pixels, a page at a time."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from PIL import Image, ImageOps

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pdf_drawing import Drawing, drawing_of
from rhythmlab.formats.unpacking import check_streams, unpacked
from rhythmlab.types import Array

MAX_PIXELS = 100_000_000
MAX_PAGES = 60
_WORKING_PIXELS = 6_000_000
_PDF_DPI = 200
_PDFIUM = threading.Lock()
"""PDFium is not thread-safe, even across documents, and a Dask worker runs its tasks on threads."""


@dataclass(frozen=True)
class Picture:
    rgb: Array
    shrunk_by: float = 1
    """Pixels of the original per pixel of ``rgb``."""
    page: int = 1
    drawing: Drawing | None = None


def _too_large() -> RhythmlabError:
    return RhythmlabError(
        f"the picture is over the limit of {MAX_PIXELS // 10**6} megapixels. Scan it at 300 dpi, or shrink it."
    )


def refuse_as_signal(path: Path) -> NoReturn:
    raise RhythmlabError("this is a picture, not a signal. Pass it to analyze, which extracts the trace.")


def _page_numbers(n_pages: int) -> range:
    if n_pages > MAX_PAGES:
        raise RhythmlabError(f"{n_pages} pages is over the limit of {MAX_PAGES}. Split the file.")
    return range(1, n_pages + 1)


def _drawing_streams(content: bytes) -> Iterator[memoryview]:
    """PDFium unpacks these whole. Pictures have a limit of their own, as a white page packs a thousandfold."""
    end = 0
    for match in re.finditer(rb"(?<!end)stream\r?\n", content):
        description, end = content[end : match.start()].rpartition(b"obj")[2], match.end()
        if not re.search(rb"/Subtype\s*/Image", description):
            yield memoryview(content)[end:]


def _opened_pdf(path: Path) -> Any:
    import pypdfium2

    try:
        return pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
            raise RhythmlabError("this PDF has a password. Open it, and save or print it without one.") from None
        raise


def _pdf_page(path: Path, number: int) -> tuple[Picture, int]:
    """All that PDFium made is closed before the lock opens, or another thread's garbage collection would close it."""
    with _PDFIUM:
        import pypdfium2

        with _opened_pdf(path) as document, closing(document[number - 1]) as page:
            pixels = np.prod(page.get_size()) * (_PDF_DPI / 72) ** 2
            images = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
            if any(np.prod(each.get_px_size(), dtype=float) > MAX_PIXELS for each in images):
                raise _too_large()
            shrunk_by = max(1.0, float(np.sqrt(pixels / _WORKING_PIXELS)))
            with closing(page.render(_PDF_DPI / 72 / shrunk_by)) as bitmap:
                rgb = np.array(bitmap.to_pil().convert("RGB"))
            return Picture(rgb, shrunk_by, number, drawing_of(page, rgb.shape[1], rgb.shape[0])), len(document)


def _frame(opened: Image.Image, number: int) -> Picture:
    opened.seek(number - 1)
    width, pixels = opened.width, opened.width * opened.height
    if pixels > MAX_PIXELS:
        raise _too_large()
    share = min(1.0, np.sqrt(_WORKING_PIXELS / pixels))
    size = (max(1, round(opened.width * share)), max(1, round(opened.height * share)))
    opened.draft(None, size)
    image = opened
    if image.mode.startswith(("I", "F")):
        levels = np.asarray(image.convert("F").resize(size, Image.Resampling.BOX))
        image = Image.fromarray((255 * levels / max(levels.max(), 1e-9)).astype(np.uint8))
    image = image.convert({"1": "L", "P": "RGBA"}[image.mode]) if image.mode in ("1", "P") else image
    image = ImageOps.exif_transpose(image.resize(size, Image.Resampling.HAMMING) if share < 1 else image)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return Picture(np.array(image.convert("RGB")), width / size[0], number)


def _image_page(path: Path, number: int) -> tuple[Picture, int]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("PNG", "JPEG", "BMP", "TIFF")) as opened,
        ):
            return _frame(opened, number), getattr(opened, "n_frames", 1) if opened.format == "TIFF" else 1
    except Image.DecompressionBombError:
        raise _too_large() from None


def read_pictures(path: Path) -> Iterator[Picture]:
    """Each page, upright as a viewer shows it, and no larger than the analysis needs."""
    path = unpacked(path)
    with path.open("rb") as file:
        read_page = _pdf_page if file.read(4) == b"%PDF" else _image_page
    if read_page is _pdf_page:
        check_streams(_drawing_streams(path.read_bytes()), path)
    first, n_pages = read_page(path, 1)
    later = _page_numbers(n_pages)[1:]
    yield first
    for number in later:
        yield read_page(path, number)[0]
