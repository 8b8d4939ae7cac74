"""``rhythmlab convert``: all ECG leads of a file as WFDB, EDF+ or CSV, a block of samples at a time."""

import tempfile
from pathlib import Path

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.all_leads import Leads, read_leads
from rhythmlab.formats.converting.to_csv import write_csv
from rhythmlab.formats.converting.to_edf import write_edf
from rhythmlab.formats.converting.to_wfdb import write_wfdb
from rhythmlab.formats.writers import record_name

_WRITERS = {".hea": write_wfdb, ".edf": write_edf, ".csv": write_csv}


def _check_output(output: Path, overwrite: bool) -> None:
    suffix = output.suffix.lower()
    if suffix not in _WRITERS:
        raise RhythmlabError(f"{output}: its suffix names the format. End it with .hea, .edf or .csv.")
    if suffix == ".hea" and record_name(output.stem) != output.stem:
        raise RhythmlabError(
            f"{output}: WFDB allows only letters, digits, - and _. Try {record_name(output.stem)}.hea."
        )
    for file in (output, output.with_suffix(".dat")) if suffix == ".hea" else (output,):
        if file.exists() and not overwrite:
            raise RhythmlabError(f"{file}: it exists already. Choose another name, or pass --overwrite.")


def convert(source: Path, output: Path, fs_hz: float | None, overwrite: bool) -> Leads:
    """The output appears only when it is whole."""
    _check_output(output, overwrite)
    leads = read_leads(source, fs_hz)
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".rhythmlab-", dir=output.parent) as draft:
        _WRITERS[output.suffix.lower()](leads, Path(draft, output.name))
        for file in sorted(Path(draft).iterdir()):
            file.replace(output.with_name(file.name))
    return leads
