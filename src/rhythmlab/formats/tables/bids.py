"""BIDS physiological recordings: a table without a header, whose rate and columns stand in JSON files."""

import json
from pathlib import Path
from typing import Any

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits
from rhythmlab.formats.encodings import read_text
from rhythmlab.formats.tables.preambles import Preamble
from rhythmlab.formats.tables.sidecars import bids_sidecars
from rhythmlab.formats.tables.table import read_table
from rhythmlab.formats.units import unit_of
from rhythmlab.formats.unpacking import unpacked


def _described(sidecars: list[Path]) -> Preamble:
    facts: dict[str, Any] = {}
    try:
        for sidecar in sidecars:
            facts |= json.loads(read_text(sidecar))
        details = {name: facts[name] for name in facts["Columns"] if isinstance(facts.get(name), dict)}
        header = [(str(name), unit_of(str(details.get(name, {}).get("Units", "")))) for name in facts["Columns"]]
        fs_hz = float(facts["SamplingFrequency"])
    except (ValueError, TypeError, KeyError):
        raise RhythmlabError(
            f"{sidecars[-1].name} is damaged, or lacks SamplingFrequency or Columns. Mend it, as BIDS defines it."
        ) from None
    check_limits(len(header), fs_hz)
    return Preamble(header, fs_hz)


def read_bids(path: Path) -> list[Channel]:
    return read_table(unpacked(path), _described(bids_sidecars(path)))
