"""Wall time and peak memory of whole processes, side by side, on MIT-BIH's records joined end to end.

Usage: RHYTHMLAB_DATA=... python benchmarks/speed.py [day] [day_as_csv] [ten_days] [short] [half_hour] [cohort] [page]
Needs Linux or macOS, 8 GB of memory and 2 GB of scratch space. ROUNDS sets how often the day is timed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = Path(os.environ["RHYTHMLAB_DATA"])
PEERS = Path(__file__).with_name("peers.py")
FRAME_BYTES, FS_HZ = 3, 360
DAY_ROUNDS = int(os.environ.get("ROUNDS", 5))


def measure(name, *arguments, repeats=1):
    """Prints and returns the least wall time. This process stays small, as children inherit its peak."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                sys.exit(f"{name} failed. Run it alone: python {' '.join(map(str, arguments))}")
            runs.append(
                (
                    time.perf_counter() - started,
                    usage.ru_utime + usage.ru_stime,
                    usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
                )
            )
    print("{:46} {:7.2f} s wall {:7.2f} s CPU {:6.0f} MB".format(name, *min(runs)), flush=True)
    return min(runs)[0]


def ours(name, *arguments, repeats=1):
    return measure(f"rhythmlab, {name}", "-m", "rhythmlab", "analyze", *arguments, "--out", "out", repeats=repeats)


def joined(folder, seconds, fs_hz=FS_HZ):
    sources, wanted = sorted((DATA / "mitdb").glob("*.dat")), seconds * fs_hz * FRAME_BYTES
    with (folder / "joined.dat").open("wb") as file:
        while file.tell() < wanted:
            sources.append(sources.pop(0))
            file.write(sources[-1].read_bytes()[: wanted - file.tell()])
    signals = "".join(f"joined.dat 212 200 11 1024 0 0 0 {lead}\n" for lead in ("MLII", "V1"))
    (folder / "joined.hea").write_text(f"joined 2 {fs_hz} {seconds * fs_hz}\n{signals}")
    return folder / "joined"


def day(folder):
    record = joined(folder, 86_400)
    ours("24 h of two leads", record, "--no-report", repeats=min(3, DAY_ROUNDS))
    # The sides take turns, because a shared machine's speed drifts from minute to minute.
    runs = {"rhythmlab": [], "neurokit2": [], "sleepecg": []}
    for _ in range(DAY_ROUNDS):
        runs["rhythmlab"].append(ours("24 h of one lead", record, "--lead", "MLII", "--no-report"))
        for peer in ("neurokit2", "sleepecg"):
            runs[peer].append(measure(f"{peer}, 24 h", PEERS, peer, record))
    own_s = runs.pop("rhythmlab")
    for peer, peer_s in runs.items():
        fastest, median = (pick(peer_s) / pick(own_s) for pick in (min, statistics.median))
        print(f"  {peer}: {fastest:.1f} times rhythmlab's time in the fastest runs, {median:.1f} in the median ones")


def day_as_csv(folder):
    script = f"""
import numpy, pyarrow.csv, rhythmlab
signal = rhythmlab.read({str(joined(folder, 86_400))!r}).signal_mv.astype(float).round(3)
table = pyarrow.table({{"time": (numpy.arange(len(signal)) / {FS_HZ}).round(4), "II": signal}})
pyarrow.csv.write_csv(table, {str(folder / "day.csv")!r})
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    ours("24 h as CSV", folder / "day.csv", "--no-report")


def ten_days(folder):
    ours("10 days", joined(folder, 864_000), "--lead", "MLII", "--no-report")


def short(folder):
    seconds = ours("30 s with the report", joined(folder, 30), repeats=3)
    print(f"  {measure('import neurokit2', '-c', 'import neurokit2', repeats=3) / seconds:.1f} times rhythmlab's time")
    measure("rhythmlab --help", "-m", "rhythmlab", "--help", repeats=3)


def half_hour(folder):
    script = f"""
import timeit, warnings, neurokit2, rhythmlab
warnings.simplefilter("ignore")
signal = rhythmlab.read({str(DATA / "mitdb/100")!r}).signal_mv
def analyze():
    result = rhythmlab.analyze(signal, fs=360)
    return result.beats, result.waves, result.episodes
ours = min(timeit.repeat(analyze, number=1, repeat=5))
theirs = timeit.timeit(lambda: neurokit2.ecg_process(signal, sampling_rate=360), number=1)
print(f"30 min in process: rhythmlab {{ours:.3f}} s, ecg_process {{theirs:.1f}} s, ratio {{theirs / ours:.0f}}")
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def cohort(folder):
    records = sorted((DATA / "cinc2017").glob("*.hea"))[:500]
    seconds = ours(f"{len(records)} cinc2017 records, one core", *records, "--no-report")
    print(f"  {3600 * len(records) / seconds:.0f} recordings per core-hour")


def page(folder):
    ours("a 12-lead page with the report", DATA / "scans/ecg00053.png", repeats=2)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (day, day_as_csv, ten_days, short, half_hour, cohort, page)}
    for chosen in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            cases[chosen](Path(scratch))
