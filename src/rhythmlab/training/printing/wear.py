"""What light, copiers, cameras and compression do to a page."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.types import Array

_LEAST_BLUR_PX = 0.3
_CHANCES = {"copied": 0.15, "grey": 0.12, "jpeg": 0.7}


def clouds(shape: tuple[int, ...], size_px: float, rng: np.random.Generator) -> Array:
    """Smooth noise from about 0 to 1."""
    coarse = rng.random((int(shape[0] / size_px) + 2, int(shape[1] / size_px) + 2), np.float32)
    return cv2.resize(coarse, shape[1::-1], interpolation=cv2.INTER_CUBIC)


@dataclass(frozen=True)
class Wear:
    tint: tuple[float, float, float] = (1, 1, 1)
    shadow: float = 0
    creases: int = 0
    moire: float = 0
    blur_px: float = 0
    grain: float = 0
    grain_px: float = 1
    colour_grain: float = 0
    grey: bool = False
    copier: float = 0
    """How far the contrast goes towards black and white."""
    bleach: float = 0
    """The share of the range, from white, that is lost."""
    sharpening: float = 0
    jpeg_quality: int | None = None

    @classmethod
    def scan(cls, rng: np.random.Generator) -> "Wear":
        copied = rng.random() < _CHANCES["copied"]
        red, green, blue = 1 - rng.uniform(0, 0.1, 3)
        return cls(
            tint=(red, green, blue),
            shadow=rng.uniform(0, 0.12),
            creases=int(rng.choice([0, 0, 1, 2])),
            blur_px=rng.uniform(0.2, 0.9),
            grain=rng.uniform(0, 16 if copied else 6),
            grain_px=rng.uniform(1, 2.5),
            colour_grain=rng.choice([0, rng.uniform(0, 14)]),
            grey=copied or bool(rng.random() < _CHANCES["grey"]),
            copier=copied * rng.uniform(0.3, 1),
            bleach=rng.choice([0, 0, rng.uniform(0, 0.25)]),
            sharpening=rng.choice([0, 0, rng.uniform(0, 1.5)]),
            jpeg_quality=int(rng.integers(35, 96)) if rng.random() < _CHANCES["jpeg"] else None,
        )

    @classmethod
    def photo(cls, rng: np.random.Generator) -> "Wear":
        red, green, blue = rng.uniform(0.55, 1) * (1 - rng.uniform(0, 0.2, 3))
        return cls(
            tint=(red, green, blue),
            shadow=rng.uniform(0.1, 0.55),
            creases=int(rng.choice([0, 1, 2, 4])),
            moire=rng.choice([0, 0, 0, rng.uniform(0, 0.07)]),
            blur_px=rng.uniform(0.4, 1.3),
            grain=rng.uniform(1, 7),
            grain_px=rng.uniform(1, 2),
            sharpening=rng.choice([0, rng.uniform(0, 1.5)]),
            jpeg_quality=int(rng.integers(40, 95)),
        )


def _across(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Each pixel's signed distance from a random straight line."""
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]) + rng.normal(0, 0.05)
    y_px, x_px = ((np.arange(size) - rng.uniform(0, size)).astype(np.float32) for size in shape[:2])
    return x_px * np.float32(np.cos(angle)) + y_px[:, None] * np.float32(np.sin(angle))


def _light(shape: tuple[int, ...], wear: Wear, rng: np.random.Generator) -> Array:
    light = 1 - np.float32(wear.shadow) * clouds(shape, rng.uniform(150, 900), rng)
    if rng.random() < wear.shadow:  # The edge of a hand's or a phone's shadow.
        light *= 1 - np.float32(0.7 * wear.shadow) * np.clip(_across(shape, rng) / rng.uniform(4, 60), 0, 1)
    for _ in range(wear.creases):
        distance_px = _across(shape, rng) + 8 * clouds(shape, 80, rng)
        slopes = np.sign(distance_px) * np.exp(-np.abs(distance_px) / rng.uniform(5, 40))
        light *= 1 + rng.uniform(0, 0.1) * slopes - rng.uniform(0, 0.25) * (np.abs(distance_px) < rng.uniform(0.5, 2))
    return light


def worn(rgb: Array, wear: Wear, rng: np.random.Generator) -> Array:
    """From floats of 0 to 255 to bytes."""
    rgb = rgb * _light(rgb.shape, wear, rng)[..., None] * np.array(wear.tint, np.float32)
    if wear.moire:
        phase = (_across(rgb.shape, rng) + 60 * clouds(rgb.shape, 200, rng)) * rng.uniform(0.2, 1.5)
        rgb *= 1 + np.float32(wear.moire) * np.sin(phase[..., None] + rng.uniform(0, 4, 3).astype(np.float32))
    if wear.blur_px > _LEAST_BLUR_PX:
        rgb = cv2.GaussianBlur(rgb, (0, 0), wear.blur_px)
    if wear.grain:
        specks = rng.standard_normal((int(rgb.shape[0] / wear.grain_px), int(rgb.shape[1] / wear.grain_px)), np.float32)
        rgb += np.float32(wear.grain) * cv2.resize(specks, rgb.shape[1::-1])[..., None]
    if wear.colour_grain:
        rgb += np.float32(wear.colour_grain) * cv2.merge([clouds(rgb.shape, 3, rng) - np.float32(0.5) for _ in "rgb"])
    if wear.grey:
        rgb = cv2.cvtColor(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    if wear.copier:
        middle = np.float32(rng.uniform(150, 205))
        rgb = middle + (rgb - middle) * np.float32(1 + 4 * wear.copier**2)
    if wear.sharpening:
        rgb += np.float32(wear.sharpening) * (rgb - cv2.GaussianBlur(rgb, (0, 0), 1.5))
    picture = (rgb / np.float32(1 - wear.bleach)).clip(0, 255).astype(np.uint8)
    if not wear.jpeg_quality:
        return picture
    packed = cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, wear.jpeg_quality])[1]
    return cv2.imdecode(packed, cv2.IMREAD_COLOR_RGB)
