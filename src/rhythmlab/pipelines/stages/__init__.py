"""The six stages that every paper instantiates under its own namespace.

The names in ``__all__`` are public: a paper of your own may build on them.
"""

from rhythmlab.parameters import Settings
from rhythmlab.pipelines.stages.class_apply import apply_pipeline
from rhythmlab.pipelines.stages.segment import cut_examples, window, window_starts
from rhythmlab.pipelines.stages.train import Classifier, Method
from rhythmlab.pipelines.stages.wiring import classification_pipeline

__all__ = [
    "Classifier",
    "Method",
    "Settings",
    "apply_pipeline",
    "classification_pipeline",
    "cut_examples",
    "window",
    "window_starts",
]
