"""The page's masks on flat paper, the right way up."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.printout.calibration import Pulse, find_pulses
from rhythmlab.printout.grid import Grid
from rhythmlab.printout.masks import Masks, Network
from rhythmlab.printout.tracing import lies_on_its_side
from rhythmlab.printout.words import Word, read_words
from rhythmlab.types import Array

_UPRIGHT_LEAN, _PULSE_VOTES = 1.3, 2.5
"""In votes, of which a word has up to one. Most pictures are upright."""
_SYMMETRIC_TERMS = 3
"""I, II and III read the same either way up."""
_LIKELY_TERM = 0.3


@dataclass(frozen=True)
class Flat:
    grid: Grid
    trace: Array
    separator: Array
    words: list[Word]
    pulses: list[Pulse]
    quarters: int
    """By which the picture was turned, anticlockwise."""

    @property
    def is_upright(self) -> bool:
        votes = sum(word.upright for word in self.words if word.terms[:_SYMMETRIC_TERMS].max() < _LIKELY_TERM)
        votes += _PULSE_VOTES * sum(1 if pulse.upright else -1 for pulse in self.pulses if pulse.shows_the_way_up)
        return votes + _UPRIGHT_LEAN * (self.quarters == 0) >= 0


def flatten(masks: Masks, grid: Grid, word_network: Network, quarters: int | None = None) -> Flat:
    """Unless ``quarters`` is known, the rows say which way time runs, and the text and the pulses which way is up."""
    layers = [*grid.flattened(masks.trace, cubic=True), *grid.flattened(masks.separator, masks.text, masks.pulse)]

    def turned(quarters: int) -> Flat:
        own = grid.turned(quarters)
        trace, separator, text, pulse = (np.ascontiguousarray(np.rot90(layer, quarters)) for layer in layers)
        words = read_words(masks.darkness, text, own, word_network)
        return Flat(own, trace, separator, words, find_pulses(pulse, own, masks.trace.shape), quarters)

    if quarters is not None:
        return turned(quarters)
    flat = turned(int(lies_on_its_side(layers[0])))
    return flat if flat.is_upright else turned(flat.quarters + 2)
