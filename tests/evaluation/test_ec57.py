"""The rules as the manuals of bxb, rxr and epicmp give them. benchmarks/wfdb_tools.py runs the programs."""

import shutil

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import command, seen_record
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab.evaluation.annotation_files import read_marked
from rhythmlab.evaluation.ec57 import Marked, compare


def marked(classes, late_s=0, **spans_s):
    """A beat a second. A space is none."""
    beats = [(second + 0.5 + late_s, each) for second, each in enumerate(classes) if each != " "]
    spans_s = {name: np.array(own, float) for name, own in spans_s.items()}
    return Marked(np.array([time_s for time_s, _ in beats]), np.array([each for _, each in beats], "U1"), **spans_s)


def counts(reference, tested, measure, start_s=0):
    return tuple(compare(reference, tested, start_s, 1000)[measure])


@pytest.mark.parametrize(("late_s", "found"), [(0.15, 3), (0.16, 0)])
def test_beats_match_within_150_ms(late_s, found):
    assert counts(marked("NNN"), marked("NNN", late_s), "qrs") == (found, 3 - found, found, 3 - found)


def test_the_learning_period_and_vf_count_neither_way():
    assert counts(marked("NN  NN", vf_s=[[2, 4]]), marked(" NVVNN"), "qrs", start_s=1) == (3, 0, 3, 0)


def test_beats_that_are_missed_in_a_shutdown_are_missed():
    assert counts(marked("NVNN"), marked("N  N", shutdown_s=[[1, 3]]), "v") == (0, 1, 0, 0)


def test_fusion_may_be_called_v_but_not_s_and_an_unclassifiable_beat_either():
    assert counts(marked("FQNS V"), marked("VVVVVV"), "v") == (1, 0, 1, 3)
    assert counts(marked("FQNV S"), marked("SSSSSS"), "s") == (1, 0, 1, 4)


@pytest.mark.parametrize(
    ("reference", "tested", "measure", "expected"),
    [
        ("NVFN", "NVVN", "v_couplets", (1, 0, 1, 0)),
        ("NVVNN", "NVVVN", "v_couplets", (1, 0, 0, 0)),
        ("NVVNN", "NVVVN", "v_short_runs", (0, 0, 0, 1)),
        ("NVVVVVVN", "NVVVNVVN", "v_long_runs", (0, 1, 0, 0)),
        ("NSSSN", "NSSSN", "s_short_runs", (1, 0, 1, 0)),
    ],
)
def test_a_run_needs_one_of_its_kind_or_longer(reference, tested, measure, expected):
    assert counts(marked(reference), marked(tested), measure) == expected


def test_vf_counts_as_a_long_run():
    assert counts(marked("NVVVVVVN"), marked("N      N", vf_s=[[1, 7]]), "v_long_runs") == (1, 0, 1, 0)


def test_any_overlap_finds_an_episode_and_flutter_is_no_false_af():
    reference = marked("", af_s=[[10, 20], [40, 50]], flutter_s=[[60, 70]])
    tested = marked("", af_s=[[19, 25], [62, 68], [80, 81]])
    assert counts(reference, tested, "af_episodes") == (1, 1, 1, 1)
    assert counts(reference, tested, "af_time") == (1, 19, 1, 6)


@given(st.text("NSVFQ ", max_size=40))
def test_a_reference_agrees_with_itself(classes):
    assert not any(own.missed or own.false for own in compare(marked(classes), marked(classes), 0, 99).values())


def test_score_compares_our_results_or_any_file_with_the_reference(real_data, tmp_path):
    seen_record(real_data, "mitdb", "207", minutes=1)
    for file in real_data.glob("mitdb/207.*"):
        shutil.copy(file, tmp_path)
    result = command("score", tmp_path / "207", tmp_path / "absent", "--out", tmp_path / "out", "--start", 0)
    assert (result.exit_code, "absent.atr" in result.stderr) == (1, True)
    scores = pd.read_csv(tmp_path / "out/scores.csv", dtype={"record": str}).set_index(["record", "measure"])
    assert scores.loc["207"].equals(scores.loc["gross"])
    assert scores.loc[("207", "vf_episodes"), ["found", "missed"]].tolist() == [6, 0]
    assert scores.loc[("207", "qrs"), "sensitivity"] > 0.98

    symbols = wfdb.rdann(str(tmp_path / "out/207/207"), "all").symbol
    assert symbols.count("[") == symbols.count("]") > 0 and {"+", "V", "N"} <= set(symbols)
    command("score", tmp_path / "207", "--test", "atr", "--out", tmp_path / "itself")
    assert set(pd.read_csv(tmp_path / "itself/scores.csv")["precision"].dropna()) == {1}


def test_noise_and_af_are_in_the_file_with_the_beats(sinus, tmp_path):
    from rhythmlab import analyze
    from rhythmlab.batch.outputs import write_results

    spans = (("NOISE", 5, 9), ("AF", 12, 28))
    edits = [{"op": "set_rhythm", "rhythm": name, "start_s": start, "end_s": end} for name, start, end in spans]
    write_results(result := analyze(sinus.signals_mv[0], 250).with_edits(edits), tmp_path / "a.csv", tmp_path)
    own, marks = read_marked(tmp_path / "a.all", 1, 30), wfdb.rdann(str(tmp_path / "a"), "all")
    assert (own.shutdown_s.tolist(), own.af_s.tolist()) == ([[5, 9]], [[12, 28]])
    np.testing.assert_allclose(own.beats_s, result.beats["time_s"], atol=0.003)
    assert [subtype for symbol, subtype in zip(marks.symbol, marks.subtype) if symbol == "~"] == [-1, 0]
