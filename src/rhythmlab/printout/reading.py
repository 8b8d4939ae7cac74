"""Every page of a file, as one set of leads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pictures import Picture
from rhythmlab.printout.calibration import USUAL_GAIN_MM_MV, USUAL_SPEED_MM_S
from rhythmlab.printout.leads import FS_HZ, Strip, run_on
from rhythmlab.printout.limbs import broken_laws
from rhythmlab.printout.naming import UNNAMED
from rhythmlab.printout.page import Networks, Page, read_page
from rhythmlab.printout.rows import NoTraceError
from rhythmlab.printout.vocabulary import LEAD_NAMES
from rhythmlab.types import Array

_SPEEDS_MM_S = (5, 200)
_BETWEEN_PAGES_S = 1
_MOST_UNEXPLAINED = 0.15


@dataclass(frozen=True)
class Printout:
    pages: list[Page]
    strips: list[Strip]
    warnings: list[str]
    doubts: list[str]
    """Warnings that rule out ``normal``."""
    suspect_leads: frozenset[str]

    @property
    def n_samples(self) -> int:
        return max(strip.samples.stop for strip in self.strips)

    def signals_mv(self) -> dict[str, Array]:
        """Each lead on the shared time axis, in the usual order. Where it is printed twice, the longer strip wins."""
        order = {name: place for place, name in enumerate(LEAD_NAMES)}
        names = sorted(dict.fromkeys(strip.lead for strip in self.strips), key=lambda name: order.get(name, len(order)))
        signals = {name: np.full(self.n_samples, np.nan, np.float32) for name in names}
        for strip in sorted(self.strips, key=lambda strip: len(strip.signal_mv)):
            signals[strip.lead][strip.samples] = strip.signal_mv
        return signals


def _added(strips: list[Strip], page: Page, last: Page) -> list[Strip]:
    """A page of other leads shows the same seconds. Any other follows, and after a gap if it is a table."""
    known, whole_rows = {strip.lead for strip in strips}, page.layout.columns == last.layout.columns == 1
    if whole_rows and len(strips) == len(page.strips) == 1:
        return [run_on([strips[0], page.strips[0]])]
    next_row = max(strip.row for strip in strips) + 1
    own = [replace(strip, row=strip.row + next_row) for strip in page.strips]
    if all(strip.name_was_read and strip.lead not in known for strip in own):
        return strips + own
    if whole_rows and [strip.lead for strip in strips] == [strip.lead for strip in own]:
        return [run_on(list(pair)) for pair in zip(strips, own)]
    delay = max(strip.samples.stop for strip in strips) + round(_BETWEEN_PAGES_S * FS_HZ)
    return strips + [replace(strip, first=strip.first + delay) for strip in own]


def _notes(page: Page) -> list[str]:
    scales, assumed = page.calibration, [strip.lead for strip in page.strips if not strip.name_was_read]
    assumed = list(dict.fromkeys(name for name in assumed if name in LEAD_NAMES))
    unusual_speed = scales.speed_from != "option" and scales.speed_mm_s != USUAL_SPEED_MM_S
    conditions = {
        f"The names of {', '.join(assumed)} were not read; they follow the layout's usual order.": bool(assumed),
        "No lead name was read.": page.strips[0].lead == UNNAMED,
        "The picture was taken to be upside down, and was read from right to left.": page.quarters == 2,
        f"There is no grid, so the scale comes from the {page.scale_from}.": page.scale_from in ("pulse", "layout"),
        f"By its {scales.speed_from}, the paper runs at {scales.speed_mm_s:g} mm/s. See --paper-speed.": unusual_speed,
        f"By its {scales.gain_from}, the gain is not the usual 10 mm/mV.": scales.chest_gain_mm_mv != USUAL_GAIN_MM_MV,
        "The rows were read as one lead that runs on.": page.layout.running,
    }
    return [text for text, holds in conditions.items() if holds]


def read_printout(
    pictures: Iterable[Picture], networks: Networks, speed_mm_s: float | None = None, px_per_mm: float | None = None
) -> Printout:
    """Pages without a trace, such as a cover, are passed over."""
    if speed_mm_s is not None and not _SPEEDS_MM_S[0] <= speed_mm_s <= _SPEEDS_MM_S[1]:
        raise RhythmlabError(f"a paper speed of {speed_mm_s:g} mm/s is not plausible. Pass 5 to 200, usually 25 or 50.")
    pages: list[Page] = []
    strips: list[Strip] = []
    refusals: dict[int, RhythmlabError] = {}
    for picture in pictures:
        try:
            page = read_page(picture, networks, speed_mm_s, px_per_mm)
        except RhythmlabError as error:
            refusals[picture.page] = error.with_traceback(None)
            continue
        strips = _added(strips, page, pages[-1]) if pages else page.strips
        pages.append(replace(page, flat_trace=None) if pages else page)
    unread = {number: error for number, error in refusals.items() if not isinstance(error, NoTraceError)}
    if not pages:
        raise next(iter((unread or refusals).values()))
    broken = {law: leads for page in pages for law, leads in broken_laws(page.strips).items()}
    warnings = [*dict.fromkeys(note for page in pages for note in _notes(page))]
    warnings += [f"Page {number} has no ECG trace." for number in refusals.keys() - unread.keys()]
    warnings += [f"The limb leads do not keep {law}, so a trace or a name is wrong. See the overlay." for law in broken]
    doubts = [f"Page {number} was left out: {error}" for number, error in unread.items()]
    doubts += [
        f"{page.unexplained:.0%} of the trace on page {page.number} is in no lead. See the overlay."
        for page in pages
        if page.unexplained > _MOST_UNEXPLAINED
    ]
    return Printout(pages, strips, warnings, doubts, frozenset(lead for leads in broken.values() for lead in leads))
