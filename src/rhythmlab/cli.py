"""The ``rhythmlab`` command. Imports wait until a subcommand needs them, so that it starts at once."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from rhythmlab import __version__
from rhythmlab.errors import RhythmlabError, write_remedy

_POSITIVE = click.FloatRange(0, 1e9, min_open=True)
_FOLDER = click.Path(file_okay=False, path_type=Path)


class _KedroCommands(click.Group):
    """They load only when Kedro asks for them, so that ``rhythmlab`` itself never waits for Kedro."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return ["run"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from rhythmlab.pipelines.command import run

        return run if cmd_name == "run" else None


cli = _KedroCommands("rhythmlab")
"""Kedro looks here for the commands that replace its own."""


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RhythmlabError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            raise click.ClickException(
                f"{error.filename or 'output'}: {error.strerror}. {write_remedy(error)}"
            ) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rhythmlab")
def main() -> None:
    """Beats, P/QRS/T waves and rhythms from ECG recordings and paper strips.

    Research software, not a medical device.
    """


def _need_pipelines() -> None:
    if not all(map(find_spec, ("kedro", "tensorflow"))):
        raise RhythmlabError(
            "the pipelines need Kedro and TensorFlow, which rhythmlab-lite leaves out. Install the full distribution, "
            "rhythmlab: in a clone, `pip uninstall rhythmlab-lite` and then `pip install .`"
        )


def _use_one_blas_thread() -> None:
    """Call this before NumPy is imported."""
    # The analysis spreads chunks over threads itself; BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run_batch(
    paths: tuple[Path, ...],
    out: Path,
    no_report: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    epoch: float | None = None,
    events: str | None = None,
    **options: Any,
) -> None:
    _use_one_blas_thread()
    from rhythmlab.analysis.api import Options
    from rhythmlab.analysis.epochs import study_of
    from rhythmlab.batch.runner import run_batch

    study = study_of(epoch, events) if epoch or events else None
    if not run_batch(
        paths, out, Options(**options), not no_report, jobs, scheduler, study, Path(events) if events else None
    ):
        sys.exit(1)


@main.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--out", required=True, type=_FOLDER, help="Each input gets a folder of results in here.")
@click.option(
    "--lead",
    metavar="NAME",
    help="Read this channel or printed lead alone. Default: the one closest to II, with up to three more consulted.",
)
@click.option("--fs", "fs_hz", type=_POSITIVE, metavar="HZ", help="The sampling rate, for files that do not state it.")
@click.option("--no-report", is_flag=True, help="Write no report.html, and start no index.html.")
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Analyze N inputs at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask cluster.")
@click.option(
    "--models",
    type=click.Path(exists=True, resolve_path=True),
    metavar="DIR",
    help="Your own export from the release pipeline.",
)
@click.option(
    "--paper-speed",
    "paper_speed_mm_s",
    type=click.FloatRange(5, 200),
    metavar="MM/S",
    help="For pictures. Default: what the page states, or else 25.",
)
@click.option("--px-per-mm", type=_POSITIVE, metavar="N", help="The scale of a picture that has no grid.")
@click.option(
    "--age", "age_years", type=click.FloatRange(0, 120), metavar="YEARS", help="For 12-lead ECGs. Default: the file's."
)
@click.option("--sex", type=click.Choice(["female", "male"], case_sensitive=False), help="Likewise.")
@click.option("--epoch", type=click.FloatRange(5, 1e7), metavar="SECONDS", help="Write hrv.csv, with a row per epoch.")
@click.option(
    "--events",
    metavar="FILE",
    help="Write hrv.csv, with a row per event: a table of label, start_s and end_s, or `annotations`, or `diary`.",
)
def analyze(**arguments: Any) -> None:
    """Find beats, waves and rhythms in recordings and pictures of paper ECGs, and read resting 12-lead ECGs.

    PATH is a file, a WFDB record or a folder. Exit status: 0 all analyzed, 1 some refused, 2 wrong usage.
    """
    _run_batch(**arguments)


