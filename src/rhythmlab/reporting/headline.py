"""A result in one line."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rhythmlab.reporting.wording import capitalized, percent
from rhythmlab.steps.values.names import DOUBTS, GRAVE, in_words

_VERDICTS = {
    "normal": "Normal rhythm",
    "af": "Atrial fibrillation",
    "other": "Abnormal rhythm, not AF",
    "noisy": "No verdict: too noisy or too short",
}
_MOST_NAMES = 3


@dataclass(frozen=True)
class Headline:
    text: str
    also: str
    tone: str
    """``grave``, ``doubt`` or the verdict."""


def headline(summary: dict[str, Any], doubted: Collection[str]) -> Headline:
    """Whatever is or may be grave is in the text. Lesser findings that do not fit there go to ``also``."""
    verdict, findings = summary["verdict"], summary["findings"]
    words = {name: in_words(name, summary.get("possible", ())) for name in findings}
    if "AF" in words:
        words["AF"] += f", {percent(summary['af_burden'])} of the time"
    grave = [words[name] for name in findings if name in GRAVE]
    doubts = [text for name, text in DOUBTS.items() if name in doubted and name not in findings]
    lesser = [words[name] for name in findings if name not in GRAVE]
    room = 0 if verdict in ("normal", "noisy") else max(0, _MOST_NAMES - len(grave) - len(doubts))
    named = "; ".join([*grave, *doubts, *lesser[:room]])
    tone = "grave" if grave else "doubt" if doubts else verdict
    return Headline(capitalized(named) or _VERDICTS[verdict], "; ".join(lesser[room:]), tone)
