"""Long recordings with marked beats and rhythms."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rhythmlab.analysis.marked import as_marked
from rhythmlab.databases import marks
from rhythmlab.evaluation import ec57
from rhythmlab.evaluation.events import match
from rhythmlab.models.export import Models
from rhythmlab.spans import inside, long_runs, overlaps, paint
from rhythmlab.steps.detect.beat_features import N_TIMING, timing_features
from rhythmlab.steps.detect.beat_scores import CONTEXT, TIMING_OUTPUTS
from rhythmlab.steps.label.atrial import sustained
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.names import GRAVE, PAUSE_S, RUN_BEATS, SVT_BEATS, TACHYCARDIA_RR_S
from rhythmlab.training.scoring import Analyzed, Analyzer, Scores, counted, pooled
from rhythmlab.types import Array, P, Record

MARKED_AS = {
    **{"VF": marks.VF_RHYTHMS, "VT": ("VT",), "AVB": ("BII",), "AF": ("AFIB",), "AFL": ("AFL",), "SVT": ("SVTA",)},
    **{"IVR": ("IVR",), "PACED": ("P",), "BIGEMINY": ("B",), "TRIGEMINY": ("T",)},
}
_TEXTBOOK = {"104": "PACED", "119": "BIGEMINY", "205": "VT", "207": "VF", "209": "SVT", "231": "AVB", "232": "PAUSE"}
_RUNS = {
    "VT": (marks.VENTRICULAR_SYMBOLS, RUN_BEATS, True),
    "IVR": (marks.VENTRICULAR_SYMBOLS, RUN_BEATS, False),
    "SVT": (marks.SUPRAVENTRICULAR_SYMBOLS, SVT_BEATS, True),
}
"""The symbols, the least number of them in a row, and whether they are faster than 100 a minute."""
_SLACK_S = 1.0


def _row(record: Record, counts: ec57.Counts) -> Scores:
    return {"patient": record.patient, **counts.whole()}


def marked_spans_s(record: Record, name: str) -> Array | None:
    """Where a database marks no rhythms, runs follow from its typed beats. None if the marks cannot tell."""
    time_s = record.beats.time_s
    if name == "PAUSE":
        rr_s = np.column_stack([time_s[:-1], time_s[1:]])
        long_s = rr_s[np.diff(rr_s)[:, 0] >= PAUSE_S]
        return long_s[~overlaps(long_s, record.episodes.spans_s(*marks.VF_RHYTHMS) + np.array([-_SLACK_S, _SLACK_S]))]
    if len(record.episodes.rhythm):
        return record.episodes.spans_s(*MARKED_AS[name])
    if name not in _RUNS:
        return None
    symbols, n_beats, is_fast = _RUNS[name]
    starts, stops = long_runs(np.isin(record.beats.symbol, symbols), n_beats)
    spans_s = np.column_stack([time_s[starts], time_s[stops - 1]])
    return spans_s[(np.diff(spans_s)[:, 0] < TACHYCARDIA_RR_S * (stops - starts - 1)) == is_fast]


def episode_counts(record: Record, findings: Findings, name: str) -> Scores | None:
    """A marked episode is found if one of its name touches it, and a named one is right if it touches a marked one."""
    if (true_s := marked_spans_s(record, name)) is None:
        return None
    return _row(record, ec57.episode_counts(true_s, findings.spans_s(name), _SLACK_S))


def episodes_by_name(analyzed: Analyzed) -> Scores:
    counts = {name: [episode_counts(*pair, name) for pair in analyzed] for name in ("PAUSE", *MARKED_AS)}
    return {name: pooled(rows) for name, own in counts.items() if (rows := [row for row in own if row])}


def textbook_cases(analyzed: Analyzed) -> Scores:
    return {
        record.name: {
            "expected": _TEXTBOOK[record.name],
            **{key: analysis.summary[key] for key in ("verdict", "findings")},
        }
        for record, analysis in analyzed
        if record.name in _TEXTBOOK
    }


def beat_types(analyzed: Analyzed) -> Scores:
    """From the record's start, without the five minutes that EC57 allows for learning."""
    rows: dict[str, list[Scores]] = {"V": [], "S": []}
    for record, analysis in analyzed:
        counts = ec57.beat_counts(ec57.Marked.of(record), as_marked(analysis))
        for name, own in rows.items():
            own.append(_row(record, counts[name.lower()]) | {"record": record.name})
    return {name: (pooled(own) or {}) | {"records": own} for name, own in rows.items()}


def template_types(analyzed: Analyzed) -> Scores:
    """The types that the beats would have if a person gave each template its commonest true one."""
    relabelled = []
    for record, analysis in analyzed:
        beats, true = analysis.beat_rows.copy(), np.full(len(analysis.beat_rows), "X")
        marked, found = match(record.beats.time_s, beats["time_s"], 0.15)
        true[found] = ec57.classes_of(record.beats.symbol[marked])
        true[np.isin(true, ("F", "Q"))] = ""
        for template in np.unique(beats["template"]):
            letters, counts = np.unique(true[(beats["template"] == template) & (true != "")], return_counts=True)
            beats["type"][beats["template"] == template] = letters[counts.argmax()] if len(counts) else "N"
        relabelled.append((record, replace(analysis, beat_rows=beats)))
    n_templates = [len(np.unique(analysis.beat_rows["template"])) for _, analysis in analyzed]
    return beat_types(relabelled) | {"most_templates": max(n_templates, default=0)}


