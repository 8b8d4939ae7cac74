"""Wavelet denoising, statistics and scalograms, on PyWavelets."""

from functools import lru_cache

import numpy as np
import pywt

from rhythmlab.types import Array, Signal

STATISTICS = (
    *("variance", "deviation", "mean", "median", "p5", "p25", "p75", "p95"),
    *("rms", "skewness", "kurtosis", "zero_crossings", "mean_crossings"),
)


def denoise(signal: Signal, wavelet: str, levels: int, mad_to_sigma: float) -> Signal:
    """Soft thresholding at the universal threshold, with the noise taken from the finest details."""
    levels = min(levels, pywt.dwt_max_level(len(signal), wavelet))
    if not levels:
        return signal
    approximation, *details = pywt.wavedec(signal, wavelet, level=levels)
    threshold = np.median(np.abs(details[-1])) / mad_to_sigma * np.sqrt(2 * np.log(len(signal)))
    shrunk = [np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0) for detail in details]
    return pywt.waverec([approximation, *shrunk], wavelet)[: len(signal)].astype(np.float32)


def _statistics(band: Array) -> Array:
    centred = band - band.mean(axis=1, keepdims=True)
    deviation = band.std(axis=1)
    standard = centred / (deviation[:, None] + 1e-12)
    return np.column_stack(
        [
            deviation**2,
            deviation,
            band.mean(axis=1),
            *np.percentile(band, (50, 5, 25, 75, 95), axis=1),
            np.sqrt((band**2).mean(axis=1)),
            (standard**2 * standard).mean(axis=1),
            ((standard**2) ** 2).mean(axis=1) - 3,
            np.diff(band > 0).sum(axis=1),
            np.diff(centred > 0).sum(axis=1),
        ]
    )


def band_statistics(frames: Array, wavelet: str, levels: int) -> Array:
    """Per frame, the 13 ``STATISTICS`` of each level's details, coarsest first."""
    return np.hstack([_statistics(band) for band in pywt.wavedec(frames, wavelet, level=levels)[1:]])


@lru_cache(maxsize=1)
def _scalogram_operator(length: int, wavelet: str, scales: int, width: int) -> Array:
    impulses = np.eye(length)
    responses = (pywt.cwt(impulses, [scale], wavelet, method="fft")[0][0] for scale in range(1, scales + 1))
    return np.hstack([response.reshape(length, width, -1).mean(axis=2) for response in responses]).astype(np.float32)


def scalograms(frames: Array, wavelet: str, scales: int, width: int) -> Array:
    """CWT images (frame, scale, time), averaged down to ``width`` columns.

    Transforming and shrinking are both linear, so one matrix does them for all frames.
    """
    operator = _scalogram_operator(frames.shape[1], wavelet, scales, width)
    return (frames.astype(np.float32) @ operator).reshape(len(frames), scales, width)
