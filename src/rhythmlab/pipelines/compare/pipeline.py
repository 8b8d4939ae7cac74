from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.compare import nodes, runs

PAPERS = ("afdb_pwave", "cinc_af", "wavelet_anomaly", "mitdb_rhythm", "afdb_af")
OPTIONAL_INPUTS = "optional_inputs"
"""A node with this tag gets None for a dataset that has never been saved."""


def create_pipeline() -> Pipeline:
    metrics = {paper: f"{paper}.metrics" for paper in PAPERS}
    steps = [
        Node(nodes.gather, metrics, "metrics", name="gather", tags=OPTIONAL_INPUTS),
        Node(runs.list_runs, ["saved_metrics", "metrics"], "runs", name="list_runs"),
        Node(runs.page, "runs", "runs_report", name="report_runs"),
        Node(nodes.page, "metrics", "report", name="report"),
    ]
    return Pipeline(steps, namespace="compare", inputs={*metrics.values(), "saved_metrics"}, tags="report")
