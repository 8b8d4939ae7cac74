"""Figures for the pipelines' reports."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rhythmlab.types import Array

BLUE, ORANGE, GREY = "#1f6fb5", "#d9730d", "#6b7480"
_DARK_CELL_SHARE = 0.6


def panels(rows: int, columns: int, row_height: float, width: float = 10.4) -> tuple[Figure, Array]:
    figure = Figure(figsize=(width, rows * row_height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def learning_curves(history: pd.DataFrame) -> Figure:
    runs = list(history.groupby("run", sort=False))[:12]
    columns = min(4, max(len(runs), 2))
    figure, axes = panels(max(1, -(-len(runs) // columns)), columns, 2.7)
    for panel, (name, curve) in zip(axes, runs):
        panel.plot(curve["epoch"], curve["loss"], ".-", color=BLUE, label="training")
        if curve["val_loss"].notna().any():
            panel.plot(curve["epoch"], curve["val_loss"], ".-", color=ORANGE, label="validation")
        panel.set_title(str(name), fontsize=9, wrap=True)
        panel.set(xlabel="epoch", ylabel="loss", ylim=(0, None))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panel.legend(frameon=False)
    for panel in axes[len(runs) :]:
        panel.set_axis_off()
    if not runs:
        figure.text(0.5, 0.5, "No network was trained, so there are no learning curves.", ha="center")
    return figure


def confusion_matrix(counts: Sequence[Sequence[int]], classes: Sequence[str]) -> Figure:
    side = 2.2 + 0.3 * len(classes)
    figure, (panel,) = panels(1, 1, side, side + 0.4)
    share = np.array(counts) / np.maximum(np.sum(counts, axis=1, keepdims=True), 1)
    panel.imshow(share, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(np.array(counts)):
        on_light = "black" if count else "#bbb"
        colour = "white" if share[row, column] > _DARK_CELL_SHARE else on_light
        panel.text(column, row, count, ha="center", va="center", color=colour, fontsize=9)
    panel.set_xticks(range(len(classes)), classes, rotation=45, parse_math=False)
    panel.set_yticks(range(len(classes)), classes, parse_math=False)
    panel.set(xlabel="predicted", ylabel="reference")
    return figure


def strips(items: Sequence[dict[str, Any]]) -> Figure:
    """Each item has title, signal and fs_hz, and may have spans in seconds: reference, found, scored."""
    figure, axes = panels(len(items), 1, 1.55 if len(items) > 1 else 2)
    for panel, item in zip(axes, items):
        panel.plot(np.arange(len(item["signal"])) / item["fs_hz"], item["signal"], color="black", linewidth=0.7)
        for name, colour, band in (
            ("reference", BLUE, (0.5, 1)),
            ("found", ORANGE, (0, 0.5)),
            ("scored", GREY, (0, 0.04)),
        ):
            for start_s, end_s in item.get(name, ()):
                panel.axvspan(start_s, end_s, *band, color=colour, alpha=0.8 if name == "scored" else 0.35, linewidth=0)
        panel.set_title(item["title"], fontsize=9, loc="left", parse_math=False)
        panel.set_xlim(0, len(item["signal"]) / item["fs_hz"])
    axes[-1].set_xlabel("seconds")
    if "found" in items[0]:
        key = (
            (BLUE, "reference P wave"),
            (ORANGE, "P wave found"),
            (GREY, "where the reference is complete"),
        )
        handles = [Patch(color=colour, alpha=0.5, label=label) for colour, label in key]
        figure.legend(handles=handles, loc="outside upper right", ncols=3, frameon=False)
    return figure


def pictures(images: dict[str, Array]) -> Figure:
    figure, axes = panels(len(images), 1, 1.3)
    for panel, (title, image) in zip(axes, images.items()):
        panel.imshow(image, cmap="gray_r", aspect="auto")
        panel.set_title(title, fontsize=9, loc="left")
        panel.set_axis_off()
    return figure


def published_against_ours(rows: Sequence[dict[str, Any]]) -> Figure:
    figure, (panel,) = panels(1, 1, 1.2 + 0.55 * len(rows))
    for i, row in enumerate(rows):
        if row["interval"]:
            panel.plot(100 * np.array(row["interval"]), [i + 0.18] * 2, color=ORANGE)
        for key, label, colour, shift in (
            ("published", "published", GREY, -0.18),
            ("paper", "ours, the paper's split", BLUE, 0),
            ("patient", "ours, unseen patients (95 % interval)", ORANGE, 0.18),
        ):
            value = np.nan if row[key] is None else 100 * row[key]
            in_legend = not i and any(each[key] is not None for each in rows)
            panel.plot(value, i + shift, "o", color=colour, label=label if in_legend else None)
    details = ([row["measure"], row.get("main_is"), "SMOKE" * (row.get("size") == "smoke")] for row in rows)
    names = [f"{row['pipeline']}\n{', '.join(filter(None, own))}" for row, own in zip(rows, details)]
    panel.set_yticks(range(len(rows)), names, fontsize=9)
    panel.set(xlabel="%", ylim=(len(rows) - 0.5, -0.5))
    panel.grid(axis="x", color="#e6e9ee")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
