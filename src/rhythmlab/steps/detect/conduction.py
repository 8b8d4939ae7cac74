"""Bundle branch block, pre-excitation and first-degree block, from the usual beat of each lead."""

import numpy as np

from rhythmlab.dsp.conditioning import compress
from rhythmlab.formats.channels import standard_lead
from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.network import Network
from rhythmlab.steps.detect.threads import map_parts
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Array

SLOTS = ("i", "ii", "v1", "v5", "any")
"""The network's inputs. The last takes a lead of unknown direction."""
EVERY_BLOCKS = 60
_MINUTES_AT_ONCE = 256
_NEAREST = {"v6": "v5"}


def in_slots(usual: Array, names: tuple[str, ...]) -> Array:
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


def probabilities(usual_beats: Array, leads: Leads, network: Network, threaded: bool) -> Array:
    """Shaped (minute, disorder). A patchwork of leads has no usual beat."""
    if leads.is_patchwork:
        if len(leads.names) == 1:
            return np.zeros((0, 0))
        usual_beats = usual_beats * (np.array(SLOTS) != "any")
    parts = np.array_split(usual_beats, -(-len(usual_beats) // _MINUTES_AT_ONCE))
    logits = map_parts(lambda part: network.in_batches(network_input(part)), parts, threaded)
    return sigmoid(np.concatenate(list(logits)))
