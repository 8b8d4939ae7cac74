"""A whole recording, a chunk at a time, in memory that barely grows with its length."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from rhythmlab.analysis.chunks import Chunk, Chunker
from rhythmlab.analysis.delineation import classify, delineate, rhythm_windows
from rhythmlab.analysis.features import window_features
from rhythmlab.analysis.measurements import rr_intervals_s, summarise
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.result import BEAT, EPISODE, WAVE_ROW, Analysis
from rhythmlab.analysis.rhythm import MIN_BEATS, af_by_block, verdict_of
from rhythmlab.analysis.waves import Found, of_partner, partners
from rhythmlab.dsp.conditioning import AF, BLOCK, STRIDE
from rhythmlab.dsp.spans import inside, merge, runs
from rhythmlab.errors import RhythmlabError
from rhythmlab.parallel import progress
from rhythmlab.types import Array, P, Recording

HOPS_PER_CHUNK = 60
_MAX_THREADS = 4
_ROWS_AT_ONCE = 1 << 16
SecondOpinion = Callable[[Chunk, float], tuple[Array, float]]
"""From a chunk and its sampling rate to P, QRS and T logits, and their weight."""


@dataclass(frozen=True)
class _Part:
    waves: Array
    beats: Array
    windows: Array
    af_logits: Array
    unreadable: Array
    has_numbers: bool


def _in_core(peaks: Array, chunk: Chunk) -> Array:
    return (peaks >= chunk.core.start) & (peaks < chunk.core.stop)


def _wave_rows(found: Found, chunk: Chunk, fs_hz: float) -> Array:
    waves = np.concatenate([found.p, found.qrs, found.t])
    rows = np.zeros(len(waves), WAVE_ROW)
    rows["kind"] = np.repeat([0, 1, 2], [len(found.p), len(found.qrs), len(found.t)])
    rows["peak_s"] = (waves["peak"] + chunk.first) / fs_hz
    rows["before_s"], rows["after_s"] = (
        (waves["peak"] - waves["onset"]) / fs_hz,
        (waves["offset"] - waves["peak"]) / fs_hz,
    )
    rows["confidence"] = waves["confidence"]
    rows = rows[_in_core(waves["peak"], chunk)]
    return rows[np.argsort(rows["peak_s"], kind="stable")]


def _beat_rows(found: Found, chunk: Chunk, fs_hz: float) -> Array:
    qrs, (p, t) = found.qrs, partners(found)

    def interval_ms(start: Array, stop: Array) -> Array:
        # A wave that an end of the file cuts off has no measurable bound.
        return np.where((start > 1) & (stop < chunk.length - 2), 1000 * (stop - start) / fs_hz, np.nan)

    rows = np.zeros(len(qrs), BEAT)
    rows["time_s"], rows["has_p"], rows["ectopic"] = (
        (qrs["peak"] + chunk.first) / fs_hz,
        p >= 0,
        found.ectopic > 0.5,
    )
    rows["pr_ms"] = interval_ms(of_partner(found.p, "onset", p), qrs["onset"])
    rows["qrs_ms"] = interval_ms(qrs["onset"], qrs["offset"])
    rows["qt_ms"] = interval_ms(qrs["onset"], of_partner(found.t, "offset", t))
    return rows[_in_core(qrs["peak"], chunk)]


def _analyse_chunk(chunk: Chunk, fs_hz: float, models: Models, second_opinion: SecondOpinion | None) -> _Part:
    seen = delineate(chunk, models.delineator, second_opinion(chunk, fs_hz) if second_opinion else None)
    windows = classify(window_features(seen.found, seen.logits, seen.relative, rhythm_windows(chunk)), models.rhythm)
    blocks = slice(chunk.core.start // BLOCK, -(-chunk.core.stop // BLOCK))
    return _Part(
        _wave_rows(seen.found, chunk, fs_hz),
        _beat_rows(seen.found, chunk, fs_hz),
        windows,
        seen.logits[AF].reshape(-1, BLOCK // STRIDE).mean(axis=1)[blocks].copy(),
        np.column_stack(runs(seen.found.unreadable[chunk.core])) + chunk.first + chunk.core.start,
        chunk.has_numbers,
    )


@cache
def _threads(pid: int) -> ThreadPoolExecutor:
    """Kept between recordings, because each thread loads its own copy of the networks."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return ThreadPoolExecutor(min(cores, _MAX_THREADS))


