"""Leads to ``Recording``: which strips give the rhythm, and which are consulted beside them."""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.printout.leads import FS_HZ, PLACE, Strip
from rhythmlab.printout.likeness import in_step
from rhythmlab.printout.naming import UNNAMED
from rhythmlab.printout.reading import Printout
from rhythmlab.printout.vocabulary import TWELVE_LEADS
from rhythmlab.types import Array, Recording

_SEAM_S = 0.11
"""This much is left out at each change of lead, so that no interval is measured across it."""
_FOR_RHYTHM = ("II", "V1", "aVF", "V5", "I")
_CONSULTED = (("II",), ("V1",), ("I",), ("V5", "V6"))
"""The leads that bundle branch block and pre-excitation are judged on."""
_MOST_CONSULTED = 4
_MOST_UNSURE = 0.15
_SHORTEST_NORMAL_S = 4


@dataclass(frozen=True)
class Choice:
    recording: Recording
    numbers: list[int]
    """Of the strips that make up its main lead."""
    samples: slice
    """Its place on the shared time axis."""
    places: Array
    one_lead: bool
    doubts: list[str]


def _rank(name: str) -> int:
    return _FOR_RHYTHM.index(name) if name in _FOR_RHYTHM else len(_FOR_RHYTHM)


def _shown(strip: Strip) -> float:
    return float(np.isfinite(strip.signal_mv).sum() + strip.places["sure"].sum()) / 2


def _rhythm_strips(strips: list[Strip]) -> list[int]:
    """For each stretch of time, as pages may follow each other: the best whole lead, or else the best row."""
    rows = [
        [number for number, strip in enumerate(strips) if strip.row == row] for row in sorted({s.row for s in strips})
    ]
    chosen = []
    for start in sorted({strips[row[0]].first for row in rows}):
        own = [row for row in rows if strips[row[0]].first == start]
        own = [row for row in own if len(row) == 1] or own
        shown = [sum(_shown(strips[number]) for number in row) for row in own]
        clear = [row for row, length in zip(own, shown) if length >= 0.9 * max(shown)]
        chosen += min(clear, key=lambda row: _rank(strips[row[0]].lead))
    return chosen


def _named_strips(strips: list[Strip], lead: str) -> list[int]:
    own = [number for number, strip in enumerate(strips) if strip.lead.lower() == lead.strip().lower()]
    if not own and [strip.lead for strip in strips] == [UNNAMED]:
        return [0]
    if not own:
        names = ", ".join(dict.fromkeys(strip.lead for strip in strips))
        raise RhythmlabError(f"the picture has no lead {lead!r}. Pass --lead with one of: {names}.")
    chosen: list[int] = []
    for number in sorted(own, key=lambda number: -len(strips[number].signal_mv)):
        if not any(np.isfinite(strips[number].on_axis(strips[other].samples)).any() for other in chosen):
            chosen.append(number)
    return sorted(chosen, key=lambda number: strips[number].first)


def _stitched(strips: list[Strip], samples: slice) -> tuple[Array, Array]:
    length, half_seam = samples.stop - samples.start, round(_SEAM_S * FS_HZ / 2) + 1
    signal_mv, places = np.full(length, np.nan, np.float32), np.zeros(length, PLACE)
    for strip in strips:
        own = slice(strip.first - samples.start, strip.samples.stop - samples.start)
        signal_mv[own], places[own] = strip.signal_mv, strip.places
    for strip in strips[1:]:
        signal_mv[strip.first - samples.start - half_seam :][: 2 * half_seam] = np.nan
    return signal_mv, places


def keeps_step(strip: Strip, signal_mv: Array, samples: slice) -> bool:
    """Some machines print the same seconds in every column, or a rhythm strip of other seconds."""
    own_mv = strip.on_axis(samples)
    both = np.isfinite(own_mv + signal_mv)
    return in_step(own_mv[both], signal_mv[both], FS_HZ)


def _consulted(printout: Printout, main: Recording, samples: slice) -> tuple[Recording, ...]:
    usable = [
        strip
        for strip in sorted(printout.strips, key=lambda strip: -_shown(strip))
        if strip.lead not in {main.lead, *printout.suspect_leads} and keeps_step(strip, main.signal_mv, samples)
    ]
    wanted = [next((strip for name in names for strip in usable if strip.lead == name), None) for names in _CONSULTED]
    whole = [strip for strip in usable if len(strip.signal_mv) > 0.9 * main.n_samples]
    by_name = {strip.lead: strip for strip in [*whole, *filter(None, wanted)]}
    names = list(dict.fromkeys(strip.lead for strip in [*filter(None, wanted), *whole]))
    most = _MOST_CONSULTED - (main.lead in {strip.lead for strip in printout.strips})
    return tuple(
        Recording.from_array(by_name[name].on_axis(samples).astype(np.float32), FS_HZ, name) for name in names[:most]
    )


def _standard_leads(printout: Printout, samples: slice) -> tuple[Recording, ...]:
    signals_mv = printout.signals_mv()
    return tuple(
        Recording.from_array(signals_mv[name][samples], FS_HZ, name) for name in TWELVE_LEADS if name in signals_mv
    )


def choose(printout: Printout, lead: str | None = None) -> Choice:
    """The named lead alone, or the rhythm strip with the leads that keep step with it."""
    numbers = _named_strips(printout.strips, lead) if lead else _rhythm_strips(printout.strips)
    strips = [printout.strips[number] for number in numbers]
    samples, names = slice(strips[0].first, strips[-1].samples.stop), list(dict.fromkeys(each.lead for each in strips))
    signal_mv, places = _stitched(strips, samples)
    name = lead if lead and names == [UNNAMED] else " + ".join(names)
    warnings = list(printout.warnings)
    if len(names) > 1:
        warnings.append("No rhythm strip: the verdict, rate and intervals come from a whole row of leads.")
    if len({int(strip.places["page"][0]) for strip in strips}) > 1:
        warnings.append("The pages were read one after the other, a second apart.")
    main = Recording.from_array(signal_mv, FS_HZ, name, tuple(warnings))
    others = tuple(each for each in printout.signals_mv() if each != name and each != UNNAMED)
    consulted = () if lead else _consulted(printout, main, samples)
    shown = () if lead else _standard_leads(printout, samples)
    recording = replace(main, other_leads=consulted, other_channels=others, standard_leads=shown)
    recording = replace(recording, chosen_by="user" if lead else "name")
    unsure = 1 - float(np.concatenate([strip.places["sure"] for strip in strips]).mean())
    doubts = []
    if unsure > _MOST_UNSURE:
        doubts.append(f"{unsure:.0%} of {name} could not be traced surely. See the overlay.")
    if main.duration_s < _SHORTEST_NORMAL_S:
        doubts.append(f"{main.duration_s:.1f} s of paper are too few to call a rhythm normal.")
    if any(strip.lead in printout.suspect_leads and len(strip.signal_mv) < main.n_samples for strip in strips):
        doubts.append("The rhythm was read from a lead that may be traced wrongly.")
    return Choice(recording, numbers, samples, places, len(names) == 1, [*printout.doubts, *doubts])
