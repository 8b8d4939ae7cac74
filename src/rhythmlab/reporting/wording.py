"""Numbers and times in words."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.types import Array, Recording

HOUR_S, DAY_S = 3600, 86_400
SCALE_SOURCES = {
    "grid": "measured on the grid",
    "layout": "taken from the width of a 10 s page",
    "option": "as you gave it",
    "page": "by the PDF’s own units",
    "pulse": "measured on the calibration pulse",
    "text": "read from the print",
    "assumed": "assumed",
}
"""Of a picture's scale, speed and gain."""


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def percent(share: float) -> str:
    return "under 0.1 %" if 0 < share < 0.001 else f"{100 * share:.1f} %"


def probability(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length(seconds: float) -> str:
    """With units, so that it is not taken for a time of day."""
    if round(seconds, 1) < 60:
        return f"{round(seconds, 1):g} s"
    if round(seconds) < HOUR_S:
        return "{} min {} s".format(*divmod(round(seconds), 60)).removesuffix(" 0 s")
    return "{} h {} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 0 min")


@dataclass(frozen=True)
class Times:
    """Names a recording's moments: by the clock if it has one, and else counted from its start."""

    duration_s: float
    start_clock_s: float | None

    @classmethod
    def of(cls, recording: Recording) -> "Times":
        return cls(recording.duration_s, recording.start_clock_s)

    @property
    def has_clock(self) -> bool:
        return self.start_clock_s is not None

    def at(self, time_s: float, with_seconds: bool = True) -> str:
        # The small term keeps a whole second whole after rounding errors.
        minutes, second = divmod(int((self.start_clock_s or 0) + time_s + 1e-6), 60)
        hours, minute = divmod(minutes, 60)
        ending = f":{second:02}" if with_seconds else ""
        if not self.has_clock:
            return f"{hours}:{minute:02}{ending}"
        day = f"day {hours // 24 + 1}, " if self.duration_s > DAY_S else ""
        return f"{day}{hours % 24:02}:{minute:02}{ending}"

    def ticks_s(self, step_s: int) -> Array:
        """The moments at which the clock shows a whole multiple of the step."""
        first_s = -(self.start_clock_s or 0) % step_s
        return np.arange(first_s, self.duration_s + 1e-6, step_s)
