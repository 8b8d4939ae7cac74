"""Intervals, axes and amplitudes, from the median beats and their marks."""

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.spans import runs
from rhythmlab.steps.resting.leads import LIMB_WEIGHTS, N_LIMB_LEADS
from rhythmlab.steps.values.resting import AMPLITUDES, Marks, Measurements, MedianBeats
from rhythmlab.types import Array

_LEVEL_S = (-0.014, -0.002)
"""From the onset of the complex."""
_LEAST_WAVE_MV, _LEAST_WAVE_S = 0.02, 0.006
_LEAST_P_MV = 0.035
"""A lower P wave has no direction that could be told from noise."""
_J_S, _ST_S, _HALF_ST_S = 0.008, 0.06, 0.005
_T_AFTER_SHARE = 0.3
"""Of the time from the J point to the end of T. What comes before it belongs to the ST segment."""
_EINTHOVEN = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
"""Leads I and II, from the heart's vector to the left and downwards."""


def levels_mv(medians: MedianBeats) -> Array:
    """Each lead's zero, shaped (lead, 1)."""
    start_s, end_s = medians.marks.qrs_onset + np.array(_LEVEL_S)
    return medians.between(start_s, end_s).mean(axis=1, keepdims=True)


def _extreme_mv(waves_mv: Array) -> Array:
    return np.take_along_axis(waves_mv, np.abs(np.nan_to_num(waves_mv)).argmax(axis=1)[:, None], axis=1)[:, 0]


def _deflections(complex_mv: Array, fs_hz: float) -> tuple[float, float, float, float]:
    """Q in mV and ms, then R and S in mV. A QS complex is both Q and S."""
    if not np.isfinite(complex_mv).all():
        return np.nan, np.nan, np.nan, np.nan
    waves = sorted(
        (start, stop, sign * float((sign * complex_mv[start:stop]).max()))
        for sign in (1, -1)
        for start, stop in zip(*runs(sign * complex_mv > _LEAST_WAVE_MV / 4))
    )
    waves = [each for each in waves if abs(each[2]) >= _LEAST_WAVE_MV and each[1] - each[0] >= _LEAST_WAVE_S * fs_hz]
    first_r = next((number for number, (_, _, height_mv) in enumerate(waves) if height_mv > 0), len(waves))
    before, after = waves[:first_r], waves[first_r:] or waves
    q_ms = 1000 * (before[-1][1] - before[0][0]) / fs_hz if before else 0
    q_mv, s_mv = (min([0, *(each[2] for each in part)]) for part in (before, after))
    return q_mv, q_ms, max([0, *(each[2] for each in waves)]), s_mv


def _axis_deg(*sizes: Array) -> float | None:
    """From a wave's size in each lead. Of several measures of that size, it takes the mean direction."""
    limbs = np.transpose(sizes)[:N_LIMB_LEADS]
    is_known = np.isfinite(limbs).all(axis=1)
    if is_known.sum() < 2:
        return None
    vectors = np.linalg.pinv(LIMB_WEIGHTS[is_known] @ _EINTHOVEN) @ limbs[is_known]
    left, down = (vectors / (np.linalg.norm(vectors, axis=0) + 1e-12)).sum(axis=1)
    return round(float(np.degrees(np.arctan2(down, left))))


def _axes_deg(medians: MedianBeats, p_mv: Array, qrs_mv: Array, st_t_mv: Array) -> dict[str, float | None]:
    """By areas. Carts differ on whether the complex counts by its area or by its net height, so both count."""
    p_shows = np.abs(np.nan_to_num(p_mv[:N_LIMB_LEADS])).max() >= _LEAST_P_MV or not medians.has_millivolts
    axes = {
        "p_axis_deg": _axis_deg(p_mv.sum(axis=1)) if p_shows else None,
        "qrs_axis_deg": _axis_deg(qrs_mv.sum(axis=1), qrs_mv.max(axis=1).clip(0) + qrs_mv.min(axis=1).clip(max=0)),
        "t_axis_deg": _axis_deg(st_t_mv.sum(axis=1)),
    }
    # A flat limb lead means a loose or misplaced electrode, which spoils the other five too.
    is_spoilt = medians.gain == "levelled" or "flat" in map(medians.faults.get, TWELVE_LEADS[:N_LIMB_LEADS])
    return dict.fromkeys(axes) if is_spoilt else axes


def _ms(seconds: float) -> float | None:
    return float(round(1000 * seconds)) if np.isfinite(seconds) else None


def _intervals_ms(marks: Marks, rr_s: float) -> dict[str, float | None]:
    qt_s = marks.t_offset - marks.qrs_onset
    return {
        "p_ms": _ms(marks.p_offset - marks.p_onset),
        "pr_ms": _ms(marks.qrs_onset - marks.p_onset),
        "qrs_ms": _ms(marks.qrs_offset - marks.qrs_onset),
        "qt_ms": _ms(qt_s),
        "qtc_ms": _ms(qt_s / np.cbrt(rr_s)),
        "qtc_bazett_ms": _ms(qt_s / np.sqrt(rr_s)),
    }


def measure(medians: MedianBeats) -> Measurements:
    marks, zero_mv = medians.marks, levels_mv(medians)
    p_mv = medians.between(marks.p_onset, marks.p_offset)
    # The atria's own recovery lowers the PR segment, so a P wave is measured from the line between its ends.
    p_mv = p_mv - np.linspace(p_mv[:, 0], p_mv[:, -1], p_mv.shape[1], axis=1)
    qrs_mv = medians.between(marks.qrs_onset, marks.qrs_offset) - zero_mv
    t_onset_s = marks.qrs_offset + _T_AFTER_SHARE * (marks.t_offset - marks.qrs_offset)
    t_mv = medians.between(t_onset_s, marks.t_offset) - zero_mv

    def st_mv(start_s: float, end_s: float) -> Array:
        return (medians.between(marks.qrs_offset + start_s, marks.qrs_offset + end_s) - zero_mv).mean(axis=1)

    amplitudes = np.full(len(TWELVE_LEADS), np.nan, AMPLITUDES)
    if medians.has_millivolts:
        deflections = np.transpose([_deflections(lead, medians.fs_hz) for lead in qrs_mv])
        amplitudes["q_mv"], amplitudes["q_ms"], amplitudes["r_mv"], amplitudes["s_mv"] = deflections
        amplitudes["p_mv"], amplitudes["t_mv"] = _extreme_mv(p_mv), _extreme_mv(t_mv)
        amplitudes["st_j_mv"] = st_mv(0, _J_S)
        amplitudes["st_60_mv"] = st_mv(_ST_S - _HALF_ST_S, _ST_S + _HALF_ST_S)
        for name in AMPLITUDES.names or ():
            amplitudes[name] = amplitudes[name].round(0 if name == "q_ms" else 3) + 0.0

    axes = _axes_deg(medians, p_mv, qrs_mv, medians.between(marks.qrs_offset, marks.t_offset) - zero_mv)
    return Measurements(_intervals_ms(marks, medians.rr_s) | axes, amplitudes, marks)


def in_one_row(measured: Measurements) -> Array:
    """What the trees are shown. Part of their format."""
    overall = [np.nan if value is None else value for value in measured.overall.values()]
    return np.array([*overall, *np.ravel(measured.amplitudes.tolist())], np.float32)
