"""A person's edits, from tables alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import ABNORMAL, episode_rows, evidence_of

from rhythmlab.errors import RhythmlabError
from rhythmlab.spans import inside, overlaps
from rhythmlab.steps.flow import findings_of
from rhythmlab.steps.values.edits import checked_edits
from rhythmlab.steps.values.names import BEAT_TYPES, RHYTHMS, RIVALS

SINUS = ("N" * 20, 0.8)
"""Its last beat is at 16.2 s."""
PLAIN = evidence_of(SINUS, SINUS)
RUN = evidence_of(SINUS, ("VVV", 0.4), SINUS)
RUN_S = [16.6, 17.0, 17.4]


def edited(evidence, *edits):
    return findings_of(evidence, checked_edits(edits))


def label(times_s, kind):
    return {"op": "label", "times_s": times_s, "type": kind}


def delete(times_s):
    return {"op": "delete_beats", "times_s": times_s}


def add(time_s, kind="N"):
    return {"op": "add_beat", "time_s": time_s, "type": kind}


def mark(rhythm, start_s, end_s):
    return {"op": "set_rhythm", "start_s": start_s, "end_s": end_s, "rhythm": rhythm}


def clear(rhythm, start_s, end_s):
    return mark(rhythm, start_s, end_s) | {"op": "clear_rhythm"}


def outcome(findings):
    return findings.summary["verdict"], findings.summary["findings"]


@pytest.mark.parametrize("spans", [[], [("VT", 16, 18.5)]], ids=["by its beats", "by its signal too"])
def test_a_run_that_is_relabelled_is_no_vt(spans):
    evidence = evidence_of(("N" * 19, 0.8), ("VVVVVV", [1.2, *[0.4] * 5]), ("N" * 20, 1.0), spans=spans)
    assert outcome(edited(evidence)) == ("other", ["VT", "PVC"])
    corrected = edited(evidence, label(16.6 + 0.4 * np.arange(6), "N"))
    assert outcome(corrected) == ("normal", [])
    assert (corrected.beat_rows["edited"].sum(), corrected.summary["edits"]) == (6, 1)


@pytest.mark.parametrize(("rr_s", "kind", "rhythm"), [(0.5, "V", "VT"), (0.8, "V", "IVR"), (0.5, "S", "SVT")])
def test_labels_make_a_run(rr_s, kind, rhythm):
    findings = edited(evidence_of(SINUS, ("NNNN", rr_s), SINUS), label(16.2 + rr_s * np.arange(1, 5), kind))
    assert findings.summary["findings"][0] == rhythm
    assert findings.summary["beat_counts"][kind] == findings.summary["ectopic_beats"] == 4
    assert np.isnan(findings.episode_rows["confidence"]).all()


def test_a_fusion_beat_is_counted_and_leaves_hrv():
    before, after = edited(PLAIN), edited(PLAIN, label([9.1], "F"))
    assert after.summary["beat_counts"] == {"N": 39, "S": 0, "V": 0, "Q": 0, "F": 1}
    assert after.summary["hrv"]["nn_intervals"] == after.beat_rows["nn"].sum() == before.beat_rows["nn"].sum() - 2


def test_deleting_beats_makes_a_pause_and_adding_one_ends_it():
    deleted = delete([9, 9.8, 10.6])
    findings = edited(PLAIN, deleted)
    assert outcome(findings) == ("other", ["PAUSE"])
    np.testing.assert_allclose(findings.spans_s("PAUSE"), [[8.2, 11.4]])
    assert not inside(findings.wave_rows["peak_s"], np.array([[8.3, 11]])).any()
    assert outcome(edited(PLAIN, deleted, add(9.8))) == ("normal", [])


def test_a_person_s_interval_is_judged_by_its_length_alone():
    """A candidate that the network rejected would count against a pause that the model found."""
    evidence = evidence_of(SINUS, ("NXNN", 0.8), SINUS)
    assert "PAUSE" in edited(evidence, delete([17, 18.6])).summary["findings"]


def test_adding_a_beat_that_new_weights_have_found_only_retypes_it():
    findings = edited(PLAIN, add(9.05, "V"))
    assert (findings.summary["beats"], findings.summary["beat_counts"]["V"]) == (40, 1)


def test_edits_apply_in_order():
    assert edited(PLAIN, add(9.4), label([9.4], "V")).summary["beat_counts"]["V"] == 1
    assert edited(PLAIN, label([9.4], "V"), add(9.4)).summary["beat_counts"]["V"] == 0


def test_times_without_a_beat_are_counted():
    findings = edited(PLAIN, label([9.14, 9.16, -5], "V"), add(500), mark("AF", 600, 700))
    assert findings.summary["warnings"][0].startswith("4 edited times have no beat within 0.15 s")
    assert (findings.summary["beat_counts"]["V"], findings.summary["edits"]) == (1, 3)


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_any_rhythm_can_be_set_and_cleared_again(rhythm):
    marked = edited(PLAIN, mark(rhythm, 10, 20))
    # A pause reaches to the beats on either side.
    np.testing.assert_allclose(marked.spans_s(*RHYTHMS), [[10, 20]], atol=0.21 * (rhythm == "PAUSE"))
    assert marked.summary["findings"] == [rhythm] * (rhythm != "NOISE")
    restored = edited(PLAIN, mark(rhythm, 10, 20), clear(rhythm, 10, 20), clear("NOISE", 10, 20))
    assert (outcome(restored), restored.summary["beats"]) == (("normal", []), 40)


def test_setting_af_removes_p_waves_and_intervals_from_hrv():
    summary = edited(PLAIN, mark("AF", 0, 40)).summary
    assert (summary["verdict"], summary["af_burden"], summary["p_wave_share"], summary["pr_ms"]) == ("af", 1, 0, None)
    assert summary["hrv"]["nn_intervals"] == 0


def test_noise_hides_its_beats_and_makes_no_pause():
    findings = edited(RUN, mark("NOISE", 14, 20))
    assert outcome(findings) == ("normal", [])
    assert not inside(findings.beat_rows["time_s"], findings.spans_s("NOISE")).any()


def test_cleared_noise_gives_back_its_candidates_or_is_a_pause():
    noisy = {"spans": [("NOISE", 16.5, 20)], "doubts": episode_rows([("PAUSE", 16.2, 20.2)])}
    silent, masked = (evidence_of(SINUS, ("N", 4), SINUS, **noisy, masked_s=np.array(s)) for s in ([], [17.5, 19.0]))
    assert outcome(edited(silent)) == ("noisy", [])
    assert outcome(edited(silent, clear("NOISE", 16.5, 20))) == ("other", ["PAUSE"])
    findings = edited(masked, clear("NOISE", 16.5, 20))
    assert (findings.summary["beat_counts"]["Q"], len(findings.episode_rows)) == (2, 0)


@pytest.mark.parametrize(("rhythm", "spans"), [("PAUSE", []), ("VF", [("VF", 16.5, 21)]), ("VT", [("VT", 16.5, 21)])])
def test_a_cleared_stretch_without_beats_is_noise(rhythm, spans):
    findings = edited(evidence_of(SINUS, ("N", 5), SINUS, spans=spans), clear(rhythm, 16.5, 21))
    assert (outcome(findings), findings.episode_rows["rhythm"].tolist()) == (("normal", []), ["NOISE"])
    assert findings.summary["heart_rate_bpm"] == 75


def test_loose_bounds_leave_no_remnant():
    assert outcome(edited(RUN, clear("VT", RUN_S[0], RUN_S[-1]))) == ("normal", ["PVC"])


def test_the_classifier_gives_way_only_to_edits_that_remove_what_was_abnormal():
    evidence = evidence_of(SINUS, ("VNV", 0.8), SINUS, vote=ABNORMAL)
    assert outcome(edited(evidence, label([17, 18.6], "N"))) == ("normal", [])
    assert outcome(edited(evidence, label([17], "N"))) == ("other", ["PVC"])
    unnamed = evidence_of(SINUS, vote=ABNORMAL)
    assert outcome(edited(unnamed, label([9], "N"), clear("VT", 0, 20))) == ("other", [])


def test_a_note_changes_nothing_else():
    summary = edited(RUN, {"op": "note", "time_s": 17, "text": "dizzy"}).summary
    assert summary == edited(RUN).summary | {"edits": 1, "notes": [{"time_s": 17, "text": "dizzy"}]}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("label", "is 'label'"),
        ({"times_s": [1]}, 'no "op"'),
        ({"op": "relabel"}, "one of label, add_beat"),
        (label([1], "v"), "one of N, S, V, Q, F"),
        (label(1.5, "V"), "a list of seconds"),
        (delete(["1,5"]), "a number of seconds"),
        (add(float("nan")), "a number of seconds"),
        (add(True), "a number of seconds"),
        (add(10**400), "time_s"),
        (mark("LBBB", 1, 2), "one of VF, VT"),
        (mark("AF", 2, 2), "does not end after it starts"),
        ({"op": "note", "time_s": 1}, 'no "text"'),
    ],
)
def test_a_malformed_entry_is_named(entry, cause):
    with pytest.raises(RhythmlabError, match=f"^edit 2 .*{cause}"):
        checked_edits([add(1), entry])


TIMES, TYPES = st.floats(-1, 50).map(lambda time_s: round(time_s, 1)), st.sampled_from(BEAT_TYPES)
SPAN = st.tuples(st.sampled_from(RHYTHMS), TIMES, st.floats(0.1, 20)).map(lambda row: (*row[:2], row[1] + row[2]))
EDIT = st.one_of(
    st.builds(label, st.lists(TIMES, max_size=9), TYPES),
    st.builds(delete, st.lists(TIMES, max_size=9)),
    st.builds(add, TIMES, TYPES),
    SPAN.map(lambda span: mark(*span)),
    SPAN.map(lambda span: clear(*span)),
)
VARIED = evidence_of(SINUS, ("VVV", 0.4), ("N", 4), ("A" * 12, 0.6), ("N", 5), SINUS, spans=[("NOISE", 29, 33)])


@given(st.lists(EDIT, max_size=8))
def test_any_edits_give_a_result_that_agrees_with_itself(edits):
    findings = edited(VARIED, *edits)
    beat_s, summary = findings.beat_rows["time_s"], findings.summary
    assert (np.diff(beat_s) > 0.1).all() and sum(summary["beat_counts"].values()) == summary["beats"]
    assert not inside(beat_s, findings.spans_s("NOISE", "VF") + np.array([0.01, -0.01])).any()
    assert set(findings.episode_rows["rhythm"]) - {"NOISE"} <= set(summary["findings"])
    for first, *others in RIVALS:
        assert not overlaps(findings.spans_s(first), findings.spans_s(*others)).any()
    assert (summary["verdict"] == "normal") == (summary["verdict_reason"] is None)
