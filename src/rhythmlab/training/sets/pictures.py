"""Training the image U-Net, for the paper's pipeline and for the shipped printout model."""

from typing import Any, Self

import numpy as np
from pydantic import PositiveInt, model_validator

from rhythmlab.parameters import Settings
from rhythmlab.printout.strips import ink_weights
from rhythmlab.types import Array

Pair = tuple[PositiveInt, PositiveInt]


class ImageUNet(Settings):
    height_px: PositiveInt
    width_px: PositiveInt
    filters: list[PositiveInt]
    pools: list[Pair]
    stem: Pair | None
    convs_per_level: PositiveInt

    @model_validator(mode="after")
    def _levels_fit(self) -> Self:
        if len(self.filters) != len(self.pools) + 1:
            raise ValueError("filters needs one more entry than pools")
        shrink = np.prod([*self.pools, self.stem or (1, 1)], axis=0)
        if self.height_px % shrink[0] or self.width_px % shrink[1]:
            raise ValueError(f"height_px and width_px must be multiples of {shrink[0]} and {shrink[1]}")
        return self

    def build(self, n_masks: int) -> Any:
        from rhythmlab.networks.image_unet import build_image_unet

        return build_image_unet(
            self.height_px, None, n_masks, self.filters, self.pools, self.stem, self.convs_per_level
        )

    def batch(self, ink: Array, labels: Array, mask_weights: list[float]) -> tuple[Array, Array, Array]:
        """A wave's mask is the trace's pixels between its bounds. Blank paper carries no weight."""
        position = (np.arange(2 * self.width_px) + 0.5) * labels.shape[1] / (2 * self.width_px)
        halves = labels[:, position.astype(int), : len(mask_weights)]
        first, second = halves[:, None, ::2], halves[:, None, 1::2]
        rows = self.height_px // (self.stem[0] if self.stem else 1)
        weights = ink_weights(ink, rows) * ((np.minimum(first, second) >= 0) * np.array(mask_weights, np.float32))
        targets = np.broadcast_to((first + second).clip(0) * np.float32(0.5), weights.shape)
        return ink[..., None], targets, weights
