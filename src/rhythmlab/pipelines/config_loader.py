"""Lays a project's ``conf/`` over the bundled defaults, so that it still works after an upgrade."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from kedro.config import MissingConfigException, OmegaConfigLoader
from omegaconf import DictConfig, OmegaConf

from rhythmlab.workspace import INIT_KEYS, Tree, bundled_conf, bundled_config, bundled_envs, merged

Files = dict[Path, DictConfig]

_LAYERED = ("parameters", "catalog", "globals")
# The first release's `init` kept no list of the keys that it wrote.
_FIRST_RELEASE_KEYS = Path(__file__).with_name("first_release_keys.yml")


def _lacking(tree: Tree, own: Tree, deep: bool) -> Tree:
    """The part of ``tree`` that ``own`` does not have."""
    lacking = {}
    for key, value in tree.items():
        if key not in own:
            lacking[key] = value
        elif deep and isinstance(value, dict) and isinstance(own[key], dict):
            lacking[key] = _lacking(value, own[key], deep)
    return {key: value for key, value in lacking.items() if key not in own or value}


def _deleted(written: Tree, own: Tree) -> Tree:
    """The keys that ``init`` wrote and that are gone, each as None under its parents."""
    deleted: Tree = {}
    for key, value in written.items():
        if key not in own:
            deleted[key] = None
        elif isinstance(value, dict) and isinstance(own[key], dict):
            deleted[key] = _deleted(value, own[key])
    return deleted


class LayeredConfigLoader(OmegaConfigLoader):
    """Bundled base, the project's base, the bundled environment, the project's environment: the last wins.

    The project's ``local`` holds in every environment, where Kedro would read it only without ``--env``.

    Deleting a key is how a user drops an experiment, a limit or a saved dataset, so a key that ``init`` wrote
    never comes back. The defaults join before Kedro resolves anything, so interpolation and ``--params`` see them.
    """

    def _read_dir_configs(
        self,
        conf_path: str,
        patterns: Iterable[str],
        key: str,
        processed_files: set[Path],
        read_environment_variables: bool | None = False,
    ) -> Files:
        try:
            return super()._read_dir_configs(conf_path, patterns, key, processed_files, read_environment_variables)
        except MissingConfigException:
            # Any other absent folder is a misspelt --env.
            if conf_path not in map(self._get_conf_env_path, [*bundled_envs(), self.default_run_env]):
                raise
            return {}

    @cached_property
    def _written_keys(self) -> Tree:
        """By environment and kind. Empty for a ``conf/`` that was never a full copy."""
        base_path = self._get_conf_env_path(self.base_env)
        if listed := self._read_dir_configs(base_path, [INIT_KEYS], INIT_KEYS, set()):
            return merged(listed.values())
        # With the first release, nothing could be ingested without this entry.
        catalogs = self._read_dir_configs(base_path, self.config_patterns["catalog"], "catalog", set())
        is_copy = any("raw_databases" in catalog for catalog in catalogs.values())
        return merged([OmegaConf.load(_FIRST_RELEASE_KEYS)]) if is_copy else {}

    def _read_raw_config(self, key: str) -> tuple[Files, Files, str, str, set[Path]]:
        base_files, env_files, base_path, env_path, processed = self._read_over_defaults(key)
        if (env := self.env or self.default_run_env) == self.default_run_env:
            return base_files, env_files, base_path, env_path, processed
        local_path = self._get_conf_env_path(self.default_run_env)
        local = self._read_dir_configs(local_path, self.config_patterns[key], key, processed, key == "credentials")
        if env == self.base_env:
            base_files = self._stacked(key, base_files, local)
        elif key == "parameters" and env in bundled_envs():
            env_files = self._stacked(key, env_files, local)
        else:
            # What a user wrote for one environment, such as another data_root, is the more specific.
            env_files = self._stacked(key, local, env_files)
        return base_files, env_files, base_path, env_path, processed

    def _stacked(self, key: str, lower: Files, upper: Files) -> Files:
        """Kedro merges the files of one layer key by key, but a catalog entry or a credential is replaced whole."""
        if self.merge_strategy.get(key) != "soft":
            replaced = {name for config in upper.values() for name in config}
            lower = {
                path: OmegaConf.masked_copy(config, [str(name) for name in config if name not in replaced])
                for path, config in lower.items()
            }
        return lower | upper

    def _read_over_defaults(self, key: str) -> tuple[Files, Files, str, str, set[Path]]:
        base_files, env_files, base_path, env_path, processed = super()._read_raw_config(key)
        if key not in _LAYERED:
            return base_files, env_files, base_path, env_path, processed

        written = {} if key == "globals" else self._written_keys
        own_base = merged(base_files.values())
        deleted = _deleted(written.get(self.base_env, {}).get(key, {}), own_base)
        if key == "parameters":
            # A pipeline cannot run with none of its parameters, so their absence is no choice.
            deleted = {name: keys for name, keys in deleted.items() if name in own_base}
        base_files = self._with_defaults(base_files, self.base_env, key, deleted)

        if (env := self.env or self.default_run_env) != self.base_env:
            written_env = written.get(env, {}).get(key, {}) if self._fs.isdir(env_path) else {}
            deleted_here = _deleted(written_env, merged(env_files.values()))
            env_files = self._with_defaults(env_files, env, key, deleted, deleted_here)
        return base_files, env_files, base_path, env_path, {*processed, *base_files, *env_files}

    @staticmethod
    def _with_defaults(files: Files, env: str, kind: str, *deleted: Tree) -> Files:
        defaults: Any = bundled_config(env, kind)
        for keys in (merged(files.values()), *deleted):
            defaults = _lacking(defaults, keys, deep=kind != "catalog")
        # Last, because the order of the project's own keys is the order of its protocols and variants.
        return files | {bundled_conf() / env: OmegaConf.create(defaults)} if defaults else files
