"""The signal of a saved result. A folder holds none, so its input is read again when samples are wanted."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from rhythmlab.analysis.intervals import blank_recording
from rhythmlab.batch.inputs import content_digest
from rhythmlab.batch.ledger import read_notes
from rhythmlab.batch.summary_file import stored_rows
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import read
from rhythmlab.types import Recording, Signal


def signal_facts(recording: Recording) -> dict[str, Any]:
    """What the stamp keeps for ``saved_recording``."""
    calibrated = [bool(lead.calibrated) for lead in (recording, *recording.other_leads)]
    return {"signal": {"calibrated": calibrated, "start_clock_s": recording.start_clock_s}}


def _likely_inputs(folder: Path) -> list[Path]:
    """A result folder holds no path, so that it can be handed on. The batch's books have it as it was typed."""
    typed = [row["input"] for row in stored_rows(folder.parent) if row["folder"] == folder.name]
    typed += [note.input for note in read_notes(folder.parent).values() if note.folder == folder.name]
    return [base / each for each in typed for base in (Path.cwd(), *folder.parents)]


def input_of(folder: Path, stamp: dict[str, Any]) -> Path:
    for path in _likely_inputs(folder):
        if path.is_file() and content_digest(path) == stamp.get("content"):
            return path
    raise RhythmlabError(
        f"{folder}: the recording that this result was made from has moved or changed, so its samples cannot be "
        "shown. Work in the folder where the command ran, or analyze the recording again."
    )


def _original(folder: Path, stamp: dict[str, Any], summary: dict[str, Any]) -> Recording:
    if "strips" in summary:
        # A picture's traced lead is the folder's signal with the shortest name.
        for header in sorted((name for name in stamp.get("files", ()) if name.endswith(".hea")), key=len):
            return read(folder / header)
    return read(input_of(folder, stamp), stamp["recipe"]["lead"], stamp["recipe"]["fs_hz"])


def saved_recording(folder: Path, stamp: dict[str, Any], summary: dict[str, Any]) -> Recording:
    original, facts = cache(partial(_original, folder, stamp, summary)), stamp.get("signal", {})
    if summary.get("signal") == "rr":
        return blank_recording(summary["duration_s"], facts.get("start_clock_s"))

    def read_mv(number: int, start: int, stop: int) -> Signal:
        return (original(), *original().other_leads)[number].read_mv(start, stop)

    names = [summary["lead"]] if "strips" in summary else summary.get("leads", [summary["lead"]])
    fs_hz, calibrated = summary["fs_hz"], facts.get("calibrated", [True] * len(names))
    main, *others = (
        Recording(name, fs_hz, round(summary["duration_s"] * fs_hz), partial(read_mv, number), (), calibrated[number])
        for number, name in enumerate(names)
    )
    return replace(main, other_leads=tuple(others), start_clock_s=facts.get("start_clock_s"))
