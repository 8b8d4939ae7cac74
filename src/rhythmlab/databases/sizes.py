"""The size at which a result was made: base, smoke or paper."""

from collections.abc import Iterable
from typing import Any

BASE, SMOKE = "base", "smoke"
# The first release recorded no size, but each of its environments set limits of its own.
_TELLING_LIMITS: dict[str, dict[str, tuple[str, int | None]]] = {
    SMOKE: {"qtdb": ("max_records", 12), "cinc2017": ("max_records", 160)},
    "paper": {"afdb": ("minutes", None), "nsrdb": ("minutes", 90)},
}


def joint_size(sizes: Iterable[str]) -> str:
    """One step at the smoke size makes the whole result a smoke result."""
    distinct = sorted(set(sizes))
    return SMOKE if SMOKE in distinct else " + ".join(distinct) or BASE


def unrecorded_sizes(parameters: dict[str, Any]) -> list[str]:
    """What the parameters tell of a dataset that states no size. Without ``data``, they tell nothing."""
    if not isinstance(data := parameters.get("data"), dict):
        return []
    needs = data.get("databases", {})
    for size, limits in _TELLING_LIMITS.items():
        if all(needs.get(name, {}).get(key) == value for name, (key, value) in limits.items()):
            return [size]
    return [BASE]
