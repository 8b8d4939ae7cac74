"""A result in one line."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rhythmlab.reporting.wording import capitalized, percent
from rhythmlab.steps.values.names import DOUBTS, FINDINGS, GRAVE, HARMLESS, in_words

_VERDICTS = {
    "normal": "Normal rhythm (only the rhythm was read)",
    "af": "Atrial fibrillation",
    "other": "Abnormal rhythm, not AF",
    "noisy": "No verdict: too noisy or too short",
}
_MOST_NAMES = 3
_CONCLUSIONS = {"normal": "normal", "borderline": "borderline", "abnormal": "other", "unreadable": "noisy"}
"""With the tone of each."""
_SHAPE_UNREAD = "Infarction, ischaemia and hypertrophy need all twelve leads."


@dataclass(frozen=True)
class Headline:
    text: str
    also: str
    tone: str
    """``grave``, ``doubt``, ``borderline`` or the verdict."""
    scope: str = ""
    """What was not read."""


def _in_a_sentence(text: str) -> str:
    """A statement without its advice, and without its capital unless that belongs to a wave's name."""
    name = text.partition(":")[0]
    return name if name[1].isupper() else name[0].lower() + name[1:]


def _of_twelve_leads(resting: dict[str, Any], grave: list[str], doubts: list[str], lesser: list[str]) -> Headline:
    conclusion, statements = resting["conclusion"], resting["statements"]
    urgent = [_in_a_sentence(each["text"]) for each in statements if each["code"] in resting["urgent"]]
    shape = [_in_a_sentence(each["text"]) for each in statements if each["code"] not in resting["urgent"]]
    first = [*grave, *urgent, *doubts, *filter(None, [resting["reason"]])]
    room = 0 if conclusion == "unreadable" else max(0, _MOST_NAMES - len(first))
    # The rhythm's rates and single beats are the least of it.
    slight = [words for words in lesser if words.endswith(tuple(FINDINGS[name] for name in HARMLESS))]
    rest = [*(words for words in lesser if words not in slight), *shape, *slight]
    named = "; ".join([*first, *rest[:room]])
    tone = "grave" if grave or urgent else "doubt" if doubts else _CONCLUSIONS[conclusion]
    return Headline(f"{capitalized(conclusion)} ECG{': ' * bool(named)}{named}", "; ".join(rest[room:]), tone)


def headline(summary: dict[str, Any], doubted: Collection[str]) -> Headline:
    """Whatever is or may be grave is in the text. Lesser findings that do not fit there go to ``also``."""
    verdict, findings = summary["verdict"], summary["findings"]
    if summary.get("signal") == "rr" and not findings:
        return Headline("RR intervals: heart rate and HRV, with no verdict on the rhythm", "", "noisy")
    words = {name: in_words(name, summary.get("possible", ())) for name in findings}
    if "AF" in words and not summary.get("resting"):
        words["AF"] += f", {percent(summary['af_burden'])} of the time"
    grave = [words[name] for name in findings if name in GRAVE]
    doubts = [text for name, text in DOUBTS.items() if name in doubted and name not in findings]
    lesser = [words[name] for name in findings if name not in GRAVE]
    if resting := summary.get("resting"):
        return _of_twelve_leads(resting, grave, doubts, lesser)
    room = 0 if verdict in ("normal", "noisy") else max(0, _MOST_NAMES - len(grave) - len(doubts))
    named = "; ".join([*grave, *doubts, *lesser[:room]])
    tone = "grave" if grave else "doubt" if doubts else verdict
    scope = _SHAPE_UNREAD if tone == "normal" else f"Only the rhythm was read. {_SHAPE_UNREAD}"
    return Headline(capitalized(named) or _VERDICTS[verdict], "; ".join(lesser[room:]), tone, scope)
