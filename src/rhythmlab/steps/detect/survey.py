"""The pass over the signal, a chunk at a time. Everything after it works on its tables."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, CHANNELS, STRIDE, VENTRICULAR
from rhythmlab.models.calibration import sigmoid
from rhythmlab.parallel import progress
from rhythmlab.spans import merge, runs
from rhythmlab.steps.detect import conduction, shapes
from rhythmlab.steps.detect.beat_features import LOGIT_SCALE, SIGNAL_FEATURES, signal_features
from rhythmlab.steps.detect.chunks import HOP, Chunk, Chunker
from rhythmlab.steps.detect.delineation import Delineated, Delineators, delineate, rhythm_windows
from rhythmlab.steps.detect.fusion import Fused, doubtful_blocks, fuse
from rhythmlab.steps.detect.second_scores import second_features
from rhythmlab.steps.detect.spool import Rows, Spool
from rhythmlab.steps.detect.threads import map_parts
from rhythmlab.steps.detect.waves import Found, find_waves, of_partner, partners
from rhythmlab.steps.detect.window_features import window_features
from rhythmlab.steps.values.evidence import ABSENT, BLOCK_ROW, CANDIDATE, WAVE_ROW
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Array

_CHUNKS_WITHOUT_PROGRESS = 4
_SURE_QRS_LOGIT = 2.5
_SPOOLED = ("beat_features", "outlines", "second_features", "window_features", "usual_beats")
HOPS_PER_CHUNK = 160
"""About 40 min. With its margins it fills the delineator's tiles exactly. More is faster, and takes more memory."""
_ECTOPIC_FLOOR, _CUT_BEAT_WEIGHT, _LEAST_WEIGHT = 0.05, 0.01, 1e-6
SecondOpinion = Callable[[Chunk, float], tuple[Array, float]]
"""From a chunk and its sampling rate to P, QRS and T logits, and their weight."""


@dataclass(frozen=True)
class Tables:
    waves: Array
    beats: Array
    is_sure: Array
    """Per beat, whether the delineator has no doubt of it."""
    masked_s: Array
    windows_s: Array
    blocks: Array
    """The leads' vote, as logits, for each block of about a second."""
    unreadable_s: Array
    has_numbers: Array
    beat_features: Rows
    outlines: Rows
    """Shaped (beat, lead, point), in heights of each lead's usual complex."""
    second_features: Rows
    window_features: Rows
    usual_beats: Rows
    """About one a minute, as the conduction network takes them."""


@dataclass(frozen=True)
class Survey(Tables):
    leads: Leads
    block_s: float
    usual_levels: list[float]
    threaded: bool
    """Whether the work on these tables may use several threads."""


def _in_core(peaks: Array, chunk: Chunk) -> Array:
    return (peaks >= chunk.core.start) & (peaks < chunk.core.stop)


def _wave_rows(found: Found, chunk: Chunk, fs_hz: float) -> Array:
    waves = np.concatenate([found.p, found.qrs, found.t])
    rows = np.zeros(len(waves), WAVE_ROW)
    rows["kind"] = np.repeat([0, 1, 2], [len(found.p), len(found.qrs), len(found.t)])
    rows["peak_s"] = (waves["peak"] + chunk.first) / fs_hz
    rows["before_s"] = (waves["peak"] - waves["onset"]) / fs_hz
    rows["after_s"] = (waves["offset"] - waves["peak"]) / fs_hz
    rows["confidence"] = waves["confidence"]
    rows = rows[_in_core(waves["peak"], chunk)]
    return rows[np.argsort(rows["peak_s"], kind="stable")]


def _beat_rows(found: Found, chunk: Chunk, fs_hz: float) -> Array:
    qrs, (p, t) = found.qrs, partners(found)

    def interval_ms(start: Array, stop: Array) -> Array:
        # A wave that an end of the file cuts off has no measurable bound.
        return np.where((start > 1) & (stop < chunk.length - 2), 1000 * (stop - start) / fs_hz, np.nan)

    rows = np.zeros(len(qrs), CANDIDATE)
    rows["time_s"] = (qrs["peak"] + chunk.first) / fs_hz
    rows["has_p"], rows["ectopic"] = p >= 0, found.ectopic > 0.5
    rows["pr_ms"] = interval_ms(of_partner(found.p, "onset", p), qrs["onset"])
    rows["qrs_ms"] = interval_ms(qrs["onset"], qrs["offset"])
    rows["qt_ms"] = interval_ms(qrs["onset"], of_partner(found.t, "offset", t))
    return rows


def _template_weights(found: Found, times: Array, lead: Delineated) -> Array:
    """How much each beat counts in the usual beat. Never 0, so that a strip of only ectopic beats has one."""
    ventricular = sigmoid(lead.logits[VENTRICULAR, (times / STRIDE).astype(int)])
    is_whole = (times > shapes.REACH / 2) & (times < len(lead.relative) - shapes.REACH)
    looks_normal = (1 - ventricular) ** 2 * (1 + _ECTOPIC_FLOOR - found.ectopic)
    return looks_normal * found.qrs["confidence"] ** 4 * (is_whole + _CUT_BEAT_WEIGHT) + _LEAST_WEIGHT


