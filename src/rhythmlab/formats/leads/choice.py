"""Which channel is the ECG: the one that is named so, or else the one that looks most like one."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import ECG_WORD, MAX_FS_HZ, MIN_FS_HZ, Channel, mv_per_unit, standard_lead, words_of
from rhythmlab.formats.leads.likeness import is_artificial, likeness
from rhythmlab.formats.leads.naming import Claim, claim_of, distance_from_ii
from rhythmlab.formats.leads.probes import probes
from rhythmlab.types import ChosenBy, Signal

_SECOND_OPINIONS, _MAX_FURTHER_LEADS = ("v1", "i", "v5", "v6", "v2"), 3
_LEAST_LIKENESS = 0.3
_AS_GOOD, _AS_GOOD_IF_NAMED = 0.95, 0.15
"""A channel with this share of the best likeness ties with it, and the earlier one is taken."""
_USUAL_FS_HZ = 250.0
_MOST_LISTED = 40


@dataclass(frozen=True)
class Choice:
    main: Channel
    by: ChosenBy
    further: Sequence[Channel] = ()
    warnings: tuple[str, ...] = ()
    is_patchwork: bool = False


@dataclass(eq=False)
class _Candidate:
    """A channel whose samples are looked at only if that is needed."""

    channel: Channel
    claim: Claim
    fs_hz: float

    @cached_property
    def stretches(self) -> list[Signal] | None:
        """None if it cannot be read. That is an error only once it is chosen."""
        try:
            return probes(self.channel.read, self.channel.n_samples, min(self.fs_hz, MAX_FS_HZ))
        except RhythmlabError:
            return None

    @cached_property
    def is_live(self) -> bool:
        return self.stretches is None or not all(is_artificial(each, self.fs_hz) for each in self.stretches)

    @property
    def is_blank(self) -> bool:
        return not any(map(np.ptp, self.stretches or ()))

    @cached_property
    def likeness(self) -> float:
        return likeness(self.stretches or [], self.fs_hz) if MIN_FS_HZ <= self.fs_hz <= MAX_FS_HZ else 0.0

    @property
    def rank(self) -> tuple[Claim, int, bool]:
        return self.claim, distance_from_ii(self.channel), mv_per_unit(self.channel.unit) is None


def named_apart(channels: Sequence[Channel]) -> list[Channel]:
    """The second ``ECG`` becomes ``ECG (2)``, so that ``--lead`` can name it."""
    seen: Counter[str] = Counter()
    renamed = []
    for channel in channels:
        seen[key := words_of(channel.name)] += 1
        renamed.append(replace(channel, name=f"{channel.name} ({seen[key]})") if seen[key] > 1 else channel)
    return renamed


def _listing(channels: Sequence[Channel]) -> str:
    return "; ".join(channel.name for channel in channels[:_MOST_LISTED]) or "none"


def _asked_for(channels: Sequence[Channel], lead: str) -> Channel:
    """By its name, by the lead that it stands for, by a part of its name that no other has, or by its number."""
    words, standard = words_of(lead), standard_lead(lead)
    exact = [channel for channel in channels if words_of(channel.name) == words]
    leads = sorted((channel for channel in channels if claim_of(channel) <= Claim.HINTED), key=claim_of)
    alike = [channel for channel in leads if standard and standard_lead(channel.name) == standard]
    partly = [channel for channel in channels if not standard and f" {words} " in f" {words_of(channel.name)} "]
    number = re.fullmatch(r"channel ([1-9]\d*)", words)
    numbered = list(channels[int(number[1]) - 1 :]) if number else []
    if found := exact or alike or (partly if len(partly) == 1 else numbered):
        return found[0]
    raise RhythmlabError(f"no lead named {lead!r}. Its channels are: {_listing(channels)}. Pass one of them to --lead.")


def _likest(candidates: Sequence[_Candidate], as_good: float) -> _Candidate:
    if len(candidates) == 1 or candidates[0].likeness >= as_good:
        return candidates[0]
    best = max(candidate.likeness for candidate in candidates)
    return next(candidate for candidate in candidates if candidate.likeness >= as_good * best)


def _main(ranked: Sequence[_Candidate], is_alone: bool) -> tuple[_Candidate, ChosenBy] | None:
    named = [each for each in ranked if each.claim == Claim.PLAIN]
    if first := next((each for each in named if is_alone or each.is_live), None):
        equals = [each for each in named if each.rank == first.rank and (each is first or each.is_live)]
        best = _likest(equals, _AS_GOOD_IF_NAMED)
        return best, "name" if best is named[0] else "signal"
    live = [each for each in ranked if each.is_live]
    if live and (best := _likest(live, _AS_GOOD)).likeness >= _LEAST_LIKENESS:
        return best, "signal"
    if named:
        return named[0], "name"
    # Noise, asystole and fibrillation look like no ECG either. Unless the name speaks against it, the analysis judges.
    possible = [each for each in ranked if (is_alone or each.claim <= Claim.NAMELESS)]
    if live := [each for each in possible if each.is_live] or [each for each in possible if each.is_blank]:
        return _likest(live, _AS_GOOD), "signal"
    return None


def _further(ranked: Sequence[_Candidate], main: _Candidate) -> list[Channel]:
    """A few more leads in step with the main one, from as different directions as there are."""

    def preference(candidate: _Candidate) -> int:
        lead = standard_lead(candidate.channel.name)
        return _SECOND_OPINIONS.index(lead) if lead in _SECOND_OPINIONS else len(_SECOND_OPINIONS)

    found: list[Channel] = []
    for each in sorted(ranked, key=preference):
        in_step = (each.channel.fs_hz, each.channel.n_samples) == (main.channel.fs_hz, main.channel.n_samples)
        # Beside a channel that is named as an ECG, one without a name is likely something else.
        named_alike = each.claim <= Claim.HINTED or main.claim > Claim.HINTED
        if each is main or not in_step or not named_alike or len(found) == _MAX_FURTHER_LEADS:
            continue
        if each.stretches and (each.is_live if each.claim == Claim.PLAIN else each.likeness >= _LEAST_LIKENESS):
            found.append(each.channel)
    return found


def _explanation(main: _Candidate, best_named: _Candidate, channels: Sequence[Channel]) -> str:
    doubt = "There are no names that settle which channel is the ECG"
    if best_named.claim == Claim.PLAIN:
        doubt = f"{best_named.channel.name} hardly looks like an ECG"
    reason = "as it looks most like one" if main.likeness >= _LEAST_LIKENESS else "though no channel clearly is one"
    others = _listing([channel for channel in channels if channel is not main.channel])
    return f"{doubt}. {main.channel.name} was taken, {reason}. --lead picks another: {others}."


def _ranked(channels: Sequence[Channel], fs_hz: float | None) -> list[_Candidate]:
    among_ecgs = any(ECG_WORD.search(each.name.lower()) and claim_of(each) == Claim.PLAIN for each in channels)
    candidates = (
        _Candidate(channel, claim_of(channel, among_ecgs), channel.fs_hz or fs_hz or _USUAL_FS_HZ)
        for channel in channels
    )
    return sorted((each for each in candidates if each.claim < Claim.OTHER), key=lambda each: each.rank)


def live_leads(channels: Sequence[Channel], fs_hz: float | None) -> list[Channel]:
    """Those that are named as ECG leads and hold a signal, the nearest to lead II first."""
    return [each.channel for each in _ranked(channels, fs_hz) if each.claim == Claim.PLAIN and each.is_live]


def further_leads(channels: Sequence[Channel], main: Channel, fs_hz: float | None) -> list[Channel]:
    others = _ranked([each for each in channels if each is not main], fs_hz)
    return _further(others, _Candidate(main, Claim.PLAIN, main.fs_hz or fs_hz or _USUAL_FS_HZ))


def choose(channels: Sequence[Channel], lead: str | None, fs_hz: float | None) -> Choice:
    """``fs_hz`` is for channels that state no rate."""
    if not channels:
        raise RhythmlabError("no ECG channel: it holds no signal, only times or notes. Export the ECG's samples.")
    if lead is not None:
        return Choice(_asked_for(channels, lead), "user")
    ranked = _ranked(channels, fs_hz)
    found = _main(ranked, len(channels) == 1)
    if not found:
        raise RhythmlabError(
            f"no ECG channel. Its channels are: {_listing(channels)}. If one is an ECG, name it with --lead."
        )
    main, by = found
    is_as_hinted = main is ranked[0] and main.claim == Claim.HINTED and main.likeness >= _LEAST_LIKENESS
    is_open = by == "signal" and len(ranked) > 1 and not is_as_hinted
    warnings = (_explanation(main, ranked[0], channels),) if is_open else ()
    return Choice(main.channel, by, _further(ranked, main), warnings)
