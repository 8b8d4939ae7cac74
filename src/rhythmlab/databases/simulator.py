"""Simulated patients with known wave bounds. They prove plumbing, never accuracy."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.databases.known.ludb import LUDB_LEADS
from rhythmlab.types import QRS, Array, Beats, Episodes, P, Record, T, Waves

_RHYTHMS_WITH_P = ("N", "B", "T", "SBR")
_ECTOPIC_EVERY = {"B": 2, "T": 3}


@dataclass(frozen=True)
class Heart:
    """What stays the same in one patient."""

    rate_bpm: float = 70
    pr_s: float = 0.16
    p_s: float = 0.10
    qrs_s: float = 0.09
    qtc_s: float = 0.40
    ectopic_share: float = 0.0
    noise_mv: float = 0.01

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Heart":
        return cls(*rng.uniform((55, 0.14, 0.08, 0.07, 0.37, 0, 0.003), (95, 0.2, 0.11, 0.11, 0.44, 0.03, 0.025)))


def _beats(heart: Heart, episodes: Episodes, rng: np.random.Generator) -> tuple[Beats, Waves]:
    times_s, symbols, rows = [], [], []
    time_s, rr_s, symbol = 0.4, 60 / heart.rate_bpm, "N"
    while time_s < episodes.end_s[-1] - 0.3:
        rhythm = episodes.rhythm[np.searchsorted(episodes.end_s, time_s)]
        onset_s = time_s - (half_qrs_s := (heart.qrs_s if symbol == "N" else 0.15) / 2)
        squeeze = min(1.0, rr_s / 0.55) ** 0.6
        if symbol == "N" and rhythm in _RHYTHMS_WITH_P:
            p_onset_s = onset_s - heart.pr_s * squeeze
            rows.append((P, p_onset_s, p_onset_s + heart.p_s * squeeze / 2, p_onset_s + heart.p_s * squeeze))
        rows.append((QRS, onset_s, time_s, time_s + half_qrs_s))
        qt_s = max(heart.qtc_s * min(1.15, np.sqrt(60 / heart.rate_bpm)) * squeeze**0.5, 2 * half_qrs_s + 0.08)
        t_s = min(0.18, 0.8 * (qt_s - 2 * half_qrs_s))
        rows.append((T, onset_s + qt_s - t_s, onset_s + qt_s - t_s / 2, onset_s + qt_s))
        times_s.append(time_s)
        symbols.append(symbol)

        rr_s = 60 / (45 if rhythm == "SBR" else heart.rate_bpm) * (1 + 0.02 * np.sin(time_s * 1.5))
        if rhythm == "AFIB":
            rr_s = max(0.4, 0.85 * rr_s * rng.lognormal(0, 0.25))
        ectopic = symbol == "N" and (
            len(symbols) % _ECTOPIC_EVERY.get(rhythm, np.inf) == 0 or rng.random() < heart.ectopic_share
        )
        rr_s *= 0.68 if ectopic else 1.32 if symbol == "V" else 1
        symbol = "/" if rhythm == "P" else "V" if ectopic else "N"
        time_s += rr_s
    kind, onset, peak, offset = np.array(rows).reshape(-1, 4).T
    return Beats(np.array(times_s), np.array(symbols, "U1")), Waves(kind.astype(np.int8), onset, peak, offset)


def _lead(heart: Heart, waves: Waves, episodes: Episodes, time_s: Array, rng: np.random.Generator) -> Array:
    p_mv, q_mv, r_mv, s_mv, t_mv = rng.uniform((0.1, 0, 0.7, 0.05, 0.15), (0.2, 0.15, 1.6, 0.4, 0.4))
    signal_mv = np.zeros(len(time_s))
    wide = False
    for kind, onset_s, offset_s in zip(waves.kind, waves.onset_s, waves.offset_s):
        span = slice(*np.searchsorted(time_s, (onset_s, offset_s)))
        phase = (time_s[span] - onset_s) / (offset_s - onset_s)
        if kind == QRS:
            wide = offset_s - onset_s > max(0.14, heart.qrs_s + 0.01)
            for height_mv, centre, width in ((-q_mv, 0.2, 0.08), (r_mv, 0.5, 0.12), (-s_mv, 0.78, 0.09)):
                signal_mv[span] += height_mv * np.exp(-0.5 * ((phase - centre) / width) ** 2) * (-1 if wide else 1)
        else:
            signal_mv[span] += (p_mv if kind == P else t_mv) * np.sin(np.pi * phase) ** 1.5
    for rhythm, start_s, end_s in zip(episodes.rhythm, episodes.start_s, episodes.end_s):
        span = slice(*np.searchsorted(time_s, (start_s, end_s)))
        if rhythm == "AFIB":
            signal_mv[span] += 0.04 * np.sin(40 * time_s[span] + 3 * np.sin(2.3 * time_s[span]))
        elif rhythm == "AFL":
            signal_mv[span] += 0.2 * (5 * time_s[span] % 1 - 0.5)
    wander_mv = 0.08 * np.sin(rng.uniform(1, 2) * time_s + rng.uniform(0, 6))
    return signal_mv + wander_mv + rng.normal(0, heart.noise_mv, len(time_s))


def simulate(
    duration_s: float,
    fs_hz: float = 250,
    rhythms: tuple[str, ...] = ("N",),
    heart: Heart | None = None,
    leads: tuple[str, ...] = ("II",),
    seed: int = 0,
) -> Record:
    """One recording whose ``rhythms`` follow each other in equal parts. Its waves are under "truth"."""
    rng = np.random.default_rng(seed)
    heart = heart or Heart.random(rng)
    bounds_s = np.linspace(0, duration_s, len(rhythms) + 1)
    episodes = Episodes(np.array(rhythms, "U8"), bounds_s[:-1], bounds_s[1:])
    beats, waves = _beats(heart, episodes, rng)
    time_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    signals_mv = np.stack([_lead(heart, waves, episodes, time_s, rng) for _ in leads]).astype(np.float32)
    name = f"sim{seed}"
    return Record("simulated", name, name, fs_hz, leads, signals_mv, beats, episodes, {"truth": waves})


# Per database: patients, seconds, rate, leads, and the rhythm plans that the patients take in turn.
_LIKENESS: dict[str, tuple[int, float, float, tuple[str, ...], tuple[str, ...]]] = {
    "qtdb": (24, 40, 250, ("ECG1", "ECG2"), ("N",)),
    "ludb": (18, 10, 500, LUDB_LEADS, ("N", "N", "N", "N", "N", "AFIB")),
    "mitdb": (24, 180, 360, ("MLII", "V1"), ("N AFIB", "N B", "P", "N T", "N AFL", "SBR N")),
    "cpsc2021": (6, 120, 200, ("I", "II"), ("N AFIB", "N")),
    "cinc2017": (160, 30, 300, ("ECG",), ("N", "AFIB", "N", "B", "N", "SBR", "N", "noise")),
    "afdb": (12, 180, 250, ("ECG1", "ECG2"), ("N AFIB", "AFIB AFL", "AFIB J")),
    "ptbxl_af": (8, 10, 100, ("I", "II", "V1"), ("AFIB",)),
    "ptbxl_rhythms": (12, 10, 100, ("II",), ("N", "AFIB")),
    "nsrdb": (10, 180, 128, ("ECG1", "ECG2"), ("N",)),
    "chfdb": (8, 180, 250, ("ECG1", "ECG2"), ("N T",)),
}
_CINC_LABELS = {"N": "N", "AFIB": "A", "noise": "~"}


def can_simulate(database: str) -> bool:
    return database in _LIKENESS


def simulated_names(database: str) -> list[str]:
    return [f"sim{number:03d}" for number in range(_LIKENESS[database][0])]


def simulated_record(database: str, name: str) -> Record:
    """A record with the leads, rate, marks and labels that the real database has."""
    _, duration_s, fs_hz, leads, plans = _LIKENESS[database]
    plan = plans[int(name.removeprefix("sim")) % len(plans)]
    seed = zlib.crc32(f"{database}/{name}".encode())
    heart = Heart(noise_mv=1.0) if plan == "noise" else None
    record = simulate(duration_s, fs_hz, tuple(plan.split()), heart, leads, seed)
    annotators = {"qtdb": ("q1c", "pu0"), "ludb": LUDB_LEADS}.get(database, ())
    label = _CINC_LABELS.get(plan, "O")
    return replace(
        record,
        database=database,
        name=name,
        patient=f"{database}/{name}",
        waves=dict.fromkeys(annotators, record.waves["truth"]),
        labels={"original": label, "revised": label} if database == "cinc2017" else {},
    )
