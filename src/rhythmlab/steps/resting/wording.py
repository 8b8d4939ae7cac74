"""Leads and numbers as a statement's evidence gives them."""

from collections.abc import Sequence


def in_a_row(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def millivolts(value_mv: float) -> str:
    return f"{value_mv:.2f} mV".replace("-0.00", "0.00").replace("-", "−")


def degrees(angle_deg: float) -> str:
    return f"{angle_deg:.0f}°".replace("-", "−")


def per_lead(name: str, values_mv: dict[str, float]) -> str:
    """Such as "T −0.31 mV in V5, −0.20 mV in V6". Empty without any lead."""
    listed = ", ".join(f"{millivolts(value_mv)} in {lead}" for lead, value_mv in values_mv.items())
    return f"{name} {listed}" if listed else ""
