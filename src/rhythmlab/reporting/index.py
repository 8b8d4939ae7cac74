"""The page that lists a batch's results, the gravest first."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

from rhythmlab.reporting.headline import Headline, headline
from rhythmlab.reporting.html import render
from rhythmlab.reporting.wording import length
from rhythmlab.steps.values.names import DOUBTS, FINDINGS, HARMLESS

GENERATOR = "rhythmlab index"
INDEX_FORMAT = 1
_TONES = {
    "grave": "with a grave finding",
    "doubt": "possibly grave",
    "af": "with AF",
    "other": "otherwise abnormal",
    "noisy": "without a verdict",
    "borderline": "borderline",
    "refused": "without a result",
    "normal": "normal",
}
"""In the page's order. What could not be judged comes before what is normal."""
_AF_ONLY = "An earlier version made this result. It sought no arrhythmia but AF: analyze the input again."


@dataclass(frozen=True)
class Entry:
    input: str
    headline: Headline
    link: str = ""
    length: str = ""
    rate: str = ""
    notes: tuple[str, ...] = ()
    ranks: tuple[float, ...] = ()
    """Orders the entries of one tone."""


def refused_entry(shown: str, cause: str) -> Entry:
    return Entry(shown, Headline("No result", "", "refused"), notes=(cause.removeprefix(f"{shown}: "),))


def result_entry(shown: str, summary: dict[str, Any], path: str) -> Entry:
    """``summary`` may be of any release. ``path`` leads from the index to the result."""
    warnings = [str(each) for each in summary["warnings"]]
    if "findings" not in summary:
        summary = summary | {"findings": ["AF"] if summary["verdict"] == "af" else []}
        warnings.insert(0, _AF_ONLY)
    # A summary records its doubts only as warnings.
    doubted = [name for name, words in DOUBTS.items() if any(words in warning for warning in warnings)]
    named = [number for number, name in enumerate(FINDINGS) if name in summary["findings"] and name not in HARMLESS]
    rate_bpm, title = summary["heart_rate_bpm"], headline(summary, doubted)
    return Entry(
        shown,
        replace(title, tone="af") if title.tone == "other" and summary["verdict"] == "af" else title,
        quote(path, errors="replace"),
        length(summary["duration_s"]),
        f"{rate_bpm:.0f}" if rate_bpm else "–",
        tuple(warnings),
        (*named, len(FINDINGS), -(summary["af_burden"] or 0), -len(summary["findings"])),
    )


def place_in_list(entry: Entry) -> tuple[float, ...]:
    return list(_TONES).index(entry.headline.tone), *entry.ranks


def index_page(entries: list[Entry]) -> str:
    entries = sorted(entries, key=place_in_list)
    tones = [entry.headline.tone for entry in entries]
    return render(
        "index.html",
        title=f"ECG analysis of {len(entries):,} {'input' if len(entries) == 1 else 'inputs'}",
        generator=f"{GENERATOR} {INDEX_FORMAT}",
        tally=[f"{tones.count(tone):,} {words}" for tone, words in _TONES.items() if tone in tones],
        entries=entries,
    )
