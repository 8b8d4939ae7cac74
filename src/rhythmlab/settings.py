"""Kedro's settings for this project."""

import os
import warnings

from rhythmlab.pipelines.config_loader import LayeredConfigLoader
from rhythmlab.pipelines.hooks import ProjectHooks, ValidatingContext
from rhythmlab.pipelines.tracking import TrackingHooks, is_tracking

HOOKS = (ProjectHooks(), *[TrackingHooks()] * is_tracking())
CONTEXT_CLASS = ValidatingContext
DISABLE_HOOKS_FOR_PLUGINS = (
    ("kedro-telemetry",) if is_tracking() else ("kedro-telemetry", "kedro_mlflow", "kedro-mlflow")
)
CONFIG_LOADER_CLASS = LayeredConfigLoader
CONFIG_LOADER_ARGS = {
    "base_env": "base",
    "default_run_env": "local",
    # An environment lists only what it changes.
    "merge_strategy": {"parameters": "soft", "globals": "soft"},
}

os.environ.setdefault("KEDRO_DISABLE_TELEMETRY", "1")
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
# Notices that a user can do nothing about: Kedro's use of OmegaConf, and dotted names shared across namespaces.
warnings.filterwarnings("ignore", "register_new_resolver")
warnings.filterwarnings("ignore", "One or more dataset names contain")
