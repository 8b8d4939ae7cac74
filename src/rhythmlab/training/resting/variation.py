"""Median beats as other hospitals, other carts and paper would give them."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.steps.resting.leads import N_LIMB_LEADS
from rhythmlab.steps.resting.network_input import FACTS, NETWORK_HZ, PERSON
from rhythmlab.steps.values.resting import BEFORE_S
from rhythmlab.training.resting.labels import OUTPUTS
from rhythmlab.types import Array

_ARMS_SWAPPED = [0, 2, 1, 4, 3, *range(5, 12)]
_ZERO = round((BEFORE_S - 0.06) * NETWORK_HZ)
_LIMB_DEG, _CHEST_DEG = np.array([0, 60, 120, -150, -30, 90]), np.array([115, 95, 75, 55, 30, 0])
_DIRECTIONS = np.block(
    [
        [np.cos(np.radians(_LIMB_DEG)), np.cos(np.radians(_CHEST_DEG)) * 1.3],
        [np.sin(np.radians(_LIMB_DEG)), np.zeros(6)],
        [np.zeros(6), np.sin(np.radians(_CHEST_DEG)) * 1.6],
    ]
) * np.array([1, 1, 1, 0.87, 0.87, 0.87, *np.ones(6)])
"""Roughly how each lead sees a current to the left, downwards and forwards."""
# The share of the examples that each change befalls.
_LOW_PASSED, _HIGH_PASSED, _LOST_LEADS, _SWAPPED = 0.35, 0.2, 0.1, 0.06
_NO_UNIT, _NO_PERSON, _INJURED, _DELAYED = 0.06, 0.35, 0.03, 0.04
_NARROW_J_POINT_S, _DELAYS_S, _P_SIZES = 0.06, (0.1, 0.22), (0.3, 1.0)


@dataclass
class Batch:
    beats_mv: Array
    facts: Array
    targets: Array
    weights: Array


def with_arms_swapped(signals_mv: Array) -> Array:
    """Lead I is turned over, and II and III change places, as do aVR and aVL. The leads are the last axis but one."""
    swapped_mv = signals_mv[..., _ARMS_SWAPPED, :]
    swapped_mv[..., 0, :] *= -1
    return swapped_mv


def _filtered(beats_mv: Array, is_printed: Array, rng: np.random.Generator) -> Array:
    """Muscle filters, baseline filters that bend the ST segment, and a shift in time. On paper, each column's own."""
    count, _, length = beats_mv.shape
    rate_hz = np.fft.rfftfreq(length, 1 / NETWORK_HZ)
    top_hz = np.where(rng.random(count) < _LOW_PASSED, rng.uniform(22, 50, count), np.inf)[:, None]
    bottom_hz = np.where(rng.random(count) < _HIGH_PASSED, rng.uniform(0, 0.5, count), 0)[:, None]
    response = 1j * rate_hz / (1j * rate_hz + bottom_hz + 1e-9) / np.sqrt(1 + (rate_hz / top_hz) ** 4)
    response[:, 0] = 1
    shifts_s = rng.uniform(-0.016, 0.016, (count, 1)) + rng.normal(0, 0.005, (count, 4)) * is_printed[:, None]
    delays = np.exp(-2j * np.pi * rate_hz * shifts_s[..., None])
    filters = (response[:, None] * delays).astype(np.complex64).repeat(3, axis=1)
    filtered_mv = np.fft.irfft(np.fft.rfft(beats_mv) * filters, length)
    drift_mv = (filtered_mv - beats_mv)[..., _ZERO - 5 : _ZERO].mean(axis=2, keepdims=True)
    return filtered_mv - drift_mv * (bottom_hz[..., None] > 0)


def _displaced(beats_mv: Array, rng: np.random.Generator) -> Array:
    """Other gains, and chest electrodes that sit nearer to their neighbours."""
    count, n_leads, _ = beats_mv.shape
    mixing = np.eye(n_leads) * np.exp(rng.normal(0, 0.05, (count, 1, 1)) + rng.normal(0, 0.05, (count, n_leads, 1)))
    chest = np.arange(N_LIMB_LEADS, n_leads)
    towards = rng.normal(0, 0.12, (count, 1)) + rng.normal(0, 0.08, (count, len(chest)))
    mixing[:, chest, (chest + 1).clip(max=n_leads - 1)] += towards / 2
    mixing[:, chest, (chest - 1).clip(N_LIMB_LEADS)] -= towards / 2
    return mixing.astype(np.float32) @ beats_mv


