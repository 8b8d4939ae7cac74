"""The headline figures of two exports, side by side."""

from collections.abc import Iterator
from typing import Any

from rhythmlab.training.scoring import Scores

_HIGHER_IS_BETTER = ("f1", "mean_f1", "snr_db", "all_leads_named", "found", "named", "true_named", "false_not_named")
_LOWER_IS_BETTER = ("grave_episodes", "doubts", "called_vt_or_vf", "true_normal", "called_normal", "refused")


def _figures(scores: Scores, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], float]]:
    has_true_cases = scores.get("tp", 1) + scores.get("fn", 0) > 0
    for key, value in scores.items():
        if isinstance(value, dict):
            yield from _figures(value, (*path, key))
        elif key in (*_HIGHER_IS_BETTER, *_LOWER_IS_BETTER) and value is not None and has_true_cases:
            yield (*path, key), value


def side_by_side(scores: Scores, base_scores: Scores) -> list[dict[str, Any]]:
    base, rows = dict(_figures(base_scores)), []
    for path, value in _figures(scores):
        if path in base:
            gain = round(value - base[path], 3) * (-1 if path[-1] in _LOWER_IS_BETTER else 1)
            outcome = "better" if gain > 0 else "worse" if gain < 0 else "same"
            rows.append({"figure": ".".join(path), "base": base[path], "new": value, "outcome": outcome})
    return rows
