import re
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from report_samples import repeated, result_with, script_data
from tables import beats_at

import rhythmlab
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.reporting.recording.page import recording_page
from rhythmlab.steps.values.names import FINDINGS

_RHYTHMS = (
    *("VF", "VT", "PAUSE", "AVB", "AF", "AFL", "SVT", "IVR", "PACED"),
    *("BIGEMINY", "TRIGEMINY", "BRADY", "TACHY", "NOISE"),
)


def page_with(analysis, *arguments, **changes):
    return recording_page(result_with(analysis, *arguments, **changes), "a")


def text_of(markup):
    return " ".join(re.sub("<.*?>", " ", markup).split()).replace(" ,", ",").replace(" :", ":")


def headline(page):
    return re.search(r'class="headline (\w+)">\s*<h1>(.*)</h1>', page).groups()


def findings(page):
    return [text_of(each) for each in re.findall("<li data-row>(.*?)</li>", page, re.DOTALL)]


def card(page, heading):
    rows = re.search(f"<h2>{re.escape(heading)}</h2><dl>(.*?)</dl>", page, re.DOTALL)[1]
    return {label: text_of(value) for label, value in re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", rows)}


def table(page):
    rows = re.search('<table class="periods">(.*?)</table>', page, re.DOTALL)[1]
    names, *cells = (
        [text_of(cell) for cell in re.findall("<t[hd][ >].*?</t[hd]>", row)] for row in rows.split("<tr")[1:]
    )
    return [dict(zip(names, row)) for row in cells]


def strips(page):
    """The traces under each title."""
    parts = [part.partition("</figure>")[0] for part in page.split('<figure class="strip">')[1:]]
    return {text_of(part.partition("</figcaption>")[0]): re.findall('"trace" d="(.*?)"', part) for part in parts}


def points_mm(path):
    """Of an unbroken trace, across and down."""
    return np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2).cumsum(axis=0).T / 10


def flat(duration_s, **changes):
    return rhythmlab.Recording("II", 100, 100 * duration_s, lambda start, stop: np.zeros(stop - start), **changes)


def test_findings_are_named_the_gravest_first(plain):
    rows = [("AF", 0, 15), ("PAUSE", 20, 24), ("VT", 16, 17), ("VT", 25, 27)]
    page = page_with(plain, rows, verdict="af", others=["PVC", "LBBB"], beat_rows=beats_at(np.arange(1, 20), "NNV"))
    assert headline(page) == (
        "grave",
        "Ventricular tachycardia; pause or asystole; atrial fibrillation, 50.0 % of the time",
    )
    *with_episodes, block, ectopy = findings(page)
    assert with_episodes == [
        "Ventricular tachycardia: 2 times, 3 s in all, longest 2 s at 0:00:25",
        "Pause or asystole: 4 s at 0:00:20",
        "Atrial fibrillation: 15 s at 0:00:00",
    ]
    assert block.startswith("Left bundle branch block: see the typical beat at")
    assert ectopy == "Ventricular ectopic beats: 1 beat at 0:00:03"
    assert headline(page_with(plain, others=["LBBB"])) == ("other", "Left bundle branch block")
    normal = ("normal", "Normal rhythm (only the rhythm was read)")
    assert headline(page_with(plain, verdict="normal", others=["PAC"])) == normal
    assert "not a medical device" in page.partition('class="cards"')[0]


def test_doubts_are_shown_as_doubts(plain):
    page = page_with(plain, [("NOISE", 4, 9)], [("VF", 4, 9), ("PAUSE", 15, 22)], "noisy")
    assert headline(page) == ("doubt", "Possible VF, or artefact; possible asystole, or a loose electrode")
    assert findings(page)[0] == "Possible VF, or artefact: 5 s at 0:00:04"
    assert card(page, "Pauses and AF") == {"Possible pause": "7 s at 0:00:15", "AF burden": "not measurable"}
    assert FINDINGS["VF"] not in page


