"""Something to try with no file."""

import tempfile
from pathlib import Path

from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.formats.writers import write_signal

_NAME = "demo_SIMULATED"


def write_demo_recording(out: Path) -> Path:
    record = simulate(300, rhythms=("N", "N", "AFIB", "AFIB", "N"), heart=Heart(rate_bpm=72, ectopic_share=0.01))
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out, prefix=".") as folder:
        write_signal(Path(folder), _NAME, record.signals_mv[0], record.fs_hz, "II")
        for file in sorted(Path(folder).iterdir()):
            file.replace(out / file.name)
    return out / f"{_NAME}.hea"
