"""``rhythmlab.analyze``."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rhythmlab.analysis.engine import analyse_recording
from rhythmlab.analysis.models import load_models
from rhythmlab.analysis.result import Analysis
from rhythmlab.formats.arrays.plain import array_channels
from rhythmlab.formats.reading import blaming, format_of, locate, read, to_recording, with_leads
from rhythmlab.types import Recording


@dataclass(frozen=True)
class Options:
    lead: str | None = None
    fs_hz: float | None = None
    models: str | None = None
    paper_speed_mm_s: float = 25.0
    px_per_mm: float | None = None


def analyse_file(path: Path, options: Options, threaded: bool = True) -> Analysis:
    models = load_models(options.models)
    with blaming(path):
        if format_of(locate(path)) == "picture":
            from rhythmlab.analysis.paper import analyse_picture

            return analyse_picture(path, models, options.paper_speed_mm_s, options.px_per_mm)
        return analyse_recording(read(path, options.lead, options.fs_hz), models, threaded)


def analyze(
    source: str | os.PathLike[str] | Recording | ArrayLike,
    fs: float | None = None,
    *,
    lead: str | None = None,
    models: str | os.PathLike[str] | None = None,
    paper_speed: float = 25.0,
    px_per_mm: float | None = None,
) -> Analysis:
    """Find beats, P/QRS/T waves and rhythms.

    Args:
        source: The path of a recording or picture, a ``Recording``, or samples in any unit.
        fs: The sampling rate in Hz. Needed for samples, and for a file that does not state it.
        lead: The one channel to read, in any case. By default, the ECG lead closest to II and up to three more.
        models: Your own export from the ``release`` pipeline.
        paper_speed: For a picture, in mm/s.
        px_per_mm: For a picture without a grid.

    Raises:
        RhythmlabError: The input was refused; the message gives the cause and the remedy.
    """
    if isinstance(source, str | os.PathLike):
        return analyse_file(
            Path(source), Options(lead, fs, os.fspath(models) if models else None, paper_speed, px_per_mm)
        )
    networks = load_models(models)
    with blaming("the signal"):
        if not isinstance(source, Recording):
            samples = (
                np.ma.filled(np.ma.asarray(source, float), np.nan)
                if np.ma.isMaskedArray(source)
                else np.asarray(source)
            )
            channels = array_channels(samples)
            if len(channels) == 1:
                source = to_recording(replace(channels[0], name=lead or "ECG"), fs, "the signal")
            else:
                source = with_leads(channels, lead, fs, "the signal")
        return analyse_recording(source, networks)
