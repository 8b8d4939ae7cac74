"""Calibration and test pulses: steps of one height, up and down in turn, with nothing between them."""

import math

import numpy as np

from rhythmlab.spans import runs
from rhythmlab.types import Signal

LONGEST_WAIT_S = 2.5
"""Before the first step, and from one to the next."""
_EDGE_S = 0.021
"""A step is over in this time, also behind a recorder's 40 Hz filter."""
_MARGIN_EDGES = 3
_HEIGHT_TOLERANCE = 0.25
_LEAST_HELD_SHARE = 0.15
"""Of a step's height, until the next. A recorder's high-pass filter lets it sag."""
_STEPS_OF_A_TRAIN = 10
"""After so many, a stray spike does not end the pulses."""
_QUIET_SHARE_OF_HEIGHT, _MOST_UNQUIET_TIME = 0.12, 0.02


def _is_step(around: Signal, edge: int, rise: float) -> bool:
    """``around`` has the rise in its middle. It goes from one level to another, and beyond neither, unlike a QRS."""
    middle = len(around) // 2
    before, after = around[middle - 2 * edge : middle - edge + 1], around[middle + edge : middle + 2 * edge + 1]
    # The levels' means would hide the other half of a biphasic complex, so their nearest points count.
    least = after.min() - before.max() if rise > 0 else before.min() - after.max()
    return bool(least > (1 - _HEIGHT_TOLERANCE) * np.ptp(around) and abs(rise) > (1 - _HEIGHT_TOLERANCE) * least)


def pulses_end(samples: Signal, fs_hz: float) -> int:
    """The sample after the last step of the pulses that ``samples`` open with, or 0 if they open otherwise."""
    edge, wait = math.ceil(_EDGE_S * fs_hz), round(LONGEST_WAIT_S * fs_hz)
    margin = _MARGIN_EDGES * edge
    if len(samples) < 3 * margin:
        return 0
    # Averaging over half an edge calms noise, and leaves a step a step.
    width = max(1, edge // 2)
    sums = np.cumsum(np.pad(samples - samples[0], (margin + (width + 1) // 2, margin + width), "edge"))
    padded = (sums[width:] - sums[:-width]) / width
    smooth, rise = padded[margin:], (padded[edge:] - padded[:-edge])[margin - edge // 2 :][: len(samples)]
    height = np.abs(rise[np.argmax(rise != 0) :][:wait]).max()
    unquiet = np.abs(rise) > _QUIET_SHARE_OF_HEIGHT * height

    def follows(step: int, earlier: int) -> bool:
        plateau = smooth[earlier + edge : step - edge + 1]
        held = (np.median(plateau) - padded[margin + earlier - edge]) / rise[earlier] if len(plateau) else 0
        return bool(rise[step] * rise[earlier] < 0 and held > _LEAST_HELD_SHARE)

    steps: list[int] = []
    for start, stop in zip(*runs(np.abs(rise) > height / 2)):
        at = int(start + stop - 1) // 2
        if steps and at - steps[-1] > wait:
            break
        is_step = abs(abs(rise[at]) / height - 1) < _HEIGHT_TOLERANCE
        is_step = is_step and _is_step(padded[at : at + 2 * margin + 1], edge, rise[at])
        if is_step and (not steps or follows(at, steps[-1])):
            steps.append(at)
            unquiet[max(0, at - 2 * edge) : at + 2 * edge] = False
        elif len(steps) < _STEPS_OF_A_TRAIN and at > 2 * edge:  # The recording may start in the middle of an edge.
            break
    if len(steps) < 2 or unquiet[: steps[-1]].mean() > _MOST_UNQUIET_TIME:
        return 0
    return min(len(samples), steps[-1] + 2 * edge)


def is_pulses(samples: Signal, fs_hz: float) -> bool:
    return pulses_end(samples, fs_hz) > max(0, len(samples) - LONGEST_WAIT_S * fs_hz)
