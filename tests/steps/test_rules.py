"""Each finding, and the verdict, from tables alone."""

from dataclasses import replace

import numpy as np
import pytest
from tables import ABNORMAL, NOISY, evidence_of

from rhythmlab.reporting.headline import headline
from rhythmlab.steps.flow import findings_of
from rhythmlab.steps.values.evidence import SILENCE
from rhythmlab.steps.values.names import DISORDERS, FINDINGS, GRAVE

SINUS = ("N" * 20, 0.8)
HOUR = ("N" * 4500, 0.8)
IRREGULAR_S = np.random.default_rng(0).uniform(0.5, 1.1, 60)
CASES = {
    "VF": {"stretches": [("N", 10)], "spans": [("VF", 16.5, 26)]},
    "VT": {"stretches": [("VVV", 0.4)]},
    "PAUSE": {"stretches": [("N", 3.1)]},
    "AVB": {"stretches": [("NNN", 1.6)], "p_s": np.arange(0.84, 37, 0.8)},
    "AF": {"stretches": [("A" * 60, IRREGULAR_S)]},
    "AFL": {"stretches": [("L" * 30, 0.4)]},
    "SVT": {"stretches": [("SSSS", 0.4)]},
    "IVR": {"stretches": [("VVV", 0.9)]},
    "WPW": {"disorder": DISORDERS.index("WPW")},
    "PACED": {"stretches": [("P" * 10, 0.8)]},
    "LBBB": {"disorder": DISORDERS.index("LBBB")},
    "RBBB": {"disorder": DISORDERS.index("RBBB")},
    "BIGEMINY": {"stretches": [("VNVNV", 0.8)]},
    "TRIGEMINY": {"stretches": [("VNNVNNV", 0.8)]},
    "AVB1": {"pr_s": 0.24, "disorder": DISORDERS.index("AVB1")},
    "PVC": {"stretches": [("V", 0.5)]},
    "PAC": {"stretches": [("S", 0.5)]},
    "BRADY": {"stretches": [("N" * 25, 1.3)]},
    "TACHY": {"stretches": [("N" * 45, 0.55)]},
}


def amid_sinus(stretches=(), after=SINUS, **options):
    return findings_of(evidence_of(SINUS, *stretches, after, **options))


def named(findings):
    """Without the single beats that a run is made of."""
    return [name for name in findings.summary["findings"] if name not in ("PVC", "PAC")]


def test_sinus_rhythm_has_no_finding():
    summary = amid_sinus().summary
    assert (summary["verdict"], summary["findings"], summary["warnings"]) == ("normal", [], [])


@pytest.mark.parametrize("finding", FINDINGS)
def test_each_finding_is_named_and_nothing_else(finding):
    findings = amid_sinus(**CASES[finding])
    assert (named(findings) or findings.summary["findings"]) == [finding]


@pytest.mark.parametrize(
    "stretch",
    [("VV", 0.4), ("VNV", 0.8), ("VNNV", 0.8), ("SSS", 0.4), ("SSSS", 0.65), ("N", 2.9), ("AAA", 0.7), ("N" * 9, 1.3)],
)
def test_what_falls_short_of_a_definition_is_not_named(stretch):
    assert named(amid_sinus([stretch])) == []


@pytest.mark.parametrize(("rr_s", "finding"), [(0.59, "VT"), (0.61, "IVR")])
def test_a_run_is_vt_above_100_a_minute(rr_s, finding):
    assert named(amid_sinus([("VVVV", rr_s)])) == [finding]


def test_the_rate_of_a_run_is_that_among_its_beats():
    assert named(amid_sinus([("SSSS", [0.7, 0.5, 0.5, 0.5])])) == ["SVT"]
    assert named(amid_sinus([("SSSS", [0.7, 0.5, 0.7, 0.5])])) == []


def test_a_sustained_svt_retypes_its_beats():
    findings = amid_sinus([("T" * 20, 0.4)])
    assert (named(findings), findings.summary["beat_counts"]["S"]) == (["SVT"], 20)


@pytest.mark.parametrize(("n_blocked", "logit", "is_named"), [(1, 6, True), (1, 1.5, False), (4, 1.5, True)])
def test_a_weak_score_of_block_counts_only_among_others(n_blocked, logit, is_named):
    evidence = evidence_of(SINUS, ("B" * n_blocked, 1.1), SINUS)
    scores = evidence.scores.copy()
    scores["block"] = np.minimum(scores["block"], logit)
    assert named(findings_of(replace(evidence, scores=scores))) == ["AVB"] * is_named


