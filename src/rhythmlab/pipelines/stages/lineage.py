"""Tables refer to examples by row, so each remembers which examples it was made from."""

from typing import Any

import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Examples


def _fingerprint(examples: Examples) -> str:
    return f"{pd.util.hash_pandas_object(examples.table).to_numpy().sum():016x}"


def derived(table: pd.DataFrame, parent: Examples | pd.DataFrame, **parameters: Any) -> pd.DataFrame:
    """``table``, carrying its parent's lineage and the parameters of its own stage."""
    if isinstance(parent, Examples):
        inherited = {"examples": _fingerprint(parent), "parameters": parent.facts["parameters"]}
    else:
        inherited = parent.attrs
    table.attrs = {**inherited, "parameters": {**inherited["parameters"], **parameters}}
    return table


def check_lineage(examples: Examples, *tables: pd.DataFrame) -> None:
    if any(table.attrs["examples"] != _fingerprint(examples) for table in tables):
        raise RhythmlabError(
            "this node's inputs were made from different versions of the examples. "
            "Rerun from the split node (--from-nodes=<pipeline>.split), or load matching versions."
        )
