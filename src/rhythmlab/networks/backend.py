"""TensorFlow and Keras, loaded without their start-up chatter."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


@contextmanager
def silenced() -> Iterator[None]:
    """Native code writes to the descriptor, past Python's logging."""
    sys.stderr.flush()
    original = os.dup(2)
    with tempfile.TemporaryFile("w") as sink, redirect_stdout(sink):
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(original, 2)
            os.close(original)


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ["KERAS_BACKEND"] = "tensorflow"
with silenced():
    import keras
    import tensorflow as tf

    tf.config.list_physical_devices()
tf.get_logger().setLevel("ERROR")
layers = keras.layers

__all__ = ["keras", "layers", "silenced", "tf"]
