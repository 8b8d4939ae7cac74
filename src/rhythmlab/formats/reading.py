"""The one way in for every recording. A file's content decides its format, not its name."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MIN_FS_HZ, Channel, check_limits, mv_per_unit
from rhythmlab.formats.clocks.clock import overruled_warning
from rhythmlab.formats.events import MOST_EVENTS, button_events
from rhythmlab.formats.leads.choice import choose, named_apart
from rhythmlab.formats.leads.limb import with_avr_upright
from rhythmlab.formats.leads.standard import LONGEST_RESTING_ECG_S, standard_channels
from rhythmlab.formats.leads.turns import in_turn
from rhythmlab.formats.registry import Format, format_of, header_beside, is_wfdb_annotation
from rhythmlab.formats.unpacking import plain_or_gzipped, plain_suffix
from rhythmlab.types import Recording, Signal, as_rate_hz

_SAME_RATE = 0.005


def locate(path: Path) -> Path:
    """A WFDB record may be named by its header, by its signal or annotation file, or without a suffix."""
    if not path.is_file() and (header := plain_or_gzipped(path.parent / f"{path.name}.hea")).is_file():
        return header
    if plain_suffix(path) in (".dat", ".mat") and header_beside(path).is_file():
        return header_beside(path)
    return header_beside(path) if is_wfdb_annotation(path) else path


@contextmanager
def errors_naming(path: object) -> Iterator[None]:
    """Whatever goes wrong with an input becomes one line that names it."""
    try:
        with np.errstate(all="ignore"):
            yield
    except RhythmlabError as error:
        raise RhythmlabError(str(error) if str(error).startswith(f"{path}: ") else f"{path}: {error}") from None
    except MemoryError:
        raise RhythmlabError(f"{path}: it does not fit in memory. Split it, or save it as EDF or WFDB.") from None
    except PermissionError:
        raise RhythmlabError(f"{path}: permission denied. Make it readable.") from None
    except Exception as error:
        # Decoders raise all kinds of errors on damaged files, in words that mean nothing to the user.
        if isinstance(error, OSError) and error.strerror:
            raise RhythmlabError(f"{path}: it cannot be read ({error.strerror}). Copy it again.") from error
        raise RhythmlabError(f"{path}: damaged or not what its name says. Copy or export it again.") from error


def to_recording(channel: Channel, fs_hz: float | None, source: object) -> Recording:
    warnings = channel.warnings
    if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
        raise RhythmlabError(f"a sampling rate of {fs_hz} Hz is impossible. Pass a positive --fs.")
    if channel.fs_hz and fs_hz and (difference := abs(channel.fs_hz / fs_hz - 1)) > channel.fs_slack:
        if difference > _SAME_RATE:
            warnings += (
                f"--fs {fs_hz:g} disagrees with the file's own sampling rate of {channel.fs_hz:g} Hz, which is used.",
            )
        fs_hz = channel.fs_hz
    elif channel.fs_hz and fs_hz:
        warnings += overruled_warning(channel.fs_hz, fs_hz)
    fs_hz = fs_hz or channel.fs_hz
    if fs_hz is None:
        raise RhythmlabError(f"no sampling rate: {channel.why_no_rate}. Pass --fs, e.g. --fs 250 (fs=250 in Python).")
    check_limits(fs_hz=fs_hz, n_samples=channel.n_samples)
    if fs_hz < MIN_FS_HZ:
        raise RhythmlabError(
            f"a sampling rate of {fs_hz:g} Hz is too low for an ECG ({MIN_FS_HZ:g} at least). "
            "Check the rate or the time column's unit."
        )
    if not channel.n_samples:
        raise RhythmlabError("it holds no samples. Copy or export it again.")
    to_mv = mv_per_unit(channel.unit)

    def read_mv(start: int, stop: int) -> Signal:
        with errors_naming(source):
            values = np.asarray(channel.read(start, stop))
            values = values.astype(np.result_type(values, np.float32), copy=False)
            return values if to_mv in (None, 1) else values * to_mv

    recording = Recording(channel.name, float(fs_hz), channel.n_samples, read_mv, warnings, to_mv is not None)
    return replace(recording, start_clock_s=channel.start_clock_s)


def with_leads(channels: list[Channel], lead: str | None, fs_hz: float | None, source: object) -> Recording:
    """The named lead alone, or the default one with a few others."""
    check_limits(n_channels=len(channels))
    channels = named_apart([with_avr_upright(each) for each in channels])
    usable_hz = fs_hz if fs_hz and MIN_FS_HZ <= fs_hz < math.inf else None
    choice = choose(channels, lead, usable_hz)
    if lead is None and (turns := in_turn(channels, choice.main, usable_hz)):
        channels, choice = turns
    recording = to_recording(choice.main, fs_hz, source)
    is_resting_ecg = lead is None and recording.duration_s <= LONGEST_RESTING_ECG_S
    standard = standard_channels(channels, choice.main) if is_resting_ecg and len(channels) > 1 else []
    return replace(
        recording,
        warnings=(*recording.warnings, *choice.warnings),
        other_leads=tuple(to_recording(each, fs_hz, source) for each in choice.further),
        other_channels=tuple(each.name for each in channels if each is not choice.main),
        chosen_by=choice.by,
        is_patchwork=choice.is_patchwork,
        standard_leads=tuple(to_recording(each, fs_hz, source) for each in standard),
    )


def _with_stated(recording: Recording, own_format: Format, path: Path) -> Recording:
    try:
        return replace(recording, stated=own_format.read_stated(path))
    except Exception:
        # The samples are whole, so the file is not refused for this part of it.
        note = "The age, the sex and the cart's own reading are damaged in this file. Pass --age and --sex."
        return replace(recording, warnings=(*recording.warnings, note))


def _with_events(recording: Recording, own_format: Format, path: Path, channels: list[Channel]) -> Recording:
    try:
        others = [each for each in channels if each.name != recording.lead]
        marked = sorted([*own_format.read_events(path), *button_events(others, recording.fs_hz)])
    except Exception:
        note = "The events of this file are damaged, and were left out. Check its annotations or its events.tsv."
        return replace(recording, warnings=(*recording.warnings, note))
    events = [each for each in marked if each.time_s + each.duration_s >= 0 and each.time_s <= recording.duration_s]
    too_many = [f"Only the first {MOST_EVENTS} of the file's events are kept."] * (len(events) > MOST_EVENTS)
    return replace(recording, events=tuple(events[:MOST_EVENTS]), warnings=(*recording.warnings, *too_many))


def read(path: str | os.PathLike[str], lead: str | None = None, fs: float | None = None) -> Recording:
    """Open one ECG lead of a file.

    Args:
        path: A recording in any format that docs/formats.md lists.
        lead: A channel's name, in any case. By default, the ECG lead closest to II, or where names do not tell,
            the channel that looks most like an ECG; ``analyze`` then consults up to three more.
        fs: The sampling rate in Hz, for a file that does not state it or whose clock is too coarse to tell.

    Raises:
        RhythmlabError: The file cannot be read; the message gives the cause and the remedy.
    """
    with errors_naming(path):
        file = locate(Path(path))
        own_format = format_of(file)
        channels = own_format.read(file)
        recording = with_leads(channels, lead, None if fs is None else as_rate_hz(fs), path)
        recording = _with_events(recording, own_format, file, channels)
        return _with_stated(recording, own_format, file) if recording.standard_leads else recording
