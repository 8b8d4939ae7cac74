import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import process
from kedro.io import DatasetError, Version

from rhythmlab import datasets
from rhythmlab.types import Cohort, Examples

LATEST = Version(None, None)


@pytest.mark.parametrize("location", ["{tmp}/c.npz", "memory://{tmp}/c.npz"])
def test_a_cohort_comes_back_whole(tmp_path, sinus, location):
    signals_mv = sinus.signals_mv.copy()
    signals_mv[0, 5] = np.nan
    record, path = (
        replace(sinus, signals_mv=signals_mv, labels={"revised": "N"}),
        location.format(tmp=tmp_path),
    )
    datasets.CohortDataset(filepath=path, version=LATEST).save(Cohort([{"name": "x"}], lambda: iter([record])))
    (loaded,) = datasets.CohortDataset(filepath=path, version=LATEST).load()
    np.testing.assert_allclose(loaded.signals_mv, signals_mv, atol=5e-5)
    np.testing.assert_array_equal(loaded.waves["truth"].onset_s, record.waves["truth"].onset_s)
    assert (loaded.labels, loaded.leads, loaded.beats.symbol.tolist()) == (
        record.labels,
        record.leads,
        record.beats.symbol.tolist(),
    )


def test_examples_open_with_numpy_alone(tmp_path):
    examples = Examples(pd.DataFrame({"label": ["a", "b"]}), {"signal": [np.arange(3.0), np.arange(0.0)]}, {"note": 1})
    dataset = datasets.ExamplesDataset(filepath=str(tmp_path / "e.npz"))
    dataset.save(examples)
    assert [each.tolist() for each in dataset.load().arrays["signal"]] == [[0, 1, 2], []]
    assert np.load(tmp_path / "e.npz", allow_pickle=False)["signal_lengths"].tolist() == [3, 0]


def test_a_killed_save_leaves_the_last_version_as_the_latest(tmp_path):
    dataset = datasets.JSONDataset(filepath=str(tmp_path / "m.json"), version=LATEST)
    dataset.save({"whole": True})
    script = f"""
import os
from kedro.io import Version
from rhythmlab.datasets import JSONDataset
class Fatal(list):
    def __iter__(self):
        os._exit(9)
JSONDataset(filepath={str(tmp_path / "m.json")!r}, version=Version(None, None)).save(
    {{"a": "x" * 99999, "b": Fatal([1])}})
"""
    assert process("-c", script).returncode == 9
    assert list(tmp_path.glob("m.json/*/*.partial"))
    assert datasets.JSONDataset(filepath=str(tmp_path / "m.json"), version=LATEST).load() == {"whole": True}


def test_a_newer_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("index.json", json.dumps({"format": 99}))
    with pytest.raises(DatasetError, match="Upgrade"):
        datasets.BundleDataset(filepath=str(tmp_path / "b.zip")).load()
