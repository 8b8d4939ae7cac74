"""The P waves of new recordings."""

import numpy as np

from rhythmlab.datasets.models import Models
from rhythmlab.parallel import progress
from rhythmlab.pipelines.afdb_pwave.training import Detection, find_p_waves
from rhythmlab.pipelines.stages.apply import ApplySettings, Findings, Outputs, chosen
from rhythmlab.pipelines.stages.recordings import MISSING
from rhythmlab.pipelines.stages.segment import covering_starts, window
from rhythmlab.spans import inside, merge
from rhythmlab.training.sets.pictures import ImageUNet
from rhythmlab.types import Cohort, Examples

# About a P wave's length: a shorter gap hides none, and a wave this close to a gap may be the gap's edge.
_GAP_S = 0.1


def mark_p_waves(cohort: Cohort, models: Models, settings: ApplySettings, detection: Detection) -> Outputs:
    name, description = chosen("afdb_pwave", models, settings)
    network, cutting = ImageUNet(**description.parameters["model"]), description.parameters["segment"]
    length, findings = description.window_samples, Findings(cohort)
    records = progress(cohort, "predict", cohort.databases[0]["records"])
    for record in findings.long_enough(records, lambda record: length / record.fs_hz):
        starts = covering_starts(record, length, length - round(2 * cutting["margin_s"] * record.fs_hz))
        strips = Examples.collect((window(record, 0, start, length, "") for start in starts), {})
        waves = find_p_waves(models[name], strips, np.arange(len(strips)), network, detection)
        start_s, end_s = (strips.table[column].to_numpy() for column in ("start_s", "end_s"))
        waves[["onset_s", "peak_s", "offset_s"]] += start_s[waves["example"], None]
        # Strips overlap, and each has the say up to the middle of an overlap.
        owner = np.searchsorted((start_s[1:] + end_s[:-1]) / 2, waves["peak_s"])
        gaps_s = record.flaws.spans_s(MISSING)
        gaps_s = gaps_s[gaps_s[:, 1] - gaps_s[:, 0] >= _GAP_S]
        waves = waves[
            (owner == waves["example"]) & ~inside(waves["peak_s"].to_numpy(), np.add(gaps_s, (-_GAP_S, _GAP_S)))
        ]
        # Two strips may place a wave on either side of their border, and both report it.
        for wave in waves[~(waves["onset_s"] < waves["offset_s"].shift())].itertuples():
            findings.add(record.name, wave.onset_s, wave.offset_s, "P", wave.probability, record.leads[0])
        findings.skip_stretches(record, merge(gaps_s))
    return findings.tables(name, models)
