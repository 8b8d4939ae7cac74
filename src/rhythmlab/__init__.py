"""Beats, P/QRS/T waves and rhythms from ECG recordings and paper strips.

The names in ``__all__`` are the public Python interface. Everything else may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"
__all__ = ["Analysis", "Recording", "RhythmlabError", "analyze", "load", "read"]

# Imported on first use, so that `rhythmlab --help` does not pay for NumPy.
_HOMES = {
    "Analysis": "analysis.result",
    "Recording": "types",
    "RhythmlabError": "errors",
    "analyze": "analysis.api",
    "load": "batch.loading",
    "read": "formats.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rhythmlab' has no attribute {name!r}")
    return getattr(import_module(f"rhythmlab.{_HOMES[name]}"), name)
