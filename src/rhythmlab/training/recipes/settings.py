"""The settings that the recipes share."""

import zlib
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from rhythmlab.databases.public import DATABASES, DatabaseName
from rhythmlab.parameters import Settings


class Training(Settings):
    epochs: PositiveInt
    steps_per_epoch: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    checkpoints: str | None = None

    def checkpoint_folder(self, *inputs: object) -> Path | None:
        """A folder of its own per set of inputs, so that a run never resumes from another's weights."""
        return Path(self.checkpoints, f"{zlib.crc32(repr((self, *inputs)).encode()):08x}") if self.checkpoints else None


class MixedTraining(Training):
    shares: dict[DatabaseName, NonNegativeFloat]

    def shares_for(self, network: str) -> dict[str, float]:
        """Of a batch, per database. One that ``conf/`` does not list may state its own."""
        return {name: each.shares[network] for name, each in DATABASES.items() if network in each.shares} | self.shares


class SequenceTraining(MixedTraining):
    filters: PositiveInt
    made_shares: dict[Literal["retimed", "emergency"], NonNegativeFloat]

    def shares_for(self, network: str) -> dict[str, float]:
        return super().shares_for(network) | {str(kind): share for kind, share in self.made_shares.items()}
