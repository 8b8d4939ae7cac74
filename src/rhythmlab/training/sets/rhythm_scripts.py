"""When each wave of a made rhythm comes. ``retiming`` lays a patient's real waves at those times.

Every rare rhythm has a harmless one that is made in the same way, so that being made gives nothing away.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rhythmlab.steps.values.names import SVT_BEATS, TACHYCARDIA_RR_S

Generator = np.random.Generator


def _between(low: float, high: float, rng: Generator) -> float:
    """Evenly on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass
class Script:
    """Times are seconds. A beat's is that of its complex's onset, and a P wave's that of its own."""

    rng: Generator
    sinus_rr_s: float
    pr_s: float
    has_ventricular_beats: bool
    now_s: float = -2.0
    """The time of the last beat."""
    is_whole: bool = False
    """Whether one rhythm fills the recording, so that nothing can be told by contrast."""
    beats: list[tuple[float, str]] = field(default_factory=list)
    p_waves: list[tuple[float, bool]] = field(default_factory=list)
    """With whether each comes from another focus than the sinus node."""
    episodes: list[tuple[str, float, float]] = field(default_factory=list)
    flutter_period_s: float = 0.2

    def __post_init__(self) -> None:
        self.swing, self.breath_s = _between(0.005, 0.14, self.rng), self.rng.uniform(2.5, 9)
        self.ectopic_pr_s = self.pr_s * self.rng.uniform(0.7, 1.3)

    def sinus_interval_s(self, at_s: float) -> float:
        swing = self.swing * min(1, self.sinus_rr_s) ** 3
        return self.sinus_rr_s * np.exp(swing * (np.sin(2 * np.pi * at_s / self.breath_s) + self.rng.normal(0, 0.4)))

    def add(self, after_s: float, symbol: str, pr_s: float | None = None) -> None:
        self.now_s += after_s
        self.beats.append((self.now_s, symbol))
        if pr_s is not None:
            self.p_waves.append((self.now_s - pr_s, symbol == "A"))

    def add_sinus_beat(self, delay: float = 1.0) -> None:
        self.add(delay * self.sinus_interval_s(self.now_s), "N", self.pr_s)

    def add_free_p_waves(self, start_s: float, period_s: float) -> None:
        while (start_s := start_s + period_s * self.rng.normal(1, 0.015)) < self.now_s:
            self.p_waves.append((start_s, False))

    def name(self, rhythm: str, start_s: float) -> None:
        """The beats after that time, up to the last, are of this rhythm."""
        self.episodes.append((rhythm, start_s + 0.2, self.now_s + 0.2))


def sinus(script: Script, end_s: float) -> None:
    """Its rate may climb or fall, as on standing up."""
    target_s = np.clip(script.sinus_rr_s * np.exp(script.rng.normal(0, 0.2)), 0.38, 1.8)
    pace = script.rng.choice([0.01, 0.05, 0.15])
    while script.now_s < end_s:
        script.sinus_rr_s += pace * (target_s - script.sinus_rr_s)
        script.add_sinus_beat()


def sinus_pauses(script: Script, end_s: float) -> None:
    """Long intervals that are no AV block: the sinus node waits, or an early P wave finds the AV node unready."""
    rng, has_early_p = script.rng, script.rng.random() < 0.5
    while script.now_s < end_s:
        is_long = rng.random() < 0.2
        if is_long and has_early_p:
            script.p_waves.append((script.now_s - script.pr_s + rng.uniform(0.4, 0.6) * script.sinus_rr_s, True))
        script.add_sinus_beat(rng.uniform(1.4, 2.1) if is_long else 1)


def atrial_ectopy(script: Script, end_s: float) -> None:
    """Single early beats, which can be so many that they pass for AF."""
    rng = script.rng
    share, coupling, spread = rng.choice([0.1, 0.3, 0.6, 1]), rng.uniform(0.55, 0.9), _between(0.01, 0.12, rng)
    while script.now_s < end_s:
        is_early = rng.random() < share
        for _ in range(is_early * (1 + (rng.random() < 0.15))):
            early_s = min(0.9, rng.normal(coupling, spread)) * script.sinus_rr_s
            script.add(max(0.32, early_s), "A", script.ectopic_pr_s)
        script.add_sinus_beat(rng.uniform(1, 1.25) if is_early else 1)


