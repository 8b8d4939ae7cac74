"""What stands between a table's rows and is none: comments, and the preamble of a further block."""

import re

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import is_plain_lead_name
from rhythmlab.formats.tables.cells import is_missing, split_cells
from rhythmlab.formats.tables.layout import Layout
from rhythmlab.formats.units import name_and_unit, unit_of

_NOT_A_NUMBER_FIRST = re.compile(r"\n([^-\d\n].*)")


def _is_header(cells: list[str], layout: Layout) -> bool:
    """A header that is printed on every page starts no new recording."""
    names = [name for name, _ in layout.columns]
    if len(names) == 1:
        return is_plain_lead_name(name_and_unit(cells[0])[0]) or len(cells[0].split()) < 2
    return [name_and_unit(cell)[0] for cell in cells][: len(names)] == names or all(map(unit_of, filter(None, cells)))


def _setting(line: str, layout: Layout) -> list[str]:
    cells = [cell.lower() for cell in split_cells(line, layout.separator) if cell]
    return cells[:2] if cells[:1] == ["interval="] else cells


def without_asides(text: str, layout: Layout, first_line: int) -> tuple[str, list[int]]:
    """Such lines are emptied, so that the others keep their numbers. Also returns the lines that start a block."""
    known, text = layout.preamble, f"\n{text}"
    settings = [_setting(line, layout) for line in layout.lines_above] if known.constant_line else []
    kept, starts, done, number = [], [], 0, first_line - 1
    for match in _NOT_A_NUMBER_FIRST.finditer(text):
        line = match[1].strip()
        comes_again, is_comment = line in layout.lines_above, line.lstrip('"').startswith("#")
        is_known = known.line and re.match(known.line, line, re.IGNORECASE)
        if not (comes_again or is_known or is_comment):
            continue
        cells = split_cells(line, layout.separator)
        if is_comment and is_missing(cells[0]):
            continue
        number += text.count("\n", done, match.start(1))
        if re.match(known.constant_line or "$", line, re.IGNORECASE) and _setting(line, layout) not in settings:
            raise RhythmlabError(
                f"line {number} starts a block with another rate or other channels. Export each block alone."
            )
        if is_known or (comes_again and not is_comment and not _is_header(cells, layout)):
            starts.append(number)
        kept.append(text[done : match.start(1)])
        done = match.end()
    text = "".join([*kept, text[done:]])[1:]
    if "#" in text:
        text = re.sub(rf"[ \t{layout.separator}]{known.comment or '# '}.*", "", text)
    return text, starts
