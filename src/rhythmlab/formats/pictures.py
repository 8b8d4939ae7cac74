"""PNG, JPEG, BMP, TIFF and PDF as RGB pixels."""

import threading
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
from PIL import Image, ImageOps

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Array

MAX_PIXELS = 100_000_000
_WORKING_PIXELS = 6_000_000
_PDF_DPI = 200
_PDFIUM = threading.Lock()
"""PDFium is not thread-safe, even across documents, and a Dask worker runs its tasks on threads."""


@dataclass(frozen=True)
class Picture:
    rgb: Array
    shrunk_by: float
    """Pixels of the original per pixel of ``rgb``."""
    pages: int


def _too_large() -> RhythmlabError:
    return RhythmlabError(
        f"the picture is over the limit of {MAX_PIXELS // 10**6} megapixels. Scan it at 300 dpi, or shrink it."
    )


def refuse_as_signal(path: Path) -> NoReturn:
    raise RhythmlabError("this is a picture, not a signal. Pass it to analyze, which extracts the trace.")


def _from_pdf(path: Path) -> Picture:
    """All that PDFium made is closed before the lock opens, or another thread's garbage collection would close it."""
    with _PDFIUM:
        import pypdfium2

        with pypdfium2.PdfDocument(path) as document, closing(document[0]) as page:
            pixels = np.prod(page.get_size()) * (_PDF_DPI / 72) ** 2
            embedded = [
                np.prod(each.get_px_size(), dtype=float)
                for each in page.get_objects()
                if isinstance(each, pypdfium2.PdfImage)
            ]
            if max([0, *embedded]) > MAX_PIXELS:
                raise _too_large()
            shrunk_by = max(1.0, float(np.sqrt(pixels / _WORKING_PIXELS)))
            with closing(page.render(_PDF_DPI / 72 / shrunk_by)) as bitmap:
                return Picture(np.array(bitmap.to_pil().convert("RGB")), shrunk_by, len(document))


def read_picture(path: Path) -> Picture:
    """The first page, upright as a viewer shows it, and no larger than the analysis needs."""
    with path.open("rb") as file:
        if file.read(4) == b"%PDF":
            return _from_pdf(path)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("PNG", "JPEG", "BMP", "TIFF")) as opened,
        ):
            width, pixels = opened.width, opened.width * opened.height
            if pixels > MAX_PIXELS:
                raise _too_large()
            pages = getattr(opened, "n_frames", 1) if opened.format == "TIFF" else 1
            share = min(1.0, np.sqrt(_WORKING_PIXELS / pixels))
            size = (max(1, round(opened.width * share)), max(1, round(opened.height * share)))
            opened.draft(None, size)
            image: Image.Image = opened
            if image.mode.startswith(("I", "F")):
                levels = np.asarray(image.convert("F").resize(size, Image.Resampling.BOX))
                image = Image.fromarray((255 * levels / max(levels.max(), 1e-9)).astype(np.uint8))
            image = image.convert({"1": "L", "P": "RGBA"}[image.mode]) if image.mode in ("1", "P") else image
            image = ImageOps.exif_transpose(image.resize(size, Image.Resampling.BOX) if share < 1 else image)
            if image.has_transparency_data:
                image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
            return Picture(np.array(image.convert("RGB")), width / size[0], pages)
    except Image.DecompressionBombError:
        raise _too_large() from None
