"""The teacher model-labels what the databases leave unmarked."""

from typing import Any

import numpy as np

from rhythmlab.databases.public import labels_of
from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import ECTOPIC, LEVEL_FLOOR, PACED, STRIDE, UNREADABLE, VENTRICULAR, VF, VT_OR_VF
from rhythmlab.models.calibration import sigmoid
from rhythmlab.parallel import progress
from rhythmlab.spans import paint, runs
from rhythmlab.steps.detect.delineation import logits_of
from rhythmlab.training.exporting import as_shipped
from rhythmlab.training.sets.resting_types import resting_types
from rhythmlab.training.sets.rhythm_labels import centred_lead
from rhythmlab.training.sets.wave_labels import UNKNOWN, pack, unpack
from rhythmlab.types import QRS, Array, Examples, P, T

# Per WFDB symbol: whether the beat is ectopic, and whether it is ventricular.
_MEANING = {"N": (0, 0), "/": (0, 0), "A": (1, 0), "V": (1, 1), "?": (UNKNOWN, UNKNOWN)}
_SAME_BEAT = 8
"""Samples by which a complex may differ between leads."""
# The teacher's probabilities: for a sample, and for the peak of a wave.
_ABSENT_BELOW, _PRESENT_ABOVE, _UNREADABLE_ABOVE = 0.15, 0.6, 0.3
_SUSPECTED_ABOVE, _SURE_FROM = 0.04, 0.75
_LEAST_P_PER_BEAT = 0.75
_BLIP_SAMPLES = 3


def _grown(mask: Array, samples: int) -> Array:
    starts, stops = runs(mask)
    return paint(starts - samples, stops + samples, len(mask))


def _sure_waves(probability: Array) -> Array:
    guess = np.full_like(probability, UNKNOWN, np.int8)
    guess[probability < _ABSENT_BELOW] = 0
    guess[probability > _PRESENT_ABOVE] = 1
    for kind in (P, QRS, T):
        # A wave that the teacher only suspects gets no label, not even at its edges.
        for start, stop in zip(*runs(probability[:, kind] > _SUSPECTED_ABOVE)):
            if probability[start:stop, kind].max() < _SURE_FROM:
                guess[max(0, start - 4) : stop + 4, kind] = UNKNOWN
    beats, p_waves = (len(runs(guess[:, kind] == 1)[0]) for kind in (QRS, P))
    if p_waves < _LEAST_P_PER_BEAT * beats:
        guess[:, P] = UNKNOWN
    return guess


def _drop_disputed(guesses: list[Array]) -> None:
    """A beat is labelled only where more than half of the leads see one, and its absence likewise."""
    beat = np.mean([_grown(guess[:, QRS] == 1, _SAME_BEAT) for guess in guesses], axis=0)
    for guess in guesses:
        own = guess[:, QRS] == 1
        lonely, missed = own & (beat <= 0.5), ~_grown(own, 3 * _SAME_BEAT) & (beat >= 0.5)
        guess[_grown(lonely | missed, 4 * _SAME_BEAT)] = UNKNOWN


def _type_resting_beats(labels: list[Array], leads: Array, qrs_probability: Array, statements: set[str]) -> None:
    starts, stops = runs(qrs_probability > 0.5)
    middles = ((starts + stops) // 2)[stops - starts > _BLIP_SAMPLES]
    for middle, symbol in zip(middles, resting_types(leads, middles, statements)):
        for own in labels:
            own[max(0, middle - 5) : middle + 6, [ECTOPIC, VENTRICULAR]] = _MEANING[symbol]
            if symbol == "?" and "PACE" in statements:
                own[max(0, middle - 40) : middle + 40, PACED] = UNKNOWN


def _fill_in(labels: Array, guess: Array, verdict: str) -> None:
    guess[labels[:, VF] == 1] = UNKNOWN
    in_vt = (labels[:, VT_OR_VF] == 1) & (labels[:, VF] == 0)
    labels[in_vt & (guess[:, QRS] == 1), VENTRICULAR] = 1
    # A tachycardia's beats that the teacher missed must not be labelled absent.
    guess[in_vt & ~_grown(guess[:, QRS] == 1, 2 * _SAME_BEAT)] = UNKNOWN
    if verdict == "N":
        labels[guess[:, QRS] == 1, ECTOPIC], labels[guess[:, QRS] == 1, VENTRICULAR] = 0, 0
    elif not verdict:
        # Ectopic beats are where the teacher knows least.
        for start, stop in zip(*runs(labels[:, ECTOPIC] == 1)):
            guess[max(0, start - 10) : stop + 55, T] = UNKNOWN
    labels[:, :3] = np.where(labels[:, :3] == UNKNOWN, guess, labels[:, :3])


def label_with_teacher(training_set: Examples, teacher: dict[str, Any]) -> Examples:
    """Model-label the waves of the databases that mark only beats, rhythms or a verdict.

    Without this, all that the network would learn of their devices is "no P wave here".
    """
    network, table, packed = as_shipped("delineator", teacher), training_set.table, list(training_set.arrays["labels"])
    unmarked = table[(table["database"].map(labels_of) != "waves") & (table["verdict"] != "~")]
    for (database, _), rows in progress(unmarked.groupby(["database", "record"]).groups.items(), "labelling"):
        labels = [unpack(packed[row].astype(np.uint32)) for row in rows]
        length = len(labels[0])
        centred = np.stack([centred_lead(training_set.arrays["signal"][row]) for row in rows])
        floor = LEVEL_FLOOR * table["level"].to_numpy()[rows, None]
        relative = centred / np.maximum(conditioning.local_level(centred), floor)
        probability = np.stack([sigmoid(logits_of(lead, network)[:, : UNREADABLE + 1]) for lead in relative])
        probability = np.repeat(probability, STRIDE, axis=1)[:, :length]
        guesses = [_sure_waves(lead[:, :3]) for lead in probability]
        for guess, lead in zip(guesses, probability):
            guess[lead[:, UNREADABLE] > _UNREADABLE_ABOVE] = UNKNOWN
        if labels_of(database) in ("statements", "rhythms", "alarm"):
            _drop_disputed(guesses)
        if labels_of(database) == "statements":
            statements = set(table["statements"].iat[rows[0]].split())
            for guess in guesses if statements & {"2AVB", "3AVB"} else ():
                # The teacher misses many P waves that no beat follows.
                guess[guess[:, P] == 0, P] = UNKNOWN
            _type_resting_beats(labels, centred[:, :length], probability[..., QRS].mean(axis=0), statements)
        for row, own, guess in zip(rows, labels, guesses):
            _fill_in(own, guess, table["verdict"].iat[row])
            packed[row] = pack(own)
    return Examples(table, {**training_set.arrays, "labels": packed}, training_set.facts)
