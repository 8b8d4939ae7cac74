"""LiteRT back to Keras, so that training can go on from an export."""

from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.network import Network
from rhythmlab.networks.backend import layers
from rhythmlab.types import Array

_MISFIT = "the base's {} has another shape than the parameters give it. Change those, or train it from nothing."


def _convolutions(content: bytes) -> list[list[Array]]:
    """The kernel and the bias of each, in the order in which they run."""
    from ai_edge_litert import schema_py_generated as schema

    model = schema.ModelT.InitFromPackedBuf(content, 0)
    graph, found = model.subgraphs[0], []
    for operator in graph.operators:
        if model.operatorCodes[operator.opcodeIndex].builtinCode == schema.BuiltinOperator.CONV_2D:
            tensors = [graph.tensors[index] for index in operator.inputs[1:]]
            kernel, bias = (model.buffers[each.buffer].data.view(np.float32).reshape(each.shape) for each in tensors)
            found.append([kernel.transpose(1, 2, 3, 0), bias])
    return found


def restore_weights(model: Any, content: bytes) -> None:
    """Give a network of convolutions the weights of its export, and check that the two then agree."""
    stored = _convolutions(content)
    for layer in model.layers:
        if isinstance(layer, layers.Conv2D):
            shapes = [kernel.shape for kernel, _ in stored]
            if tuple(layer.kernel.shape) not in shapes:
                raise RhythmlabError(_MISFIT.format(model.name))
            layer.set_weights(stored.pop(shapes.index(tuple(layer.kernel.shape))))
    exported = Network(content)
    probe = np.random.default_rng(0).random(exported.input_shape, np.float32)
    if not np.allclose(model(probe), exported(probe), atol=1e-3):
        raise RhythmlabError(_MISFIT.format(model.name))
