"""The names of each network's inputs and outputs, in order. An export records them, and must match."""

from rhythmlab.dsp.conditioning import CHANNELS
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import Models
from rhythmlab.steps.detect.beat_features import SIGNAL_FEATURES, TIMING_FEATURES
from rhythmlab.steps.detect.conduction import SLOTS
from rhythmlab.steps.detect.window_features import WINDOW_FEATURES
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS
from rhythmlab.steps.values.names import DISORDERS, VERDICTS

INTERFACES: dict[str, dict[str, tuple[str, ...]]] = {
    "delineator": {"outputs": CHANNELS},
    "beats": {"inputs": (*TIMING_FEATURES, *SIGNAL_FEATURES), "outputs": BEAT_OUTPUTS},
    "conduction": {"inputs": SLOTS, "outputs": DISORDERS},
    "rhythm": {"inputs": (*WINDOW_FEATURES, *(f"beats_{name}" for name in BEAT_OUTPUTS)), "outputs": VERDICTS},
}


def check_interfaces(models: Models) -> None:
    """A network that is given other features than it learnt from answers wrongly, and without any sign of it."""
    for network, ends in INTERFACES.items():
        for end, names in ends.items():
            if tuple(models.manifest["networks"].get(network, {}).get(end, names)) != names:
                raise RhythmlabError(
                    f"the {network} network of --models has other {end} than this version of rhythmlab uses. "
                    f"Leave out --models, or train it again with the pipeline release_{network}."
                )
