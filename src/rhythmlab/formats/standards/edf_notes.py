"""The annotations of EDF+."""

import re
from collections.abc import Iterable, Iterator

from rhythmlab.types import Event

NO_SIGNAL = "BAD_ACQ_SKIP"
"""MNE's word for samples that only fill a gap. After ``@@`` comes a channel's name, if it is about that one alone."""
_LIST = re.compile(rb"([-+]\d{1,9}\.?\d*)(?:\x15(\d{1,9}\.?\d*))?\x14\x14?([^\0\x14][^\0]*)\0")
_LONGEST_TEXT = 200


def annotations_in(parts: Iterable[bytes], delay_s: float) -> Iterator[Event]:
    """``delay_s`` is the first record's start, after the header's time."""
    for part in parts:
        for onset, duration, texts in _LIST.findall(part):
            for text in filter(None, texts.decode(errors="replace").split("\x14")):
                printable = "".join(filter(str.isprintable, text))[:_LONGEST_TEXT]
                yield Event(round(float(onset) - delay_s, 6), float(duration or 0), printable)


def gaps_s(events: Iterable[Event], channel_name: str) -> list[tuple[float, float]]:
    own = (NO_SIGNAL, f"{NO_SIGNAL}@@{channel_name}")
    return [(each.time_s, each.time_s + each.duration_s) for each in events if each.text in own]
