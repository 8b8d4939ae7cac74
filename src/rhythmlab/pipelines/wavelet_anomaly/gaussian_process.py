"""In a module of its own, which a saved model can name and which loads scikit-learn only when it is needed."""

from typing import Any

from sklearn.gaussian_process import GaussianProcessClassifier

_MOST_SAMPLES = 1500


class ThinnedGaussianProcess(GaussianProcessClassifier):
    """Its cost is cubic in the number of frames."""

    def fit(self, inputs: Any, targets: Any) -> Any:
        step = -(-len(inputs) // _MOST_SAMPLES)
        return super().fit(inputs[::step], targets[::step])
