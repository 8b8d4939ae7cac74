"""``rhythmlab.analyze``."""

import math
import os
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from rhythmlab.analysis.intervals import analyze_intervals
from rhythmlab.analysis.result import Analysis
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.arrays.matrices import channels_in_memory
from rhythmlab.formats.channels import is_plain_lead_name
from rhythmlab.formats.intervals import read_intervals
from rhythmlab.formats.reading import errors_naming, locate, read, with_leads
from rhythmlab.formats.registry import PICTURE, format_of
from rhythmlab.formats.stated import OLDEST_YEARS, sex_of
from rhythmlab.models.export import Models, load_models
from rhythmlab.steps.detect.threads import make_room
from rhythmlab.steps.flow import evidence_of, findings_of, timing_of, with_resting
from rhythmlab.steps.resting.leads import twelve_leads_of
from rhythmlab.types import Recording, Sex, Stated, as_rate_hz


class _Assumed(float):
    """A default that can be told from the same number when a caller passes it."""


_USUAL_SPEED_MM_S = _Assumed(25)
_SHORTEST_ECG_S = 5
"""Bare numbers that look like intervals are samples if a rate is given at which they last this long."""
_MAY_BE_INTERVALS = "These numbers may be RR intervals, and not samples. If so, leave out --fs."


@dataclass(frozen=True)
class Options:
    lead: str | None = None
    fs_hz: float | None = None
    models: str | None = None
    paper_speed_mm_s: float | None = None
    px_per_mm: float | None = None
    age_years: float | None = None
    sex: Sex | None = None

    def over(self, stated: Stated | None) -> Stated:
        """What the user says outranks the file."""
        stated = stated or Stated()
        age_years = stated.age_years if self.age_years is None else self.age_years
        return replace(stated, age_years=age_years, sex=self.sex or stated.sex)


def analyze_signal(recording: Recording, models: Models, threaded: bool = True, **options: Any) -> Analysis:
    """The result keeps the samples as they were recorded, so that a report shows why a stretch is noise."""
    evidence = evidence_of(recording, models, recording.is_patchwork, threaded=threaded, **options)
    if likelier_hz := evidence.about.likelier_fs_hz:
        evidence = evidence.doubting(
            f"The sampling rate may be wrong: at fs = {recording.fs_hz:g} Hz the waves are too "
            f"{'wide and slow' if likelier_hz > recording.fs_hz else 'narrow and fast'} for a human heart, "
            f"and they fit about {likelier_hz:.0f} Hz. Check --fs, or the file's time column."
        )
    if twelve := twelve_leads_of(recording):
        evidence = with_resting(evidence, twelve, timing_of(evidence, recording.is_patchwork), recording.stated, models)
    used = replace(recording, other_leads=recording.other_leads[: len(evidence.about.leads) - 1])
    findings = findings_of(evidence)
    make_room(models, recording.duration_s)
    return Analysis(**vars(findings), recording=used, evidence=evidence)


def _recording_of(samples: ArrayLike, lead: str | None, fs_hz: float | None) -> Recording:
    channels = channels_in_memory(samples, has_rate=fs_hz is not None)
    if len(channels) == 1 and (lead or getattr(samples, "ndim", 1) == 1):
        # A lone signal is the ECG whatever it is called, and ``lead`` only names it.
        name = lead or (channels[0].name if is_plain_lead_name(channels[0].name) else "ECG")
        channels = [replace(channels[0], name=name)]
    return with_leads(channels, lead, fs_hz, "the signal")


def analyze_file(path: Path, options: Options, threaded: bool = True) -> Analysis:
    models = load_models(options.models)
    with errors_naming(path):
        if format_of(locate(path)) is PICTURE:
            from rhythmlab.analysis.paper import analyze_pictures
            from rhythmlab.formats.pictures import read_pictures

            scales = options.paper_speed_mm_s, options.px_per_mm
            return analyze_pictures(read_pictures(path), models, options.lead, *scales, options.over(None))
        intervals = None if options.lead else read_intervals(locate(path))
        if intervals and (intervals.is_named or len(intervals.rr_s) < _SHORTEST_ECG_S * (options.fs_hz or math.inf)):
            return analyze_intervals(intervals, models)
        recording = read(path, options.lead, options.fs_hz)
        if intervals:
            recording = replace(recording, warnings=(*recording.warnings, _MAY_BE_INTERVALS))
        return analyze_signal(replace(recording, stated=options.over(recording.stated)), models, threaded)


def _checked_person(age: Any, sex: Any) -> tuple[float | None, Sex | None]:
    if age is not None and not (isinstance(age, Real) and 0 <= float(age) <= OLDEST_YEARS):
        raise RhythmlabError(f"an age of {age!r} is not possible. Pass years, from 0 to {OLDEST_YEARS}.")
    if sex is not None and not sex_of(str(sex)):
        raise RhythmlabError(f"the sex {sex!r} is not understood. Pass 'female' or 'male', or leave it out.")
    return None if age is None else float(age), sex_of(str(sex))


def analyze(
    source: str | os.PathLike[str] | Recording | ArrayLike,
    fs: float | None = None,
    *,
    lead: str | None = None,
    models: str | os.PathLike[str] | None = None,
    paper_speed: float = _USUAL_SPEED_MM_S,
    px_per_mm: float | None = None,
    age: float | None = None,
    sex: str | None = None,
) -> Analysis:
    """Find beats, P/QRS/T waves and rhythms. A resting 12-lead ECG is also measured and interpreted.

    Args:
        source: The path of a recording, picture or file of RR intervals, a ``Recording``, or samples in any unit:
            a vector, a 2-D array of leads, a Series or a DataFrame, whose times may be a column or the index.
        fs: The sampling rate in Hz. Needed for samples without times, and for a file that does not state it.
        lead: The one channel to read, in any case. By default, the ECG lead closest to II and up to three more.
        models: Your own export from the ``release`` pipeline.
        paper_speed: For a picture, in mm/s. If you pass none, a speed that the page states wins over the usual 25.
        px_per_mm: For a picture without a grid.
        age: In years, for a 12-lead ECG. It outranks what the file states.
        sex: ``"female"`` or ``"male"``, likewise.

    Raises:
        RhythmlabError: The input was refused; the message gives the cause and the remedy.
    """
    fs = None if fs is None else as_rate_hz(fs)
    speed_mm_s, location = None if isinstance(paper_speed, _Assumed) else paper_speed, models and os.fspath(models)
    options = Options(lead, fs, location or None, speed_mm_s, px_per_mm, *_checked_person(age, sex))
    if isinstance(source, str | os.PathLike):
        return analyze_file(Path(source), options)
    networks = load_models(models)
    with errors_naming("the signal"):
        recording = source if isinstance(source, Recording) else _recording_of(source, lead, fs)
        return analyze_signal(replace(recording, stated=options.over(recording.stated)), networks)
