"""TensorFlow and Keras, loaded without their start-up chatter."""

import os

from rhythmlab.native_logs import silenced

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
# TensorFlow leaves oneDNN off on many processors, where it still trains these networks a third faster.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
os.environ["KERAS_BACKEND"] = "tensorflow"
with silenced():
    import keras
    import tensorflow as tf

    tf.config.list_physical_devices()
tf.get_logger().setLevel("ERROR")
layers = keras.layers

__all__ = ["keras", "layers", "tf"]
