"""PhysioNet/CinC Challenge 2015: intensive-care alarms. It names no patients."""

import re
from dataclasses import replace
from pathlib import Path

from rhythmlab.databases.database import Database
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, is_other_signal, mv_per_unit
from rhythmlab.types import Record

# Its records sound their alarm at 300 s, and the event lies in the last seconds before it.
_ALARM_S, _BEFORE_ALARM_S = 300, 30
_ALARM = re.compile(r"^#\s*(\w+)\s*\n#\s*(true|false) alarm", re.IGNORECASE | re.MULTILINE)


def _is_ecg(channel: Channel) -> bool:
    """By unit, because monitors have lead names of their own, such as MCL."""
    return bool(mv_per_unit(channel.unit)) and not is_other_signal(channel.name)


def _before_alarm(record: Record, folder: Path, name: str) -> Record:
    alarm = _ALARM.search((folder / f"{name}.hea").read_text("latin-1"))
    if not alarm:
        raise RhythmlabError("its header does not say which alarm it is, and whether it was true")
    signals_mv = record.signals_mv[:, : round(_ALARM_S * record.fs_hz)][:, -round(_BEFORE_ALARM_S * record.fs_hz) :]
    return replace(record, signals_mv=signals_mv, labels={"alarm": alarm[1], "outcome": alarm[2].lower()})


DATABASES = (
    Database(
        "cinc2015",
        "challenge-2015/1.0.0",
        archive="training.zip",
        name_pattern=r"[abftv]\d{3}[ls]",
        zip_title="reducing-false-arrhythmia-alarms",
        records_folder="training/",
        is_ecg=_is_ecg,
        is_read_whole=True,
        with_labels=_before_alarm,
        labels="alarm",
    ),
)
