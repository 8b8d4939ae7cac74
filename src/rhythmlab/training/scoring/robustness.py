"""Whether the same heart gets the same answer: turned over, cut elsewhere, or under heavy real noise."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rhythmlab.dsp.resampling import resample
from rhythmlab.evaluation.ec57 import Marked, qrs_counts
from rhythmlab.training.scoring import Analyzed, Analyzer, Scores, pooled
from rhythmlab.types import Array, Record

_FRAGILE = {"RBBB", "LBBB", "AVB1", "AFL", "TACHY"}
_SHIFT_S, _MOST_STRIPS = 0.03, 250
_NOISY_S, _SNRS_DB = 120, (6, 0)


def changed_findings(analyzed: Analyzed, analyze: Analyzer) -> Scores:
    """Of the strips with a finding that hangs on a fine point, how many then gain or lose one of those."""
    named = [(record, _FRAGILE & set(analysis.summary["findings"])) for record, analysis in analyzed]
    named = [pair for pair in named if pair[1]][:_MOST_STRIPS]
    changes = {
        "turned_over": lambda record: -record.signals_mv,
        "shifted": lambda record: record.signals_mv[:, round(_SHIFT_S * record.fs_hz) :],
    }
    return {"strips": len(named)} | {
        name: sum(
            _FRAGILE & set(analyze(replace(record, signals_mv=change(record))).summary["findings"]) != findings
            for record, findings in named
        )
        for name, change in changes.items()
    }


def beats_in_motion(records: Iterable[Record], motion: list[Array], motion_hz: float, analyze: Analyzer) -> Scores:
    """Two clean minutes, and two with recorded electrode motion in every lead, in which the beats are counted.

    As in the Noise Stress Test Database, the signal's power is an eighth of the square of its complexes' swing.
    """
    rows: dict[int, list[Scores]] = {snr_db: [] for snr_db in _SNRS_DB}
    for record in records:
        length = round(_NOISY_S * record.fs_hz)
        if record.signals_mv.shape[1] < 2 * length:
            continue
        clean = record.signals_mv[:, : 2 * length]
        seconds = clean[:, : 2 * _NOISY_S * int(record.fs_hz)].reshape(len(clean), 2 * _NOISY_S, -1)
        signal_rms = np.median(np.ptp(seconds, axis=2), axis=1, keepdims=True) / np.sqrt(8)
        noise = np.array(
            [np.resize(resample(motion[n % 2], motion_hz, record.fs_hz), length) for n in range(len(clean))]
        )
        noise = np.pad(noise / noise.std(axis=1, keepdims=True), ((0, 0), (length, 0)))
        for snr_db, own in rows.items():
            noisy = replace(record, signals_mv=(clean + noise * signal_rms / 10 ** (snr_db / 20)).astype(np.float32))
            counts = qrs_counts(Marked.of(record), analyze(noisy).beat_rows["time_s"], (_NOISY_S, 2 * _NOISY_S - 0.5))
            own.append({"patient": record.patient, **counts})
    return {f"{snr_db}_db": pooled(own) for snr_db, own in rows.items()}
