"""The papers' figures of their methods, drawn from the data of a run."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from rhythmlab.reporting.figures import BLUE, ORANGE, panels
from rhythmlab.types import Array, Indices, Signal


def _time_s(signal: Signal, fs_hz: float) -> Array:
    return np.arange(len(signal)) / fs_hz


def before_and_after(pairs: Sequence[tuple[str, float, Signal, Signal]], before: str, after: str) -> Figure:
    """A row for each title, rate and two signals."""
    figure, axes = panels(len(pairs), 2, 1.7)
    for (title, fs_hz, *signals), row in zip(pairs, axes.reshape(-1, 2)):
        for panel, signal, state, colour in zip(row, signals, (before, after), ("black", BLUE)):
            panel.plot(_time_s(signal, fs_hz), signal, color=colour, linewidth=0.6)
            panel.set_title(f"{title}, {state}", fontsize=9, loc="left", parse_math=False)
    for panel in axes[-2:]:
        panel.set_xlabel("seconds")
    return figure


def spectra(frames: dict[str, Array], fs_hz: float) -> Figure:
    """Per class, its first frame and the median power spectrum of all its frames."""
    figure, axes = panels(len(frames), 2, 1.8)
    for (name, own), (left, right) in zip(frames.items(), axes.reshape(-1, 2)):
        left.plot(_time_s(own[0], fs_hz), own[0], color="black", linewidth=0.6)
        left.set(title=name, ylabel="mV")
        frequency_hz, power = welch(own, fs_hz, nperseg=min(256, own.shape[1]))
        right.semilogy(frequency_hz, np.median(power, axis=0).clip(1e-12), color=BLUE)
        right.set(title=f"{name}: median of {len(own)} frames", ylabel="mV²/Hz")
        if right is not axes[1]:
            right.sharey(axes[1])
    axes[-2].set_xlabel("seconds")
    axes[-1].set_xlabel("Hz")
    return figure


def scalograms(images: dict[str, Array], duration_s: float) -> Figure:
    """Each image is (scale, time), the finest scale first."""
    figure, axes = panels(1, len(images), 3)
    for panel, (name, image) in zip(axes, images.items()):
        limit = np.abs(image).max() or 1
        extent = (0, duration_s, len(image) + 0.5, 0.5)
        panel.imshow(image, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", extent=extent)
        panel.set(title=name, xlabel="seconds", ylabel="scale")
    return figure


def beat_matrices(records: Sequence[tuple[str, Signal, Indices, Array]], fs_hz: float) -> Figure:
    """A row for each title, signal, its beats and its matrix: the first 10 s, the beats overlaid, and the matrix."""
    figure, axes = panels(len(records), 3, 1.9)
    for (title, signal, r_peaks, matrix), (left, middle, right) in zip(records, axes.reshape(-1, 3)):
        shown = signal[: round(10 * fs_hz)]
        marked = r_peaks[r_peaks < len(shown)]
        left.plot(_time_s(shown, fs_hz), shown, color="black", linewidth=0.6)
        left.plot(marked / fs_hz, shown[marked], "v", color=ORANGE, markersize=4)
        left.set_title(title, fontsize=9, loc="left", parse_math=False)
        beats = matrix[matrix.any(axis=1)]
        middle.plot(beats.T, color=BLUE, linewidth=0.5, alpha=0.35)
        middle.set_title(f"its {len(beats)} beats", fontsize=9, loc="left")
        limit = np.abs(matrix).max() or 1
        right.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
        right.set_title("the network's input, a beat a row", fontsize=9, loc="left")
    for panel, label in zip(axes[-3:], ("seconds", "sample", "sample")):
        panel.set_xlabel(label)
    return figure
