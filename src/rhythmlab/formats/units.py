"""Units, as the headers and cells of tables spell them."""

import re

from rhythmlab.formats.channels import mv_per_unit

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_TIME_UNITS = {
    "s": r"s|secs?|seconds?|sek|sekunden|secondes|с",
    "ms": r"ms|msecs?|millis|millisecs?|millise[ck]\w+|мс",
    "us": r"[uµμ]s|usecs?|micros|microsecs?|mi[ck]rose[ck]\w+",
    "ns": r"ns|nanos|nanose[ck]\w+",
    "min": r"min|minutes",
    "h": r"hrs|hours",
}
_OTHER_UNITS = ("mmhg", "cmh2o", "kpa", "bpm", "%")


def unit_of(word: str) -> str:
    """In our spelling. Empty for anything that is not a unit we know."""
    word = word.strip("()[]* ").replace(" ", "").lower()
    if mv_per_unit(word) is not None or word in _OTHER_UNITS:
        return word
    return next((unit for unit, spelling in _TIME_UNITS.items() if re.fullmatch(spelling, word)), "")


def name_and_unit(cell: str) -> tuple[str, str]:
    """``ECG [mV]``, ``ecg_mv`` or ``ECG in mV``."""
    match = re.fullmatch(r"(.*?)(?:\s*[\[(]([^\])]*)[\])]|(?:[\s_/]+|^)([^\s_/]+))", cell[:200])
    unit = unit_of(match[2] or match[3] or "") if match else ""
    # "V" alone or after "Lead" is a lead, not volts.
    if match and unit and (unit != "v" or match[2] or cell[-2:-1] in ("_", "/")):
        return match[1].removesuffix(" in"), unit
    return cell[:200], ""


def ratio(unit: str, to_unit: str) -> float | None:
    """None unless both are voltages, or both times, or they are the same."""
    for size in (mv_per_unit, SECONDS_PER_UNIT.get):
        if (own := size(unit)) and (other := size(to_unit)):
            return own / other
    return 1.0 if unit == to_unit else None
