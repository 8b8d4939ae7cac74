"""Labels for spans of a user's own recordings."""

import numpy as np
import pytest
import wfdb
from helpers import examples_of, write_csv

from rhythmlab.databases.simulator import simulate
from rhythmlab.errors import RhythmlabError
from rhythmlab.pipelines.own_data.labels import read_labels

HEADER = "file,patient,label,start_s,end_s,annotations\n"


def labels_in(folder, text):
    (folder / "labels.csv").write_text(text)
    return read_labels(folder / "labels.csv", folder)


def test_spans_from_a_table_and_from_annotations_become_windows(tmp_path, run):
    (folder := tmp_path / "data/01_raw/own").mkdir(parents=True)
    record = simulate(60, 250)
    write_csv(folder / "a.csv", record)
    wfdb.wrsamp("b", 250, ["mV"], ["II"], record.signals_mv[:1].T.astype(float), fmt=["16"], write_dir=str(folder))
    wfdb.wrann("b", "atr", np.array([3000, 8000]), ["+", "+"], aux_note=["(N", "(AFIB"], write_dir=str(folder))
    rows = "a.csv,p1,afib,5,27\na.csv,p1,a long name,30,\na.csv,p1,brief,27,30\nb.hea,p2,,,,atr\n"
    (folder / "labels.csv").write_text(HEADER + rows)
    examples = examples_of(run(tmp_path, "own_data", to_nodes=["own_data.segment"]), "own_data")
    starts_s = examples.table.groupby(["record", "label"])["start_s"].agg(list).to_dict()
    assert starts_s == {
        ("a.csv", "a long name"): [30, 40, 50],
        ("a.csv", "afib"): [5, 15],
        ("b.hea", "N"): [12, 22],
        ("b.hea", "afib"): [32, 42],
    }
    assert "left out: brief in a.csv" in examples.facts["notes"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a,p,x,0,10\na,p,y,9,20", "line 3 gives a a second label"),
        (HEADER + "a,p,x\na,p,y", "line 3 gives a a second label"),
        (HEADER + "a,p,x,0,10\na,q,x,10,20", "second patient"),
        (HEADER + "a,p,x,10,5", "runs from 10 to 5 s"),
        (HEADER + "a,p,x,0:10,0:20", "'0:10' is not a number"),
        (HEADER + "a,p,,0,10", "line 2 has no label"),
        (HEADER + "a,p,x,,,atr", "annotations beside a label"),
        (HEADER + "a.hea,p,,,,atr", "a.atr is missing"),
        ("file,patient,label,start,end\na,p,x,0,10", "Name them start_s and end_s"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, text, message):
    with pytest.raises(RhythmlabError, match=message):
        labels_in(tmp_path, text)


def test_a_span_beyond_its_recording_is_not_taken_for_seconds(tmp_path):
    (labelled,) = labels_in(tmp_path, HEADER + "a,p,x,0,15000")
    with pytest.raises(RhythmlabError, match=r"ends at 15000 s, but it lasts 60.0 s"):
        labelled.episodes(60)
