"""What every reader returns, the limits on it, and what a channel's name and unit say."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Signal

MAX_DAYS = 31
MAX_CHANNELS = 512
MIN_FS_HZ, MAX_FS_HZ = 50.0, 32_000.0

MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_UNIT_WORDS = {
    **{"microvolt": "uv", "mikrovolt": "uv", "uvolt": "uv", "мкв": "uv"},
    **{"millivolt": "mv", "mvolt": "mv", "мв": "mv", "volt": "v"},
}

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LEAD = re.compile(r"(?:ml|d)?(iii|ii|i)|(avr|avl|avf|v[1-6]?)")
ECG_WORD = re.compile(r"ecg|ekg|экг|心電|心电|electrocard|elektrokard")
LEAD_WORD = re.compile(r"lead|ableitung|d[eé]riva\w*|afleiding")
OTHER_SIGNAL = re.compile(
    r"eeg|e[om]g|resp|pleth|ppg|abp|pap|cvp|spo2|sao2|flow|snore|temp|thor|abd|chin|\bacc|gyro|eda|gsr|pulse"
    r"|pressure|druck|\b(rsp|bvp)|status|leads? ?off"
    r"|\b(hr|rr|bpm|art|bp|leg|position|marker|event|label|annotations?|quality|rate|battery|peaks?|id)\b"
    r"|^(fp|af|fc|cp|po|[fcpot])[\dz]\b"
)
_ELECTRODE_PAIRS = {"la ra": "i", "ll ra": "ii", "ll la": "iii"}
_MOST_LEAD_WORDS = 3


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    fs_hz: float | None
    n_samples: int
    read: Callable[[int, int], Signal]
    warnings: tuple[str, ...] = ()
    fs_slack: float = 0.0
    """The share by which the file's clock leaves the rate open. Within it, the user's rate wins."""
    why_no_rate: str = 'there is no time column and no "Sample Rate" line'
    start_clock_s: float | None = None
    """The time of day of the first sample, in seconds after midnight."""

    @classmethod
    def holding(
        cls, values: Signal, name: str, unit: str = "", fs_hz: float | None = None, *warnings: str
    ) -> "Channel":
        return cls(name, unit, fs_hz, len(values), lambda start, stop: values[start:stop], warnings)


def mv_per_unit(unit: str) -> float | None:
    """None for anything that is not a voltage."""
    key = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    return MV_PER_UNIT.get(_UNIT_WORDS.get(key.removesuffix("s"), key))


def check_limits(n_channels: int = 1, fs_hz: float | None = None, n_samples: float = 0) -> None:
    """Refuse a claim before any memory is set aside for it."""
    if n_channels > MAX_CHANNELS:
        raise RhythmlabError(f"{n_channels} channels is over the limit of {MAX_CHANNELS}. Export the ECG alone.")
    if fs_hz is None:
        return
    if not 0 < fs_hz <= MAX_FS_HZ:
        raise RhythmlabError(
            f"a sampling rate of {fs_hz:g} Hz is outside the limit ({MAX_FS_HZ:g} Hz at most). Check the rate."
        )
    if n_samples / fs_hz > MAX_DAYS * 86_400:
        raise RhythmlabError(
            f"{n_samples / fs_hz / 86_400:.0f} days is over the limit of {MAX_DAYS}. "
            "Check the header or the time column, or split the recording."
        )


def truncation_warning(promised: int, present: int, fs_hz: float) -> tuple[str, ...]:
    if present >= promised:
        return ()
    return (
        f"The signal is shorter than its header says (truncated): {present / fs_hz:g} s "
        f"of {promised / fs_hz:g} s are there.",
    )


def cut_short(part: str) -> RhythmlabError:
    return RhythmlabError(
        f"{part} is shorter than its header says: the file is cut short or damaged. Copy or export it again."
    )


def checksum_warning(is_intact: bool) -> tuple[str, ...]:
    return () if is_intact else ("The file's checksum is wrong: it was edited or damaged, so samples may be wrong.",)


def words_of(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def bare_words_of(name: str) -> list[str]:
    """What is left of a name without "ECG" and "Lead"."""
    return LEAD_WORD.sub(" ", ECG_WORD.sub(" ", words_of(name))).split()


def standard_lead(name: str) -> str | None:
    words = bare_words_of(name)
    # These systems have an electrode named I.
    if {"frank", "nehb", "easi"} & set(words):
        return None
    for word in words:
        if match := LEAD.fullmatch(word):
            return match[1] or match[2]
    return next((lead for pair, lead in _ELECTRODE_PAIRS.items() if f" {pair} " in f" {' '.join(words)} "), None)


def is_other_signal(name: str) -> bool:
    return bool(OTHER_SIGNAL.search(words_of(name)))


def is_plain_lead_name(name: str) -> bool:
    """ "Lead II" or "ECG" and nothing more, so that it cannot carry a person's name."""
    words = words_of(name).split()
    return 0 < len(words) <= _MOST_LEAD_WORDS and all(
        any(pattern.fullmatch(word) for pattern in (ECG_WORD, LEAD_WORD, LEAD)) for word in words
    )


def blank(n_samples: int) -> Signal:
    return np.full(n_samples, np.nan, np.float32)
