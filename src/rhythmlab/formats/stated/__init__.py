"""What a resting ECG's file says beside its samples: age, sex, and the cart's own reading.

All of it is optional, so what makes no sense is left out, and never refuses the file.
"""

import re
from collections.abc import Iterable, Mapping
from datetime import date

from rhythmlab.types import Sex, Stated

OLDEST_YEARS = 120
YEARS_PER = {"Y": 1, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25, "H": 1 / 8766}
"""By the first letter of the unit."""
_TOLD_APART_YEARS = 90
"""A higher age would help to identify a person, and changes no criterion."""
_PLAUSIBLE = {"bpm": (10, 400), "ms": (20, 1000), "deg": (-360, 360)}
_ABOUT_PEOPLE_OR_DATES = re.compile(
    r"(?i)confirm|signed|review|overread|edited|compar|previous|prior|cited|\bby\b(?! voltage)|\bdr\b|\bm\.?d\b"
    r"|\b(19|20)\d\d\b|\d[-./]\w+[-./]\d"
)
_MOST_STATEMENTS, _LONGEST_STATEMENT = 20, 200


def number_in(text: object) -> float | None:
    match = re.fullmatch(r"\s*>?([-+]?\d{1,5}(?:\.\d*)?)\s*", str(text))
    return float(match[1]) if match else None


def sex_of(text: str | None) -> Sex | None:
    word = (text or "").strip().lower()
    return "female" if word in ("f", "female") else "male" if word in ("m", "male") else None


def age_in(count: object, unit: str | None = "Y") -> float | None:
    years = YEARS_PER.get((unit or "Y").strip().upper()[:1])
    return None if (number := number_in(count)) is None or years is None else number * years


def age_between(birth: str | None, day: str | None) -> float | None:
    """From two dates that start as 20240304 or 2024-03-04."""
    try:
        first, last = (date.fromisoformat((each or "").replace("-", "").strip()[:8]) for each in (birth, day))
    except ValueError:
        return None
    # Writers put the day of the recording where the day of birth is not known.
    return (last - first).days / 365.25 or None


def _measurements(texts: Mapping[str, object]) -> dict[str, float]:
    found = {}
    for key, text in texts.items():
        least, most = _PLAUSIBLE[key.rpartition("_")[2]]
        if (value := number_in(text)) is not None and least <= value <= most:
            found[key] = (value + 180) % 360 - 180 if key.endswith("deg") and abs(value) > 180 else value
    return found


def stated(
    age_years: float | None,
    sex: str | None,
    measurements: Mapping[str, object] | None = None,
    statements: Iterable[str | None] = (),
) -> Stated:
    """Less what is not plausible, and any statement that may name a person or a date."""
    is_an_age = age_years is not None and 0 <= age_years <= OLDEST_YEARS
    whole_years = float(min(int(age_years or 0), _TOLD_APART_YEARS)) if is_an_age else None
    texts = (" ".join("".join(filter(str.isprintable, word)) for word in (each or "").split()) for each in statements)
    kept = [text[:_LONGEST_STATEMENT] for text in texts if text and not _ABOUT_PEOPLE_OR_DATES.search(text)]
    return Stated(
        whole_years, sex_of(sex), _measurements(measurements or {}), (*dict.fromkeys(kept),)[:_MOST_STATEMENTS]
    )