@main.command()
@click.argument("paths", metavar="RECORD...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--reference", default="atr", show_default=True, metavar="NAME", help="The reference files' suffix.")
@click.option("--out", required=True, type=_FOLDER, help="Gets scores.csv, and our results for each record.")
@click.option("--test", metavar="NAME", help="Score the annotation files with this suffix, and not our results.")
@click.option("--test-dir", type=_FOLDER, help="Where those are. Default: beside each record.")
@click.option("--start", type=click.FloatRange(0), metavar="SECONDS", help="Score from here. Default: 300, as in EC57.")
@click.option("--lead", metavar="NAME", help="As for analyze.")
@click.option("--models", type=click.Path(exists=True, resolve_path=True), metavar="DIR", help="As for analyze.")
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Analyze N records at once.")
def score(
    paths: tuple[Path, ...],
    reference: str,
    out: Path,
    test: str | None,
    test_dir: Path | None,
    start: float | None,
    jobs: int,
    **options: Any,
) -> None:
    """Compare our results, or any annotation files, with a reference, as ANSI/AAMI EC57 does."""
    if test_dir and not test:
        raise click.UsageError("--test-dir needs --test, the suffix of the files in it.")
    _use_one_blas_thread()
    from rhythmlab.analysis.api import Options
    from rhythmlab.batch.scoring import SCORES, Comparison, score_records

    gross, errors = score_records(paths, out, Comparison(reference, test, test_dir, start), Options(**options), jobs)
    if gross:
        click.echo(f"{'gross':<14}{'sensitivity':>12}{'precision':>12}")
        for measure, counts in gross.items():
            shares = ("-" if each is None else f"{100 * each:.2f} %" for each in (counts.sensitivity, counts.precision))
            click.echo(f"{measure:<14}" + "".join(f"{share:>12}" for share in shares))
        click.echo(f"Per record: {out / SCORES}")
    if errors:
        click.echo("\n".join(errors), err=True)
        sys.exit(1)


@main.command()
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path, readable=False))
@click.argument("output", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--fs", "fs_hz", type=_POSITIVE, metavar="HZ", help="The sampling rate, for files that do not state it.")
@click.option("--overwrite", is_flag=True, help="Replace OUTPUT if it exists.")
def convert(source: Path, output: Path, fs_hz: float | None, overwrite: bool) -> None:
    """Write every ECG lead of INPUT as WFDB (.hea), EDF+ (.edf) or text (.csv), without patient data."""
    from rhythmlab.formats import converting

    leads = converting.convert(source, output, fs_hz, overwrite)
    click.echo(f"{output}: {', '.join(leads.names)}, {leads.n_samples / leads.fs_hz:g} s at {leads.fs_hz:g} Hz")
    for warning in leads.warnings:
        click.echo(f"  warning: {warning}", err=True)


@main.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, default="results")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: any free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def review(folder: Path, port: int, no_browser: bool) -> None:
    """Open a page on which to analyze recordings, correct them and sign them off.

    DIR is a folder of results, as `analyze --out` writes it (default: results). Only this computer can reach the page.
    """
    _use_one_blas_thread()
    from rhythmlab.review.server import serve

    serve(folder, port, not no_browser)


@main.command()
@click.option("--out", type=_FOLDER, default="results", show_default=True, help="Where to write.")
def demo(out: Path) -> None:
    """Analyze a simulated recording with an episode of AF."""
    from rhythmlab.batch.demo import write_demo_recording

    _run_batch((write_demo_recording(out),), out)


@main.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run a pipeline in any folder. Takes the options of `kedro run`."""
    _need_pipelines()
    sys.exit(subprocess.call([sys.executable, "-m", "rhythmlab.pipelines", *arguments]))


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
def init(folder: Path) -> None:
    """Write an editable conf/ and data/. Files that exist are kept."""
    _need_pipelines()
    from rhythmlab.workspace import initialise

    written = initialise(folder)
    click.echo(f"Wrote {written} files in {folder}. From there: rhythmlab run --pipeline=afdb_pwave")


@main.command()
@click.argument(
    "folder", metavar="[DIR]", type=click.Path(exists=True, file_okay=False, path_type=Path), default="data"
)
@click.option("--keep", type=click.IntRange(1), default=1, show_default=True, help="Versions to keep of each dataset.")
@click.option("--dry-run", is_flag=True, help="Only list what would go.")
def prune(folder: Path, keep: int, dry_run: bool) -> None:
    """Remove old dataset versions under DIR (default: data). The latest always stays."""
    from rhythmlab.workspace import old_versions, remove_version

    total_bytes = 0
    for version in old_versions(folder, keep):
        total_bytes += sum(file.stat().st_size for file in version.iterdir())
        click.echo(version)
        if not dry_run:
            remove_version(version)
    click.echo(f"{'Would free' if dry_run else 'Freed'} {total_bytes / 1e6:.1f} MB.")
