"""The statements that are definitions. Each names its guideline."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.steps.resting.wording import degrees, in_a_row, millivolts, per_lead
from rhythmlab.steps.values.resting import Measurements, Statement
from rhythmlab.types import Stated

LIMB_LEADS, CHEST_LEADS = TWELVE_LEADS[:6], TWELVE_LEADS[6:]
WIDE_QRS_MS, DANGEROUS_QTC_MS = 120, 500
_ADJOINING = (("aVL", "I"), ("II", "aVF"), ("aVF", "III"), ("II", "III"), *pairwise(CHEST_LEADS))
_REGIONS = {"anterior": ("V1", "V2", "V3", "V4"), "inferior": ("II", "III", "aVF"), "lateral": ("I", "aVL", "V5", "V6")}
_ELEVATION_MV, _DISCORDANT_SHARE = 0.1, 0.25
_SURELY_LONG_QTC_MS = 480


def _elevation_limits_mv(stated: Stated) -> dict[str, float]:
    is_young_man = stated.sex == "male" and stated.age_years is not None and stated.age_years < 40
    limit_mv = 0.15 if stated.sex == "female" else 0.25 if is_young_man else 0.2
    return dict.fromkeys(TWELVE_LEADS, _ELEVATION_MV) | {"V2": limit_mv, "V3": limit_mv}


def st_elevation(measured: Measurements, stated: Stated, is_secondary: bool) -> Statement | None:
    """At the J point in two adjoining leads, by the Fourth Universal Definition of Myocardial Infarction (2018).

    Left bundle branch block, pacing, pre-excitation and hypertrophy make a ``secondary`` elevation opposite a
    downward complex. There it counts only from a quarter of the S wave (Smith et al. 2012).
    """
    st_mv, r_mv, s_mv = (measured.of(column) for column in ("st_j_mv", "r_mv", "s_mv"))
    limits_mv = _elevation_limits_mv(stated)
    for lead in TWELVE_LEADS:
        if is_secondary and -s_mv[lead] > r_mv[lead]:
            limits_mv[lead] = max(limits_mv[lead], -_DISCORDANT_SHARE * s_mv[lead])
    raised = {lead for pair in _ADJOINING if all(st_mv[lead] >= limits_mv[lead] for lead in pair) for lead in pair}
    if not raised:
        return None
    leads = tuple(lead for lead in TWELVE_LEADS if lead in raised)
    regions = in_a_row([region for region, own in _REGIONS.items() if raised & set(own)])
    evidence = per_lead("J point", {lead: st_mv[lead] for lead in leads})
    return Statement("ST_ELEVATION", f"ST elevation, {regions}: consider acute infarction", evidence, leads, "urgent")


def long_qt(measured: Measurements, stated: Stated) -> Statement | None:
    """From 450 ms in men and 460 ms in women, less what a wide complex adds (AHA/ACCF/HRS 2009, part IV)."""
    qt_ms, qtc_ms, qrs_ms = (measured.overall[name] for name in ("qt_ms", "qtc_ms", "qrs_ms"))
    if not (qt_ms and qtc_ms and qrs_ms):
        return None
    excess_ms, limit_ms = (qrs_ms - 100) * (qrs_ms >= WIDE_QRS_MS), 450 if stated.sex == "male" else 460
    if (own_ms := qtc_ms - excess_ms) < limit_ms:
        return None
    allowance = f", or {own_ms:.0f} ms with the wide QRS allowed for" * (excess_ms > 0)
    evidence = f"QT {qt_ms:.0f} ms and QTc {qtc_ms:.0f} ms over all leads{allowance}; the limit is {limit_ms} ms"
    if own_ms >= DANGEROUS_QTC_MS:
        return Statement("LONG_QT", "Very long QT", evidence, (), "urgent")
    return Statement("LONG_QT", "Long QT", evidence, (), "abnormal" if own_ms >= _SURELY_LONG_QTC_MS else "borderline")


def axis_deviation(measured: Measurements) -> Statement | None:
    """Outside −30° to 90° (AHA/ACCF/HRS 2009, part III)."""
    axis_deg = measured.overall["qrs_axis_deg"]
    if axis_deg is None or -30 <= axis_deg <= 90:
        return None
    evidence = f"QRS axis {degrees(axis_deg)} in the limb leads; usual is −30° to 90°"
    if -90 <= axis_deg < 0:
        return Statement("LEFT_AXIS", "Left axis deviation", evidence, ("I", "II", "aVF"), "borderline")
    text = "Right axis deviation" if axis_deg > 0 else "Extreme axis deviation"
    return Statement("RIGHT_AXIS", text, evidence, ("I", "aVF"), "borderline" if 0 < axis_deg <= 120 else "abnormal")


def low_voltage(measured: Measurements) -> Statement | None:
    """Complexes under 0.5 mV in all limb leads, or under 1 mV in all chest leads (Minnesota code 9-1)."""
    rows = measured.amplitudes
    heights_mv = rows["r_mv"] - np.minimum(rows["q_mv"], rows["s_mv"])
    groups = {"limb": (LIMB_LEADS, heights_mv[:6].max(), 0.5), "chest": (CHEST_LEADS, heights_mv[6:].max(), 1.0)}
    if not (low := {name: group for name, group in groups.items() if group[1] < group[2]}):
        return None
    evidence = "; ".join(f"QRS at most {millivolts(most)} in {own[0]} to {own[-1]}" for own, most, _ in low.values())
    leads = tuple(lead for own, _, _ in low.values() for lead in own)
    return Statement("LOW_VOLTAGE", f"Low voltage in the {in_a_row(list(low))} leads", evidence, leads, "borderline")


def voltage_sums(measured: Measurements, stated: Stated) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    """Sokolow and Lyon's and Cornell's (AHA/ACCF/HRS 2009, part V): the words, the leads, and whether it is met."""
    r_mv, s_mv = measured.of("r_mv"), measured.of("s_mv")
    taller = "V6" if r_mv["V6"] > r_mv["V5"] else "V5"
    sums = (
        ("Sokolow-Lyon", "V1", taller, 3.5),
        ("Cornell", "V3", "aVL", 2.0 if stated.sex == "female" else 2.8),
    )
    for name, deep, tall, limit_mv in sums:
        if np.isfinite(sum_mv := r_mv[tall] - s_mv[deep]):
            words = f"S in {deep} + R in {tall} = {millivolts(sum_mv)} ({name}, limit {limit_mv:g})"
            yield words, (deep, tall), sum_mv > limit_mv


def high_voltage(measured: Measurements, stated: Stated) -> Statement | None:
    if not (met := [(words, leads) for words, leads, is_met in voltage_sums(measured, stated) if is_met]):
        return None
    evidence, leads = "; ".join(words for words, _ in met), tuple(lead for _, own in met for lead in own)
    return Statement("LVH", "Voltage criteria for left ventricular hypertrophy", evidence, leads, "borderline")


def wide_complex(measured: Measurements, findings: Collection[str]) -> Statement | None:
    """From 120 ms, without the shape of a bundle branch block (Minnesota code 7-4)."""
    qrs_ms = measured.overall["qrs_ms"]
    if not qrs_ms or qrs_ms < WIDE_QRS_MS or "RBBB" in findings:
        return None
    return Statement("IVCD", "Intraventricular conduction delay", f"QRS {qrs_ms:.0f} ms over all leads", (), "abnormal")