def test_the_first_screen_and_the_hours_go_by_the_clock(plain):
    rr_s = np.ones(7000)
    rr_s[1000:1008], rr_s[5000:5008], rr_s[3000] = 1.5, 0.5, 4
    time_s = np.cumsum(rr_s)
    types = "N" * 99 + "VNVVNVVVVNSNSS"
    rows = [("PAUSE", *time_s[2999:3001]), ("AF", 4000, 4600), ("AF", 6000, 6090), ("NOISE", 7003.5, 7200)]
    recording = flat(7200, start_clock_s=23.5 * 3600)
    page = page_with(plain, rows, beat_rows=beats_at(time_s, types), recording=recording)
    assert card(page, "Time") == {
        "Recorded": "2 h from 23:30:00",
        "Analyzed": "1 h 57 min (97.3 %)",
        "Unreadable": "3 min 16 s (2.7 %) at 01:26:43",
    }
    assert card(page, "Heart rate") == {
        "Lowest": "40 a minute at 23:46:46",
        "Mean": "60 a minute",
        "Highest": "120 a minute at 00:53:29",
    }
    assert card(page, "Ventricular (V)") == {
        "Beats": "7 (0.1 %) first at 23:31:40",
        "Couplets": "1 at 23:31:42",
        "Runs": "1",
        "Longest run": "4 beats at 23:31:45",
    }
    assert list(card(page, "Supraventricular (S)").values())[1:] == ["1 at 23:31:52", "0"]
    assert card(page, "Pauses and AF") == {
        "Longest pause": "4 s at 00:20:04",
        "AF burden": "9.8 %",
        "Longest AF": "10 min at 00:36:40",
    }
    hours = table(page)
    assert [(row["from"], row["V"], row["pauses"], row["AF"]) for row in hours] == [
        ("23:30", "7", "0", "0"),
        ("00:00", "0", "1", "10 min"),
        ("01:00", "0", "0", "1 min 30 s"),
    ]
    assert sum(int(row["beats"].replace(",", "")) for row in hours) == 7000


def test_the_table_shows_vf_where_there_is_some(plain):
    rows = table(page_with(plain, [("VF", 290, 320)], beat_rows=beats_at(np.arange(280)), recording=flat(900)))
    assert [(row["from"], row["VF"]) for row in rows] == [("0:00:00", "10 s"), ("0:05:00", "20 s"), ("0:10:00", "0")]


def test_beats_on_either_side_of_noise_are_no_couplet(plain):
    page = page_with(plain, [("NOISE", 2.5, 9)], beat_rows=beats_at([1, 2, 10, 11, 12], "NVVVN"))
    assert list(card(page, "Ventricular (V)").values())[1:] == ["1 at 0:00:10", "0"]


def test_without_beats_nothing_reads_as_a_clean_bill():
    page = recording_page(rhythmlab.analyze(np.zeros(7500), fs=250), "a")
    assert headline(page)[0] == "noisy"
    for heading in ("Heart rate", "Pauses and AF", "Ventricular (V)", "Supraventricular (S)"):
        assert set(card(page, heading).values()) == {"not measurable"}


def test_models_that_know_only_af_count_no_ectopic_beats(plain):
    page = recording_page(replace(plain, summary=plain.summary | {"models": {"delineator": "", "rhythm": ""}}), "a")
    assert card(page, "Ventricular (V)") == {"Beats": "not sought by these models"}
    assert card(page, "Pauses and AF")["Pauses"] == "not sought by these models"


def test_the_typical_beat_is_a_real_one_of_the_commonest_shape(plain):
    signal_mv = np.zeros(7500)
    signal_mv[250:2500:250] = [1, 1, -2, 0.5, 0.5, 0.5, 1, 1, 1]
    recording = rhythmlab.Recording.from_array(signal_mv, 250)
    page = page_with(plain, recording=recording, beat_rows=beats_at(np.arange(1, 10), "NNVVVV"))
    figures = re.findall(r'<figure data-row>.*?"trace" d="(.*?)".*?<figcaption>(.*?)</figcaption>', page, re.DOTALL)
    assert [np.ptp(points_mm(path)[1]) for path, _ in figures] == [10, 5]
    assert text_of(figures[1][1]) == "V: 4 beats (44.4 %) ventricular at 0:00:04, 10 mm/mV"


def test_a_grave_strip_shows_a_second_lead(plain):
    changes = repeated(plain, 100, other_leads=(replace(repeated(plain, 100)["recording"], lead="V1"),))
    shown = strips(page_with(plain, [("AF", 0, 15), ("VT", 20, 24)], **changes))
    assert list(shown)[:2] == ["Ventricular tachycardia, 4 s, at 0:00:20", "Atrial fibrillation, 15 s, at 0:00:00"]
    assert [len(traces) for traces in shown.values()] == [2, 1, 1, 1]


def test_a_short_recording_is_printed_whole_at_the_scale_of_paper(plain):
    shown = strips(recording_page(plain, "a"))
    assert list(shown) == ["From 0:00:00", "From 0:00:07", "From 0:00:15", "From 0:00:22"]
    across_mm, down_mm = (each[1:] for each in points_mm(shown["From 0:00:15"][0]))
    samples = np.rint(250 * (15 + across_mm / 25)).astype(int)
    assert samples.tolist() == list(range(3750, 5625))
    assert np.ptp(down_mm / 10 + plain.recording.signal_mv[samples]) <= 0.011


