"""What the lines above a table say of its rate and columns. Nothing else is kept, as they may name a patient."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from rhythmlab.formats.channels import mv_per_unit
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s
from rhythmlab.formats.tables.cells import clean, is_number, split_cells
from rhythmlab.formats.units import SECONDS_PER_UNIT, unit_of

Header = list[tuple[str, str]]
"""Each column's name and unit."""

_DECIMAL = r"(\d{1,6}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_RATE_KEY = re.compile(r"sampl|abtast|mess|rate|\bfs\b|chantillon|muestreo|campion")
_HERTZ = re.compile(r"(?<![\d.])(\d{1,6}(?:[.,]\d+)?)[\s\"',;]*(k?)(?:hz|hertz|herc|hercios|гц|герц|赫|ヘルツ|헤르츠)")
_BARE_RATE = re.compile(rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|\bfs\b)(?:\W*hz)?\W+{_DECIMAL}")
_ACQ_TITLE = re.compile(r"ch\d{1,4}", re.IGNORECASE)
_INTERVALS = (
    re.compile(rf"(?:^\W*interval|(?:sampl\w*[ _]?|abtast)(?:interval+|period))\W+{_DECIMAL}[\s\"',;|]*(\w+)"),
    re.compile(rf"^\W*{_DECIMAL}\W*(\w+)/sample"),
)
_ROUNDING_SHARE = 1e-4
_START = re.compile(r"(?i)record|start|acqui|aufzeich|aufnahme|enregistr|registr")
_OTHER_MOMENT = re.compile(r"(?i)export|print|saved|creat|generat|modif|erstell|birth|geburt|naiss|nasc|\bend|stop")


@dataclass(frozen=True)
class Preamble:
    """Of a program that we know."""

    header: Header | None = None
    stated_hz: float | None = None
    skipped_rows: int = 0
    """Of numbers, but not of samples."""
    line: str | None = None
    """The pattern of its lines, if it comes again before each block."""
    constant_line: str | None = None
    """Of those that must be the same for all blocks."""
    comment: str | None = None
    packs_slow_channels: bool = False
    """A channel of a lower rate fills the first rows, and then ends."""


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def stated_hz(lines: list[str]) -> float | None:
    lines = [line[:300].lower() for line in lines]
    found = [(line, _HERTZ.search(line)) for line in lines if not re.search("filter|notch|pass|mains|band", line)]
    keyed = [match for line, match in found if match and _RATE_KEY.search(line)]
    for match in (pattern.search(line) for line in lines for pattern in _INTERVALS if not keyed):
        if match and _number(match[1]) and (seconds := SECONDS_PER_UNIT.get(unit_of(match[2]))):
            fs_hz = 1 / (_number(match[1]) * seconds)
            # An interval such as 2.77778 ms is rounded, and the rate that it stands for is not.
            return float(round(fs_hz)) if abs(round(fs_hz) / fs_hz - 1) < _ROUNDING_SHARE else fs_hz
    rates = keyed or [match for _, match in found if match]
    if len(rates) == 1 or keyed:
        rate = _number(rates[0][1])
        in_thousands = rates[0][2] or re.fullmatch(r"\d\d?[.,]000", rates[0][1])
        return rate * 1000 if in_thousands else rate
    return next((_number(match[1]) for line in lines if (match := _BARE_RATE.search(line))), None)


def stated_start_s(lines: Iterable[str]) -> float | None:
    """The time of day, from the one line with a date and a time that is not about the file or the person."""
    dated = {line: stamp_time_of_day_s(line[:300]) for line in lines if not _OTHER_MOMENT.search(line[:300])}
    times_s = {line: time_s for line, time_s in dated.items() if time_s is not None}
    found = {time_s for line, time_s in times_s.items() if _START.search(line)} or set(times_s.values())
    return found.pop() if len(found) == 1 else None


def _opensignals(lines: list[str], rows: list[list[str]], separator: str) -> Preamble | None:
    """Its JSON is searched, not parsed, because a spreadsheet that saves the file again cuts it into cells."""
    text = re.sub(r'"+', '"', " ".join(lines))

    def lists(key: str) -> list[list[str]]:
        found = re.findall(rf'"{key}"\W*?:\W*?\[([^\]]*)\]', text, re.IGNORECASE)
        return [[item.strip() for item in re.findall(r"\w[^\",;\t|]*", each)] for each in found]

    def numbers(key: str) -> list[float]:
        return [_number(each) for each in re.findall(rf'"{key}"\W+(\d{{1,6}}(?:\.\d+)?)', text, re.IGNORECASE)]

    columns, sensors, rates = lists("column"), lists("sensor"), numbers("sampling rate")
    if not (columns and rates):
        return None
    unit = "mV" if any(numbers("convertedValues")) else ""
    positions = numbers("position") if len(numbers("position")) == len(columns) else list(range(len(columns)))
    header: Header = []
    for device in sorted(range(len(columns)), key=positions.__getitem__):
        names, kinds = columns[device], sensors[device] if device < len(sensors) else []
        # The analogue inputs come last.
        kinds = ([""] * len(names) + kinds)[-len(names) :]
        header += [
            (name if kind.upper() in ("", "RAW") else f"{kind} {name}", unit * kind.upper().startswith("ECG"))
            for name, kind in zip(names, kinds)
        ]
    return Preamble(header, rates[0], line=r"\W*# ?(opensignals|\{|endofheader)")


