"""VF and sustained VT, from the leads' vote on each block. Neither needs beats that can be told apart."""

import numpy as np

from rhythmlab.analysis.episodes import episodes, means, sums, weighty_runs, without
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import paint, runs
from rhythmlab.types import Array

# Sums of logits over blocks of a second, chosen on the validation patients.
_SURE, _ENDED, _SURE_OF_VF = 6.0, 4.0, 2.0
_SUSPECT_LOGIT, _SUSPECT = -1.0, 5.0
_LEAST_BLOCKS = 3
_LEAN = 0.4
"""Added to each logit, as a missed episode is worse than a false one."""


def ventricular_episodes(blocks: Array, block_s: float) -> tuple[Array, Array]:
    """The VF and VT episodes, and the stretches that may be VF or an artefact."""
    either, vf = (blocks[name].astype(np.float32) + _LEAN for name in ("vt_or_vf", "vf"))
    starts, stops = weighty_runs(either, _SURE, _ENDED)
    long = stops - starts >= _LEAST_BLOCKS
    starts, stops = starts[long], stops[long]
    sure = paint(starts, stops, len(either))
    rather_vf = around(vf, 1, "edge").mean(axis=1) - _LEAN
    vf_starts, vf_stops = weighty_runs(np.where(sure, rather_vf, -_ENDED), _SURE_OF_VF, _ENDED)
    long = vf_stops - vf_starts >= _LEAST_BLOCKS - 1
    vf_starts, vf_stops = vf_starts[long], vf_stops[long]

    def rows(rhythm: str, logits: Array, starts: Array, stops: Array) -> Array:
        return episodes(rhythm, np.column_stack([starts, stops]) * block_s, means(sigmoid(logits), starts, stops))

    vf_s = np.column_stack([vf_starts, vf_stops]) * block_s
    vt = without(rows("VT", either, starts, stops), vf_s, 1.5 * block_s)
    starts, stops = runs(vf > _SUSPECT_LOGIT)
    suspect = (sums(vf - _SUSPECT_LOGIT, starts, stops) > _SUSPECT) & (sums(sure, starts, stops) == 0)
    suspect &= stops - starts >= _LEAST_BLOCKS
    found = np.concatenate([rows("VF", vf, vf_starts, vf_stops), vt])
    return found, rows("VF", vf, starts[suspect], stops[suspect])
