from kedro.pipeline import Pipeline

from rhythmlab.pipelines.stages import Method, classification_pipeline
from rhythmlab.pipelines.wavelet_anomaly import nodes


def create_pipeline() -> Pipeline:
    method = Method(nodes.Model, nodes.transform, nodes.build)
    return classification_pipeline("wavelet_anomaly", ["mitdb", "nsrdb", "chfdb"], nodes.segment, method)
