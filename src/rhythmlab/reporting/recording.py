"""The page about one recording."""

from typing import Any

import numpy as np

from rhythmlab.analysis.findings import DOUBTS, FINDINGS, GRAVE, clock
from rhythmlab.analysis.result import Analysis
from rhythmlab.reporting.episode_list import capitalised, lanes_and_strips
from rhythmlab.reporting.html import render
from rhythmlab.reporting.strips import STRIP_S, strip
from rhythmlab.reporting.trend import trend

_VERDICTS = {
    "normal": "Normal rhythm",
    "af": "Atrial fibrillation",
    "other": "Abnormal rhythm, not AF",
    "noisy": "No verdict: too noisy or too short",
}
_BEAT_TYPES = {
    "N": "normal or bundle branch block",
    "S": "supraventricular ectopic",
    "V": "ventricular",
    "Q": "paced or unclassifiable",
}
_HEADLINE_NAMES = 3


def _percent(share: float) -> str:
    return "under 0.1 %" if 0 < share < 0.001 else f"{100 * share:.1f} %"


def _headline(analysis: Analysis) -> dict[str, str]:
    """Whatever is or may be grave is in the heading. Lesser findings that do not fit there go below it."""
    verdict, findings = analysis.summary["verdict"], analysis.summary["findings"]
    words = FINDINGS | {"AF": f"{FINDINGS['AF']}, {_percent(analysis.summary['af_burden'])} of the time"}
    grave = [words[name] for name in findings if name in GRAVE]
    doubts = [text for name, text in DOUBTS.items() if name in analysis.doubt_rows["rhythm"] and name not in findings]
    lesser = [words[name] for name in findings if name not in GRAVE]
    room = 0 if verdict in ("normal", "noisy") else max(0, _HEADLINE_NAMES - len(grave) - len(doubts))
    named = "; ".join([*grave, *doubts, *lesser[:room]])
    return {
        "text": capitalised(named) or _VERDICTS[verdict],
        "also": "; ".join(lesser[room:]),
        "tone": "grave" if grave else "doubt" if doubts else verdict,
    }


def _beat_types(summary: dict[str, Any]) -> list[dict[str, Any]]:
    counts, burden = summary["beat_counts"], summary["beat_burden"]
    return [
        {"type": name, "words": words, "count": counts[name], "burden": _percent(burden[name] or 0)}
        for name, words in _BEAT_TYPES.items()
    ]


def recording_page(analysis: Analysis, name: str) -> str:
    duration_s = analysis.recording.duration_s
    lanes, episode_strips = lanes_and_strips(analysis)
    starts_s = (
        np.arange(0, max(duration_s - 1, 1e-9), STRIP_S)
        if duration_s < 65
        else np.linspace(0, duration_s - STRIP_S, 6).round()
    )
    picture = None
    if hasattr(analysis, "picture"):
        from rhythmlab.reporting.overlay import overlay

        picture = overlay(analysis)
    return render(
        "recording.html",
        title=f"ECG analysis of {name}",
        headline=_headline(analysis),
        summary=analysis.summary,
        duration=clock(duration_s),
        beat_types=_beat_types(analysis.summary),
        trend=trend(analysis),
        lanes=lanes,
        unlisted=sum(lane["count"] - len(lane["listed"]) for lane in lanes),
        episode_strips=episode_strips,
        strips=[
            strip(analysis, start_s) | {"title": f"From {clock(start_s)}", "anchor": f"strip-{i}"}
            for i, start_s in enumerate(starts_s)
        ],
        picture=picture,
    )
