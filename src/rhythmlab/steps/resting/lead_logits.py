"""What the delineator makes of each lead's median beat."""

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, PASSBAND, STRIDE, WORKING_HZ, compress, remove_baseline
from rhythmlab.dsp.resampling import resample
from rhythmlab.models.network import Network
from rhythmlab.steps.values.resting import AFTER_S, BEFORE_S
from rhythmlab.types import Array, T

STEP_S = 0.002
TIME_S = np.arange(-BEFORE_S, AFTER_S, STEP_S)
_SHORTEST_CYCLE_S, _SEAM_S, _PER_LEAD_S = 0.24, 0.06, 3.0
_SHARE_BEFORE = 0.42
_TILE_MARGIN = 256


def _one_cycle(beats_mv: Array, fs_hz: float, cycle_s: float) -> tuple[Array, Array]:
    """Times, and the leads in the delineator's band. They are cut where least happens, and end as they begin."""
    smooth_mv = np.stack([resample(lead, fs_hz, 2 * WORKING_HZ, PASSBAND / 2) for lead in beats_mv])
    start_s = max(-BEFORE_S, -_SHARE_BEFORE * cycle_s)
    time_s = np.linspace(start_s, start_s + cycle_s, round(cycle_s / STEP_S), endpoint=False)
    known_s = np.arange(smooth_mv.shape[1]) / (2 * WORKING_HZ) - BEFORE_S
    cycle_mv = np.stack([np.interp(time_s, known_s, lead) for lead in smooth_mv])
    ramp = np.clip((time_s - time_s[-1]) / _SEAM_S + 1, 0, 1) - np.clip((time_s[0] - time_s) / _SEAM_S + 1, 0, 1)
    cycle_mv -= (cycle_mv[:, -1:] - cycle_mv[:, :1]) / 2 * ramp
    return time_s, cycle_mv - cycle_mv[:, :1]


def lead_logits(beats_mv: Array, fs_hz: float, rr_s: float, delineator: Network) -> Array:
    """Logits of P, QRS and T, shaped (wave, lead, ``TIME_S``).

    The network knows rhythms and not single beats, so each lead's beat is repeated at the heart's own rate.
    The leads follow each other in one row.
    """
    cycle_s = float(np.clip(rr_s, _SHORTEST_CYCLE_S, BEFORE_S + AFTER_S))
    time_s, cycle_mv = _one_cycle(beats_mv, fs_hz, cycle_s)
    centred_mv = cycle_mv - cycle_mv.mean(axis=1, keepdims=True)
    tallest_mv = np.take_along_axis(centred_mv, np.abs(centred_mv).argmax(axis=1)[:, None], axis=1)
    upright = cycle_mv / np.where(tallest_mv, tallest_mv, 1)

    n_cycles = max(4, round(_PER_LEAD_S / cycle_s))
    n_samples = BLOCK * int(len(upright) * n_cycles * cycle_s * WORKING_HZ / BLOCK + 1)
    place = np.arange(n_samples) / (WORKING_HZ * cycle_s) * len(time_s)
    repeated = np.tile(upright, n_cycles).ravel()
    row = np.interp(place, np.arange(len(repeated)), repeated).astype(np.float32)
    logits = delineator.along_time(compress(remove_baseline(row))[None], _TILE_MARGIN)[0][:, : T + 1].T

    step_s = (np.arange(logits.shape[1]) * STRIDE + 0.5) / WORKING_HZ
    # A lead's first and last beats stand beside those of another lead.
    cycles = np.arange(len(upright))[:, None] * n_cycles + np.arange(1, n_cycles - 1)
    at_s = cycles[..., None] * cycle_s - time_s[0] + TIME_S
    return np.stack([np.interp(at_s, step_s, wave).mean(axis=1) for wave in logits])