def _compare_beats(found: Found, leads: list[Delineated], fused: Fused) -> tuple[Array, Array, Array]:
    """The beats' features and outlines, and the usual beats as (lead, hop, sample). It also retimes ``found.qrs``."""
    qrs, times = found.qrs, shapes.middles(fused.leading.relative, found.qrs)
    ordinary = _template_weights(found, times, fused.leading)
    compared = [shapes.compare(lead.relative, times, ordinary * ~lead.missing[times.astype(int)]) for lead in leads]
    blocks = (times // BLOCK).astype(int)
    leader = fused.leader[blocks]
    for number in np.unique(leader):
        peaks = shapes.timed_alike(qrs, leads[number].relative, times, compared[number])
        qrs["peak"] = np.where(leader == number, peaks, qrs["peak"])
    features = signal_features(found, times, leads, fused, np.stack([each.features for each in compared]), ordinary)
    outlines = np.stack([each.outlines * lead.gain[blocks, None] for each, lead in zip(compared, leads)], axis=1)
    return features, outlines.astype(np.float16), np.stack([each.usual for each in compared])


@dataclass(frozen=True)
class _Surveyor:
    chunkers: list[Chunker]
    networks: Delineators
    second_opinion: SecondOpinion | None

    def _leads(self, index: int) -> tuple[Chunk, list[Delineated], Fused]:
        chunk = self.chunkers[0][index]
        main = delineate(chunk, self.networks, self.chunkers[0].usual_level)
        if self.second_opinion:
            opinion, weight = self.second_opinion(chunk, self.chunkers[0].fs_hz)
            main.logits[:3] += weight * (opinion - main.logits[:3])
        others = self.chunkers[1:]
        consulted = doubtful_blocks(main, chunk) if others else np.zeros(main.by_block.shape[1], bool)
        leads = [main, *(delineate(each[index], self.networks, each.usual_level, consulted) for each in others)]
        return chunk, leads, fuse(leads, consulted)

    def __call__(self, index: int) -> Tables:
        chunk, leads, fused = self._leads(index)
        leading, fs_hz = fused.leading, self.chunkers[0].fs_hz
        found = find_waves(leading.logits, leading.relative, leading.missing, chunk.length)
        beat_features, outlines, usual = _compare_beats(found, leads, fused)
        own, windows = _in_core(found.qrs["peak"], chunk), rhythm_windows(chunk)
        core_blocks = slice(chunk.core.start // BLOCK, -(-chunk.core.stop // BLOCK))
        blocks = np.full(core_blocks.stop - core_blocks.start, ABSENT, BLOCK_ROW)
        for name in set(BLOCK_ROW.names or ()) & set(CHANNELS):
            blocks[name] = fused.by_block[CHANNELS.index(name), core_blocks]
        hops = np.arange(chunk.core.start // HOP, -(-chunk.core.stop // HOP))
        hops = hops[(hops * HOP + chunk.first) // BLOCK % conduction.EVERY_BLOCKS == 0]
        as_recorded = usual[:, hops] * np.array([each.polarity for each in self.chunkers])[:, None, None]
        return Tables(
            waves=_wave_rows(found, chunk, fs_hz),
            beats=_beat_rows(found, chunk, fs_hz)[own],
            is_sure=LOGIT_SCALE * beat_features[own, SIGNAL_FEATURES.index("own_qrs")] > _SURE_QRS_LOGIT,
            masked_s=(found.masked[_in_core(found.masked, chunk)] + chunk.first) / fs_hz,
            windows_s=(windows + chunk.first) / fs_hz,
            blocks=blocks,
            unreadable_s=(np.column_stack(runs(found.unreadable[chunk.core])) + chunk.first + chunk.core.start) / fs_hz,
            has_numbers=np.array([chunk.has_numbers or fused.leader.any()]),
            beat_features=beat_features[own],
            outlines=outlines[own],
            second_features=second_features(fused)[core_blocks],
            window_features=window_features(found, leading.logits, leading.relative, windows),
            usual_beats=conduction.in_slots(as_recorded, self.chunkers[0].leads.names),
        )


def survey_leads(
    leads: Leads,
    networks: Delineators,
    threaded: bool = False,
    hops_per_chunk: int = HOPS_PER_CHUNK,
    second_opinion: SecondOpinion | None = None,
) -> Survey:
    chunkers = [Chunker(leads, lead, hops_per_chunk) for lead in range(len(leads.names))]
    n_chunks = len(chunkers[0])
    parts = map_parts(_Surveyor(chunkers, networks, second_opinion), range(n_chunks), threaded)
    spools = {name: Spool() for name in _SPOOLED}
    # Growing in place avoids a second copy of the tables at the end.
    buffers = {field.name: bytearray() for field in fields(Tables) if field.name not in spools}
    for part in progress(parts, "analyzing", n_chunks) if n_chunks > _CHUNKS_WITHOUT_PROGRESS else parts:
        for name, spool in spools.items():
            spool.append(getattr(part, name))
        for name, buffer in buffers.items():
            buffer += getattr(part, name).tobytes()
    tables: dict[str, Any] = dict(spools)
    for name, buffer in buffers.items():
        tables[name] = np.frombuffer(buffer, getattr(part, name).dtype).reshape(-1, *getattr(part, name).shape[1:])
    tables["unreadable_s"] = merge(tables["unreadable_s"], 1e-6).clip(0, leads.duration_s)
    levels, block_s = [chunker.usual_level for chunker in chunkers], BLOCK / chunkers[0].fs_hz
    return Survey(**tables, leads=leads, block_s=block_s, usual_levels=levels, threaded=threaded)
