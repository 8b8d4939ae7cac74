"""Re-timed beats and spliced emergencies carry the labels of what was made."""

import numpy as np
import pytest

from rhythmlab.databases.simulator import simulate
from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.models.export import load_models
from rhythmlab.spans import inside
from rhythmlab.steps.detect.delineation import Delineators
from rhythmlab.steps.detect.survey import survey_leads
from rhythmlab.steps.values.leads import Leads
from rhythmlab.training.patients import recording_of
from rhythmlab.training.sets.beat_labels import BLOCK, S, beat_labels
from rhythmlab.training.sets.emergencies import Emergencies
from rhythmlab.training.sets.retiming import Kit, retimed
from rhythmlab.training.sets.rhythm_scripts import write_script
from rhythmlab.training.sets.second_labels import VF, second_labels
from rhythmlab.training.sets.variants import at_working_rate


@pytest.fixture(scope="module")
def healthy():
    return at_working_rate(simulate(40))


@pytest.fixture(scope="module")
def kit(healthy):
    return Kit.of(healthy, survey_leads(Leads.of(recording_of(healthy)), Delineators(load_models().delineator)).waves)


def test_scripts_fill_their_time_with_beats_that_a_heart_could_make():
    names = set()
    for seed in range(300):
        script = write_script(30, seed % 2 == 0, True, np.random.default_rng(seed))
        time_s, symbols = zip(*script.beats)
        assert time_s[-1] >= 30 and np.diff(time_s).min() > 0.19
        assert seed % 2 == 0 or not set(symbols) & set("VrE")
        names |= {name for name, _, _ in script.episodes}
    assert names == {"SVTA", "AFIB", "AFL", "VT", "IVR", "BII"}


def test_retimed_beats_lie_at_their_marks_and_only_a_long_interval_is_blocked(healthy, kit):
    n_blocked = 0
    for seed in range(30):
        made = retimed(healthy, kit, 20, np.random.default_rng(seed))
        is_within = (made.beats.time_s > 0.2) & (made.beats.time_s < 19.5)
        time_s = made.beats.time_s[is_within]
        heights_mv = made.signals_mv[0, np.round(time_s * WORKING_HZ).astype(int)]
        assert np.abs(heights_mv).min() > 0.4 * healthy.signals_mv[0].max()
        labels = beat_labels(made, time_s, np.zeros(0))
        assert ((labels[:, S] == 1) == (made.beats.symbol[is_within] == "A")).all()
        assert (np.diff(time_s, prepend=np.nan)[labels[:, BLOCK] == 1] > 0.7).all()
        n_blocked += (labels[:, BLOCK] == 1).sum()
    assert n_blocked


def test_only_the_spliced_vf_is_labelled_vf(healthy, kit):
    noise, time_s, n_with_vf = NoiseBank(WORKING_HZ, 0, 1 << 14), np.arange(0.5, 40), 0
    noise.add_recorded(noise.wander[:1], noise.muscle[:1], noise.motion[:1])
    for seed in range(20):
        made = Emergencies(noise, [])(healthy, kit, np.random.default_rng(seed))
        is_vf = second_labels(made, time_s, np.zeros(0))[:, VF] == 1
        assert not (is_vf & ~inside(time_s, made.episodes.spans_s("VF"))).any()
        assert is_vf.any() == ("VF" in made.episodes.rhythm)
        n_with_vf += is_vf.any()
    assert n_with_vf
