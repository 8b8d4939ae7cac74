"""VF and sustained VT, from the logits of each block. Neither needs beats that can be told apart."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import long_runs, means, paint, sums, weighty_runs
from rhythmlab.steps.values.episodes import EpisodeRows, episodes, without
from rhythmlab.types import Array

_ENDED = 4.0
_LEAST_BLOCKS = 3


def ventricular_episodes(blocks: Array, block_s: float, limits: dict[str, float]) -> tuple[EpisodeRows, EpisodeRows]:
    """The VF and VT episodes, and the stretches that may be VF or an artefact."""
    # Each logit is raised a little, as a missed episode is worse than a false one.
    lean = limits["vt_or_vf_lean"]
    either, vf = (blocks[name].astype(np.float32) + lean for name in ("vt_or_vf", "vf"))
    starts, stops = weighty_runs(either, limits["vt_or_vf_sum"], limits["vt_or_vf_ending_sum"])
    long = stops - starts >= _LEAST_BLOCKS
    starts, stops = starts[long], stops[long]
    sure = paint(starts, stops, len(either))
    rather_vf = around(vf, 1, "edge").mean(axis=1) - lean
    vf_starts, vf_stops = weighty_runs(np.where(sure, rather_vf, -_ENDED), limits["vf_sum"], _ENDED)
    long = vf_stops - vf_starts >= _LEAST_BLOCKS - 1
    vf_starts, vf_stops = vf_starts[long], vf_stops[long]

    def rows(rhythm: str, logits: Array, starts: Array, stops: Array) -> Array:
        return episodes(rhythm, np.column_stack([starts, stops]) * block_s, means(sigmoid(logits), starts, stops))

    vf_s = np.column_stack([vf_starts, vf_stops]) * block_s
    vt = without(rows("VT", either, starts, stops), vf_s, least_s=1.5 * block_s)
    doubt = vf - limits["possible_vf_logit"]
    starts, stops = long_runs((doubt > 0) & ~sure, _LEAST_BLOCKS)
    suspect = sums(doubt, starts, stops) > limits["possible_vf_sum"]
    found = np.concatenate([rows("VF", vf, vf_starts, vf_stops), vt])
    return found, rows("VF", vf, starts[suspect], stops[suspect])
