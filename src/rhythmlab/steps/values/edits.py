"""A person's corrections, in order. They are keyed by time, so that they outlive new weights."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from rhythmlab.errors import RhythmlabError
from rhythmlab.steps.values.names import BEAT_TYPES, DISORDERS, RHYTHMS
from rhythmlab.steps.values.resting import CODES, Marks

Edit = dict[str, Any]
Edits = tuple[Edit, ...]
_KEYS = {
    "label": ("times_s", "type"),
    "add_beat": ("time_s", "type"),
    "delete_beats": ("times_s",),
    "set_rhythm": ("start_s", "end_s", "rhythm"),
    "clear_rhythm": ("start_s", "end_s", "rhythm"),
    "note": ("time_s", "text"),
    "move_mark": ("mark", "offset_ms"),
    "strike_statement": ("code",),
}


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _number(value: Any, meaning: str) -> float:
    if not isinstance(value, float | Real) or isinstance(value, bool) or not math.isfinite(value):
        raise ValueError(f"a number of {meaning}")
    return float(value)


def _seconds(value: Any) -> float:
    return _number(value, "seconds from the start")


def _offset_ms(value: Any) -> float:
    return _number(value, "milliseconds from the middle of the median beat's complex")


def _times(value: Any) -> list[float]:
    if not _is_list(value):
        raise ValueError("a list of seconds from the start, such as [12.3]")
    return [_seconds(each) for each in value]


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text in quotation marks")
    return value


def _one_of(names: Iterable[str]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return str(value)

    return check


_CHECKS: dict[str, Callable[[Any], Any]] = {
    **{"op": _one_of(_KEYS), "type": _one_of(BEAT_TYPES), "rhythm": _one_of(RHYTHMS), "text": _text},
    **{"times_s": _times, "time_s": _seconds, "start_s": _seconds, "end_s": _seconds},
    **{"mark": _one_of(Marks._fields), "offset_ms": _offset_ms, "code": _one_of((*CODES, *DISORDERS))},
}


def _value(entry: Mapping[str, Any], key: str) -> Any:
    try:
        return _CHECKS[key](entry.get(key))
    except (ValueError, OverflowError) as wanted:
        found = f'has "{key}": {entry[key]!r:.60}' if key in entry else f'has no "{key}"'
        raise RhythmlabError(f"{found}. Give {wanted}.") from None


def _checked(entry: Any) -> Edit:
    if not isinstance(entry, Mapping):
        raise RhythmlabError(f'is {entry!r:.60}. Give an object such as {{"op": "delete_beats", "times_s": [12.3]}}.')
    edit = {key: _value(entry, key) for key in ("op", *_KEYS[_value(entry, "op")])}
    if "end_s" in edit and edit["end_s"] <= edit["start_s"]:
        raise RhythmlabError('does not end after it starts. Give an "end_s" above its "start_s".')
    return edit


def checked_edits(entries: Any) -> Edits:
    """A copy in plain types. The error for a faulty entry names it."""
    if not _is_list(entries):
        raise RhythmlabError('"edits" is not a list. Put the edits between square brackets.')
    edits = []
    for number, entry in enumerate(entries, 1):
        try:
            edits.append(_checked(entry))
        except RhythmlabError as error:
            operation = f" ({entry['op']!s:.20})" if isinstance(entry, Mapping) and "op" in entry else ""
            raise RhythmlabError(f"edit {number}{operation} {error}") from None
    return tuple(edits)


def struck_codes(edits: Edits) -> frozenset[str]:
    return frozenset(edit["code"] for edit in edits if edit["op"] == "strike_statement")
