"""Bundle branch block, pre-excitation and first-degree block, from the usual beat of each lead."""

import numpy as np

from rhythmlab.dsp.conditioning import compress
from rhythmlab.formats.channels import standard_lead
from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.network import Network
from rhythmlab.steps.detect.spool import Rows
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


def upright(usual_beats: Array) -> Array:
    """Each lead turned so that its tallest wave points up."""
    return usual_beats * np.where(usual_beats.max(axis=1) < -usual_beats.min(axis=1), -1, 1)[:, None].astype(np.float16)


def probabilities(usual_beats: Rows, leads: Leads, network: Network, takes_upright: bool, threaded: bool) -> Array:
    """Shaped (minute, disorder). A patchwork of leads has no usual beat. Earlier exports take leads as recorded."""
    if leads.is_patchwork and len(leads.names) == 1:
        return np.zeros((0, 0))

    def logits_from(first: int) -> Array:
        beats = usual_beats[first : first + _MINUTES_AT_ONCE]
        if leads.is_patchwork:
            beats = beats * (np.array(SLOTS) != "any")
        return network.in_batches(network_input(upright(beats) if takes_upright else beats))

    return sigmoid(np.concatenate(list(map_parts(logits_from, range(0, len(usual_beats), _MINUTES_AT_ONCE), threaded))))
