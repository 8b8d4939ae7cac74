"""What the report of a day costs: its size, the time to write it, and the time to open and to pan it in Chromium.

Usage: RHYTHMLAB_DATA=... python benchmarks/report.py [one_lead] [two_leads] [ten_days]
The recording is MIT-BIH's records joined end to end. Needs the test extra, and chromium on PATH.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from speed import joined

CASES = {
    "one_lead": (86_400, ["--lead", "MLII"]),
    "two_leads": (86_400, []),
    "ten_days": (864_000, ["--lead", "MLII"]),
}
REPEATS = 2
BROWSER_START_S = 3
"""A browser is still busy starting when it first answers, and that is not the page's time."""
FLAGS = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
PAN = """async () => {
  const canvas = document.getElementById("signal"), frames = [];
  for (let step = 0; step < 300; step++) {
    const started = performance.now();
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: 40, cancelable: true }));
    await new Promise((painted) => {
      const observer = new MutationObserver(() => (observer.disconnect(), painted()));
      observer.observe(canvas, { attributeFilter: ["aria-busy"] });
    });
    frames.push(performance.now() - started);
  }
  return frames;
}"""
"""Milliseconds from one painted frame to the next, over two minutes of signal. A screen shows one per 16.7 ms."""


def run(record, out, *options):
    """Wall time, CPU time and peak memory in MB. This process stays small, as children inherit its peak."""
    shutil.rmtree(out, ignore_errors=True)
    started = time.perf_counter()
    arguments = [sys.executable, "-m", "rhythmlab", "analyze", record, "--out", out, *options]
    _, status, usage = os.wait4(subprocess.Popen(arguments, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("The analysis failed.")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_mb


def in_chromium(report):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or sys.exit("Install chromium."),
            args=[f"--{flag}" for flag in FLAGS.split()],
            chromium_sandbox=os.geteuid() != 0,
        )
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")

        def cpu_s():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

        time.sleep(BROWSER_START_S)
        started = time.perf_counter()
        page.goto(f"{report.as_uri()}#t=50000", timeout=0)
        page.wait_for_selector('#signal[aria-busy="false"]', timeout=0)
        open_s, open_cpu_s = time.perf_counter() - started, cpu_s()
        print(f"  opens at #t=50000 in {open_s:.2f} s ({open_cpu_s:.2f} s CPU of the page's thread)")
        frames_ms = page.evaluate(PAN)
        usual_ms, slow_ms = statistics.median(frames_ms), statistics.quantiles(frames_ms, n=20)[-1]
        frame_cpu_ms = 1000 * (cpu_s() - open_cpu_s) / len(frames_ms)
        print(f"  pans at {usual_ms:.1f} ms a frame, 95 % within {slow_ms:.1f} ms ({frame_cpu_ms:.1f} ms CPU)")


def case(name, folder):
    seconds, options = CASES[name]
    record, out = joined(folder, seconds), folder / name
    bare, full = (min(run(record, out, *options, *more) for _ in range(REPEATS)) for more in (["--no-report"], []))
    report = out / "joined/report.html"
    print(f"{name}: {report.stat().st_size / 1e6:.1f} MB")
    for label, figures in (("--no-report", bare), ("with the report", full)):
        print("  {:16} {:6.2f} s wall {:6.2f} s CPU {:5.0f} MB".format(label, *figures))
    print(f"  ratio {full[0] / bare[0]:.2f} in wall time, {full[1] / bare[1]:.2f} in CPU time", flush=True)
    return report


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        reports = {name: case(name, Path(scratch)) for name in sys.argv[1:] or ["one_lead"]}
        for name, report in reports.items():
            print(f"{name} in Chromium:")
            for sentence in re.findall(
                r"The (?:resolution kept|recording is too long)[^<]*", report.read_text("utf-8")
            ):
                print(f"  {sentence}")
            in_chromium(report)
