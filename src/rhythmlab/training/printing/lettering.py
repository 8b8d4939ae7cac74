"""Fonts, and what ECG machines write with them."""

import re
import string
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rhythmlab.printout.vocabulary import GAINS_MM_MV, LEAD_NAMES, SPEEDS_MM_S
from rhythmlab.types import Array

_CHANCES = {"usual_spelling": 0.8, "usual_word": 0.6}
_FONT_PX = 36
_LATIN_FONTS = re.compile(
    r"(DejaVu(Sans|Serif)(Mono|Condensed)?(-Bold|-ExtraLight)?|STIXGeneral(Bol|Italic)?|cm(r|ss|tt|b)10"
    r"|Liberation\w+-(Regular|Bold)|Free(Sans|Serif|Mono)(Bold)?|Roboto\w*-(Regular|Bold|Light)|Carlito-Regular)"
)
_USUAL_WORDS = (
    "ID: Name Male Female Years Room: Vent. rate BPM bpm PR interval QRS duration QT/QTc ms P-R-T axes Sinus rhythm "
    "Normal Abnormal ECG EKG Unconfirmed Technician: Referred by: Page of Speed: Limb: Chest: Filter Lead RHYTHM "
    "RV5/SV1 mV mm Hz 25Hz 50Hz 40Hz 100Hz 150 0.05-150Hz AC50 10s 2.5s 5s V1.0 V2.2 12SL 25 50 10 20 5 mmHg VI IV "
    "AV AF LVH Infarct In If It 11 111 1 4x2.5s"
)
_OTHER_NAMES = {"I": ["DI", "I"], "II": ["DII", "MLII"], "III": ["DIII", "III"]}


@cache
def fonts(with_system: bool = False) -> tuple[str, ...]:
    """Matplotlib's own are the same on every machine. The empty name is Pillow's own."""
    import matplotlib
    from matplotlib.font_manager import findSystemFonts

    paths = [*Path(matplotlib.get_data_path(), "fonts/ttf").iterdir(), *map(Path, findSystemFonts() * with_system)]
    by_name = {path.stem: str(path) for path in paths if _LATIN_FONTS.fullmatch(path.stem)}
    return ("", *(by_name[name] for name in sorted(by_name)))


@cache
def _font(path: str) -> ImageFont.FreeTypeFont:
    font = ImageFont.truetype(path, _FONT_PX) if path else ImageFont.load_default(_FONT_PX)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return font


@cache
def _letter(path: str, letter: str) -> tuple[Array, float]:
    """Its ink, with the origin at one font size from the top and a quarter from the left, and its advance."""
    image = Image.new("L", (2 * _FONT_PX, 3 * _FONT_PX // 2))
    ImageDraw.Draw(image).text((_FONT_PX // 4, _FONT_PX), letter, 255, _font(path), "ls")
    return np.asarray(image), _font(path).getlength(letter)


@dataclass(frozen=True)
class Lettering:
    font: str = ""
    cap_mm: float = 2.6
    """The height of a capital."""
    stretch: float = 1
    spacing: float = 0
    """Between letters, in capital heights."""

    @classmethod
    def random(cls, rng: np.random.Generator, choice: tuple[str, ...]) -> "Lettering":
        spacing = rng.choice([0, 0, rng.uniform(-0.03, 0.25)])
        return cls(str(rng.choice(choice)), rng.uniform(1.7, 4.2), rng.uniform(0.8, 1.15), spacing)

    @cached_property
    def _cap_px(self) -> float:
        return -_font(self.font).getbbox("H", anchor="ls")[1]

    def _starts_px(self, text: str) -> Array:
        return np.cumsum([0, *(_letter(self.font, each)[1] + self.spacing * self._cap_px for each in text)])

    def width_mm(self, text: str) -> float:
        return float(self._starts_px(text)[-1] * self.stretch * self.cap_mm / self._cap_px)

    def ink(self, text: str) -> tuple[Array, Array]:
        """The text's ink, and the affine map from its pixels to millimetres from the start of its baseline."""
        starts = self._starts_px(text).round().astype(int)
        ink = np.zeros((3 * _FONT_PX // 2, starts[-1] + 2 * _FONT_PX), np.uint8)
        for start, letter in zip(starts, text):
            place = ink[:, start : start + 2 * _FONT_PX]
            np.maximum(place, _letter(self.font, letter)[0], out=place)
        y_mm = self.cap_mm / self._cap_px
        x_mm = y_mm * self.stretch
        return ink, np.array([[x_mm, 0, -x_mm * (_FONT_PX // 4)], [0, y_mm, -y_mm * (_FONT_PX - 0.5)]])


def spelt(term: str, rng: np.random.Generator) -> str:
    """One of the ways in which machines write a term of the vocabulary."""
    if term in LEAD_NAMES:
        others = _OTHER_NAMES.get(term) or [term.upper(), term.lower(), term[:2] + term[2:].lower()]
        if re.fullmatch(r"V[1-6]", term):
            others = [term.lower(), f"C{term[1]}", term]
        return term if rng.random() < _CHANCES["usual_spelling"] else str(rng.choice(others))
    number = term.split()[0]
    if "." not in number:
        number += rng.choice(["", "", "", ".0", ".00"])
    units = ["mm/s", "mm/s", "mm/sec", "mm/S"] if term in SPEEDS_MM_S else ["mm/mV", "mm/mV", "mm/mv"]
    return f"{number}{rng.choice(['', ' '])}{rng.choice(units)}"


def any_word(rng: np.random.Generator) -> str:
    """A word that is no term."""
    if rng.random() < _CHANCES["usual_word"]:
        return str(rng.choice(_USUAL_WORDS.split()))
    letters = rng.choice([string.ascii_lowercase, string.ascii_uppercase, string.digits + ":/.-"])
    return "".join(rng.choice(list(letters), rng.integers(4, 9)))


def term_of(value: float, terms: dict[str, float] = SPEEDS_MM_S | GAINS_MM_MV) -> str:
    return next(term for term, own in terms.items() if own == value)
