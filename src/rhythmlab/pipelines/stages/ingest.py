"""Ingest: one node per database, shared by every pipeline that needs it."""

from dataclasses import replace

from kedro.pipeline import Node, Pipeline

from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.types import Cohort


def ingest(database: str, folders: RawFolders, settings: DataSettings, workers: Workers) -> Cohort:
    cohort = open_database(database, folders, settings, workers)
    return replace(cohort, parameters={"data": settings.model_dump()})


def _ingest_node(database: str) -> Node:
    inputs = ["raw_databases", "params:data", "params:workers"]
    return Node(
        Bound(ingest, database), inputs, f"{database}.records", name=database, namespace="ingest", tags="ingest"
    )


def ingest_stage(*databases: str) -> Pipeline:
    """Nodes of one name are one node to Kedro, so a run of several papers reads a database once."""
    return Pipeline([_ingest_node(database) for database in databases])
