"""How well a signal came back from paper."""

import numpy as np

from rhythmlab.types import Signal

_MOST_SHIFT_S = 0.2


def snr_db(true_mv: Signal, read_mv: Signal | None, fs_hz: float) -> float:
    """Both are on one time axis, with NaN where the page shows nothing.

    A constant offset and a shift of up to 0.2 s are forgiven. Samples that were not read count as the baseline,
    so a missing lead has 0 dB.
    """
    if read_mv is None:
        return 0.0
    shown, reach = np.flatnonzero(np.isfinite(true_mv)), round(_MOST_SHIFT_S * fs_hz)
    padded = np.pad(read_mv.astype(float), (reach, reach + len(true_mv)), constant_values=np.nan)
    true_mv = true_mv[shown] - true_mv[shown].mean()
    shifted = padded[shown + np.arange(2 * reach + 1)[:, None]]
    read = np.isfinite(shifted)
    offsets = np.where(read, shifted - true_mv, 0).sum(axis=1, keepdims=True) / np.maximum(
        read.sum(axis=1, keepdims=True), 1
    )
    errors = np.where(read, shifted - offsets, 0) - true_mv
    return float(10 * np.log10((true_mv**2).sum() / max((errors**2).sum(axis=1).min(), 1e-12)))
