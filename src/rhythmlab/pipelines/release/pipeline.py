"""``release`` trains every network from nothing, and ``release_update`` trains those for signals on from an export.

``release_<network>`` trains one, and ``release_calibration`` none.
"""

from collections.abc import Callable, Sequence
from typing import Any

from kedro.pipeline import Node, Pipeline

from rhythmlab.databases.public import databases_with
from rhythmlab.pipelines.release import nodes
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.wiring import namespaced
from rhythmlab.training import model_card, patients
from rhythmlab.training.exporting import NETWORKS
from rhythmlab.training.recipes import beats, conduction, delineator, page_networks, printout, rhythm, seconds
from rhythmlab.training.sets import describing, pseudo_labels


def _step(stage: str, function: Callable[..., Any], inputs: list[str], *outputs: str, name: str = "") -> Node:
    name = name or function.__name__
    return Node(function, inputs, list(outputs) if len(outputs) > 1 else outputs[0], name=name, tags=stage)


def _records(databases: list[str]) -> list[str]:
    return [f"{database}.records" for database in databases]


_OF_RHYTHM = ("beats", "rhythms", "fibrillation", "statements", "verdict", "alarm")
_SIGNALS, _BEAT_TIMES = _records(databases_with("waves", *_OF_RHYTHM)), _records(databases_with("beat_times"))
_NOISE, _SEED = "nstdb.records", "params:seed"
_SCORED = ["patients", "params:evaluation", *_SIGNALS, *_BEAT_TIMES, _NOISE]
TRAININGS = [name for name in NETWORKS if name != "scout"]
"""The scout is trained with the delineator."""


def _recipes(upstream: Callable[[str], str], is_update: bool = False) -> Pipeline:
    """Every training. ``upstream`` names the dataset from which the others take a network."""
    described = _records([*databases_with(*_OF_RHYTHM, held_apart_too=False), "ludb"])
    timed = _records(databases_with("beat_times", held_apart_too=False))
    printed = _records(["ludb", "ptbxl", "mitdb", "vfdb"])

    def training(function: Callable[..., Any], network: str, *inputs: str, last: Sequence[str] = ()) -> Node:
        settings = "params:update" if is_update and network == "delineator" else f"params:{network}"
        return _step("train", function, [*inputs, settings, _SEED, *last], network, f"{network}_history")

    teaching = training(delineator.train_teacher, "teacher", "examples", _NOISE, "params:shape")
    if is_update:
        teaching = _step("train", delineator.restore_teacher, ["base", "params:shape"], "teacher")

    describing_inputs = ["patients", upstream("delineator"), _NOISE, "params:describing", *described]
    steps = [
        _step("balance", patients.split_patients, ["params:split", *_SIGNALS, *_BEAT_TIMES], "patients"),
        _step("segment", delineator.prepare_examples, ["patients", *_SIGNALS], "examples", name="prepare_lessons"),
        teaching,
        _step("train", pseudo_labels.label_with_teacher, ["examples", upstream("teacher")], "model_labelled"),
        training(delineator.train_delineator, "delineator", "model_labelled", _NOISE, "teacher"),
        training(printout.train_printout, "printout", "model_labelled"),
        _step("segment", page_networks.choose_page_signals, ["patients", *printed], "page_signals"),
        training(
            page_networks.train_page_masks,
            "page_masks",
            "page_signals",
            last=["base"] * (upstream("page_masks") == "base"),
        ),
        training(page_networks.train_page_words, "page_words", "page_signals"),
        _step("train", describing.describe_windows, describing_inputs, "rhythm_examples"),
        training(seconds.train_seconds, "seconds", "rhythm_examples"),
        training(beats.train_beats, "beats", "rhythm_examples", "patients", last=timed),
        training(conduction.train_conduction, "conduction", "rhythm_examples"),
        training(rhythm.train_rhythm, "rhythm", "rhythm_examples", upstream("beats")),
    ]
    return Pipeline(steps)


def _exported(networks: list[str], scoring: Node, calibrates: bool = True) -> Pipeline:
    inputs = ["params:export", "params:base", "patients", *networks, *_SIGNALS * calibrates]
    packing = _step("report", model_card.pack, ["export", "metrics"], "weights")
    return Pipeline([_step("report", nodes.export, inputs, "export"), scoring, packing])


def _evaluation() -> Node:
    return _step("report", nodes.evaluate, ["export", *_SCORED], "metrics")


def _base() -> Pipeline:
    return Pipeline([_step("ingest", nodes.load_base, ["params:base"], "base")])


def _update() -> list[Pipeline]:
    networks = [name for name in TRAININGS if not NETWORKS[name].reads_paper]
    return [_base(), _recipes(str, is_update=True).to_outputs(*networks), _exported(networks, _evaluation())]


def _one_network(network: str) -> list[Pipeline]:
    # Only the delineator has a teacher of its own. For the image U-Net, the base's delineator labels the waves.
    recipes = _recipes(lambda name: name if (network, name) == ("delineator", "teacher") else "base")
    comparison = _step("report", Bound(nodes.compare, network), ["export", "base", *_SCORED], "metrics", name="compare")
    return [_base(), recipes.to_outputs(network), _exported([network], comparison, not NETWORKS[network].reads_paper)]


def create_pipeline() -> Pipeline:
    return namespaced("release", [_recipes(str), _exported(TRAININGS, _evaluation())])


def create_variants() -> dict[str, Pipeline]:
    variants = {f"release_{network}": _one_network(network) for network in TRAININGS}
    variants["release_update"] = _update()
    variants["release_calibration"] = [_recipes(str).to_outputs("patients"), _exported([], _evaluation())]
    return {name: namespaced(name, stages, parameters_of="release") for name, stages in variants.items()}