def _episodes(af: Array, probability: Array, noise_s: Array, block_s: float, duration_s: float) -> Array:
    """NOISE where there is no usable signal, and AF in the rest of its blocks."""
    af_s = (np.column_stack(runs(af)) * block_s).clip(0, duration_s)
    edges_s = np.unique(np.concatenate([af_s.ravel(), noise_s.ravel()]))
    pieces_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    af_s = merge(pieces_s[inside(pieces_s.mean(axis=1), af_s) & ~inside(pieces_s.mean(axis=1), noise_s)])
    rows = [("AF", a, b, probability[int(a / block_s) : int(b / block_s) + 1].mean()) for a, b in af_s]
    return np.sort(np.array(rows + [("NOISE", a, b, 1.0) for a, b in noise_s], EPISODE), order="start_s")


def _without_p_waves_in(af_s: Array, waves: Array, beats: Array) -> Array:
    """Fibrillating atria make no P wave. This works in place, as the tables can be large."""
    kept = 0
    for first in range(0, len(waves), _ROWS_AT_ONCE):
        rows = waves[first : first + _ROWS_AT_ONCE]
        # The margin takes in the P waves of the episode's first and last beats.
        rows = rows[(rows["kind"] != P) | ~inside(rows["peak_s"], af_s - (0.25, 0))]
        waves[kept : kept + len(rows)] = rows
        kept += len(rows)
    in_af = inside(beats["time_s"], af_s + np.array([0, 0.25]))
    beats["has_p"][in_af], beats["pr_ms"][in_af] = False, np.nan
    return waves[:kept]


def analyse_recording(
    recording: Recording,
    models: Models,
    threaded: bool = True,
    hops_per_chunk: int = HOPS_PER_CHUNK,
    second_opinion: SecondOpinion | None = None,
) -> Analysis:
    chunker = Chunker(recording, hops_per_chunk)
    run = _threads(os.getpid()).map if threaded and len(chunker) > 1 else map
    parts = run(
        lambda index: _analyse_chunk(chunker[index], chunker.fs_hz, models, second_opinion),
        range(len(chunker)),
    )
    # Growing in place avoids a second copy of the tables at the end.
    wave_bytes, beat_bytes, small = bytearray(), bytearray(), []
    for part in progress(parts, "analysing", len(chunker)) if len(chunker) > 8 else parts:
        wave_bytes += part.waves.tobytes()
        beat_bytes += part.beats.tobytes()
        small.append((part.windows, part.af_logits, part.unreadable, [part.has_numbers]))
    windows, af_logits, unreadable, has_numbers = (np.concatenate(each) for each in zip(*small))
    if not has_numbers.any():
        raise RhythmlabError(
            f"every sample of {recording.lead} is missing (NaN). Choose another --lead, or export it again."
        )
    waves, beats = np.frombuffer(wave_bytes, WAVE_ROW), np.frombuffer(beat_bytes, BEAT)

    duration_s, block_s = recording.duration_s, BLOCK / chunker.fs_hz
    noise_s = (merge(unreadable) / chunker.fs_hz).clip(0, duration_s)
    af, probability = af_by_block(windows, af_logits)
    episodes = _episodes(af & (len(beats) >= MIN_BEATS), probability, noise_s, block_s, duration_s)
    af_s = np.column_stack([episodes["start_s"], episodes["end_s"]])[episodes["rhythm"] == "AF"]
    waves = _without_p_waves_in(af_s, waves, beats)
    readable_s = duration_s - np.diff(noise_s).sum()
    verdict = verdict_of(
        windows, np.diff(af_s).sum(), readable_s / duration_s, rr_intervals_s(beats["time_s"], noise_s)
    )
    summary = summarise(recording, beats, af_s, noise_s, *verdict) | {"models": models.digests}
    return Analysis(summary, recording, waves, beats, episodes)
