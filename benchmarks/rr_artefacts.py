"""How well odd beats are found from their intervals alone, on the marked beat times of mitdb.

Usage: RHYTHMLAB_DATA=... python benchmarks/rr_artefacts.py
Records with AF, flutter or pacing are left out. Missed and extra beats are put in at one normal beat in a hundred.
"""

import os
from collections import Counter
from pathlib import Path

import numpy as np

from rhythmlab.analysis.intervals import analyze_intervals
from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.evaluation.ec57 import classes_of
from rhythmlab.formats.intervals.values import Intervals
from rhythmlab.models.export import load_models

MITDB = Path(os.environ["RHYTHMLAB_DATA"], "mitdb")


def analyzed(time_s):
    return analyze_intervals(Intervals(np.diff(time_s)), load_models())


def tally(counts, name, holds):
    counts[name, True] += int(holds.sum())
    counts[name, False] += int((~holds).sum())


if __name__ == "__main__":
    counts, errors_percent = Counter(), []
    for header in sorted(MITDB.glob("*.hea")):
        record = read_record(DATABASES["mitdb"], MITDB, header.stem, None)
        if len(record.episodes.spans_s("AFIB", "AFL", "P")):
            continue
        time_s, classes = record.beats.time_s, classes_of(record.beats.symbol)
        result, is_nn = analyzed(time_s), (classes == "N") & (np.roll(classes, 1) == "N")
        is_kept = result.beat_rows["nn"]
        group = "under 5 % ectopic" if np.mean(classes != "N") < 0.05 else "more ectopic"
        tally(counts, f"{group}: true NN intervals kept", is_kept[1:][is_nn[1:]])
        for kind in "VS":
            tally(counts, f"{group}: {kind} beats left out", ~is_kept[classes == kind])
        is_warned = any("Many intervals" in each for each in result.summary["warnings"])
        tally(counts, f"{group}: records warned of as irregular", np.array([is_warned]))
        if group == "more ectopic":
            continue
        true_ms = np.sqrt(np.nanmean(np.diff(np.where(is_nn, 1000 * np.diff(time_s, prepend=np.nan), np.nan)) ** 2))
        errors_percent.append(abs(100 * (result.summary["hrv"]["rmssd_ms"] / true_ms - 1)))
        calm = np.flatnonzero(np.convolve(is_nn, np.ones(7), "same") == 7)[50::100]
        after = calm - np.arange(len(calm))
        tally(counts, "missed beats left out", ~analyzed(np.delete(time_s, calm)).beat_rows["nn"][after])
        extra_s = time_s[calm] + np.random.default_rng(0).uniform(0.3, 0.7, len(calm)) * np.diff(time_s)[calm]
        is_kept = analyzed(np.insert(time_s, calm + 1, extra_s)).beat_rows["nn"]
        places = calm + 1 + np.arange(len(calm))
        tally(counts, "extra beats left out", ~is_kept[places] & ~is_kept[places + 1])
    for name in sorted({name for name, _ in counts}):
        total = counts[name, True] + counts[name, False]
        print(f"{name}: {100 * counts[name, True] / total:.1f} % of {total}")
    median, largest = np.quantile(errors_percent, (0.5, 1))
    print(f"RMSSD's error in {len(errors_percent)} records: median {median:.1f} %, largest {largest:.1f} %")