def vf_time(analyzed: Analyzed) -> Scores:
    """Seconds marked as noise are left out, because the rhythm before them may go on."""
    named, precise, either, within, normal, as_noise = [], [], [], 0, 0, 0
    for record, analysis in analyzed:
        vf_s, vt_s, noise_s = (record.episodes.spans_s(*own) for own in (marks.VF_RHYTHMS, ["VT"], ["NOISE"]))
        ventricular_s, either_s = np.concatenate([vf_s, vt_s]), analysis.spans_s("VF", "VT")
        # In VT, either name is right and neither is asked for.
        named.append(_row(record, ec57.time_counts(vf_s, either_s, np.concatenate([noise_s, vt_s]))))
        precise.append(_row(record, ec57.time_counts(vf_s, analysis.spans_s("VF"), noise_s)))
        either.append(_row(record, ec57.time_counts(ventricular_s, either_s, noise_s)))
        within += round(ec57.time_counts(ventricular_s, analysis.spans_s("VF"), noise_s).found)
        as_noise += round(ec57.time_counts(vf_s, analysis.spans_s("NOISE"), noise_s).found)
        normal += len(record.episodes.spans_s("VT", *marks.VF_RHYTHMS)) > 0 and analysis.summary["verdict"] == "normal"
    return {
        **{"as_vf_or_vt": pooled(named), "as_vf": pooled(precise), "vt_or_vf_as_either": pooled(either)},
        **{"seconds_named_vf_in_vt_or_vf": within, "records": len(named), "called_normal": int(normal)},
        "seconds_of_vf_as_noise": as_noise,
    }


def af_time(analyzed: Analyzed) -> Scores:
    rows = [
        _row(record, ec57.af_time_counts(ec57.Marked.of(record), as_marked(analysis))) | {"record": record.name}
        for record, analysis in analyzed
    ]
    return (pooled(rows) or {}) | {"records": rows}


def af_minutes(records: Iterable[Record], analyze: Analyzer) -> Scores:
    """Each whole minute of AF, cut out and analyzed in its first lead alone."""
    found, p_waves, beats, patients = [], 0, 0, set()
    for record in records:
        for start_s, end_s in record.episodes.spans_s("AFIB"):
            for first in (np.arange(start_s, end_s - 60, 60) * record.fs_hz).astype(int):
                minute = record.signals_mv[:1, first : first + round(60 * record.fs_hz)]
                analysis = analyze(replace(record, leads=record.leads[:1], signals_mv=minute))
                found.append(analysis.summary["verdict"] == "af")
                p_waves += int((analysis.wave_rows["kind"] == P).sum())
                beats += len(analysis.beat_rows)
                patients.add(record.patient)
    return {
        "minutes": len(found),
        "found": sum(found),
        "p_per_beat": p_waves / max(beats, 1),
        "patients": len(patients),
    }


def af_from_beat_times(records: Iterable[Record], models: Models) -> Scores | None:
    """The beat network's timing trunk alone, by beats."""
    rows, network, limits = [], models.beats, models.calibration.thresholds
    for record in records:
        time_s = record.beats.time_s
        inputs = np.zeros((network.input_shape[1], len(time_s)), np.float32)
        inputs[:N_TIMING] = timing_features(np.diff(time_s, prepend=np.nan), np.full(len(time_s), -6.0)).T
        logits = network.along_time(inputs, CONTEXT)[0][:, len(BEAT_OUTPUTS) + TIMING_OUTPUTS.index("af")]
        judged = ~inside(time_s, record.episodes.spans_s("AFL"))
        found = paint(*sustained(logits, limits["af_sum"], limits["ending_sum"]), len(time_s))
        rows.append(counted(record, inside(time_s, record.episodes.spans_s("AFIB"))[judged], found[judged]))
    return pooled(rows)


def false_alarms(analyzed: Analyzed) -> Scores:
    """In people with no arrhythmia."""
    return {
        "hours": sum(record.duration_s for record, _ in analyzed) / 3600,
        "patients": len({record.patient for record, _ in analyzed}),
        "grave_episodes": sum(len(analysis.spans_s(*GRAVE)) for _, analysis in analyzed),
        "doubts": sum(len(analysis.doubt_rows) for _, analysis in analyzed),
        "af_s": float(sum(np.diff(analysis.spans_s("AF", "AFL")).sum() for _, analysis in analyzed)),
        "records": len(analyzed),
        "normal": sum(analysis.summary["verdict"] == "normal" for _, analysis in analyzed),
    }
