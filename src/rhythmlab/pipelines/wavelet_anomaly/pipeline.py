from kedro.pipeline import Pipeline

from rhythmlab.pipelines.stages import Method, apply_pipeline, classification_pipeline
from rhythmlab.pipelines.wavelet_anomaly import nodes

METHOD = Method(nodes.Model, nodes.transform, nodes.build, nodes.illustrate)


def create_pipeline() -> Pipeline:
    return classification_pipeline("wavelet_anomaly", ["mitdb", "nsrdb", "chfdb"], nodes.segment, METHOD)


def create_apply_pipeline() -> Pipeline:
    return apply_pipeline("wavelet_anomaly", METHOD)
