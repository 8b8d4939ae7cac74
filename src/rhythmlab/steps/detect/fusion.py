"""Several leads as one. The main lead speaks unless another is much clearer; all of them vote on rhythms."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.conditioning import (
    AF,
    ARTEFACT,
    BLOCK,
    FLUTTER,
    NOT_ECG,
    STRIDE,
    UNREADABLE,
    VENTRICULAR,
    VT_OR_VF,
    WORKING_HZ,
    around,
)
from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import paint, runs, sums
from rhythmlab.steps.detect.chunks import Chunk
from rhythmlab.steps.detect.delineation import STEPS_PER_BLOCK, Delineated
from rhythmlab.types import QRS, Array

_MAIN_LEAD_BONUS = 1.8
_ARTEFACT_COST = 0.7
_LONGEST_RR_S, _SILENT_QUALITY = 1.8, 0.08
_SURE_LOGIT, _SUSPECT_LOGIT = 1.0, -1.5
_CERTAIN_LOGIT, _SAME_BEAT_STEPS, _MISS_COST = 3.0, 12, 0.7
_LONG_INTERVAL = 1.6
_SKEW_STEPS, _BEATS_TO_COMPARE, _IN_STEP = 2, 6, 0.55
_ALWAYS_CONSULTED = round(125 * WORKING_HZ)


@dataclass(frozen=True)
class Fused:
    leading: Delineated
    """Block by block, the lead that speaks."""
    leader: Array
    weights: Array
    """Each lead's share of the vote, shaped (lead, block)."""
    by_block: Array
    """The vote, as logits shaped (channel, block)."""


def _beatless_s(lead: Delineated) -> Array:
    """Per block, how long the lead goes without a sure sign of the ventricles."""
    active = (lead.logits[QRS] > _SURE_LOGIT) | (lead.logits[VT_OR_VF] > 0)
    steps = np.concatenate([[0], np.flatnonzero(active), [len(active)]])
    after = np.searchsorted(steps, np.arange(STEPS_PER_BLOCK // 2, len(active), STEPS_PER_BLOCK))
    return (steps[after] - steps[after - 1]) * STRIDE / WORKING_HZ


def _quality(lead: Delineated) -> Array:
    """Per block, from 0 to 1. A lead that shows no beats counts for little beside one that does."""
    readable = sigmoid(-lead.by_block[UNREADABLE]) * sigmoid(-lead.by_block[NOT_ECG])
    clean = 1 - _ARTEFACT_COST * sigmoid(lead.by_block[ARTEFACT])
    beating = ((_LONGEST_RR_S / _beatless_s(lead)) ** 2).clip(_SILENT_QUALITY, 1)
    present = 1 - lead.missing.reshape(-1, BLOCK).mean(axis=1)
    return (readable * clean * beating + 1e-4) * np.where(present < 1, 1e-4 * present, 1)


def _in_long_intervals(lead: Delineated) -> Array:
    """Per step, whether a beat may have been missed there."""
    beats, n_steps = runs(lead.logits[QRS] > 0)[0], lead.logits.shape[1]
    if len(beats) < 2:
        return np.zeros(n_steps, bool)
    intervals = np.diff(beats)
    long = intervals > _LONG_INTERVAL * around(intervals, 1, "edge").min(axis=1)
    return paint(beats[:-1][long], beats[1:][long], n_steps)


def _misses(leads: list[Delineated], good: Array) -> Array:
    """Shaped (lead, block): whether it lacks a beat of which a ``good`` lead is certain."""
    qrs = np.stack([lead.logits[QRS] for lead in leads])
    certain = np.flatnonzero(((qrs > _CERTAIN_LOGIT) & np.repeat(good, STEPS_PER_BLOCK, axis=1)).any(axis=0))
    missed = np.zeros(good.shape, bool)
    for own, seen in zip(missed, qrs > 0):
        near = sums(seen, (certain - _SAME_BEAT_STEPS).clip(0), (certain + _SAME_BEAT_STEPS).clip(0, len(seen)))
        own[certain[near == 0] // STEPS_PER_BLOCK] = True
    return missed


def _keeps_step(main: Delineated, other: Delineated, both_good: Array) -> bool:
    """A file may hold two people, or leads that were recorded one after the other."""
    judged = np.repeat(both_good, STEPS_PER_BLOCK)
    starts, stops = runs((main.logits[QRS] > _CERTAIN_LOGIT) & judged)
    shared = sums(other.logits[QRS] > 0, (starts - _SKEW_STEPS).clip(0), (stops + _SKEW_STEPS).clip(0, len(judged)))
    return len(starts) < _BEATS_TO_COMPARE or bool((shared > 0).mean() > _IN_STEP)


def doubtful_blocks(main: Delineated, chunk: Chunk) -> Array:
    """Where the other leads are worth their cost: around noise, silence and anything but sinus rhythm."""
    if chunk.first == 0 and chunk.length <= _ALWAYS_CONSULTED:
        return np.ones(main.by_block.shape[1], bool)
    odd_beat = (main.logits[QRS] > _SUSPECT_LOGIT) & (main.logits[VENTRICULAR] > 0)
    suspect = (main.by_block[[AF, FLUTTER, VT_OR_VF]] > _SUSPECT_LOGIT).any(axis=0)
    suspect |= (odd_beat | _in_long_intervals(main)).reshape(-1, STEPS_PER_BLOCK).any(axis=1)
    suspect |= _quality(main) < 1 / _MAIN_LEAD_BONUS
    return around(suspect, 1, "edge").max(axis=1)


def _stitched(leads: list[Delineated], leader: Array) -> Delineated:
    def stitch(arrays: list[Array]) -> Array:
        blocks = [each.reshape(*each.shape[:-1], len(leader), -1) for each in arrays]
        joined = blocks[0].copy()
        for number in np.unique(leader[leader > 0]):
            joined[..., leader == number, :] = blocks[number][..., leader == number, :]
        return joined.reshape(arrays[0].shape)

    return Delineated(*(stitch([getattr(lead, name) for lead in leads]) for name in vars(leads[0])))


def fuse(leads: list[Delineated], consulted: Array) -> Fused:
    """The main lead comes first. The others were delineated only in the ``consulted`` blocks."""
    if len(leads) == 1:
        return Fused(leads[0], np.zeros(len(consulted), int), np.ones((1, len(consulted))), leads[0].by_block)
    by_block = np.stack([lead.by_block for lead in leads])
    quality = np.stack([_quality(lead) for lead in leads])
    quality[0] += 1e-12
    quality[1:] *= consulted
    for own, lead in zip(quality[1:], leads[1:]):
        own *= _keeps_step(leads[0], lead, np.minimum(own, quality[0]) > 1 / _MAIN_LEAD_BONUS)
    weights = quality**2 / (quality**2).sum(axis=0)
    vote = (by_block * weights[:, None]).sum(axis=0)
    # What looks like a tachycardia in one lead and is refuted by the others is an artefact.
    quality *= 1 - _ARTEFACT_COST * sigmoid(by_block[:, VT_OR_VF]) * (vote[VT_OR_VF] < 0)
    quality *= 1 - _MISS_COST * _misses(leads, quality > 1 / _MAIN_LEAD_BONUS)
    quality[0] *= _MAIN_LEAD_BONUS
    leader = quality.argmax(axis=0)
    return Fused(_stitched(leads, leader) if leader.any() else leads[0], leader, weights, vote)
