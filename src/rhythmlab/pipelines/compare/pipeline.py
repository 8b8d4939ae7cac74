from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.compare import nodes

PAPERS = ("afdb_pwave", "cinc_af", "wavelet_anomaly", "mitdb_rhythm", "afdb_af")


def create_pipeline() -> Pipeline:
    metrics = {paper: f"{paper}.metrics" for paper in PAPERS}
    steps = [
        Node(nodes.gather, metrics, "metrics", name="gather"),
        Node(nodes.page, "metrics", "report", name="report"),
    ]
    return Pipeline(steps, namespace="compare", inputs=set(metrics.values()), tags="report")
