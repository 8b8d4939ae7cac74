"""Writes what a user of one release would have stored, for test_promises.py. All data is simulated.

Run it with that release's code, once, and never edit what it wrote:

    mkdir ../release && git archive COMMIT | tar -x -C ../release
    PYTHONPATH=../release/src python tests/releases/write_stored_files.py tests/releases/COMMIT
"""

import dataclasses
import hashlib
import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import wfdb
from kedro.validation.type_extractor import TypeExtractor
from pydantic import BaseModel

from rhythmlab import cli, datasets
from rhythmlab.pipeline_registry import register_pipelines

PUBLIC_MODULES = ("rhythmlab", "rhythmlab.datasets", "rhythmlab.pipelines.stages")
PUBLIC_ATTRIBUTES = {
    "Analysis": ("summary", "recording", "beats", "waves", "episodes", "plot", "edits", "with_edits"),
    "Recording": ("signal_mv", "fs_hz", "lead", "duration_s", "warnings", "from_array"),
}
# Real nodes write the paper's files, at the smallest size at which they run.
TINY_RUN = {
    "data": {
        "source": "simulated",
        "databases": {"qtdb": {"max_records": 3}, "ludb": {"max_records": 3}, "afdb": {"max_records": 3}},
    },
    "afdb_pwave": {
        "segment": {"pu_strips": 1, "af_strips": 1, "applied_minutes": 0.1},
        "balance": {"at_least": 10},
        "train": {"epochs": 2, "batch_size": 4, "network": {"stem": [4, 2], "filters": [4, 4], "pools": [[2, 2]]}},
    },
}
PAPER_FILES = {
    "examples.npz": "ExamplesDataset",
    "splits.parquet": "ParquetDataset",
    "balanced.parquet": "ParquetDataset",
    "models.zip": "KerasModelsDataset",
    "history.parquet": "ParquetDataset",
    "predictions.parquet": "ParquetDataset",
    "metrics.json": "JSONDataset",
    "learning_curves.png": None,  # Kedro cannot load a figure.
}
RECORDINGS = {"episode": (120, ("N", "AFIB")), "sinus": (20, ("N",))}


def digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


def _values(array):
    """Numbers are compared by value, so that a later release may load them into a wider type."""
    array = np.asarray(array)
    numeric = array.dtype.kind in "biuf"
    content = np.nan_to_num(array.astype("<f8"), nan=-1e300).tobytes() if numeric else repr(array.tolist()).encode()
    return f"{array.shape} {digest(content)}"


