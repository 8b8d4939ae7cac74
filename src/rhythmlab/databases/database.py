"""What a file in ``known/`` says about its database."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Literal

from rhythmlab.formats.channels import Channel
from rhythmlab.types import Record

Labels = Literal["waves", "beats", "rhythms", "fibrillation", "statements", "verdict", "alarm", "beat_times"]
"""What its people marked: the bounds of waves; typed beats, with or without rhythms; rhythms alone; VF and untyped
beats; a resting ECG's statements; one verdict per strip; whether an alarm was true; or beats and rhythms without
any signal."""


@dataclass(frozen=True)
class Database:
    name: str
    remote_path: str
    annotators: tuple[str, ...] = ()

    # Where its files are.
    extra_files: tuple[str, ...] = ()
    archive: str | None = None
    without_signals: tuple[str, ...] = ()
    optional_annotators: tuple[str, ...] = ()
    name_pattern: str = ".*"
    """Which of the folder's records belong to it, by their names without folders."""
    marks_of: str | None = None
    """For a set of annotations without signals: the full database, whose folder serves as well."""
    zip_title: str = ""
    """How the name of the top folder in PhysioNet's ZIP begins."""
    other_folders: tuple[str, ...] = ()
    records_folder: str = ""
    """Where on the server its records are listed."""
    label_files: tuple[str, ...] = ()
    """What a download without the archive needs as well, wherever the server has it."""
    selects: Callable[[str, list[str]], bool] | None = None
    """For a part of PTB-XL: from a record's name and statements, whether it belongs to the part."""

    # How a record is read.
    is_ecg: Callable[[Channel], bool] = bool
    is_read_whole: bool = False
    """Whether a limit of minutes would cut off what is labelled."""
    with_labels: Callable[[Record, Path, str], Record] | None = None
    """From the signals, the folder and the record's name. By default, the annotators give beats and rhythms."""

    # Whose it is.
    patient: Callable[[str], str] | None = None
    """From a record's name to an id that is the same in every database. By default, each record is one patient."""
    same_person: dict[str, str] = field(default_factory=dict)

    # What the shipped models take from it.
    labels: Labels | None = None
    """None for a database that only the papers read."""
    is_held_apart: bool = False
    """Nothing learns from it, so that its scores show how the models do on another source."""
    wave_annotator: Callable[[str], str] | None = None
    """From a lead's name to the annotator of its waves."""
    learnt_leads: tuple[str, ...] = ()
    """In lower case. By default, all."""
    shares: dict[str, float] = field(default_factory=dict)
    """Per network, its share of a batch, unless ``conf/`` gives one."""

    def folders_in(self, parent: Path) -> list[Path]:
        """Where it may lie: under our name or PhysioNet's, or as its ZIP, its archive or wget leaves it."""
        names = [self.name, self.remote_path.split("/")[0], *self.other_folders]
        names += sorted(folder.name for folder in parent.glob(f"{self.zip_title}*") if self.zip_title)
        names.append(f"physionet.org/files/{self.remote_path}")
        return [parent / name for name in dict.fromkeys(names)]

    def holds(self, record_name: str) -> bool:
        path = PurePosixPath(record_name)
        # PhysioNet keeps superseded files in old/, and macOS adds a hidden twin of each file to a ZIP.
        if "old" in path.parent.parts or path.name.startswith("."):
            return False
        return path.name not in self.without_signals and bool(re.fullmatch(self.name_pattern, path.name))

    def patient_of(self, record_name: str) -> str:
        name = record_name.rsplit("/", 1)[-1]
        patient = self.patient(name) if self.patient else f"{self.marks_of or self.name}/{name}"
        return self.same_person.get(patient, patient)