def _noise_mv(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    white = rng.standard_normal(shape, np.float32) * (0.02 * rng.random((shape[0], 1, 1), np.float32) ** 2)
    offset, slope = rng.standard_normal((2, *shape[:2], 1), np.float32) * rng.random((shape[0], 1, 1), np.float32)
    return white + 0.012 * offset + 0.04 * slope * (np.arange(shape[2], dtype=np.float32) - _ZERO) / NETWORK_HZ


def _injure(batch: Batch, st_s: Array, rng: np.random.Generator) -> None:
    """PTB-XL has few acute infarcts. A current of injury in any direction teaches only that the ECG is not normal."""
    rows = np.flatnonzero((rng.random(len(st_s)) < _INJURED) & np.isfinite(st_s).all(axis=1))
    time_s = np.arange(batch.beats_mv.shape[2]) / NETWORK_HZ - BEFORE_S
    plateaus = ((time_s - st_s[rows, :1]) / 0.03 + 1).clip(0, 1) * ((st_s[rows, 1:] - time_s) / 0.12).clip(0, 1)
    leads = rng.normal(size=(len(rows), 3)) @ _DIRECTIONS
    # In the chest leads, a higher ST segment is still normal.
    sizes = np.abs(leads * np.where(np.arange(12) < N_LIMB_LEADS, 1, 0.6)).max(axis=1, keepdims=True)
    batch.beats_mv[rows] += (leads / sizes * rng.uniform(0.12, 0.4, (len(rows), 1)))[..., None] * plateaus[:, None]
    normal = np.ix_(rows, np.array([OUTPUTS.index("NORM"), OUTPUTS.index("CLEAR")]))
    batch.weights[rows] = 0
    batch.targets[normal], batch.weights[normal] = 0, 1


def _delay(batch: Batch, st_s: Array, rng: np.random.Generator) -> None:
    """Moves P waves far ahead of their complexes, and lowers them. PTB-XL has few such, and they would pass for AF."""
    has_p = ~batch.targets[:, [OUTPUTS.index(name) for name in ("AF", "AFL", "PACED", "WPW")]].any(axis=1)
    for row in np.flatnonzero(has_p & (st_s[:, 0] < _NARROW_J_POINT_S) & (rng.random(len(st_s)) < _DELAYED)):
        steps, before_mv = round(rng.uniform(*_DELAYS_S) * NETWORK_HZ), batch.beats_mv[row, :, :_ZERO]
        before_mv[:] = rng.uniform(*_P_SIZES) * np.pad(before_mv[:, steps:], ((0, 0), (0, steps)), "edge")
        for name, target in {"AVB1": 1, "CD": 1, "NORM": 0, "CLEAR": 0}.items():
            batch.targets[row, OUTPUTS.index(name)] = target
        batch.weights[row, len(OUTPUTS) :] = 0


def vary(batch: Batch, is_printed: Array, st_s: Array, rng: np.random.Generator) -> None:
    """``st_s`` are each beat's J point and the end of its T wave."""
    count, n_leads, _ = batch.beats_mv.shape
    is_there = batch.beats_mv.any(axis=2)
    _delay(batch, st_s, rng)
    _injure(batch, st_s, rng)
    beats_mv = _displaced(_filtered(batch.beats_mv, is_printed, rng), rng) + _noise_mv(batch.beats_mv.shape, rng)
    is_there &= rng.random((count, n_leads)) > np.where(rng.random((count, 1)) < _LOST_LEADS, 0.2, 0)
    beats_mv *= is_there[..., None]

    is_swapped = rng.random(count) < _SWAPPED
    beats_mv[is_swapped] = with_arms_swapped(beats_mv[is_swapped])
    batch.targets[:, OUTPUTS.index("LEADS_SWAPPED")] = is_swapped
    has_no_unit = rng.random(count) < _NO_UNIT
    is_levelled = has_no_unit & (rng.random(count) < 0.3)
    beats_mv[is_levelled] /= np.ptp(beats_mv[is_levelled], axis=2, keepdims=True) + 1e-3
    batch.facts[has_no_unit, FACTS.index("has_millivolts")] = 0
    batch.facts[rng.random(count) < _NO_PERSON, PERSON] = 0
    batch.beats_mv = beats_mv
