"""The reviewing page on a day of two leads, in headless Chromium.

Usage: RHYTHMLAB_DATA=... python benchmarks/review.py
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from speed import joined

COMMAND = [sys.executable, "-m", "rhythmlab"]
PANNING = """async () => {
  const times = [];
  for (let frame = 0; frame < 300; frame++) {
    signal.dispatchEvent(new WheelEvent("wheel", { deltaX: 40 }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times;
}"""


def timed_s(page, action, *arguments):
    """Until the page has shown all that follows from it."""
    started_s = time.perf_counter()
    action(*arguments)
    page.wait_for_function("() => document.querySelector('body[aria-busy=false] #signal[aria-busy=false]')")
    return time.perf_counter() - started_s


def measure(page, base, token):
    page.goto(f"{base}?{token}")
    print(f"opening: {timed_s(page, page.click, '.lines a'):.2f} s")
    print(" ".join(page.inner_text("#standing .counts").split()), f"in {page.locator('.tile').count()} cards")
    steps_s = {"a family relabelled": [], "undo": [], "a beat relabelled": []}
    for _ in range(5):
        steps_s["a family relabelled"].append(timed_s(page, page.keyboard.press, "q"))
        steps_s["undo"].append(timed_s(page, page.keyboard.press, "z"))
    page.locator(".tile.type-N").first.click()
    print(f"the largest family opened: {timed_s(page, page.keyboard.press, 'Enter'):.2f} s")
    timed_s(page, page.keyboard.press, "Escape")
    for _ in range(5):
        timed_s(page, page.keyboard.press, ".")
        steps_s["a beat relabelled"].append(timed_s(page, page.keyboard.press, "v"))
    for name, own_s in steps_s.items():
        print(f"{name}: median {np.median(own_s):.2f} s, slowest {max(own_s):.2f} s")
    frames_ms = np.diff(page.evaluate(PANNING))
    median_ms, slow_ms = np.quantile(frames_ms, (0.5, 0.95))
    print(f"a frame while panning: median {median_ms:.1f} ms, 95th percentile {slow_ms:.1f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        out = Path(scratch, "out")
        subprocess.run(
            [*COMMAND, "analyze", joined(Path(scratch), 86_400), "--out", out], check=True, capture_output=True
        )
        with subprocess.Popen([*COMMAND, "review", out, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(line.strip() for line in server.stdout if line.startswith("http"))
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                measure(browser.new_page(viewport={"width": 1440, "height": 900}), *address.split("?"))
            finally:
                server.kill()
