"""Trains the page reader's networks, on pages rendered from real signals."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.dsp.resampling import resample
from rhythmlab.errors import RhythmlabError
from rhythmlab.parallel import progress, spread
from rhythmlab.printout import masks, words
from rhythmlab.printout.vocabulary import OVERTURNED, UPRIGHT
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.printing.lettering import fonts
from rhythmlab.training.recipes.settings import Training
from rhythmlab.training.sets.page_examples import MASK_NAMES, PRINTED_HZ, mask_example, word_examples
from rhythmlab.types import Array, Cohort, Examples

_CHANCES = {"upside_down": 0.35, "on_its_side": 0.1, "other_colours": 0.25, "edge": 0.15, "overturned_line": 0.2}
_PAGE_S = 10
_PAGES_A_DATABASE = 500
_SHEETS_A_TASK = 50
_TILE_MARGIN_PX = 48
_VALIDATION_BATCHES = 8
_MASK_WEIGHTS = {"trace": 3, "fine": 0.15, "pulse": 5, "separator": 3, "text": 2, "bold": 0.8}
_ON_TRACE_WEIGHTS = {"scale": 5, "backwards": 0.7}
Batch = tuple[Array, Array, Array]


class PageTraining(Training):
    filters: list[PositiveInt]
    sheets: PositiveInt
    """How many are rendered."""
    jobs: PositiveInt = 1


class MaskTraining(PageTraining):
    crop_px: PositiveInt
    from_base: bool = False
    """Whether it goes on from the base export's network."""


