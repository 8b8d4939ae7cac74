"""Bundle branch block, pre-excitation and first-degree block, from the usual beat of each lead."""

import numpy as np

from rhythmlab.analysis.models import Network
from rhythmlab.analysis.threads import map_parts
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import compress
from rhythmlab.formats.channels import standard_lead
from rhythmlab.types import Array

OUTPUTS = ("LBBB", "RBBB", "WPW", "AVB1")
SLOTS = ("i", "ii", "v1", "v5", "any")
"""The network's inputs. The last takes a lead of unknown direction."""
EVERY_BLOCKS = 60
LEAST = {"LBBB": 0.5, "RBBB": 0.7, "WPW": 0.3, "AVB1": 0.4}
"""The probability from which each is named, chosen on the validation patients."""
_MINUTES_AT_ONCE = 256
_NEAREST = {"v6": "v5"}


def in_slots(usual: Array, names: list[str]) -> Array:
    """From (lead, hop, sample) to (hop, sample, slot). A slot without a lead is 0."""
    slotted = np.zeros((*usual.shape[1:], len(SLOTS)), np.float16)
    # In reverse, so that the main lead wins a slot that two could fill.
    for number, name in reversed(list(enumerate(names))):
        lead = standard_lead(name) or ""
        lead = _NEAREST.get(lead, lead)
        if lead in SLOTS:
            slotted[..., SLOTS.index(lead)] = usual[number]
        elif number == 0:
            slotted[..., SLOTS.index("any")] = usual[number]
    return slotted


def network_input(usual_beats: Array) -> Array:
    beats = usual_beats.astype(np.float32)
    heights = np.abs(beats).max(axis=1, keepdims=True)
    present = np.broadcast_to(heights > 0, beats.shape)
    return np.concatenate([compress(beats / (heights + 1e-9)), present], axis=2, dtype=np.float32)[:, None]


def conduction_probabilities(usual_beats: Array, network: Network, threaded: bool) -> Array:
    """Shaped (minute, output)."""
    parts = np.array_split(usual_beats, -(-len(usual_beats) // _MINUTES_AT_ONCE))
    logits = map_parts(lambda part: network.in_batches(network_input(part)), parts, threaded)
    return sigmoid(np.concatenate(list(logits)))