def atrial_run(script: Script, end_s: float) -> None:
    """SVT, or a slower run amid a slow sinus rhythm. It may warm up over its first beats."""
    rng, start_s, count = script.rng, script.now_s, 0
    slowest_s = 0.43 if script.is_whole else max(0.33, min(0.85, 0.72 * script.sinus_rr_s))
    rr_s = rng.uniform(max(0.27, 0.55 * slowest_s), slowest_s)
    shows_p = rng.random() < (0.15 if script.is_whole else 0.5 if rr_s < 0.45 else 0.9)
    warming, jitter = rng.choice([0, 0, 0.5, 0.8]), _between(0.004, 0.02 if script.is_whole else 0.05, rng)
    excess_s = max(0, 0.85 * script.sinus_rr_s - rr_s) * (not script.is_whole)
    while script.now_s < end_s or count < 2:
        count += 1
        script.add(
            rr_s * rng.normal(1, jitter) + excess_s * warming**count, "A", script.ectopic_pr_s if shows_p else None
        )
    if count >= SVT_BEATS and (script.now_s - start_s) / count < TACHYCARDIA_RR_S:
        script.name("SVTA", start_s)
    script.add_sinus_beat(rng.uniform(1, 1.5))


def sick_sinus(script: Script, end_s: float) -> None:
    """A slow, uneven sinus node, from which another focus keeps taking over. Most beats are then that focus's."""
    rng = script.rng
    script.sinus_rr_s, rr_s = rng.uniform(1.1, 2), rng.uniform(0.45, 0.85)
    rr_s, run_beats, jitter = min(rr_s, 0.62 * script.sinus_rr_s), _between(1.5, 14, rng), _between(0.01, 0.05, rng)
    while script.now_s < end_s:
        for _ in range(rng.geometric(0.6)):
            script.add_sinus_beat(np.exp(rng.normal(0.05, 0.18)))
        start_s, count = script.now_s, rng.geometric(1 / run_beats)
        for _ in range(count):
            script.add(rr_s * rng.normal(1, jitter), "A", script.ectopic_pr_s)
        if count >= SVT_BEATS and rr_s < TACHYCARDIA_RR_S:
            script.name("SVTA", start_s)
    script.add_sinus_beat()


def fibrillation(script: Script, end_s: float) -> None:
    rng, start_s = script.rng, script.now_s
    mean_s, spread = _between(0.38, 1.15, rng), rng.uniform(0.12, 0.3)
    while script.now_s < max(end_s, start_s + 5):
        script.add(max(0.28, mean_s * np.exp(rng.normal(0, spread))), "N")
    script.name("AFIB", start_s)
    script.add_sinus_beat(rng.uniform(1, 1.6))


def flutter(script: Script, end_s: float) -> None:
    rng, start_s = script.rng, script.now_s
    ratios = ([2], [2], [2], [4], [3], [2, 3, 4], [2, 2, 2, 4])[rng.integers(7)]
    while script.now_s < max(end_s, start_s + 8):
        script.add(script.flutter_period_s * rng.choice(ratios) + rng.normal(0, 0.004), "N")
    script.name("AFL", start_s)
    script.add_sinus_beat(rng.uniform(1, 1.6))


def ventricular_run(script: Script, end_s: float) -> None:
    """VT or an idioventricular rhythm, of one shape or of two in turn."""
    rng, start_s, count = script.rng, script.now_s, 0
    rr_s = rng.uniform(0.28, 0.58) if rng.random() < 0.65 else rng.uniform(0.62, 1.3)
    symbols, jitter = ("V", "r") if rng.random() < 0.25 else ("V",), _between(0.005, 0.07, rng)
    while script.now_s < end_s or count < 3:
        script.add(rr_s * rng.normal(1, jitter), symbols[count % len(symbols)])
        count += 1
    if rng.random() < 0.4:
        script.add_free_p_waves(start_s - script.pr_s, max(script.sinus_rr_s, 1.1 * rr_s))
    script.name("VT" if rr_s < TACHYCARDIA_RR_S else "IVR", start_s)
    script.add_sinus_beat(rng.uniform(1, 1.5))


