"""Fewer samples for drawing. Each is one of the recording's own, and no peak is lost."""

import numpy as np

from rhythmlab.types import Signal


def thinned_with_peaks(signal: Signal, thinning: int, least_peak: float) -> Signal:
    """The first of each ``thinning`` samples, unless another stands out from both that and the next one's first.

    A low-pass filter would lower R waves and erase a pacemaker's spikes. ``least_peak`` keeps noise from standing out.
    """
    if thinning == 1 or not len(signal):
        return signal
    firsts = signal[::thinning]
    nexts = np.append(firsts[1:], firsts[-1])
    middle = (firsts + nexts) / 2
    kept, farthest = firsts.copy(), np.abs(firsts - middle) + least_peak
    for offset in range(1, thinning):
        others = signal[offset::thinning]
        distance = np.abs(others - middle[: len(others)])
        peaks = np.flatnonzero(distance > farthest[: len(others)])
        kept[peaks], farthest[peaks] = others[peaks], distance[peaks]
    return kept
