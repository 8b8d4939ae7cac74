"""What a report shows of a resting ECG beside its signal: numbers, statements and median beats."""

from typing import Any

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.reporting.leads import MM_PER_MV
from rhythmlab.reporting.recording.strips import fitting_gain
from rhythmlab.reporting.recording.svg import UNITS_PER_MM, UNITS_PER_S, trace_path
from rhythmlab.reporting.sign_off import MARK_NAMES
from rhythmlab.reporting.wording import capitalized
from rhythmlab.steps.resting.measurements import levels_mv
from rhythmlab.steps.values.names import in_words
from rhythmlab.steps.values.resting import RestingFindings
from rhythmlab.types import Stated

_MEASURES = {
    "heart_rate_bpm": ("Rate", " a minute"),
    **{f"{wave.lower()}_ms": (wave, " ms") for wave in ("P", "PR", "QRS", "QT", "QTc")},
    **{f"{wave.lower()}_axis_deg": (f"{wave} axis", "°") for wave in ("P", "QRS", "T")},
}
_COLUMNS = {"p_mv": "P", "q_mv": "Q", "q_ms": "Q, ms", "r_mv": "R", "s_mv": "S"}
_COLUMNS |= {"st_j_mv": "ST at J", "st_60_mv": "ST at J + 60 ms", "t_mv": "T"}
_SHOWN_S, _MARGIN_S, _HEIGHTS_MM = (-0.28, 0.48), 0.06, (20, 45)
_UNSCALED_MV = 2.0
_RHYTHM_WITHOUT_FINDINGS = {
    "normal": "Sinus rhythm",
    "other": "No arrhythmia could be named",
    "noisy": "The rhythm could not be judged",
}


def _number(value: float | None, digits: int = 0, unit: str = "") -> str:
    return "–" if value is None or np.isnan(value) else f"{round(value, digits) + 0:.{digits}f}{unit}".replace("-", "−")


def _person(stated: Stated) -> str:
    in_words: dict[float | None, str] = {None: "age not known", 0: "under a year old", 90: "90 years or older"}
    age = in_words.get(stated.age_years)
    return capitalized(f"{age or f'{stated.age_years:g} years'}, {stated.sex or 'sex not known'}")


def _median_beats(resting: RestingFindings) -> dict[str, Any] | None:
    """All at one gain, each around its own middle."""
    medians, marks_s = resting.medians, np.array(resting.measurements.marks)
    start_s, end_s = np.nanmin([_SHOWN_S[0], *marks_s - _MARGIN_S]), np.nanmax([_SHOWN_S[1], *marks_s + _MARGIN_S])
    is_shown = (medians.time_s >= start_s) & (medians.time_s <= end_s)
    beats_mv = (medians.beats_mv - np.nan_to_num(levels_mv(medians)))[:, is_shown]
    tops_mv, bottoms_mv = np.nan_to_num(beats_mv).max(axis=1), np.nan_to_num(beats_mv).min(axis=1)
    if not (tallest_mv := float((tops_mv - bottoms_mv).max())):
        return None
    gain = fitting_gain(tallest_mv, _HEIGHTS_MM[1]) if medians.has_millivolts else MM_PER_MV * _UNSCALED_MV / tallest_mv
    height_mm = max(_HEIGHTS_MM[0], 5 * int(np.ceil(min(gain * tallest_mv, _HEIGHTS_MM[1]) / 5 + 1)))
    zeros_mm = height_mm / 2 + gain * (tops_mv + bottoms_mv) / 2
    time_s = medians.time_s[is_shown] - start_s
    return {
        "width": round(UNITS_PER_S * (end_s - start_s)),
        "height": UNITS_PER_MM * height_mm,
        "scale": f"{gain:g} mm/mV" if medians.has_millivolts else "height scaled to fit",
        "marks": [
            (name, round(UNITS_PER_S * (mark_s - start_s)), key)
            for (key, name), mark_s in zip(MARK_NAMES.items(), marks_s)
            if np.isfinite(mark_s)
        ],
        "leads": [
            {"lead": lead, "zero": round(UNITS_PER_MM * zero_mm), "fault": medians.faults.get(lead)}
            | {"path": trace_path(time_s, zero_mm - gain * beat_mv, medians.fs_hz)}
            for lead, beat_mv, zero_mm in zip(TWELVE_LEADS, beats_mv, zeros_mm)
        ],
    }


def _rhythm_line(summary: dict[str, Any]) -> str:
    named = "; ".join(in_words(name, summary["possible"]) for name in summary["findings"])
    return capitalized(named) or _RHYTHM_WITHOUT_FINDINGS[summary["verdict"]]


def resting_part(resting: RestingFindings, summary: dict[str, Any]) -> dict[str, Any]:
    own, cart = (
        resting.measurements.overall | {"heart_rate_bpm": summary["heart_rate_bpm"]},
        resting.stated.measurements,
    )
    amplitudes = resting.measurements.amplitudes
    return {
        "person": _person(resting.stated),
        "measures": [
            (label, _number(own[key], 0, unit), _number(cart.get(key), 0, unit))
            for key, (label, unit) in _MEASURES.items()
        ],
        "qtc_bazett": _number(own["qtc_bazett_ms"], 0, " ms"),
        "rhythm": _rhythm_line(summary),
        "statements": resting.statements,
        "has_cart_values": bool(cart),
        "cart_statements": resting.stated.statements,
        "medians": _median_beats(resting),
        "amplitudes": {
            label: [_number(value, 0 if name == "q_ms" else 2) for value in amplitudes[name]]
            for name, label in _COLUMNS.items()
            if np.isfinite(amplitudes["r_mv"]).any()
        },
        "leads": TWELVE_LEADS,
    }
