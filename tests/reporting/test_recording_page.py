import os
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from helpers import command

import rhythmlab
from rhythmlab.analysis.episodes import EPISODE, episodes
from rhythmlab.analysis.findings import FINDINGS
from rhythmlab.analysis.measurements import count_types
from rhythmlab.reporting.recording import recording_page

_RHYTHMS = (
    *("VF", "VT", "PAUSE", "AVB", "AF", "AFL", "SVT", "IVR", "PACED"),
    *("BIGEMINY", "TRIGEMINY", "BRADY", "TACHY", "NOISE"),
)
_PROBE = """<script>
document.querySelector('td a').click();
const strip = document.querySelector(':target + svg'), box = strip.getBoundingClientRect();
document.title = JSON.stringify([location.hash, box.top >= 0 && box.bottom < innerHeight,
  strip.querySelector('.line').getBBox().width > 2400, performance.getEntriesByType('resource').length]);
</script>"""


def test_in_a_browser_an_episodes_link_shows_its_strip(tmp_path, browser):
    command("demo", "--out", tmp_path)
    (page := tmp_path / "probe.html").write_text((tmp_path / "demo_SIMULATED/report.html").read_text() + _PROBE)
    flags = "headless disable-gpu disable-quic no-first-run dump-dom"
    flags += " disable-background-networking disable-component-update disable-sync"
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    dom = subprocess.run(arguments, capture_output=True, text=True, timeout=120).stdout
    assert re.search("<title>(.*)</title>", dom)[1] == '["#episode-1",true,true,0]'
    assert "<h1>Atrial fibrillation" in dom and "not a medical device" in dom


@pytest.fixture(scope="module")
def plain(sinus):
    return rhythmlab.analyze(sinus.signals_mv[0], fs=250, lead="II")


def page_with(analysis, rows=(), doubts=(), verdict="other", others=(), **changes):
    rows, doubts = (np.array([(*row, 0.9) for row in each], EPISODE) for each in (rows, doubts))
    findings = [name for name in FINDINGS if name in {*rows["rhythm"], *others}]
    summary = analysis.summary | {"verdict": verdict, "findings": findings, "af_burden": 0.5}
    return recording_page(replace(analysis, summary=summary, episode_rows=rows, doubt_rows=doubts, **changes), "a")


def headline(page):
    return re.search(r'class="finding (\w+)" id="top">\s*<h1>(.*)</h1>', page).groups()


def strips(page):
    """The drawings under each title."""
    return {re.search(">(.*?) <small", part)[1]: part.split("<svg")[1:] for part in page.split("<h3")[1:]}


def test_the_headline_names_the_gravest_first(plain):
    page = page_with(plain, [("AF", 0, 15), ("PAUSE", 20, 24), ("VT", 25, 27)], verdict="af", others=["PVC"])
    assert headline(page) == (
        "grave",
        "Ventricular tachycardia; pause or asystole; atrial fibrillation, 50.0 % of the time",
    )
    assert "Also found: ventricular ectopic beats." in page
    assert headline(page_with(plain, others=["LBBB"])) == ("other", "Left bundle branch block")
    assert headline(page_with(plain, verdict="normal", others=["PAC"])) == ("normal", "Normal rhythm")


def test_doubts_are_shown_as_doubts(plain):
    page = page_with(plain, [("NOISE", 4, 9)], [("VF", 4, 9), ("PAUSE", 15, 22)], "noisy")
    assert headline(page) == ("doubt", "Possible VF, or artefact; possible asystole, or a loose electrode")
    assert list(strips(page))[:2] == [
        "Possible VF, or artefact, from 0:04 to 0:09",
        "Possible asystole, or a loose electrode, from 0:15 to 0:22",
    ]
    assert "<td>possible VF, or artefact</td>" in page and FINDINGS["VF"] not in page


def test_beat_types_are_counted_and_lettered(plain):
    beats = plain.beat_rows.copy()
    beats["type"] = b"N"
    beats["type"][1:5] = [b"S", b"V", b"V", b"Q"]
    page = recording_page(replace(plain, beat_rows=beats, summary=plain.summary | count_types(beats)), "a")
    assert re.findall(">([NSVQ])</text>", strips(page)["From 0:00"][0])[:6] == list("NSVVQN")
    assert f'ventricular</dt><dd>2 <small class="quiet">({200 / len(beats):.1f} %)' in page


def test_a_grave_strip_shows_the_other_leads(plain):
    recording = replace(plain.recording, other_leads=(replace(plain.recording, lead="<b>V1"),))
    page = page_with(plain, [("AF", 0, 15), ("VT", 20, 24)], recording=recording)
    assert [len(drawings) for drawings in strips(page).values()] == [2, 1, 1, 1, 1]
    assert "&lt;b&gt;V1" in page and "<b>V1" not in page


@pytest.mark.parametrize("n_beats", [100, 1500])
def test_the_rate_is_not_drawn_across_a_pause(plain, n_beats):
    beats = np.zeros(n_beats, plain.beat_rows.dtype)
    beats["time_s"] = np.arange(n_beats) + 11 * (np.arange(n_beats) > 50)
    recording = rhythmlab.Recording.from_array(np.zeros(100 * (n_beats + 11)), 100)
    page = page_with(plain, [("PAUSE", 50, 62)], beat_rows=beats, recording=recording)
    pieces = re.search('class="line rate" d="M(.*?)"', page)[1].split("M")
    assert len(pieces) == 2
    assert {step for piece in pieces for step in piece.split("l")[1].split()[1::2]} == {"0"}


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_baseline_of_a_pause_is_not_magnified(plain, sinus, calibrated):
    signal = sinus.signals_mv[0].copy()
    signal[2500:6000] = np.random.default_rng(0).normal(0, 0.01, 3500)
    recording = rhythmlab.Recording.from_array(signal, 250, calibrated=calibrated)
    drawing = next(iter(strips(page_with(plain, [("PAUSE", 12, 24)], recording=recording)).values()))[0]
    steps = re.search('class="line" d="M.*?l(.*?)"', drawing)[1].split()[1::2]
    assert np.ptp(np.cumsum(np.array(steps, int))) < 40


@pytest.mark.parametrize("commonest", ["AF", "VT"])
def test_a_day_with_thousands_of_episodes_shows_every_kind_in_under_5_mb(plain, commonest):
    noise = np.random.default_rng(0).normal(size=40_000)
    lead = rhythmlab.Recording("II", 1000, 86_400_000, lambda start, stop: noise[: stop - start])
    many = episodes(commonest, np.arange(0, 86_400, 4)[:, None] + [0, 3])
    rows = [*(row[:3] for row in many.tolist()), *((name, 100, 101) for name in _RHYTHMS)]
    page = page_with(plain, rows, recording=replace(lead, other_leads=(lead,) * 3))
    assert len(page.encode()) < 5e6
    kinds = list(dict.fromkeys(title.split(", from")[0].lower() for title in strips(page) if ", from" in title))
    assert kinds == [FINDINGS.get(name, "no usable signal").lower() for name in _RHYTHMS]
    assert len(set(re.findall('"swatch" style="(.*?)"', page))) == len(_RHYTHMS)
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall(' id="(.*?)"', page))