@pytest.mark.parametrize(
    ("asystole", "verdict", "findings"), [(4, "other", ["PAUSE"]), (-1, "noisy", []), (-6, "normal", [])]
)
def test_a_silence_is_a_pause_or_a_doubt_or_noise_by_its_score(asystole, verdict, findings):
    evidence = evidence_of(SINUS, ("N", 5), SINUS)
    silences = np.array([(*evidence.beats["time_s"][19:21], asystole)], SILENCE)
    summary = findings_of(replace(evidence, silences=silences)).summary
    assert (summary["verdict"], summary["findings"]) == (verdict, findings)


def test_a_weak_name_is_possible_until_a_person_vouches_for_it():
    evidence = evidence_of(SINUS, ("VVV", 0.9), SINUS)
    evidence = replace(
        evidence, calibration=replace(evidence.calibration, possible={"strip": ["IVR"], "long": ["PVC"]})
    )
    summary = findings_of(evidence).summary
    assert (summary["findings"], summary["possible"], summary["verdict"]) == (["IVR", "PVC"], ["IVR"], "other")
    assert summary["verdict_reason"] == "Found: possible idioventricular rhythm."
    assert headline(summary, ()).text == "Possible idioventricular rhythm; ventricular ectopic beats"
    confirmed = findings_of(evidence, ({"op": "set_rhythm", "start_s": 17, "end_s": 19.2, "rhythm": "IVR"},)).summary
    assert (confirmed["findings"], confirmed["possible"]) == (["IVR", "PVC"], [])


@pytest.mark.parametrize("finding", ["VF", "VT", "PAUSE", "AVB", "AF", "AFL", "SVT", "IVR", "PACED"])
def test_one_finding_outweighs_an_hour(finding):
    case = CASES[finding] | {"after": HOUR}
    assert amid_sinus(**case).summary["verdict"] == ("af" if finding == "AF" else "other")
    if finding != "AF":
        assert amid_sinus(**case, vote=NOISY).summary["verdict"] == ("other" if finding in GRAVE else "noisy")


def test_a_doubt_rules_out_normal():
    assert findings_of(evidence_of(SINUS).doubting("The scale may be wrong.")).summary["verdict"] == "noisy"


def test_no_step_changes_its_input():
    evidence = evidence_of(SINUS, *CASES["AF"]["stretches"], ("VVVXN", 0.4), SINUS, p_s=np.arange(0.84, 80, 0.8))
    first, second = findings_of(evidence), findings_of(evidence)
    assert first.summary == second.summary
    assert first.wave_rows.tobytes() == second.wave_rows.tobytes() != evidence.waves.tobytes()
    with pytest.raises(ValueError, match="read-only"):
        evidence.beats["time_s"] = 0


@pytest.mark.parametrize(
    ("pr_s", "network_agrees", "is_named"),
    [(0.124, True, False), (0.2, True, False), (0.21, True, True), (0.21, False, False), (0.336, False, True)],
)
def test_first_degree_block_follows_the_reported_pr(pr_s, network_agrees, is_named):
    summary = amid_sinus(pr_s=pr_s, disorder=DISORDERS.index("AVB1") if network_agrees else None).summary
    assert (summary["pr_ms"], summary["findings"]) == (1000 * pr_s, ["AVB1"] * is_named)


def test_p_waves_that_keep_no_distance_give_no_pr():
    findings = findings_of(evidence_of(("N" * 20, 1.5), p_s=np.arange(0.5, 30, 0.68)))
    assert findings.beat_rows["has_p"].any() and np.isnan(findings.beat_rows["pr_ms"]).all()
    assert (findings.summary["pr_ms"], named(findings)) == (None, ["AVB"])


def test_a_slow_start_of_a_run_does_not_overlap_its_vt():
    findings = amid_sinus([("VVVVV", 0.8), ("VVVV", 0.35)])
    ((_, ivr_end_s),), ((vt_start_s, _),) = findings.spans_s("IVR"), findings.spans_s("VT")
    assert ivr_end_s <= vt_start_s


@pytest.mark.parametrize(
    ("stretch", "sign"), [(("N" * 12, 1.1), "a rate of 55 a minute"), (SINUS, "shape of its beats")]
)
def test_other_has_a_reason_even_without_a_finding(stretch, sign):
    summary = findings_of(evidence_of(stretch, vote=ABNORMAL)).summary
    assert (summary["verdict"], summary["findings"]) == ("other", [])
    assert sign in summary["verdict_reason"] and summary["warnings"] == [summary["verdict_reason"]]


