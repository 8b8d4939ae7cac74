"""Six hours of MIT-BIH as a decimal-comma CSV: the whole analysis against Arrow's bare read, each a whole process.

Usage: RHYTHMLAB_DATA=... python benchmarks/csv_speed.py
Exits with 1 if the analysis takes over 4 times as long, or over 400 MB. Needs Linux or macOS, and idle cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HOURS, FS_HZ, REPEATS = 6, 360, 5
MOST_RATIO, MOST_MB = 4, 400
WRITE = f"""
import glob, sys, numpy, rhythmlab
with open(sys.argv[1], "w") as file:
    file.write("Zeit [s];EKG [mV]\\n")
    half_hour = 1800 * {FS_HZ}
    for i, header in enumerate(sorted(glob.glob(sys.argv[2] + "/mitdb/*.hea"))[: 2 * {HOURS}]):
        times = (i * half_hour + numpy.arange(half_hour)) / {FS_HZ}
        rows = zip(times.tolist(), rhythmlab.read(header).read_mv(0, half_hour).tolist())
        file.write("".join("%.4f;%.3f\\n" % row for row in rows).replace(".", ","))
"""
BARE_READ = """
import sys, pyarrow.csv as csv
options = {"parse_options": csv.ParseOptions(delimiter=";"), "convert_options": csv.ConvertOptions(decimal_point=",")}
assert csv.read_csv(sys.argv[1], **options).schema.types == ["double", "double"]
"""


def run(*arguments):
    """Wall seconds, CPU seconds and peak MB. This process stays small, as children inherit its peak."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        child = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"This failed: python {' '.join(map(str, arguments))}")
        peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_mb


def main(path):
    run("-c", WRITE, path, Path(os.environ["RHYTHMLAB_DATA"]).resolve())
    cases = {
        "Arrow's bare read": ("-c", BARE_READ, path),
        "rhythmlab.read": ("-c", "import sys, rhythmlab; rhythmlab.read(sys.argv[1])", path),
        "rhythmlab analyze --no-report": ("-m", "rhythmlab", "analyze", path, "--out", "out", "--no-report"),
    }
    # In turns, so that a busy moment does not fall on one case alone.
    rounds = [[run(*arguments) for arguments in cases.values()] for _ in range(REPEATS)]
    best = [min(runs) for runs in zip(*rounds)]
    print(f"{HOURS} h at {FS_HZ} Hz, {path.stat().st_size / 1e6:.0f} MB; the fastest of {REPEATS} runs")
    for name, (wall_s, cpu_s, peak_mb) in zip(cases, best):
        print(f"{name:32} {wall_s:6.2f} s wall {cpu_s:6.2f} s CPU {peak_mb:5.0f} MB {wall_s / best[0][0]:5.1f} times")
    return best[-1][0] <= MOST_RATIO * best[0][0] and best[-1][2] <= MOST_MB


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch, "six_hours.csv")) else 1)