def contents(value):
    """Everything in a loaded value, as JSON."""
    if isinstance(value, bytes):
        return digest(value)
    if isinstance(value, np.ndarray):
        return _values(value)
    if isinstance(value, pd.DataFrame):
        attrs = {key: each for key, each in value.attrs.items() if key != "format"}
        return {"columns": {name: _values(value[name]) for name in value}, "attrs": contents(attrs)}
    if isinstance(value, dict):
        return {key: contents(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], np.ndarray):
            return digest(" ".join(map(_values, value)).encode())
        return [contents(each) for each in value]
    if hasattr(value, "get_weights"):
        return {"weights": contents(value.get_weights()), "output_shape": list(value.output_shape)}
    if hasattr(value, "produce"):
        return contents({"records": list(value), "databases": value.databases, "parameters": value.parameters})
    if dataclasses.is_dataclass(value):
        return {field.name: contents(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return value


def opened(path, dataset_class):
    value = getattr(datasets, dataset_class)(filepath=str(path)).load()
    found = contents(value)
    if "labels" in getattr(value, "arrays", ()):
        # What must last is what training reads from the packed labels, not their bits.
        from rhythmlab.pipelines.afdb_pwave.training import unpack

        channels = np.concatenate([unpack(each) for each in value.arrays["labels"]]).T
        found["arrays"]["labels"] = {str(number): _values(channel) for number, channel in enumerate(channels)}
    return found


def _signature(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": re.sub(" at 0x[0-9a-f]+", "", repr(each.default))})
        for each in inspect.signature(function).parameters.values()
    ]


def _python():
    names, signatures = [], {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            value, full_name = getattr(module, name), f"{module.__name__}.{name}"
            members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
            names += [
                full_name,
                *(f"{full_name}.{each}" for each in PUBLIC_ATTRIBUTES.get(name, ()) if each in members),
            ]
            # Users receive these two, and do not build them.
            if name not in ("Analysis", "RhythmlabError"):
                signatures[full_name] = _signature(value)
    return {"names": names, "signatures": signatures}


def _commands():
    return {
        name: {
            option: {"flag": getattr(each, "is_flag", False), "required": each.required, "nargs": each.nargs}
            for each in command.params
            for option in each.opts
        }
        for name, command in {"": cli.main, **cli.main.commands}.items()
    }


def _parameter_names(name, annotation):
    """Also those that conf/ leaves at their defaults."""
    yield name
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield from _parameter_names(f"{name}.{key}", field.annotation)
    for inner in get_args(annotation):
        yield from _parameter_names(name, inner)


def surface():
    """The names that a program may rely on, apart from those in stored files."""
    pipelines = register_pipelines()
    blocks = TypeExtractor(pipelines).extract_types_from_pipelines()
    return _python() | {
        "commands": _commands(),
        "nodes": {name: {node.name: sorted(node.tags) for node in each.nodes} for name, each in pipelines.items()},
        "datasets": {name: sorted(each.datasets()) for name, each in pipelines.items()},
        "parameters": sorted({key for name, model in blocks.items() for key in _parameter_names(name, model)}),
    }


def _rhythmlab(folder, *arguments):
    subprocess.run([sys.executable, "-m", "rhythmlab", *arguments], cwd=folder, check=True)


def _write_project(out, project):
    _rhythmlab(project, "init", ".")
    shutil.copytree(project / "conf", out / "conf", ignore=shutil.ignore_patterns("local"))
    (project / "conf/local/parameters.json").write_text(json.dumps(TINY_RUN))
    _rhythmlab(project, "run", "--pipeline=afdb_pwave")
    stored = {}
    for name, dataset_class in PAPER_FILES.items():
        (file,) = project.glob(f"data/*/afdb_pwave/{name}/*/{name}")
        path = file.relative_to(project)
        (out / path).parent.mkdir(parents=True)
        shutil.copy(file, out / path)
        if dataset_class:
            stored[path.as_posix()] = dataset_class
    return stored


def _write_datasets(out):
    from rhythmlab.databases.simulator import simulate
    from rhythmlab.models.export import SHIPPED
    from rhythmlab.types import Cohort, Episodes

    plain = simulate(4, seed=1)
    full = dataclasses.replace(
        simulate(8, 128, ("B", "AFIB"), leads=("I", "II"), seed=2),
        labels={"revised": "A"},
        flaws=Episodes(np.array(["noise"]), np.array([1.0]), np.array([1.5])),
    )
    full.signals_mv[0, 128:192] = np.nan
    facts = {"name": "simulated", "source": "simulated", "origin": "simulator", "records": 2, "skipped": []}
    values = {
        "records.npz": ("CohortDataset", Cohort([facts], lambda: iter([plain, full]), {"seed": 0})),
        "report.html": ("TextDataset", "<p>SIMULATED</p>\n"),
        "weights.zip": ("BundleDataset", {file.name: file.read_bytes() for file in sorted(SHIPPED.glob("*.*"))}),
    }
    for name, (dataset_class, value) in values.items():
        getattr(datasets, dataset_class)(filepath=str(out / name)).save(value)
    return {name: dataset_class for name, (dataset_class, _) in values.items()}


def _write_results(out):
    from rhythmlab.databases.simulator import Heart, simulate

    (out / "inputs").mkdir()
    for name, (duration_s, rhythms) in RECORDINGS.items():
        signals_mv = simulate(duration_s, rhythms=rhythms, heart=Heart()).signals_mv.T.astype(float)
        wfdb.wrsamp(name, 250, ["mV"], ["II"], signals_mv, fmt=["16"], write_dir=str(out / "inputs"))
    _rhythmlab(out, "analyze", "inputs/episode.hea", "--out=results", "--no-report")
    _rhythmlab(out, "analyze", "inputs/sinus.hea", "--out=results")
    _write_picture_results(out)


def _write_picture_results(out):
    """A picture's tables have more columns. The pickle is what a Python user keeps of a signal's result."""
    from PIL import Image

    import rhythmlab
    from rhythmlab.training.printing.pages import plain_page

    recording = rhythmlab.read(out / "inputs/sinus.hea")
    page = plain_page([[("II", recording.signal_mv[:2500])]], 250, 120, np.random.default_rng(0))
    Image.fromarray(page.rgb).save(out / "inputs/strip.jpg", quality=90)
    _rhythmlab(out, "analyze", "inputs/strip.jpg", "--out=picture_results", "--no-report")
    (out / "sinus.pickle").write_bytes(pickle.dumps(rhythmlab.analyze(recording)))


def main(out):
    out.mkdir()
    with tempfile.TemporaryDirectory() as project:
        stored = _write_project(out, Path(project)) | _write_datasets(out)
    _write_results(out)
    listing = {name: {"class": each, "contents": opened(out / name, each)} for name, each in stored.items()}
    (out / "contents.json").write_text(json.dumps(listing) + "\n")
    (out / "surface.json").write_text(json.dumps(surface(), indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
