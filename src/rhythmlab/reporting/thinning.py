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
    mirrored = np.pad(firsts, 1, "reflect")
    nexts = mirrored[2:]
    middle = (firsts + nexts) / 2
    # A first sample that is a peak itself does not give way to the lesser dip that follows it.
    own_peak = firsts - firsts.clip(np.minimum(mirrored[:-2], nexts), np.maximum(mirrored[:-2], nexts))
    kept, farthest = firsts.copy(), np.abs(firsts - middle) + least_peak
    for offset in range(1, thinning):
        others = signal[offset::thinning]
        distance = np.abs(others - middle[: len(others)])
        peaks = np.flatnonzero(distance > farthest[: len(others)])
        dip, height = nexts[peaks] - others[peaks], own_peak[peaks]
        peaks = peaks[~((dip * height > 0) & (np.abs(dip) < np.abs(height)))]
        kept[peaks], farthest[peaks] = others[peaks], distance[peaks]
    return kept
