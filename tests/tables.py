"""Evidence and annotations with chosen contents, for tests that need no signal and no network."""

import numpy as np

from rhythmlab.models.calibration import AS_SCORED, Calibration, with_starting_values
from rhythmlab.steps.values.annotations import BEAT, WINDOW, Annotations
from rhythmlab.steps.values.episodes import EPISODE
from rhythmlab.steps.values.evidence import BLOCK_ROW, CANDIDATE, SCORES, WAVE_ROW, About, Evidence
from rhythmlab.types import QRS, P

NORMAL, ABNORMAL, NOISY = [0.97, 0.01, 0.01, 0.01], [0.01, 0.01, 0.97, 0.01], [0.01, 0.01, 0.01, 0.97]
_SCORE_OF_TYPE = {"S": "s", "V": "v", "A": "af", "L": "flutter", "P": "paced", "T": "svt", "X": "false", "B": "block"}


def beats_at(time_s, types=""):
    """``types`` gives the first beats theirs. The rest are N."""
    beats = np.zeros(len(time_s), BEAT)
    beats["time_s"], beats["type"] = time_s, list(types.ljust(len(time_s), "N"))
    beats["ectopic"] = np.isin(beats["type"], [b"S", b"V"])
    return beats


def episode_rows(rows=()):
    return np.array([(*row, 0.9) for row in rows], EPISODE)


def annotations_of(about, beats, rows=(), **others):
    return Annotations(about, beats, np.zeros(0, WAVE_ROW), episode_rows(rows), np.zeros(1, WINDOW), **others)


def evidence_of(*stretches, pr_s=0.16, p_s=None, vote=NORMAL, spans=(), disorder=None, **others):
    """Each stretch is (letters, interval before each beat). The first beat is at 1 s, and 1 s follows the last.

    A letter says what the beat network scores high: N nothing, S, V, AF, fLutter, Paced, svT, Block, or X for no beat.
    Each N has a P wave, unless ``p_s`` gives the P waves' times.
    """
    letters = np.array([letter for own, _ in stretches for letter in own])
    rr_s = np.concatenate([np.broadcast_to(rr_s, len(own)) for own, rr_s in stretches])
    time_s = 1 + np.cumsum(rr_s) - rr_s[0]
    beats, scores = np.zeros(len(letters), CANDIDATE), np.full(len(letters), -6, SCORES)
    for letter, name in _SCORE_OF_TYPE.items():
        scores[name][letters == letter] = 6
    p_s = time_s[letters == "N"] - pr_s if p_s is None else np.asarray(p_s)
    lag_s = time_s - np.append(-np.inf, p_s)[np.searchsorted(p_s, time_s)]
    beats["time_s"], beats["has_p"], beats["qrs_ms"], beats["qt_ms"] = time_s, lag_s < 0.45, 90, 380
    beats["pr_ms"] = np.where(beats["has_p"], 1000 * lag_s, np.nan)
    rows = [(kind, peak_s, 0.04, 0.04, 0.95) for kind, own in ((P, p_s), (QRS, time_s)) for peak_s in own]
    duration_s = float(time_s[-1] + 1)
    starts_s = np.arange(0, duration_s - 30, 15) if duration_s > 62 else np.zeros(1)
    windows_s = np.column_stack([starts_s, np.append(starts_s[:-1] + 30, duration_s)])
    parts = {
        "beats": beats,
        "scores": scores,
        "groups": np.zeros(len(beats), np.int8),
        "masked_s": np.zeros(0),
        "waves": np.sort(np.array(rows, WAVE_ROW), order="peak_s"),
        "blocks": np.full(int(duration_s), -6, BLOCK_ROW),
        "block_s": 1.0,
        "spans": episode_rows(spans),
        "windows_s": windows_s,
        "windows": np.tile(vote, (len(windows_s), 1)),
        "conduction": np.tile(np.arange(4) == disorder, (int(duration_s / 60) + 1, 1)).astype(float),
    }
    about = About(["II"], 250, duration_s, {"beats": "none"})
    return Evidence(about, Calibration(with_starting_values(), AS_SCORED), **parts | others)
