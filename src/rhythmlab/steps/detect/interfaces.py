"""The names of each network's inputs and outputs, in order. An export records them, and must match."""

from rhythmlab.dsp.conditioning import CHANNELS
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.earlier_formats import EARLIER_BEAT_INTERFACE
from rhythmlab.models.export import Models
from rhythmlab.steps.detect.beat_scores import BEAT_INPUTS, SUMMARISED
from rhythmlab.steps.detect.conduction import SLOTS
from rhythmlab.steps.detect.second_scores import SECOND_FEATURES, SECOND_OUTPUTS
from rhythmlab.steps.detect.window_features import WINDOW_FEATURES
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS
from rhythmlab.steps.values.names import DISORDERS, VERDICTS

Interface = dict[str, tuple[str, ...]]
INTERFACES: dict[str, Interface] = {
    "delineator": {"outputs": CHANNELS},
    "scout": {"outputs": CHANNELS},
    "seconds": {"inputs": SECOND_FEATURES, "outputs": SECOND_OUTPUTS},
    "beats": {"inputs": BEAT_INPUTS, "outputs": BEAT_OUTPUTS},
    "conduction": {"inputs": SLOTS, "outputs": DISORDERS},
    "rhythm": {"inputs": (*WINDOW_FEATURES, *(f"beats_{name}" for name in SUMMARISED)), "outputs": VERDICTS},
}


def interfaces_of(models: Models) -> dict[str, Interface]:
    return INTERFACES if models.is_current else INTERFACES | {"beats": EARLIER_BEAT_INTERFACE}


def check_interfaces(models: Models) -> None:
    """A network that is given other features than it learnt from answers wrongly, and without any sign of it."""
    for network, ends in interfaces_of(models).items():
        for end, names in ends.items():
            if tuple(models.manifest["networks"].get(network, {}).get(end, names)) != names:
                raise RhythmlabError(
                    f"the {network} network of --models has other {end} than this version of rhythmlab uses. "
                    f"Leave out --models, or train it again with the pipeline release_update."
                )
