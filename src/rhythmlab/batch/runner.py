"""Runs a batch: one bad input never stops the rest, and the books are right however the run ends."""

import sys
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rhythmlab.analysis.api import Options
from rhythmlab.analysis.epochs import Study, is_meant
from rhythmlab.batch.books import index_path, write_books
from rhythmlab.batch.claims import claim
from rhythmlab.batch.folders import recover
from rhythmlab.batch.inputs import find_inputs
from rhythmlab.batch.job import Job, Outcome, left_behind, refusal, run_job
from rhythmlab.batch.ledger import locked
from rhythmlab.batch.summary_file import SUMMARY
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import load_models
from rhythmlab.parallel import SchedulerLostError, progress, spread
from rhythmlab.reporting.wording import counted

_BOOKS_TIME_SHARE = 0.02
_WORKER_DIED = "its worker died, probably for lack of memory. Run it alone."


def _say(text: str, file: Any = None) -> None:
    write: Any = tqdm.write if sys.stderr.isatty() else print  # On a terminal, a bar may be in the way.
    write("".join(char if char.isprintable() or char == "\n" else "?" for char in text), file=file or sys.stdout)


def _describe(outcome: Outcome, out: Path) -> str:
    rate = f", {outcome['heart_rate_bpm']:.0f} a minute" if outcome["heart_rate_bpm"] else ""
    burden = f", AF {100 * outcome['af_burden']:.0f} % of the time" if outcome["af_burden"] else ""
    skipped = " (unchanged, skipped)" if outcome["unchanged"] else ""
    names = ["possible " * (name in outcome["possible"]) + name for name in outcome["findings"]]
    word, scope = outcome["verdict"], ", rhythm only"
    if outcome["signal"] == "rr":
        word, scope = "RR intervals", f", {100 * outcome['left_out_share']:.1f} % left out of HRV"
    if resting := outcome["resting"]:
        word, scope = f"{resting['conclusion']} ECG", ""
        names += ["possible " * each["text"].startswith("Possible") + each["code"] for each in resting["statements"]]
        names += filter(None, [resting["reason"]])
    findings = f" ({', '.join(names)})" if names else ""
    edited = f", with {counted(outcome['edits'], 'edit')}" if outcome["edits"] else ""
    reading = f"{word}{findings}, {outcome['beats']} beats{rate}{burden}{edited}{scope}"
    line = f"{outcome['input']}: {reading} -> {out / outcome['folder']}{skipped}"
    return "\n".join([line, *(f"  warning: {warning}" for warning in (*outcome["remarks"], *outcome["warnings"]))])


def _work_through(work: Sequence[Job], out: Path, jobs: int, scheduler: str | None) -> list[str]:
    """Returns the refusals. The books are written on the way too, as a run can be killed without notice."""
    errors: list[str] = []
    due_s = 0.0
    with closing(spread(run_job, work, jobs, scheduler, lambda job: refusal(job, _WORKER_DIED))) as outcomes:
        try:
            for outcome in progress(outcomes, "inputs", len(work)) if len(work) > 1 else outcomes:
                errors.append(outcome.get("error", ""))
                if outcome["status"] == "ok":
                    _say(_describe(outcome, out))
                if len(errors) < len(work) and (started_s := time.monotonic()) > due_s:
                    write_books(out, work[0].with_report)
                    due_s = started_s + (time.monotonic() - started_s) / _BOOKS_TIME_SHARE
        except SchedulerLostError as error:
            errors += [left_behind(job).get("error", "") for job in work[len(errors) :]]
            done = f"{errors.count('')} of {len(work)} inputs are done"
            raise RhythmlabError(f"{error} {done}: see {out / SUMMARY}.") from None
    return [error.replace("\n", " ") for error in errors if error]


def _unmatched_warning(study: Study | None, inputs: Sequence[Path]) -> str:
    named = dict.fromkeys(row["input"] for row in study.events) if study and isinstance(study.events, list) else {}
    unmatched = [name for name in named if name and not any(is_meant(name, str(path.absolute())) for path in inputs)]
    return f"The events name inputs that are not among these: {', '.join(unmatched)}." * bool(unmatched)


def run_batch(
    paths: Sequence[Path],
    out: Path,
    options: Options,
    with_report: bool,
    jobs: int,
    scheduler: str | None,
    study: Study | None = None,
    events_file: Path | None = None,
) -> bool:
    """Returns whether every input was analyzed."""
    load_models(options.models)
    found = find_inputs(paths, events_file)
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        recover(out)
        notes = claim(found.inputs, out)
        index = index_path(out, with_report)
    jobs = min(jobs, len(notes))
    threaded, index_name = jobs == 1 and not scheduler, index.name if index else None
    work = [
        Job(
            path.absolute(),
            out.absolute(),
            note,
            options,
            with_report,
            index_name,
            threaded,
            study and study.of(str(path.absolute())),
        )
        for path, note in zip(found.inputs, notes)
    ]
    try:
        # A changed input's earlier verdict goes at once.
        if any(job.note.is_waiting and job.folder.exists() for job in work):
            write_books(out, with_report)
        refused = _work_through(work, out, jobs, scheduler)
    finally:
        books = write_books(out, with_report)
    heading = [f"Refused {len(refused)} of {len(work)} inputs:"] if refused and len(work) > 1 else []
    for line in filter(
        None,
        [found.passed_over_warning(), _unmatched_warning(study, found.inputs), *heading, *refused, *books.warnings],
    ):
        _say(line, sys.stderr)
    if books.index and len(work) > 1:
        _say(f"All results, the gravest first: {books.index}")
    return not refused
