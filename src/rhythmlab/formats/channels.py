"""What every reader returns, the limits on it, and the choice of the ECG lead."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Signal

MAX_DAYS = 31
MAX_CHANNELS = 512
MIN_FS_HZ, MAX_FS_HZ = 50.0, 32_000.0

MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_UNIT_WORDS = {"microvolt": "uv", "mikrovolt": "uv", "millivolt": "mv", "volt": "v", "мкв": "uv", "мв": "mv"}

# Nearest to lead II first, by the angle of the lead's axis and the size of its P waves.
_LEAD_ORDER = ("ii", "avf", "iii", "i", "v5", "v6", "v4", "avr", "v1", "v2", "v3", "avl", "v")
_SECOND_OPINIONS, _MAX_FURTHER_LEADS = ("v1", "i", "v5", "v6", "v2"), 3
_LEAD = re.compile(r"(?:ml|d)?(iii|ii|i)|(avr|avl|avf|v[1-6]?)")
_ECG_WORD = re.compile(r"ecg|ekg|экг|心電|心电|electrocard|elektrokard|lead|ableitung|d[eé]riva\w*|afleiding")
_HOLTER_LEAD = re.compile(r"mcl|(mcl|cm|cc|cs|ml|mv|mod v|d)\d|v[7-9]|v\dr|v[xyz]|es|as|ai")
_OTHER_SIGNAL = re.compile(
    r"eeg|e[om]g|resp|pleth|ppg|abp|pap|cvp|spo2|sao2|flow|snore|temp|thor|abd|chin|\bacc|gyro|eda|gsr|pulse"
    r"|\b(hr|rr|bpm|art|bp|marker|event|status|label|annotations?|quality|rate|battery|peaks?|id)\b"
    r"|^(fp|af|fc|cp|po|[fcpot])[\dz]\b"
)
_NAMELESS = re.compile(
    r"((sig(nal)?|ch(an(nel)?)?|kanal|col(umn)?|data|val(ues?)?|wert|voltage|spannung|amplitude|raw|adc"
    r"|counts?|samples?|[xy]|[mu]v) ?)*\d*"
)


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    fs_hz: float | None
    n_samples: int
    read: Callable[[int, int], Signal]
    warnings: tuple[str, ...] = ()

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


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def standard_lead(name: str) -> str | None:
    for word in _ECG_WORD.sub(" ", _words(name)).split():
        if match := _LEAD.fullmatch(word):
            return match[1] or match[2]
    return None


def is_other_signal(name: str) -> bool:
    return bool(_OTHER_SIGNAL.search(_words(name)))


def is_plain_lead_name(name: str) -> bool:
    """ "Lead II" or "ECG" and nothing more, so that it cannot carry a person's name."""
    words = _words(name).split()
    return 0 < len(words) <= 3 and all(_ECG_WORD.fullmatch(word) or _LEAD.fullmatch(word) for word in words)


def _ecg_rank(channel: Channel) -> int | None:
    """Lower is closer to lead II. None is no ECG."""
    words = _words(channel.name)
    is_voltage = mv_per_unit(channel.unit) is not None
    if _OTHER_SIGNAL.search(words) and not (is_voltage and _ECG_WORD.search(words)):
        return None
    if not is_voltage and channel.unit.lower() in ("mmhg", "%", "bpm", "ohm", "ms", "s", "g", "mg"):
        return None
    if lead := standard_lead(channel.name):
        return _LEAD_ORDER.index(lead)
    if _ECG_WORD.search(words) or _HOLTER_LEAD.fullmatch(words):
        return len(_LEAD_ORDER)
    return len(_LEAD_ORDER) + 1 if _NAMELESS.fullmatch(words) else None


def ecg_channels(channels: Sequence[Channel]) -> list[Channel]:
    """The ECG leads, closest to II first."""
    ranked = [(rank, i) for i, channel in enumerate(channels) if (rank := _ecg_rank(channel)) is not None]
    if not ranked and len(channels) == 1 and not is_other_signal(channels[0].name):
        return list(channels)
    return [channels[i] for _, i in sorted(ranked)]


def pick_lead(channels: Sequence[Channel], lead: str | None) -> Channel:
    listing = "; ".join(channel.name for channel in channels[:40]) or "none"
    if lead is None:
        if candidates := ecg_channels(channels):
            return candidates[0]
        raise RhythmlabError(f"no ECG channel. Its channels are: {listing}. If one is an ECG, name it with --lead.")
    exact = [channel for channel in channels if _words(channel.name) == _words(lead)]
    standard = standard_lead(lead)
    alike = [channel for channel in ecg_channels(channels) if standard and standard_lead(channel.name) == standard]
    if not exact + alike:
        raise RhythmlabError(f"no lead named {lead!r}. Its channels are: {listing}. Pass one of them to --lead.")
    return (exact + alike)[0]


def further_leads(channels: Sequence[Channel], main: Channel) -> list[Channel]:
    """A few more leads in step with the main one, from as different directions as there are."""
    main_rank = _ecg_rank(main) or 0

    def usable(channel: Channel) -> bool:
        # Beside a channel that is named as an ECG, one without a name is likely something else.
        named_alike = (_ecg_rank(channel) or 0) <= max(main_rank, len(_LEAD_ORDER))
        in_step = (channel.fs_hz, channel.n_samples) == (main.fs_hz, main.n_samples)
        return channel is not main and named_alike and in_step

    def preference(channel: Channel) -> int:
        lead = standard_lead(channel.name)
        return _SECOND_OPINIONS.index(lead) if lead in _SECOND_OPINIONS else len(_SECOND_OPINIONS)

    return sorted(filter(usable, ecg_channels(channels)), key=preference)[:_MAX_FURTHER_LEADS]


def blank(n_samples: int) -> Signal:
    return np.full(n_samples, np.nan, np.float32)
