import numpy as np
import pytest

from rhythmlab.models.network import Network


@pytest.fixture(scope="module")
def exported():
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.delineator import build_delineator
    from rhythmlab.networks.export import to_litert

    keras.utils.set_random_seed(0)
    model = build_delineator([4, 4, 8])
    return model, to_litert(model, (1, 1, 2048, 1))


@pytest.mark.parametrize("resizable", [True, False])
@pytest.mark.parametrize("length", [128, 1792, 1920, 9984])
def test_tiles_of_an_export_equal_keras_on_the_whole_signal(exported, resizable, length):
    model, content = exported
    signal = np.random.default_rng(length).normal(size=(1, length)).astype(np.float32)
    expected = np.asarray(model(np.pad(signal, ((0, 0), (128, 128)))[None, :, :, None]))[0, :, 64:-64]
    np.testing.assert_allclose(Network(content, resizable).along_time(signal, 128), expected, atol=1e-4)