def test_a_short_recording_gets_no_verdict_unless_it_is_grave():
    summary = findings_of(evidence_of(("NNN", 0.7))).summary
    assert (summary["verdict"], summary["verdict_confidence"]) == ("noisy", None)
    assert "too short" in summary["warnings"][0]
    assert findings_of(evidence_of(("VVVV", 0.4))).summary["verdict"] == "other"


def test_a_confidence_is_from_a_curve_or_empty():
    evidence = evidence_of(SINUS, *CASES["AF"]["stretches"], ("P" * 10, 0.8), ("VVV", 0.4), ("N", 4), SINUS)
    findings = findings_of(replace(evidence, calibration=replace(evidence.calibration, curves={"AF": [0, np.log(3)]})))
    confidence = dict(findings.episode_rows[["rhythm", "confidence"]].tolist())
    assert confidence == pytest.approx({"AF": 0.75, "PACED": np.nan, "VT": np.nan, "PAUSE": np.nan}, nan_ok=True)
    assert np.isnan(findings.wave_rows["confidence"]).all() and findings.summary["verdict_confidence"] is None


def with_gap(stretches, start_s, length_s=0.1, hides_a_beat=False, **options):
    gap = {"spans": [("NOISE", start_s, start_s + length_s)]}
    evidence = evidence_of(SINUS, *stretches, SINUS, **gap, hidden_s=np.array([start_s][:hides_a_beat]), **options)
    return findings_of(replace(evidence, about=replace(evidence.about, short_gap_s=0.5)))


@pytest.mark.parametrize(("finding", "start_s"), [("PAUSE", 17.5), ("AVB", 18.1), ("VT", 16.75), ("SVT", 17.15)])
def test_a_short_gap_ends_nothing(finding, start_s):
    findings = with_gap(start_s=start_s, **CASES[finding])
    assert named(findings) == [finding] and len(findings.spans_s(finding)) == 1
    assert np.isnan(findings.rr_s()[1:]).sum() == 1


def test_a_gap_that_may_hide_a_beat_makes_no_pause_and_no_block():
    assert named(with_gap([("N", 3.2)], 17.8, hides_a_beat=True)) == []
    assert named(with_gap([("N", 1.6)], 17, hides_a_beat=True, p_s=np.arange(0.84, 34, 0.8))) == []


def test_a_run_goes_on_through_a_hidden_beat_and_two_beats_around_one_may_be_vt():
    assert named(with_gap([("VVVV", [0.4, 0.4, 0.8, 0.4])], 17.4, hides_a_beat=True)) == ["VT"]
    summary = with_gap([("VV", [0.4, 0.8])], 17, hides_a_beat=True).summary
    assert summary["verdict"] == "noisy" and "possible VT" in summary["warnings"][0]


@pytest.mark.parametrize(("n_beats", "verdict"), [(4, "normal"), (8, "noisy")])
def test_racing_beats_without_p_waves_may_be_vt_whatever_their_type(n_beats, verdict):
    ramp_s = [0.7, 0.6, 0.52, 0.45, 0.39, 0.34]
    stretches = SINUS, ("N" * 6, ramp_s), ("N" * n_beats, 0.29), ("N" * 6, ramp_s[::-1]), SINUS
    beat_s = evidence_of(*stretches).beats["time_s"]
    p_s = beat_s[np.diff(beat_s, prepend=0) > 0.5] - 0.16
    summary = findings_of(evidence_of(*stretches, p_s=p_s)).summary
    assert (summary["verdict"], "possible VT" in str(summary["warnings"])) == (verdict, verdict == "noisy")


@pytest.mark.parametrize(("asystole", "verdict"), [(4, "noisy"), (-6, "normal")])
def test_a_quiet_wait_beside_a_long_gap_may_be_a_pause(asystole, verdict):
    silences = np.array([(16.2, 18.5, asystole)], SILENCE)
    summary = with_gap([("N", 5)], 18.5, length_s=2, silences=silences).summary
    assert (summary["verdict"], summary["findings"]) == (verdict, [])


def test_a_fast_run_needs_one_abrupt_edge_if_the_other_is_cut_off():
    assert named(findings_of(evidence_of(SINUS, ("N" * 20, 0.38)))) == ["SVT"]
    assert named(findings_of(evidence_of(("N" * 20, 0.38), SINUS))) == ["SVT"]
    assert named(findings_of(evidence_of(SINUS, ("N" * 70, np.maximum(0.38, 0.8 - 0.02 * np.arange(70)))))) == ["TACHY"]
