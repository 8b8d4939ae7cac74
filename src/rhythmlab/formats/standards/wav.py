"""WAV files, through soundfile. They state no unit."""

from functools import partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_FS_HZ, Channel, check_limits, is_plain_lead_name, truncation_warning
from rhythmlab.types import Signal

_THINNED_HZ = 1000
"""A sound card's rate is brought down to about this."""
_HEAD_BYTES, _BLOCK_SAMPLES = 4096, 1 << 15
_UNKNOWN_SIZE = 0x7FFF0000
"""From here on, a size is what a recorder writes before it knows the true one."""


def _read(path: Path, channel: int, thinning: int, start: int, stop: int) -> Signal:
    import soundfile

    blocks = [np.zeros(0, np.float32)]
    with path.open("rb") as content, soundfile.SoundFile(content) as sound:
        sound.seek(start * thinning)
        for first in range(start, stop, _BLOCK_SAMPLES):
            frames = sound.read(min(_BLOCK_SAMPLES, stop - first) * thinning, "float32", always_2d=True)
            blocks.append(frames[:, channel].reshape(-1, thinning).mean(axis=1))
    return np.concatenate(blocks)


def _promised_frames(head: bytes) -> int:
    """soundfile reads a file that is cut short without a word."""
    layout_at, data_at = head.find(b"fmt "), head.find(b"data")
    if not head.startswith(b"RIFF") or min(layout_at, data_at) < 0:
        return 0
    frame_bytes = int.from_bytes(head[layout_at + 20 : layout_at + 22], "little")
    data_bytes = int.from_bytes(head[data_at + 4 : data_at + 8], "little")
    return data_bytes // frame_bytes if frame_bytes and data_bytes < _UNKNOWN_SIZE else 0


def read_wav(path: Path) -> list[Channel]:
    import soundfile

    with path.open("rb") as content:
        promised = _promised_frames(content.read(_HEAD_BYTES))
        content.seek(0)
        try:
            facts = soundfile.info(content)
        except soundfile.SoundFileError:
            raise RhythmlabError("its WAV header is damaged, or its coding unknown. Save it as PCM.") from None
    thinning = round(facts.samplerate / _THINNED_HZ) if facts.samplerate > MAX_FS_HZ else 1
    fs_hz, n_samples = facts.samplerate / thinning, facts.frames // thinning
    check_limits(facts.channels, fs_hz, n_samples)
    names = [f"channel {number + 1}" for number in range(facts.channels)]
    if len(names) == 1:
        names = [path.stem.replace("_", " ") if is_plain_lead_name(path.stem) else "ECG"]
    # Some writers count the header's last bytes as samples.
    notes = truncation_warning(promised - facts.samplerate // 10, facts.frames, facts.samplerate)
    return [
        Channel(name, "", fs_hz, n_samples, partial(_read, path, i, thinning), notes) for i, name in enumerate(names)
    ]
