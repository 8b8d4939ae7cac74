"""The time of day at which a recording starts. Its date is never kept, as that helps to identify a person."""

import math
import re
from dataclasses import replace

from rhythmlab.formats.channels import Channel

_WITH_SEPARATORS = re.compile(r"\s*(\d\d?)[:.](\d\d?)[:.](\d\d?(?:\.\d{1,9})?)(?![\d:])\S*\s*([AP](?=\.?M))?", re.I)
_AFTER_A_COMPACT_DATE = re.compile(r"\d{8}(\d\d)(\d\d)(\d\d(?:\.\d{1,9})?)()")


def after_midnight_s(hours: int, minutes: int, seconds: float) -> float | None:
    """None for what is no time of day, and for midnight sharp, which writers put where they know or show none."""
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 60):
        return None
    return 3600 * hours + 60 * minutes + seconds or None


def time_of_day_s(text: str) -> float | None:
    """From ``21:30:05``, ``21.30.05`` or ``9:30:05 PM``, or from HL7's and DICOM's ``20240304213005``."""
    match = _WITH_SEPARATORS.match(text) or _AFTER_A_COMPACT_DATE.match(text)
    if not match:
        return None
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "P")
    return after_midnight_s(hours, int(match[2]), float(match[3]))


def stamp_time_of_day_s(stamp: str) -> float | None:
    """Of a table's time stamp. Only one with a date is sure to be a time of day, and not time elapsed."""
    match = re.search(r"\d[-./]\d+[-./]\d+[T ,;\t]+(\d\d?:.*)", stamp)
    return time_of_day_s(match[1]) if match else None


def later_by(clock_s: float | None, delay_s: float) -> float | None:
    return None if clock_s is None or not math.isfinite(delay_s) else (clock_s + delay_s) % 86_400


def starting_at(channels: list[Channel], start_clock_s: float | None) -> list[Channel]:
    return [replace(channel, start_clock_s=start_clock_s) for channel in channels]
