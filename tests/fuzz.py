"""Damages valid files at random. Run ``python tests/fuzz.py 600`` for ten minutes of it; a seed may follow.

Each file must be read, or be refused in one line that names it. Anything else, or a hang, fails.
"""

import faulthandler
import gzip
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from export_samples import FIXED_WRITERS
from format_samples import WRITERS
from matplotlib.figure import Figure

from rhythmlab import RhythmlabError, read
from rhythmlab.formats.leads.dead_time import without_dead_time
from rhythmlab.formats.pictures import read_pictures
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.wfdb.marks import decode_marks

_PICTURES = (".png", ".jpg", ".tiff", ".pdf")
_TOKENS = [
    b"999999999999",
    b"-1",
    b"0",
    b"1e99",
    b"nan",
    b'"',
    b"\n",
    b"\0",
    b",",
    b";",
    b"../",
    b" ",
    b"x9999",
    b"\xff\xff\xff\x7f",
    b":",
    b"\r",
    b"<",
    b"&x;",
    b"!",
    b"#",
    b"\t",
    b"\xff\xff",
]


def samples(folder):
    signal_mv = np.sin(np.arange(500) / 9)
    paths = [write(folder / f"sample.{suffix}", signal_mv) for suffix, write in (WRITERS | FIXED_WRITERS).items()]
    for name in ("sample.edf", "sample.csv"):
        paths.append(folder / f"{name}.gz")
        paths[-1].write_bytes(gzip.compress((folder / name).read_bytes(), mtime=0))
    figure = Figure((2, 1))
    figure.add_subplot(title="II 25 mm/s").plot(signal_mv)
    for suffix in _PICTURES:
        figure.savefig(path := folder / f"sample{suffix}")
        paths.append(path)
    return {path: path.read_bytes() for path in paths}


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        at = int(rng.integers(1 + min(len(content), rng.choice([100, 1100, 4000, 100_000]))))
        token = _TOKENS[rng.integers(len(_TOKENS))] if rng.random() < 0.7 else rng.bytes(rng.integers(1, 6))
        content[at : at + rng.choice([len(token), 0, 20, 1 << 20], p=[0.6, 0.2, 0.15, 0.05])] = token
    return bytes(content)


def try_one(path, content):
    path.write_bytes(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            if path.suffix in _PICTURES:
                with errors_naming(path):
                    assert all(picture.rgb.shape[2] == 3 for picture in read_pictures(path))
                return "read"
            recording = read(path)
            stop = min(recording.n_samples, 5000)
            assert len(recording.read_mv(0, stop)) == len(without_dead_time(recording).read_mv(0, stop)) == stop
    except RhythmlabError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
        return "refused"
    return "read"


def try_marks(content):
    try:
        marks = decode_marks(content)
    except RhythmlabError:
        return "refused"
    assert len(marks.sample) == len(marks.symbol)
    return "read"


if __name__ == "__main__":
    deadline, outcomes, generator = (
        time.monotonic() + float(sys.argv[1]),
        Counter(),
        np.random.default_rng(*map(int, sys.argv[2:] or [0])),
    )
    with tempfile.TemporaryDirectory() as scratch:
        valid = samples(Path(scratch))
        while time.monotonic() < deadline:
            for sample, original in valid.items():
                faulthandler.dump_traceback_later(30, exit=True)
                outcomes[try_one(sample, damaged(original, generator))] += 1
            outcomes[try_marks(generator.bytes(200))] += 1
    print(dict(outcomes))
