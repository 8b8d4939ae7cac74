"""Beats, P/QRS/T waves and rhythms from ECG recordings and paper strips.

The names in ``__all__`` are the public Python interface. Everything else may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"
__all__ = ["Analysis", "Leads", "Recording", "RhythmlabError", "analyze", "hrv_table", "load", "read", "read_leads"]

# Imported on first use, so that `rhythmlab --help` does not pay for NumPy.
_HOMES = {
    "Analysis": "analysis.result",
    "Leads": "formats.all_leads",
    "Recording": "types",
    "RhythmlabError": "errors",
    "analyze": "analysis.api",
    "hrv_table": "analysis.epochs",
    "load": "batch.loading",
    "read": "formats.reading",
    "read_leads": "formats.all_leads",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rhythmlab' has no attribute {name!r}")
    return getattr(import_module(f"rhythmlab.{_HOMES[name]}"), name)
