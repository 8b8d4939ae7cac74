"""The twelve leads of a resting ECG, in mV as far as that can be known."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import TWELVE_LEADS, standard_lead
from rhythmlab.formats.leads.limb import FROM_I_AND_II
from rhythmlab.formats.leads.standard import LONGEST_RESTING_ECG_S
from rhythmlab.steps.values.resting import Gain
from rhythmlab.types import Array, Recording

N_LIMB_LEADS = 6
LIMB_WEIGHTS = np.array(list(FROM_I_AND_II.values()), float)
"""Shaped (limb lead, 2): each as a sum of leads I and II."""
_LARGEST_MV = 1e6
"""Some programs write the largest float for a missing sample."""
_SAME_SIZE, _SAME_SHAPE, _LAWFUL = 0.01, 0.95, 0.05
_MV_PER_COUNT = 0.001


@dataclass(frozen=True)
class TwelveLeads:
    signals_mv: Array
    """Shaped (lead, sample), in the usual order. A missing sample is NaN."""
    fs_hz: float
    gain: Gain = "stated"
    is_traced: bool = False


def _samples_mv(lead: Recording | None, n_samples: int) -> Array:
    """A lead whose own file is missing has no samples, and the others are read all the same."""
    try:
        samples_mv = lead.read_mv(0, n_samples) if lead else np.full(n_samples, np.nan)
    except RhythmlabError:
        return np.full(n_samples, np.nan, np.float32)
    return np.where(np.abs(samples_mv) < _LARGEST_MV, samples_mv, np.nan).astype(np.float32)


def limb_misfit(limbs_mv: Array) -> float:
    """The share of the six limb leads that no pair of leads I and II explains."""
    centred = limbs_mv - limbs_mv.mean(axis=1, keepdims=True)
    rest = centred - LIMB_WEIGHTS @ np.linalg.pinv(LIMB_WEIGHTS) @ centred
    return float(np.linalg.norm(rest) / (np.linalg.norm(centred) + 1e-30))


def with_all_limb_leads(signals_mv: Array) -> Array:
    """A limb lead that is wholly missing follows from any two others."""
    limbs_mv = signals_mv[:N_LIMB_LEADS]
    is_there: Array = np.asarray(np.isfinite(limbs_mv).any(axis=1))
    if is_there.all() or is_there.sum() < 2:
        return signals_mv
    derived_mv = LIMB_WEIGHTS @ np.linalg.pinv(LIMB_WEIGHTS[is_there]) @ limbs_mv[is_there]
    limbs_mv = np.where(is_there[:, None], limbs_mv, derived_mv)
    return np.concatenate([limbs_mv, signals_mv[N_LIMB_LEADS:]]).astype(signals_mv.dtype)


def _are_levelled(signals_mv: Array) -> bool:
    """Whether each lead was scaled to one range or one SD. No heart gives six chest leads of the same size."""
    chest_mv = signals_mv[N_LIMB_LEADS:]
    sizes = np.array([np.ptp(chest_mv, axis=1), chest_mv.std(axis=1), np.abs(chest_mv).max(axis=1)])
    are_alike = np.ptp(sizes, axis=1) < _SAME_SIZE * sizes.mean(axis=1)
    # A calibration signal has the same shape in every lead.
    return bool(are_alike.any() and np.abs(np.corrcoef(chest_mv)).min() < _SAME_SHAPE)


def _in_counts(signals_mv: Array) -> Array | None:
    """The converter's own numbers, if the limb leads keep their laws in those. LUDB is published so."""
    steps = [np.diff(np.unique(lead)) for lead in signals_mv]
    if not all(len(own) and np.allclose(own / own.min(), np.rint(own / own.min()), atol=0.2) for own in steps):
        return None
    counts = signals_mv / np.array([own.min() for own in steps], np.float32)[:, None]
    return counts if limb_misfit(counts[:N_LIMB_LEADS]) < _LAWFUL else None


def factor_to_counts(lead: Recording) -> float:
    """What turns a lead whose gain is ``counts`` into mV."""
    steps = np.diff(np.unique(lead.signal_mv[np.isfinite(lead.signal_mv)]))
    return _MV_PER_COUNT / float(steps.min()) if len(steps) else 1.0


def twelve_leads_of(recording: Recording) -> TwelveLeads | None:
    """None unless it is a resting ECG from whose named leads all twelve follow."""
    by_name = {standard_lead(lead.lead): lead for lead in recording.standard_leads}
    leads = [by_name.get(name.lower()) for name in TWELVE_LEADS]
    is_complete = all(leads[N_LIMB_LEADS:]) and sum(map(bool, leads[:N_LIMB_LEADS])) >= 2
    if not is_complete or recording.duration_s > LONGEST_RESTING_ECG_S:
        return None
    signals_mv = with_all_limb_leads(np.stack([_samples_mv(lead, recording.n_samples) for lead in leads]))
    gain: Gain = "stated" if all(lead.calibrated for lead in by_name.values()) else "unknown"
    if _are_levelled(signals_mv):
        counts = _in_counts(signals_mv)
        signals_mv, gain = (signals_mv, "levelled") if counts is None else (counts * _MV_PER_COUNT, "counts")
    return TwelveLeads(signals_mv, recording.fs_hz, gain)
