"""One Keras architecture per file. Importing one loads TensorFlow, so nodes import them late."""
