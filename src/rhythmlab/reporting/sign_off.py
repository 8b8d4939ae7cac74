"""What a reader adds to a report by signing it."""

from collections import Counter
from dataclasses import dataclass

from rhythmlab.reporting.wording import Times, counted
from rhythmlab.steps.resting.learnt import LEARNT
from rhythmlab.steps.values.edits import Edit, Edits
from rhythmlab.steps.values.names import FINDINGS

MARK_NAMES = {
    "p_onset": "P onset",
    "p_offset": "P end",
    "qrs_onset": "QRS onset",
    "qrs_offset": "QRS end",
    "t_offset": "T end",
}
_RULED = {"ST_ELEVATION": "ST elevation", "LONG_QT": "long QT", "LOW_VOLTAGE": "low voltage"}
_RULED |= {"LEFT_AXIS": "left axis deviation", "RIGHT_AXIS": "right axis deviation"}
_WORDS = FINDINGS | _RULED | {code: each.words.partition(":")[0] for code, each in LEARNT.items()} | {"NOISE": "noise"}
_MOST_TIMES = 4


@dataclass(frozen=True)
class SignOff:
    reader: str
    patient: str
    conclusion: str
    signed_at: str
    corrections: list[str]
    picked_strips_s: list[float]
    dropped_strips: list[str]


def _what(edit: Edit) -> str:
    match edit["op"]:
        case "label":
            return f"labelled {edit['type']}"
        case "add_beat":
            return f"added as {edit['type']}"
        case "delete_beats":
            return "deleted"
        case "set_rhythm":
            return f"{_WORDS[edit['rhythm']]} set or confirmed"
        case "clear_rhythm":
            return f"{_WORDS[edit['rhythm']]} struck out"
        case "move_mark":
            return f"{MARK_NAMES[edit['mark']]} moved"
        case "strike_statement":
            return f"the statement “{_WORDS[edit['code']]}” struck out"
    return "a note added"


def corrections_in_words(edits: Edits, times: Times, with_notes: bool = False) -> list[str]:
    """Edits of one kind are counted together."""
    n_beats: Counter[str] = Counter()
    starts: dict[str, list[str]] = {}
    for edit in edits:
        if "times_s" in edit or edit["op"] == "add_beat":
            n_beats[_what(edit)] += len(edit.get("times_s", [None]))
        elif edit["op"] != "note" or with_notes:
            starts.setdefault(_what(edit), []).extend([times.at(max(0, edit["start_s"]))] if "start_s" in edit else [])
    lines = [f"{counted(count, 'beat')} {what}" for what, count in n_beats.items()]
    for what, own in starts.items():
        more = f" and {len(own) - _MOST_TIMES} more times" * (len(own) > _MOST_TIMES)
        lines.append(f"{what} at {', '.join(own[:_MOST_TIMES])}{more}" if own else what)
    return lines
