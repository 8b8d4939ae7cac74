"""A folder in which pipelines run: setting it up, and pruning it."""

import re
import shutil
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf

Tree = dict[Any, Any]

INIT_KEYS = "init_keys.yml"
_INIT_KEYS_HEADER = "# The keys that `rhythmlab init` wrote. One that you delete from the other files stays deleted.\n"
_LAYERS = "01_raw 02_intermediate 03_primary 04_feature 05_model_input 06_models 07_model_output 08_reporting"
_VERSION = re.compile(r"\d{4}-\d\d-\d\dT\d\d\.\d\d\.\d\d\.\d{3}Z")
_PROJECT_FILE = """\
# With this file, `kedro run` and `kedro viz` work in this folder too.
[tool.kedro]
package_name = "rhythmlab"
project_name = "rhythmlab"
kedro_init_version = "1.7.0"
source_dir = "."
"""


def bundled_conf() -> Path:
    """Inside the package in a wheel, and at the top of a checkout."""
    package = Path(__file__).parent
    return package / "conf" if (package / "conf").is_dir() else package.parents[1] / "conf"


def bundled_envs() -> list[str]:
    """Never ``local``, which in a checkout holds a developer's own settings."""
    return sorted(folder.name for folder in bundled_conf().iterdir() if folder.is_dir() and folder.name != "local")


def _merge_into(tree: Tree, other: Tree) -> None:
    for key, value in other.items():
        if isinstance(value, dict) and isinstance(tree.get(key), dict):
            _merge_into(tree[key], value)
        else:
            tree[key] = value


def merged(configs: Iterable[Any]) -> Tree:
    """Plain values, with interpolations left as they are written. OmegaConf's merge would take most of a short run."""
    tree: Tree = {}
    for config in configs:
        _merge_into(
            tree, cast(Tree, OmegaConf.to_container(config)) if OmegaConf.is_config(config) else deepcopy(config)
        )
    return tree


@cache
def _parsed(text: str) -> Tree:
    return merged([OmegaConf.create(text)])


def bundled_config(env: str, kind: str) -> Tree:
    """One environment's parameters, catalog or globals."""
    files = (bundled_conf() / env).glob(f"{kind}*.yml") if env in bundled_envs() else ()
    return merged(_parsed(file.read_text("utf-8")) for file in sorted(files))


def _keys(tree: Tree) -> Tree:
    return {key: _keys(value) if isinstance(value, dict) else None for key, value in tree.items()}


def _init_keys() -> str:
    keys = {
        env: {
            "parameters": _keys(bundled_config(env, "parameters")),
            "catalog": dict.fromkeys(bundled_config(env, "catalog")),
        }
        for env in bundled_envs()
    }
    return _INIT_KEYS_HEADER + OmegaConf.to_yaml(keys).replace(": null\n", ":\n")


def initialise(folder: Path) -> int:
    """Returns the number of files written."""
    source = bundled_conf()
    files = {
        Path("conf", file.relative_to(source)): file.read_text("utf-8")
        for file in source.glob("**/*.yml")
        if file.parent.name != "local"
    }
    files |= {Path("pyproject.toml"): _PROJECT_FILE, Path(".telemetry"): "consent: false\n"}
    # Files that are kept may be older, and today's list would make every newer key look deleted.
    if not any(folder.glob("conf/base/*")):
        files[Path("conf/base", INIT_KEYS)] = _init_keys()
    for subfolder in ("conf/local", *(f"data/{layer}" for layer in _LAYERS.split())):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
    missing = {folder / name: text for name, text in files.items() if not (folder / name).exists()}
    for path, text in missing.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    return len(missing)


def old_versions(folder: Path, keep: int) -> Iterator[Path]:
    """Version folders older than each dataset's ``keep`` latest whole ones."""
    versions = [
        path
        for path in folder.glob("**/*Z")
        if _VERSION.fullmatch(path.name) and path.is_dir() and "01_raw" not in path.parts
    ]
    for dataset in sorted({version.parent for version in versions}):
        own = sorted(version for version in versions if version.parent == dataset and not version.is_symlink())
        whole = [version for version in own if (version / dataset.name).exists()]
        if whole:
            ours = {dataset.name, f"{dataset.name}.partial"}
            yield from (
                version
                for version in own
                if version < whole[-keep:][0] and {file.name for file in version.iterdir()} <= ours
            )


def remove_version(version: Path) -> None:
    shutil.rmtree(version)
