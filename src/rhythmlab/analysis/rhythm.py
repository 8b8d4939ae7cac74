"""The verdict."""

import numpy as np

from rhythmlab.analysis.features import VERDICTS
from rhythmlab.analysis.findings import GRAVE, HARMLESS
from rhythmlab.types import Array

NORMAL, AF, OTHER, NOISY = range(4)
DIAGNOSTIC_AF_S = 30
MIN_BEATS = 3
_NORMAL_BPM = (42, 115)


def too_noisy(windows: Array, readable_share: float) -> bool:
    """``windows`` has the probability of each verdict, per window."""
    usable = windows.argmax(axis=1) != NOISY
    return bool(usable.mean() < 0.5 or (readable_share < 0.5 and len(windows) > 1))


def verdict_of(
    windows: Array, findings: dict[str, float], has_af: bool, readable_share: float, rr_s: Array, in_doubt: bool
) -> tuple[str, float]:
    """The verdict and its probability. ``findings`` gives each one's confidence, and ``rr_s`` each beat's interval.

    The findings decide where they can, so that the length of a recording never drowns one of them.
    """
    grave = [confidence for name, confidence in findings.items() if name in GRAVE]
    abnormal = [confidence for name, confidence in findings.items() if name not in HARMLESS]
    if has_af and "VF" not in findings:
        return VERDICTS[AF], findings["AF"]
    if grave:
        return VERDICTS[OTHER], max(grave)
    if len(rr_s) < MIN_BEATS or not np.isfinite(rr_s).any():
        return VERDICTS[NOISY], 1.0
    if too_noisy(windows, readable_share):
        return VERDICTS[NOISY], float(max(1 - readable_share, windows[:, NOISY].mean()))
    if abnormal:
        return VERDICTS[OTHER], max(abnormal)
    usable = windows[windows.argmax(axis=1) != NOISY]
    normal = float(usable[:, NORMAL].sum() / usable[:, :NOISY].sum())
    # The classifier has seen too few extreme rates to be trusted with them.
    if normal <= 0.5 or not _NORMAL_BPM[0] < 60 / np.nanmean(rr_s) < _NORMAL_BPM[1]:
        return VERDICTS[OTHER], max(normal, 1 - normal)
    return (VERDICTS[NOISY], 0.5) if in_doubt else (VERDICTS[NORMAL], normal)
