"""Runs a batch: one bad input never stops the rest, and finished work is not repeated."""

import csv
import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rhythmlab import __version__
from rhythmlab.analysis.api import Options, analyze_file
from rhythmlab.batch import folders
from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.index import write_index
from rhythmlab.batch.inputs import content_digest, find_inputs
from rhythmlab.batch.outputs import write_results
from rhythmlab.batch.saved_signal import signal_facts
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.registry import format_of
from rhythmlab.formats.writers import as_text, write_rows
from rhythmlab.models.export import load_models
from rhythmlab.parallel import SchedulerLostError, progress, spread
from rhythmlab.reporting.wording import counted
from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.version import rules_digest

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Job:
    shown: str
    """The input as the user named it."""
    path: Path
    folder: Path
    options: Options
    with_report: bool
    threaded: bool


def _refusal(job: Job, cause: str) -> Outcome:
    return {
        "input": job.shown,
        "status": "refused",
        "error": f"{job.shown}: {cause.removeprefix(f'{job.path}: ')}",
    }


def _read_summary(folder: Path) -> Outcome:
    return dict(json.loads((folder / "summary.json").read_text()))


def _is_finished(job: Job, stamp: dict[str, Any]) -> bool:
    earlier = folders.read_stamp(job.folder)
    wanted = [*earlier.get("files", ()), *["report.html"] * job.with_report]
    is_whole = stamp.items() <= earlier.items() and all((job.folder / name).is_file() for name in wanted)
    return is_whole and not folders.changed_files(job.folder)


def _stamp(job: Job, edits: Edits) -> dict[str, Any]:
    """All that a result depends on."""
    with errors_naming(job.path):
        if job.path.is_dir():
            raise RhythmlabError("this folder holds no recording or picture. Check the path.")
        format_of(job.path)
        models = load_models(job.options.models).manifest
        recipe = asdict(job.options) | {"models": models, "version": __version__, "rules": rules_digest()}
        stamp = {"owner": folders.owner_id(job.path), "content": content_digest(job.path), "recipe": recipe}
        return stamp | {"edits": edits_digest(edits)}


def _success(job: Job, unchanged: bool, remarks: Sequence[str] = ()) -> Outcome:
    """``remarks`` are about this run, and not about the recording."""
    outcome = {"input": job.shown, "folder": job.folder.name, "status": "ok", "unchanged": unchanged}
    return _read_summary(job.folder) | outcome | {"remarks": remarks}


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
        write_results(analysis, job.path, draft, job.with_report)
        for name, copy in folders.keep_copies(job.folder, draft).items():
            remarks.append(f"{name} was changed by hand, and is kept as {copy}. Corrections belong in {EDITS}.")
    return _success(job, False, remarks)


def _left_behind(job: Job) -> Outcome:
    """A worker may have finished it before the scheduler could say so."""
    with suppress(RhythmlabError):
        if folders.read_stamp(job.folder) and _is_finished(job, _stamp(job, read_edits(job.folder))):
            return _success(job, unchanged=False)
    return _refusal(job, "not analyzed, because the scheduler was lost. Repeat the command.")


def run_job(job: Job) -> Outcome:
    try:
        return _analyze(job)
    except RhythmlabError as error:
        return _refusal(job, str(error))
    except OSError as error:
        return _refusal(
            job,
            f"its results could not be written ({error.strerror or error}). Free some space or choose another --out.",
        )
    except Exception as error:
        return _refusal(job, f"rhythmlab failed on it ({error!r}). Please report this fault.")


def _say(text: str, file: Any = None) -> None:
    write: Any = tqdm.write if sys.stderr.isatty() else print  # On a terminal, a bar may be in the way.
    write("".join(char if char.isprintable() or char == "\n" else "?" for char in text), file=file or sys.stdout)


def _describe(outcome: Outcome, out: Path) -> str:
    rate = f", {outcome['heart_rate_bpm']:.0f} a minute" if outcome["heart_rate_bpm"] else ""
    burden = f", AF {100 * outcome['af_burden']:.0f} % of the time" if outcome["af_burden"] else ""
    skipped = " (unchanged, skipped)" if outcome["unchanged"] else ""
    findings = f" ({', '.join(outcome['findings'])})" if outcome["findings"] else ""
    edited = f", with {counted(outcome['edits'], 'edit')}" if outcome["edits"] else ""
    reading = f"{outcome['verdict']}{findings}, {outcome['beats']} beats{rate}{burden}{edited}"
    line = f"{outcome['input']}: {reading} -> {out / outcome['folder']}{skipped}"
    return "\n".join([line, *(f"  warning: {warning}" for warning in (*outcome["remarks"], *outcome["warnings"]))])


def _row(outcome: Outcome) -> Outcome:
    cells = {name: outcome.get(name) for name in folders.SUMMARY_COLUMNS}
    return cells | {name: " ".join(outcome.get(name, ())) for name in ("warnings", "findings")}


def _write_summary(out: Path, rows: list[Outcome]) -> list[Outcome]:
    """Rows of earlier runs stay as long as their results do. Returns all rows."""
    path = out / folders.SUMMARY
    if path.exists() and not folders.is_our_summary(path):
        path = out / f"rhythmlab-{folders.SUMMARY}"
    if path.exists():
        again = {as_text(row.get("folder")) for row in rows}
        with path.open(newline="", encoding="utf-8", errors="replace") as file:
            earlier = [row for row in csv.DictReader(file) if row.get("folder") and row["folder"] not in again]
        rows = [row for row in earlier if (out / row["folder"].removeprefix("'")).is_dir()] + rows
    draft = out / f".{path.name}.{os.getpid()}"
    try:
        write_rows(draft, folders.SUMMARY_COLUMNS, rows)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return rows


def run_batch(
    paths: Sequence[Path], out: Path, options: Options, with_report: bool, jobs: int, scheduler: str | None
) -> bool:
    """Returns whether every input was analyzed."""
    load_models(options.models)
    out.mkdir(parents=True, exist_ok=True)
    folders.recover(out)
    inputs = find_inputs(paths)
    jobs = min(jobs, len(inputs))
    work = [
        Job(str(path), path.absolute(), folder.absolute(), options, with_report, jobs == 1 and not scheduler)
        for path, folder in zip(inputs, folders.assign_folders(inputs, out))
    ]
    outcomes = spread(
        run_job,
        work,
        jobs,
        scheduler,
        lambda job: _refusal(job, "its worker died, probably for lack of memory. Run it alone."),
    )
    rows = []
    try:
        for outcome in progress(outcomes, "inputs", len(work)) if len(work) > 1 else outcomes:
            if outcome["status"] == "ok":
                _say(_describe(outcome, out))
            rows.append(_row(outcome))
    except SchedulerLostError as error:
        rows += [_row(_left_behind(job)) for job in work[len(rows) :]]
        write_index(out, _write_summary(out, rows), with_report)
        done = sum(row["status"] == "ok" for row in rows)
        raise RhythmlabError(f"{error} {done} of {len(rows)} inputs are done: see {out / folders.SUMMARY}.") from None
    refused = [row["error"].replace("\n", " ") for row in rows if row["error"]]
    if refused:
        _say(
            "\n".join([f"Refused {len(refused)} of {len(rows)} inputs:"] * (len(rows) > 1) + refused),
            sys.stderr,
        )
    index = write_index(out, _write_summary(out, rows), with_report)
    if index and len(rows) > 1:
        _say(f"All results, the gravest first: {index}")
    return not refused
