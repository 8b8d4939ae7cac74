"""The labels of the training strips under one protocol."""

import numpy as np
import pandas as pd

from rhythmlab.dsp.conditioning import FIRST_CHANNELS
from rhythmlab.spans import inside
from rhythmlab.training.sets.wave_labels import UNKNOWN, pack
from rhythmlab.types import Array, Examples, P

_USUAL_HALF_WIDTH_S = 0.05


def _time_s(strips: Examples) -> Array:
    return np.arange(len(strips.arrays["signal"][0])) / strips.table["fs_hz"].iat[0]


def with_program_marks(strips: Examples) -> Examples:
    """Labels from ecgpuwave's P waves alone."""
    time_s, packed = _time_s(strips), []
    for waves_s, complete_s in zip(strips.arrays["pu0"], strips.arrays["pu0_complete"]):
        labels = np.full((len(time_s), FIRST_CHANNELS), UNKNOWN, np.int8)
        usual_s = waves_s[:, 1:2] + np.array([-_USUAL_HALF_WIDTH_S, _USUAL_HALF_WIDTH_S])
        labels[inside(time_s, complete_s), P] = 0
        labels[inside(time_s, np.where(np.isnan(waves_s[:, ::2]), usual_s, waves_s[:, ::2])), P] = 1
        packed.append(pack(labels))
    return Examples(strips.table, {**strips.arrays, "labels": packed}, strips.facts)


def without_tested_time(strips: Examples, tested: pd.DataFrame) -> Examples:
    """Neighbouring strips overlap, so a training strip may show P waves that are tested. That part is blanked."""
    time_s, signals, labels = _time_s(strips), list(strips.arrays["signal"]), list(strips.arrays["labels"])
    margin_s = strips.facts["parameters"]["segment"]["margin_s"]
    pairs = strips.table.assign(row=np.arange(len(strips))).merge(
        tested, on=["database", "record"], suffixes=("", "_tested")
    )
    for pair in pairs.query("start_s < end_s_tested and start_s_tested < end_s").itertuples():
        core_s = np.array([[pair.start_s_tested + margin_s, pair.end_s_tested - margin_s]])
        shown = inside(pair.start_s + time_s, core_s)
        signals[pair.row] = np.where(shown, np.float32(np.nan), signals[pair.row])
        labels[pair.row] = np.where(shown, 0, labels[pair.row]).astype(labels[pair.row].dtype)
    return Examples(strips.table, {**strips.arrays, "signal": signals, "labels": labels}, strips.facts)
