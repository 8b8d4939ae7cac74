"""Each finding, and the verdict, from tables alone."""

import numpy as np
import pytest
from tables import NOISY, evidence_of

from rhythmlab.steps.flow import findings_of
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


def test_a_sustained_svt_retypes_its_beats():
    findings = amid_sinus([("T" * 20, 0.4)])
    assert (named(findings), findings.summary["beat_counts"]["S"]) == (["SVT"], 20)


@pytest.mark.parametrize(
    ("rr_s", "n_early"),
    [([1.5, 0.7, 0.7, 0.7, 1.5], 3), ([1.5, 1.2, 0.9, 0.7, 1.5], 0), ([1.5, 0.7, 0.7, 0.8, 0.9], 0)],
    ids=["abrupt", "gradual start", "no end"],
)
def test_a_salvo_starts_and_stops_abruptly(rr_s, n_early):
    assert findings_of(evidence_of(("NNNN", 1.5), ("N" * 5, rr_s))).summary["beat_counts"]["S"] == n_early


def test_beats_that_ignore_the_p_waves_are_av_block():
    """No P wave is dropped here: the atria are barely faster than the escape rhythm."""
    escape = ("N" * 20, 1.1)
    assert named(findings_of(evidence_of(escape, p_s=np.arange(0.5, 22, 0.93)))) == ["AVB"]
    assert named(findings_of(evidence_of(escape))) == []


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
