"""The statements that the network makes. It gives no reasons, so each shows what a reader would check it by."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.steps.resting.criteria import voltage_sums
from rhythmlab.steps.resting.wording import degrees, in_a_row, millivolts, per_lead
from rhythmlab.steps.values.resting import Measurements, Severity, Statement
from rhythmlab.types import Stated

Signs = tuple[list[str], tuple[str, ...]]
"""Phrases, and the leads that they are about."""
LIKELY = 0.5
"""A statement with a lower probability is only possible."""
_UPRIGHT_T = ("I", "II", "aVF", "V2", "V3", "V4", "V5", "V6")
_MOST_LEADS = 4
_DEPRESSED_MV, _FLAT_T_MV = -0.05, 0.05


def _known(values: dict[str, float]) -> dict[str, float]:
    return {lead: value for lead, value in values.items() if np.isfinite(value)}


def _lowest(values_mv: dict[str, float], below_mv: float, least: int = 2) -> dict[str, float]:
    """The few leads that lie below that level, or else the lowest, in their usual order."""
    ranked = sorted(_known(values_mv), key=values_mv.__getitem__)[:_MOST_LEADS]
    chosen = [lead for rank, lead in enumerate(ranked) if rank < least or values_mv[lead] <= below_mv]
    return {lead: value_mv for lead, value_mv in values_mv.items() if lead in chosen}


def _infarct(*leads: str) -> Callable[[Measurements, Stated], Signs]:
    def signs(measured: Measurements, stated: Stated) -> Signs:
        q_mv, q_ms, r_mv = (_known(measured.of(column, *leads)) for column in ("q_mv", "q_ms", "r_mv"))
        waves = [f"{millivolts(q_mv[lead])} for {q_ms[lead]:.0f} ms in {lead}" for lead in q_mv if q_mv[lead]]
        return [f"Q {', '.join(waves)}" * bool(waves), per_lead("R", r_mv)], leads

    return signs


def _depression(measured: Measurements, stated: Stated, least: int = 2) -> Signs:
    st_mv = _lowest(measured.of("st_60_mv", *(lead for lead in TWELVE_LEADS if lead != "aVR")), _DEPRESSED_MV, least)
    return [per_lead("ST", st_mv)], tuple(st_mv)


def _t_waves(measured: Measurements, stated: Stated) -> Signs:
    t_mv = _lowest(measured.of("t_mv", *_UPRIGHT_T), _FLAT_T_MV)
    return [per_lead("T", t_mv)], tuple(t_mv)


def _ischaemia(measured: Measurements, stated: Stated) -> Signs:
    (st, st_leads), (t, t_leads) = _depression(measured, stated, least=0), _t_waves(measured, stated)
    return [*st, *t], tuple(lead for lead in TWELVE_LEADS if lead in st_leads + t_leads)


def _left_voltage(measured: Measurements, stated: Stated) -> Signs:
    sums = list(voltage_sums(measured, stated))
    return [words for words, _, _ in sums], tuple(lead for _, leads, _ in sums for lead in leads)


def _shown(*overall: str, **columns: tuple[str, ...]) -> Callable[[Measurements, Stated], Signs]:
    """Some of the intervals and axes, and per column of amplitudes some leads."""

    def signs(measured: Measurements, stated: Stated) -> Signs:
        phrases = []
        for key in overall:
            wave = key.partition("_")[0].upper()
            if (value := measured.overall[key]) is not None:
                phrases.append(f"{wave} axis {degrees(value)}" if key.endswith("deg") else f"{wave} {value:.0f} ms")
        phrases += [per_lead(name[0].upper(), _known(measured.of(name, *leads))) for name, leads in columns.items()]
        return phrases, tuple(dict.fromkeys(lead for leads in columns.values() for lead in leads))

    return signs


@dataclass(frozen=True)
class Learnt:
    words: str
    signs: Callable[[Measurements, Stated], Signs]
    severity: Severity = "abnormal"


LEARNT = {
    "MI_ANTERIOR": Learnt("anterior infarct", _infarct("V2", "V3", "V4")),
    "MI_INFERIOR": Learnt("inferior infarct", _infarct("II", "III", "aVF")),
    "MI_LATERAL": Learnt("lateral infarct", _infarct("I", "aVL", "V6")),
    "ISCHAEMIA": Learnt("ischaemic changes of ST and T", _ischaemia),
    "ST_DEPRESSION": Learnt("ST depression", _depression),
    "T_ABNORMAL": Learnt("abnormal T waves", _t_waves),
    "LVH": Learnt("left ventricular hypertrophy", _left_voltage),
    "RVH": Learnt("right ventricular hypertrophy", _shown("qrs_axis_deg", r_mv=("V1",), s_mv=("V5", "V6"))),
    "LAE": Learnt("left atrial abnormality", _shown("p_ms", p_mv=("II", "V1")), "borderline"),
    "RAE": Learnt("right atrial abnormality", _shown(p_mv=("II", "aVF", "V1")), "borderline"),
    "LAFB": Learnt("left anterior fascicular block", _shown("qrs_axis_deg", r_mv=("aVL",), s_mv=("II", "III"))),
    "LPFB": Learnt("left posterior fascicular block", _shown("qrs_axis_deg", r_mv=("III",), s_mv=("I",))),
    "IRBBB": Learnt("incomplete right bundle branch block", _shown("qrs_ms", r_mv=("V1",), s_mv=("V6",)), "borderline"),
    "IVCD": Learnt("intraventricular conduction delay", _shown("qrs_ms", r_mv=("V6",), s_mv=("V1",)), "borderline"),
    "LEADS_SWAPPED": Learnt(
        "swapped arm leads: record again", _shown("p_axis_deg", "qrs_axis_deg", p_mv=("I", "aVR")), "technical"
    ),
}


def learnt_statement(code: str, probability: float, measured: Measurements, stated: Stated) -> Statement:
    learnt, is_likely = LEARNT[code], probability >= LIKELY
    phrases, leads = learnt.signs(measured, stated)
    seen = [*filter(None, phrases)] or [f"by the shape of {in_a_row(leads) or 'all leads'}"]
    text = learnt.words[0].upper() + learnt.words[1:] if is_likely else f"Possible {learnt.words}"
    severity = "borderline" if learnt.severity == "abnormal" and not is_likely else learnt.severity
    return Statement(code, text, "; ".join([*seen, f"probability {min(probability, 0.99):.2f}"]), leads, severity)
