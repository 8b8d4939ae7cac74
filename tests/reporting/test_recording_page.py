import os
import re
import subprocess
from dataclasses import replace

import numpy as np
from helpers import command

import rhythmlab
from rhythmlab.analysis.result import EPISODE
from rhythmlab.reporting.recording import recording_page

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


def test_a_day_with_thousands_of_episodes_stays_under_5_mb(sinus):
    noise = np.random.default_rng(0).normal(size=20_000)
    day = rhythmlab.Recording("II", 1000, 86_400_000, lambda start, stop: noise[: stop - start])
    episodes = np.array([("AF", start, start + 7, 0.9) for start in range(0, 86_400, 10)], EPISODE)
    result = replace(rhythmlab.analyze(sinus.signals_mv[0], fs=250), recording=day, episode_rows=episodes)
    assert len(recording_page(result, "day").encode()) < 5e6
