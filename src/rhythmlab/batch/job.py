"""One input's way to its result folder. Finished work is not repeated."""

import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rhythmlab import __version__
from rhythmlab.analysis.api import Options, analyze_file
from rhythmlab.analysis.epochs import Study
from rhythmlab.batch import folders
from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.inputs import content_digest
from rhythmlab.batch.ledger import Note, add_note
from rhythmlab.batch.outputs import write_hrv, write_report, write_results
from rhythmlab.batch.saved_signal import signal_facts
from rhythmlab.batch.summary_file import HRV
from rhythmlab.errors import RhythmlabError, write_remedy
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.registry import format_of
from rhythmlab.models.export import load_models
from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.version import rules_digest

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Job:
    path: Path
    out: Path
    note: Note
    options: Options
    with_report: bool
    index_name: str | None
    threaded: bool
    study: Study | None = None

    @property
    def folder(self) -> Path:
        return self.out / self.note.folder


def refusal(job: Job, cause: str) -> Outcome:
    error = f"{job.note.input}: {cause.removeprefix(f'{job.path}: ')}"
    # On a full disk the note stays as it is, and it already says so if the input has changed.
    with suppress(OSError):
        add_note(job.out, replace(job.note, error=error, is_waiting=False))
    return {"input": job.note.input, "status": "refused", "error": error}


def _is_finished(job: Job, stamp: dict[str, Any]) -> bool:
    earlier = folders.read_stamp(job.folder)
    wanted = [*earlier.get("files", ()), *["report.html"] * job.with_report]
    is_whole = stamp.items() <= earlier.items() and all((job.folder / name).is_file() for name in wanted)
    return is_whole and not folders.changed_files(job.folder)


def _stamp(job: Job, edits: Edits) -> dict[str, Any]:
    """All that a result depends on."""
    with errors_naming(job.path):
        if job.path.is_dir():
            next(job.path.iterdir(), None)  # A folder that cannot be opened is refused as such.
            raise RhythmlabError("this folder holds no recording or picture. Check the path.")
        format_of(job.path)
        models = load_models(job.options.models)
        recipe = asdict(job.options) | {"models": models.manifest, "version": __version__, "rules": rules_digest()}
        recipe["resting"] = models.resting.digest
        stamp = {"owner": job.note.owner, "content": content_digest(job.path), "recipe": recipe}
    # A run that asks for no epochs keeps those of the last, so that they follow any corrections.
    study = asdict(job.study) if job.study else folders.read_stamp(job.folder).get("study")
    return stamp | {"edits": edits_digest(edits)} | ({"study": study} if study else {})


def _success(job: Job, unchanged: bool, remarks: Sequence[str] = ()) -> Outcome:
    """``remarks`` are about this run, and not about the recording."""
    add_note(job.out, replace(job.note, error="", is_waiting=False))
    outcome = {"input": job.note.input, "folder": job.folder.name, "status": "ok", "unchanged": unchanged}
    return dict(json.loads((job.folder / "summary.json").read_text())) | outcome | {"remarks": remarks}


def _analyze(job: Job) -> Outcome:
    edits = read_edits(job.folder)
    stamp, remarks = _stamp(job, edits), []
    if _is_finished(job, stamp):
        return _success(job, unchanged=True)
    if edits and folders.read_stamp(job.folder).get("content", stamp["content"]) != stamp["content"]:
        remarks.append(f"The input has changed since the last run. Check that {EDITS} still fits it.")
    analysis = analyze_file(job.path, job.options, job.threaded)
    analysis = analysis.with_edits(edits) if edits else analysis
    with folders.replacing(job.folder, stamp | signal_facts(analysis.recording)) as draft:
        write_results(analysis, job.path, draft)
        if "study" in stamp and not write_hrv(analysis, Study(**stamp["study"]), job.note.input, draft):
            remarks.append(f"It has no events, so its {HRV} has no rows.")
        if job.with_report:
            write_report(analysis, draft, job.note.title, job.index_name)
        if "signed" in folders.read_stamp(job.folder) and (job.folder / "report.html").is_file():
            copy = folders.keep_copy(job.folder, "report.html", "signed")
            remarks.append(f"The new result is not signed. The signed report is kept as {copy}.")
        for name, copy in folders.keep_copies(job.folder, draft).items():
            remarks.append(f"{name} was changed by hand, and is kept as {copy}. Corrections belong in {EDITS}.")
    return _success(job, False, remarks)


def left_behind(job: Job) -> Outcome:
    """A worker may have finished it before the scheduler could say so."""
    with suppress(RhythmlabError):
        if folders.read_stamp(job.folder) and _is_finished(job, _stamp(job, read_edits(job.folder))):
            return _success(job, unchanged=False)
    return refusal(job, "not analyzed, because the scheduler was lost. Repeat the command.")


def run_job(job: Job) -> Outcome:
    try:
        # What matters to the user is among the result's own warnings.
        with warnings.catch_warnings(action="ignore"):
            return _analyze(job)
    except RhythmlabError as error:
        return refusal(job, str(error))
    except OSError as error:
        return refusal(job, f"its results could not be written ({error.strerror or error}). {write_remedy(error)}")
    except Exception as error:
        return refusal(job, f"rhythmlab failed on it ({error!r}). Please report this fault.")
