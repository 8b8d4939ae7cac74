from kedro.pipeline import Pipeline
from rhythmlab.pipelines.release.pipeline import create_pipeline
def register_pipelines() -> dict[str, Pipeline]:
    return {"release": create_pipeline(), "__default__": create_pipeline()}
