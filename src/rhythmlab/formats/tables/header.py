"""The names and units in the rows just above a table's numbers."""

import re

from rhythmlab.formats.channels import ECG_WORD, is_plain_lead_name, mv_per_unit
from rhythmlab.formats.clocks.clock import is_time_name
from rhythmlab.formats.tables.preambles import Header
from rhythmlab.formats.units import name_and_unit, unit_of

_PERSONAL_KEY = re.compile(r"name|nom|patient|birth|geburt|subject|dob", re.IGNORECASE)
UNIT_KEY = re.compile(r"units?|einheit|unit[éeà]|unidade?|eenheid|enhe[td]", re.IGNORECASE)
_SHIMMER_FORMATS = {"raw", "cal", "uncal", ""}


def _is_a_name(cell: str) -> bool:
    name = name_and_unit(cell)[0]
    return "mm:ss" not in name.lower() and bool(
        is_time_name(name) or ECG_WORD.search(name.lower()) or is_plain_lead_name(name)
    )


def _fits(cells: list[str], used: int) -> bool:
    """It may name more columns than the first rows fill, if it is plainly a header."""
    if len(cells) < used or sum(map(bool, cells[:used])) < max(1, used - 1):
        return False
    if used > 1 and not any(cells[1:]) and not _is_a_name(cells[0]):
        return False  # A title, which a spreadsheet has padded.
    if _PERSONAL_KEY.search(cells[0]) and used > 1 and not (used > 2 and any(map(_is_a_name, cells[1:]))):
        return False
    return not any(cells[used:]) or (used > 1 and any(map(_is_a_name, cells[:used])))


def _are_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if unit_of(cell)]
    is_unit_like = [cell in (*units, "", "-") or "mm:ss" in cell.lower() or cell[0] in "([" for cell in cells]
    mostly = len(cells) > 2 and len(units) >= len(cells) / 2
    has_voltage = any(mv_per_unit(unit_of(cell)) for cell in units if cell.lower() != "v")
    return all(is_unit_like) or mostly or (has_voltage and not any(map(_is_a_name, cells)))


def _is_a_setting(cells: list[str], used: int) -> bool:
    """ "Unit,µV" is a setting, not two column names."""
    if any(map(UNIT_KEY.fullmatch, cells)):
        return sum(bool(unit_of(cell)) for cell in cells) == 1
    return (
        used == sum(map(bool, cells)) == 2
        and mv_per_unit(cells[1]) is not None
        and not name_and_unit(cells[0])[1]
        and not re.search("time|zeit|sampl|index", cells[0].lower())
    )


def is_a_sentence(header: Header, used: int) -> bool:
    """Cut at its spaces, a title looks like a header with more names than the rows fill."""
    names = [name for name, _ in header[:used]]
    are_leads = all(_is_a_name(name) and name.lower() != "lead" for name in names)
    return len(header) > used and not (are_leads or any(map(is_time_name, names)))


def find_header(above: list[list[str]], used: int) -> Header | None:
    """Names from the row above the data, or from the one above a row of units. ``used`` columns hold something."""
    above = [cells for cells in above if not {cell.lower() for cell in cells} <= _SHIMMER_FORMATS or len(cells) == 1]
    if not above:
        return None
    last, names = above[-1], above[-2] if len(above) > 1 else []
    has_unit_key = any(map(UNIT_KEY.fullmatch, last))
    if has_unit_key and _is_a_setting(last, used) and not any(map(is_time_name, names)):
        return None
    if names and _fits(names, used) and _are_units(last) and not any(last[len(names) :]):
        named = map(name_and_unit, names)
        return [(name, unit_of(unit) or own) for (name, own), unit in zip(named, last + [""] * len(names))]
    return list(map(name_and_unit, last)) if _fits(last, used) and not _is_a_setting(last, used) else None