def _labchart(lines: list[str], rows: list[list[str]], separator: str) -> Preamble | None:
    settings = {
        cells[0].lower().rstrip("= "): cells[1:]
        for cells in (split_cells(line.rstrip(f"\r\n{separator}"), separator) for line in lines)
        if cells and cells[0].endswith("=")
    }
    if not {"interval", "channeltitle"} & settings.keys():
        return None
    titles, header = settings.get("channeltitle", []), None
    # "Range" is the amplifier's. In volts, it takes another amplifier's output, whose gain the file does not know.
    ranges = [re.sub(r"^[\d.,\s]*(v$)?", "", each.lower()) for each in settings.get("range", [])]
    units = [unit_of(each) for each in settings.get("unitname", ranges)] + [""] * len(titles)
    width = max(i + 1 for cells in rows[:50] for i, cell in enumerate(cells) if cell and cell[0] != "#")
    if titles and width >= len(titles):
        # The time, and the date if it was asked for, come first.
        header = [("time", "")] * (width - len(titles)) + list(zip(titles, units))
    return Preamble(header, None, 0, r'"?[a-z]+=', r'"?(interval|channeltitle|unitname)=', r'"?#[*\d]', True)


def _acqknowledge(lines: list[str], rows: list[list[str]], separator: str) -> Preamble | None:
    """``n channels``, then a line for each name and each unit, a row of ``CH1``, ``CH2`` and one of sample counts."""
    texts = [clean(line.rstrip("\r\n\t,;| ")) for line in lines]
    counts = [
        (i, int(match[1])) for i, text in enumerate(texts) if (match := re.fullmatch(r"(?i)(\d+) channels?", text))
    ]
    if not counts or not any("/sample" in text.lower() for text in texts):
        return None
    at, n_channels = counts[0]
    described = texts[at + 1 : at + 1 + 2 * n_channels]
    below = [split_cells(line, separator) for line in lines[at + 1 + 2 * n_channels :]]
    at_titles = next((i for i, cells in enumerate(below) if any(map(_ACQ_TITLE.fullmatch, cells))), None)
    if len(described) < 2 * n_channels:
        return None
    channels = [(name, unit_of(unit) or unit) for name, unit in zip(described[::2], described[1::2])]
    if at_titles is None:
        width = max(i + 1 for cells in rows[:50] for i, cell in enumerate(cells) if cell)
        return Preamble([("time", "")] * (width - n_channels) + channels, packs_slow_channels=True)
    titles = below[at_titles]
    places = [i for i, title in enumerate(titles) if _ACQ_TITLE.fullmatch(title)]
    if any(map(unit_of, titles[places[0] :])):
        # The time is not first, so the columns were moved, and only their numbers still tell their order.
        places.sort(key=lambda i: int(titles[i][2:]))
    named = dict(zip(places, channels))
    header = [
        named.get(i) or (("time", unit_of(title)) if unit_of(title) else (title, "")) for i, title in enumerate(titles)
    ]
    counts_are_above = any(re.search(r"\d", "".join(cells)) for cells in below[at_titles + 1 :])
    first = [cell for cell in rows[0] if re.search(r"\d", cell)]
    has_times = any(name == "time" for name, _ in header)
    are_counts = not any(cell for cell, (name, _) in zip(rows[0], header) if name == "time")
    are_counts = are_counts and all(float(cell.replace(",", ".")) >= 1 for cell in first if is_number(cell))
    are_counts = are_counts and (has_times or all(cell.isdigit() for cell in first))
    return Preamble(header, skipped_rows=int(are_counts and not counts_are_above), packs_slow_channels=True)


def known_preamble(lines: list[str], rows: list[list[str]], separator: str) -> Preamble:
    """``rows`` are the first ones below it."""
    programs = (program(lines, rows, separator) for program in (_opensignals, _labchart, _acqknowledge))
    return next(filter(None, programs), Preamble())


def stated_unit(cells: list[str]) -> str:
    return next((cell for cell in reversed(cells) if mv_per_unit(cell) and cell.lower() != "v"), "")
