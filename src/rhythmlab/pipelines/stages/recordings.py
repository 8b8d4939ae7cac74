"""A user's own files as records."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import read
from rhythmlab.spans import paint, runs
from rhythmlab.types import Episodes, Record, Recording

logger = logging.getLogger(__name__)

MISSING = "missing"
"""The kind of flaw that marks where a file has no signal."""
# No heart, not even one that has stopped, gives the very same sample for so long.
_FLAT_S = 2.0
# The papers' filters and beat searches need a beat or two.
_SHORTEST_S = 2.0
# From peak to trough. An ECG outside this range is not in millivolts.
_PLAUSIBLE_MV, _USUAL_MV = (0.05, 20.0), 1.5


def _for_pipelines(message: str, block: str) -> str:
    """The readers' remedies name the command's flags, for which a pipeline has the parameters under ``block``."""
    message = re.sub(r"--fs (?=\d)", "--fs=", message.replace(" (fs=250 in Python)", ""))
    return message.replace("--fs", f"--params={block}.fs_hz").replace("--lead", f"--params={block}.lead")


def read_own_file(path: Path, lead: str | None, fs_hz: float | None, block: str) -> Recording:
    try:
        recording = read(path, lead, fs_hz)
        has_signal = np.isfinite(recording.signal_mv).any()
    except RhythmlabError as error:
        raise RhythmlabError(_for_pipelines(str(error).removeprefix(f"{path}: "), block)) from None
    if not has_signal:
        raise RhythmlabError("every sample is missing. Export it again.")
    return recording


def _with_flat_stretches_missing(record: Record) -> Record:
    signal_mv = record.signals_mv[0]
    starts, stops = runs(np.diff(signal_mv) == 0)
    is_long = stops - starts >= _FLAT_S * record.fs_hz
    missing = ~np.isfinite(signal_mv) | paint(starts[is_long], stops[is_long] + 1, len(signal_mv))
    if missing.all():
        raise RhythmlabError("it is a flat line. Check the lead, or export it again.")
    starts, stops = runs(missing)
    flaws = Episodes(np.full(len(starts), MISSING, "U8"), starts / record.fs_hz, stops / record.fs_hz)
    return replace(record, signals_mv=np.where(missing, np.nan, signal_mv)[None], flaws=flaws)


def unlabelled_record(path: Path, name: str, lead: str | None, fs_hz: float | None) -> Record:
    recording = read_own_file(path, lead, fs_hz, "apply")
    if recording.duration_s < _SHORTEST_S:
        raise RhythmlabError(f"it lasts only {recording.duration_s:.1f} s. Export a longer stretch.")
    for warning in recording.warnings:
        logger.warning("%s: %s", name, _for_pipelines(warning, "apply"))
    signals_mv = recording.signal_mv[None].astype(np.float32)
    record = _with_flat_stretches_missing(
        Record("recordings", name, name, recording.fs_hz, (recording.lead,), signals_mv)
    )
    height = np.ptp(np.percentile(fill_gaps(record.signals_mv[0]), (0.1, 99.9)))
    if recording.calibrated or not height or _PLAUSIBLE_MV[0] <= height <= _PLAUSIBLE_MV[1]:
        return record
    logger.warning(
        "%s: it states no unit and is not in mV, so it is scaled to a height of %g mV. A model that looks at "
        "amplitudes may be misled. Put the unit in the file to avoid this.",
        *(name, _USUAL_MV),
    )
    centred = record.signals_mv - np.nanmedian(record.signals_mv)
    return replace(record, signals_mv=centred * np.float32(_USUAL_MV / height))