def choose_page_signals(patients: pd.DataFrame, *cohorts: Cohort) -> Examples:
    """Stretches of 10 s with all their leads, about as many from each database."""
    rows = []
    for cohort in cohorts:
        pages_a_record = _PAGES_A_DATABASE / cohort.databases[0]["records"]
        for record, role in records_of(patients, LEARNING, cohort):
            rng, length = np.random.default_rng(zlib.crc32(record.name.encode())), round(_PAGE_S * record.fs_hz)
            n_pages = min(int(pages_a_record + rng.random()), record.signals_mv.shape[1] // length)
            for start in rng.integers(0, max(0, record.signals_mv.shape[1] - length) + 1, n_pages):
                leads = np.nan_to_num(record.signals_mv[:, start : start + length])
                signals = np.stack([resample(lead - np.median(lead), record.fs_hz, PRINTED_HZ) for lead in leads])
                names = {"database": record.database, "record": record.name, "role": role}
                rows.append({**names, "signals": signals.T.astype(np.float16).ravel(), "leads": len(leads)})
    return Examples.collect(rows, {"databases": [cohort.databases[0] for cohort in cohorts]})


def _render(make: Callable[..., Any], task: tuple[list[Array], list[int]]) -> list[Any]:
    signals, seed = task
    rng = np.random.default_rng(seed)
    return [make(each.astype(np.float32), fonts(with_system=True), rng=rng) for each in signals]


def _rendered(make: Callable[..., Any], signals: Examples, role: str, settings: PageTraining, seed: int) -> list[Any]:
    rows = np.flatnonzero(signals.table["role"] == role)
    pages = [signals.arrays["signals"][row].reshape(-1, signals.table["leads"].iat[row]).T for row in rows]
    n_tasks = -(-settings.sheets // _SHEETS_A_TASK) if role == "train" else 2
    chosen = np.random.default_rng(seed).integers(len(pages), size=(n_tasks, min(settings.sheets, _SHEETS_A_TASK)))
    tasks = (([pages[i] for i in own], [seed, LEARNING.index(role), n]) for n, own in enumerate(chosen))
    done = spread(partial(_render, make), tasks, settings.jobs if role == "train" else 1, None)
    return [example for part in progress(done, "rendering", n_tasks) for example in part]


def _mask_crop(tile: Array, size_px: int, rng: np.random.Generator) -> tuple[Array, bool]:
    top, left = rng.integers(0, len(tile) - size_px + 1, 2)
    crop, backwards = tile[top : top + size_px, left : left + size_px], bool(rng.random() < _CHANCES["upside_down"])
    crop = crop[::-1, ::-1] if backwards else crop
    crop = (crop[::-1].transpose(1, 0, 2) if rng.random() < _CHANCES["on_its_side"] else crop).copy()
    if rng.random() < _CHANCES["other_colours"]:
        crop[..., :3] = crop[..., rng.permutation(3)]
    if rng.random() < _CHANCES["edge"]:  # The picture ends here.
        np.rot90(crop, int(rng.integers(4)))[: rng.integers(size_px // 3)] = 0
    return crop, backwards


def _mask_batch(examples: list[tuple[Array, float]], settings: MaskTraining, rng: np.random.Generator) -> Batch:
    chosen = [examples[i] for i in rng.integers(len(examples), size=settings.batch_size)]
    crops, backwards = zip(*(_mask_crop(tile, settings.crop_px, rng) for tile, _ in chosen))
    stacked, half = np.stack(crops), settings.crop_px // 2
    quarters = [stacked[:, row::2, column::2, 3:] for row in (0, 1) for column in (0, 1)]
    targets = np.zeros((settings.batch_size, half, half, masks.N_OUTPUTS), np.float32)
    n_full = len(masks.FULL_SIZE)
    for number, quarter in enumerate(quarters):
        targets[..., number : 4 * n_full : 4] = quarter[..., :n_full]
    targets[..., 4 * n_full : -2] = sum(quarter[..., n_full:].astype(np.uint16) for quarter in quarters) >> 2
    targets *= np.float32(1 / 255)
    targets[..., -2:] = np.column_stack([[scale for _, scale in chosen], backwards])[:, None, None]
    by_output = [_MASK_WEIGHTS[name] for name in MASK_NAMES for _ in range(4 if name in masks.FULL_SIZE else 1)]
    weights = np.tile(np.array([*by_output, *_ON_TRACE_WEIGHTS.values()], np.float32), (*targets.shape[:3], 1))
    on_trace = np.maximum(np.maximum(targets[..., 0], targets[..., 1]), np.maximum(targets[..., 2], targets[..., 3]))
    weights[..., -2:] *= on_trace[..., None]
    gains = np.exp(rng.normal(-0.08, 0.2, (settings.batch_size, 1, 1, 1))).astype(np.float32)
    return masks.network_input(stacked[..., :3]) * gains, targets, weights


def _word_batch(examples: list[tuple[Array, Array]], settings: PageTraining, rng: np.random.Generator) -> Batch:
    lines, labels = map(np.stack, zip(*(examples[i] for i in rng.integers(len(examples), size=settings.batch_size))))
    shift = rng.integers(words.STRIDE_PX)
    lines, labels = np.roll(lines, shift, axis=2), np.roll(labels, shift, axis=1)
    overturned = rng.random(settings.batch_size) < _CHANCES["overturned_line"]
    lines[overturned] = lines[overturned, ::-1, ::-1]
    labels[overturned] = np.where(labels[overturned, ::-1] >= 0, OVERTURNED, -1)
    targets = labels[..., None] == np.arange(OVERTURNED + 1)
    targets[..., UPRIGHT] = (labels >= 0) & (labels != OVERTURNED)
    shares = targets.reshape(settings.batch_size, 1, -1, words.STRIDE_PX, OVERTURNED + 1).mean(axis=3, dtype=np.float32)
    gains = np.exp(rng.normal(-0.08, 0.2, (settings.batch_size, 1, 1, 1))).astype(np.float32)
    return masks.network_input(lines[..., None]) * gains, shares, np.ones_like(shares)


def _fit(
    name: str,
    build: Callable[[], Any],
    batch: Callable[..., Batch],
    sides: list[Any],
    settings: PageTraining,
    seed: int,
    facts: dict[str, Any],
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked

    rng = np.random.default_rng(seed)
    validation = [batch(sides[1], settings, rng) for _ in range(min(_VALIDATION_BATCHES, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    model, schedule = build(), (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    folder = settings.checkpoint_folder(seed, facts)
    curve = fit_masked(model, name, partial(batch, sides[0], settings), validation, *schedule, seed, folder)
    return {name: model}, pd.DataFrame(curve)


def train_page_masks(
    signals: Examples, settings: MaskTraining, seed: int, *base: dict[str, bytes]
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.page_networks import build_mask_unet
    from rhythmlab.networks.restoring import restore_weights

    if settings.from_base and not base:
        raise RhythmlabError("this pipeline has no base to go on from. Run release_page_masks, or unset from_base.")

    def build() -> Any:
        model = build_mask_unet(settings.filters, masks.N_OUTPUTS, normalised=not settings.from_base)
        if settings.from_base:
            restore_weights(model, base[0]["page_masks.tflite"])
        return model

    make = partial(mask_example, size_px=settings.crop_px + _TILE_MARGIN_PX)
    sides = [_rendered(make, signals, role, settings, seed) for role in LEARNING]
    return _fit("page_masks", build, _mask_batch, sides, settings, seed, signals.facts)


def train_page_words(signals: Examples, settings: PageTraining, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.page_networks import build_word_reader

    sheets = [_rendered(word_examples, signals, role, settings, seed) for role in LEARNING]
    sides = [[line for sheet in side for line in sheet] for side in sheets]
    build = partial(build_word_reader, words.HEIGHT_PX, settings.filters, OVERTURNED + 1)
    return _fit("page_words", build, _word_batch, sides, settings, seed, signals.facts)
