"""Training can go on from an export."""

import numpy as np
import pytest

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import load_models
from rhythmlab.training.recipes.delineator import DelineatorShape, restore_teacher


def test_the_shipped_delineator_comes_back_as_a_keras_model():
    shipped, signal = load_models(), np.random.default_rng(1).normal(size=(1, 1, 1024, 1)).astype(np.float32)
    restored = restore_teacher(shipped.files, DelineatorShape(filters=[16, 24, 32, 48, 64, 96]))["delineator"]
    np.testing.assert_allclose(restored(signal), shipped.delineator(signal), atol=1e-3)


def test_another_shape_is_refused():
    with pytest.raises(RhythmlabError, match=r"another shape than the parameters"):
        restore_teacher(load_models().files, DelineatorShape(filters=[8, 8, 8]))
