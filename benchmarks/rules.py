"""What each rule that stands beside a network is worth: the validation patients' scores, and those without it.

Usage: RHYTHMLAB_DATA=... python benchmarks/rules.py
Only the scores that a rule changes are printed.
"""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from rhythmlab.databases.public import DATABASES, read_record, record_names
from rhythmlab.models.export import load_models
from rhythmlab.steps.values.episodes import no_episodes
from rhythmlab.steps.values.names import GRAVE
from rhythmlab.training.calibration.truth import Case, task_counts
from rhythmlab.training.patients import frozen_roles
from rhythmlab.training.scoring.damage import DAMAGES, grave_events

DATA = Path(os.environ["RHYTHMLAB_DATA"])
WITHOUT = {
    "jolts amid noise": ("rhythmlab.steps.detect.is_motion", lambda survey: np.zeros(len(survey.beats), bool)),
    "a P wave on time that no beat follows": ("rhythmlab.steps.rhythm.av_block", lambda *_: no_episodes()),
    "beats faster than 200 a minute": ("rhythmlab.steps.rhythm.patterns.unexplained_runs", lambda *_: no_episodes()),
}


def validation_records(database):
    known, folder = DATABASES[database], DATA / database
    names = (name for name in record_names(known, folder) if frozen_roles().get(known.patient_of(name)) == "validation")
    return [read_record(known, folder, name) for name in names]


def damaged_events(healthy, donors):
    rng = np.random.default_rng(0)
    for record in healthy:
        for event, whole, event_s in grave_events(record, donors, rng.normal(0, 0.012, 80 * round(record.fs_hz)), rng):
            for damage in DAMAGES.values() if event != "none" else ():
                signal_mv = damage(whole.signals_mv[0], whole.fs_hz, event_s, rng)
                yield replace(whole, database="", labels={"event": event}, signals_mv=signal_mv[None].astype("f4"))


def counts(records, models):
    total = Counter()
    for case in filter(None, (Case.of(record, models) for record in records)):
        record, findings = case.record, case.findings(models.calibration)
        if record.database == "nstdb":
            total["noise alone, beats"] += findings.summary["beats"]
            total["noise alone, grave episodes"] += len(findings.spans_s(*GRAVE))
        if event := record.labels.get("event"):
            total[f"damaged {event}, not named as grave"] += not len(findings.spans_s(*GRAVE))
            total[f"damaged {event}, called normal"] += findings.summary["verdict"] == "normal"
        for task, own in task_counts(record, findings).items():
            total.update({f"{record.database} {task}, {name}": n for name, n in zip(("right", "false", "missed"), own)})
    return total


if __name__ == "__main__":
    models = load_models()
    records = {name: validation_records(name) for name in ("mitdb", "svdb", "vfdb", "cudb", "cinc2015", "nsrdb")}
    records["damaged"] = list(damaged_events(records["nsrdb"], records["vfdb"] + records["cudb"]))
    records["noise"] = [read_record(DATABASES["nstdb"], DATA / "nstdb", name) for name in ("em", "ma", "bw")]
    all_records = [record for own in records.values() for record in own]
    with_all = counts(all_records, models)
    for rule, (target, stand_in) in WITHOUT.items():
        with patch(target, stand_in):
            without = counts(all_records, models)
        print(f"Without the rule for {rule}:")
        for name in sorted(name for name in with_all | without if with_all[name] != without[name]):
            print(f"  {name}: {with_all[name]} -> {without[name]}")
