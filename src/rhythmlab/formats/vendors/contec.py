"""The .ECG files of Contec's ECG90A, as the ecg-contec project describes them. They state no rate and no gain."""

from pathlib import Path

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS, Channel, cut_short
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s, starting_at
from rhythmlab.formats.leads.limb import with_limb_leads

_HEADER_BYTES, _FOOTER_BYTES, _DATE = 43, 37, slice(10, 29)
_LEADS = ("II", "III", *TWELVE_LEADS[6:])
_FS_HZ, _UV_PER_COUNT, _ZERO, _LEAD_OFF = 800.0, 5.0, 2048, 0x6800


def read_contec(path: Path) -> list[Channel]:
    content = path.read_bytes()
    n_frames, spare_bytes = divmod(len(content) - _HEADER_BYTES - _FOOTER_BYTES, 2 * len(_LEADS))
    if n_frames < 1:
        raise cut_short("the recording")
    counts = np.frombuffer(content, "<u2", n_frames * len(_LEADS), _HEADER_BYTES).reshape(n_frames, -1)
    # A frame of zeros ends the samples.
    counts = counts[: np.flatnonzero(counts.any(axis=1)).max(initial=-1) + 1]
    is_missing = (counts == _LEAD_OFF) | ~counts.any(axis=1, keepdims=True)
    values_uv = np.where(is_missing, np.nan, (counts.astype(float) - _ZERO) * _UV_PER_COUNT)
    notes = ["The file's length shows that it is cut short, so its end is missing."] * bool(spare_bytes)
    channels = [Channel.holding(own, name, "uV", _FS_HZ, *notes) for name, own in zip(_LEADS, values_uv.T)]
    return starting_at(with_limb_leads(channels), stamp_time_of_day_s(content[_DATE].decode("ascii", "ignore")))