def dropped_beats(script: Script, end_s: float) -> None:
    """Second-degree block. In Wenckebach's kind, the PR grows until a P wave gets no beat."""
    rng, p_s = script.rng, script.now_s - script.pr_s
    script.sinus_rr_s = float(np.clip(script.sinus_rr_s, 0.5, 1.15))
    conducted, growth_s = rng.choice([1, 1, 2, 3, 5]), rng.choice([0, rng.uniform(0.06, 0.18)])
    while script.now_s < end_s:
        start_s = script.now_s
        for _ in range(1 + (rng.random() < 0.07)):
            script.p_waves.append((p_s := p_s + script.sinus_interval_s(p_s), False))
        for number in range(conducted if conducted == 1 else conducted + rng.integers(2)):
            pr_s, p_s = script.pr_s + growth_s * (1 - 0.5**number), p_s + script.sinus_interval_s(p_s)
            script.add(p_s + pr_s - script.now_s, "N", pr_s)
            if number == 0:
                script.name("BII", start_s)


def complete_block(script: Script, end_s: float) -> None:
    rng, start_s = script.rng, script.now_s
    symbol = "E" if script.has_ventricular_beats and rng.random() < 0.4 else "N"
    rr_s = rng.uniform(1.05, 2.3)
    while script.now_s < max(end_s, start_s + 4 * rr_s):
        script.add(rr_s * rng.normal(1, 0.008), symbol)
    script.add_free_p_waves(start_s - script.pr_s, min(script.sinus_rr_s, rng.uniform(0.45, 0.8) * rr_s))
    script.name("BII", start_s)


def junctional(script: Script, end_s: float) -> None:
    """Even beats with no P wave, which are neither AF nor block."""
    rr_s = script.rng.uniform(0.85, 1.6)
    while script.now_s < end_s:
        script.add(rr_s * script.rng.normal(1, 0.01), "N")


_ODDS: dict[Callable[[Script, float], None], float] = {
    **{sinus: 13, sinus_pauses: 7, junctional: 2, atrial_ectopy: 14, atrial_run: 24, sick_sinus: 9},
    **{fibrillation: 12, flutter: 5, dropped_beats: 12, complete_block: 9, ventricular_run: 30},
}


def write_script(duration_s: float, has_ventricular_beats: bool, is_narrow: bool, rng: Generator) -> Script:
    """One rhythm throughout, or in turn with sinus rhythm."""
    odds = _ODDS | ({} if has_ventricular_beats else {ventricular_run: 0})
    rhythm = list(odds)[rng.choice(len(odds), p=np.array(list(odds.values())) / sum(odds.values()))]
    rr_s = _between(0.38, 1.7, rng) if rhythm is sinus else _between(0.58, 1.8 if rhythm is atrial_run else 1.3, rng)
    script = Script(rng, rr_s, rng.uniform(0.12, 0.15 + 0.15 * min(1, rr_s) ** 2), has_ventricular_beats)
    script.now_s -= rng.random()
    script.flutter_period_s = rng.uniform(0.18, 0.27)
    # With no other beats beside it, a wide tachycardia must be taken for VT.
    script.is_whole = rng.random() < (0.6 if duration_s < 15 else 0.25) and (is_narrow or rhythm is not atrial_run)
    script.is_whole |= rhythm is sick_sinus
    if script.is_whole:
        rhythm(script, duration_s)
    longest_sinus_s, longest_s = _between(1.5, 0.6 * duration_s, rng), _between(2, 0.9 * duration_s, rng)
    if not script.is_whole and rng.random() < 0.2:
        rhythm(script, rng.uniform(0.2, 0.7) * duration_s)
    while script.now_s < duration_s:
        sinus(script, max(0.5, script.now_s) + rng.uniform(0.3, 1) * longest_sinus_s)
        rhythm(script, script.now_s + rng.uniform(0.3, 1) * longest_s)
    return script