@pytest.mark.parametrize("n_beats", [100, 1500])
def test_the_rate_is_not_drawn_across_a_pause(plain, n_beats):
    beats = beats_at(np.arange(n_beats) + 19 * (np.arange(n_beats) > 50))
    page = page_with(plain, [("PAUSE", 50, 70)], beat_rows=beats, recording=flat(n_beats + 19))
    pieces = re.search('class="line" d="M(.*?)"', page)[1].split("M")
    assert len(pieces) == 2
    assert {step for piece in pieces for step in piece.split("l")[1].split()[1::2]} == {"0"}


@pytest.mark.parametrize(("unit", "calibrated"), [(1, True), (1e3, True), (1e-3, True), (200, False)])
def test_beats_get_their_height_and_a_pause_is_not_magnified(plain, sinus, unit, calibrated):
    signal = sinus.signals_mv[0].copy()
    signal[3700:5700] = np.random.default_rng(0).normal(0, 0.01, 2000)
    recording = rhythmlab.Recording.from_array(unit * signal, 250, calibrated=calibrated)
    beats = plain.beat_rows[(plain.beat_rows["time_s"] < 14.5) | (plain.beat_rows["time_s"] > 23)]
    page = page_with(plain, [("PAUSE", 14.5, 23)], recording=recording, beat_rows=beats)
    with_beats, in_pause = (np.ptp(points_mm(strips(page)[f"From 0:00:{at}"][0])[1]) for at in ("00", "15"))
    assert 8 < with_beats < 25 and in_pause < 2
    assert ("height scaled to fit" in page.partition("<script")[0]) == (unit != 1)


def cells(page):
    """Of the 12-lead page: each lead's trace, and the note beside its name."""
    found = re.findall(r'"cell".*?"trace" d="(.*?)".*?"lead">(\w+)</tspan> (.*?)</text>', page, re.DOTALL)
    return {lead: (path, note) for path, lead, note in found}


def test_a_resting_ecg_gets_the_usual_page(real_data):
    path = min((real_data / "ludb/data").glob("*.hea"))
    result = rhythmlab.analyze(path)
    page = recording_page(result, "a")
    assert len(result.summary["leads"]) == 4 and len(script_data(page)["leads"]) == 12
    assert tuple(cells(page)) == TWELVE_LEADS and not strips(page)
    # LUDB's stated gains only scale each lead to one size, and its counts are microvolts.
    true_mv = wfdb.rdrecord(str(path.with_suffix("")), physical=False).d_signal.T / 1000
    for number, (trace, _) in enumerate(cells(page).values()):
        across_mm, down_mm = points_mm(trace)
        first = 1250 * (number // 3)
        assert (across_mm[0], across_mm[-1]) == pytest.approx((first / 20, first / 20 + 62.5), abs=0.2)
        assert np.ptp(down_mm) == pytest.approx(10 * np.ptp(true_mv[number, first : first + 1250]), abs=0.5)


def test_what_a_page_does_not_show_stays_blank(plain):
    def lead(name, first, stop):
        signal_mv = np.full(2500, np.nan)
        signal_mv[first:stop] = plain.recording.signal_mv[first:stop]
        return rhythmlab.Recording.from_array(signal_mv, 250, name)

    columns = {name: lead(name, 625 * (n // 3), 625 * (n // 3 + 1)) for n, name in enumerate(TWELVE_LEADS[:-1])}
    columns |= {"V1": lead("V1", 1250, 1750), "V5": lead("V5", 0, 625)}
    recording = replace(lead("II", 0, 2500), other_leads=tuple(columns.values()))
    shown = cells(page_with(plain, recording=recording, beat_rows=plain.beat_rows[:10]))
    assert shown["V6"] == ("", "") and shown["V5"][1] == "from 0 s"
    assert np.ptp(points_mm(shown["V1"][0])[0]) == pytest.approx(50, abs=0.2)


def test_a_noisy_day_with_thousands_of_episodes_shows_every_kind_in_under_20_mb(plain):
    noise = np.random.default_rng(0).normal(size=1 << 19)
    lead = rhythmlab.Recording("II", 125, 125 * 86_400, lambda start, stop: noise[: stop - start])
    many = [("VT", start_s, start_s + 1) for start_s in range(0, 86_400, 2)]
    rows = [*many, *((name, 5000 * number, 5000 * number + 1.5) for number, name in enumerate(_RHYTHMS))]
    page = page_with(plain, rows, recording=replace(lead, other_leads=(replace(lead, lead="V1"),)))
    assert 17e6 < len(page.encode()) < 20e6
    words = [FINDINGS.get(name, "no usable signal") for name in _RHYTHMS]
    titles = dict.fromkeys(title.split(",")[0] for title in strips(page) if " rate" not in title)
    assert [title.lower() for title in titles] == [each.lower() for each in words]
    kinds = script_data(page)["kinds"]
    assert [kind["words"] for kind in kinds] == words and len({kind["colour"] for kind in kinds}) == len(_RHYTHMS)
    assert all(kind["startsS"] for kind in kinds) and "episodes.csv has all" in page
