"""EDF+, by pyEDFlib. It has no value for a missing sample, so a gap is filled with zeros and annotated."""

import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.all_leads import Leads
from rhythmlab.formats.converting.counts import as_counts, ascii_names, blocks, gains_of, start_of
from rhythmlab.formats.standards.edf_notes import NO_SIGNAL
from rhythmlab.spans import merge, runs
from rhythmlab.types import Array

_RANGE = 32_000
"""A round number of counts, so that the physical range fits its eight characters exactly."""
_MOST_GAIN, _MOST_NOTE_SIGNALS, _TICKS_PER_S = 1e8, 64, 100_000


def _record(fs_hz: float) -> tuple[int, float]:
    """Samples and seconds of a data record. Its length is stored to 10 µs, which any rate can be met by."""
    rate = Fraction(fs_hz).limit_denominator(10)
    n_samples = rate.numerator if abs(rate / fs_hz - 1) < 1e-9 else round(10 * fs_hz)
    return n_samples, round(n_samples / fs_hz * _TICKS_PER_S) / _TICKS_PER_S


def _gaps(leads: Leads, names: list[str], padded: int) -> list[tuple[Array, str]]:
    """The first and last sample of each, with its annotation."""
    found: list[list[Array]] = [[] for _ in names]
    for start, block in blocks(leads):
        for own, samples in zip(found, block.T):
            own.append(start + np.column_stack(runs(~np.isfinite(samples))))
    per_lead = [merge(np.concatenate(own)) for own in found]
    if all(np.array_equal(own, per_lead[0]) for own in per_lead):
        gaps = [(span, NO_SIGNAL) for span in per_lead[0]]
    else:
        gaps = [(span, f"{NO_SIGNAL}@@{name}") for name, own in zip(names, per_lead) for span in own]
    return gaps + [(np.array([leads.n_samples, padded]), NO_SIGNAL)] * (padded > leads.n_samples)


def _header(name: str, is_in_mv: bool, gain: float, fs_hz: float) -> dict[str, Any]:
    return {
        **{"label": name, "dimension": "mV" * is_in_mv, "sample_frequency": fs_hz},
        **{"digital_min": -_RANGE, "digital_max": _RANGE},
        **{"physical_min": -_RANGE / gain, "physical_max": _RANGE / gain},
    }


def write_edf(leads: Leads, path: Path) -> None:
    import pyedflib

    (size, record_s), names = _record(leads.fs_hz), ascii_names(leads, 16)
    n_records = -(-leads.n_samples // size)
    gaps, gains = _gaps(leads, names, n_records * size), gains_of(leads, _MOST_GAIN, _RANGE)
    if (n_note_signals := max(1, -(-len(gaps) // n_records))) > _MOST_NOTE_SIGNALS:
        raise RhythmlabError(f"{path.name}: EDF+ has no room for {len(gaps)} gaps. Convert to .hea or .csv.")
    with pyedflib.EdfWriter(str(path), len(names)) as file, warnings.catch_warnings(action="ignore"):
        file.set_number_of_annotation_signals(n_note_signals)
        file.setDatarecordDuration(record_s)
        file.setStartdatetime(start_of(leads).replace(microsecond=0))
        file.setSignalHeaders(
            [_header(*each, size / record_s) for each in zip(names, leads.calibrated, gains.tolist())]
        )
        for _, block in blocks(leads, size):
            counts = np.pad(as_counts(block, gains, 0), ((0, -len(block) % size), (0, 0)))
            for record in counts.reshape(-1, size, len(names)):
                if file.blockWriteDigitalShortSamples(record.T.ravel()) < 0:
                    raise RhythmlabError(f"{path.name}: it could not be written. Check that the disk has room.")
        for (first, stop), text in gaps:
            file.writeAnnotation(first * record_s / size, (stop - first) * record_s / size, text)
