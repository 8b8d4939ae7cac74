"""Model-labels the beats of a resting ECG, whose statements say only that some beat is ectopic."""

import numpy as np

from rhythmlab.types import Array, Indices

_AROUND_QRS, _SHIFTS = np.arange(-12, 20), np.arange(-3, 4)
# Distances from the usual beat over all leads, as shares of that beat's size.
_ALIKE, _UNLIKE = 0.45, 0.75
_EARLY, _ON_TIME = 0.85, 0.92
_UNSPECIFIED = {"BIGU", "TRIGU", "PRC(S)"}
_LEAST_BEATS = 5


def _distances(leads: Array, beats: Indices, rr: Array) -> Array:
    """The usual beat is the one nearest to the others, among those that do not come early."""
    samples = (beats[:, None, None] + _SHIFTS[:, None] + _AROUND_QRS).clip(0, leads.shape[1] - 1)
    snippets = leads[:, samples]
    snippets = np.moveaxis(snippets - snippets.mean(axis=3, keepdims=True), 0, 2).reshape(*samples.shape[:2], -1)
    unshifted = snippets[:, len(_SHIFTS) // 2]
    apart = np.linalg.norm(snippets[:, :, None] - unshifted, axis=3).min(axis=1)
    late = np.flatnonzero(rr >= np.nanmedian(rr))
    usual = late[apart[np.ix_(late, late)].sum(axis=0).argmin()]
    return apart[:, usual] / (np.linalg.norm(unshifted[usual]) + 1e-9)


def resting_types(leads: Array, beats: Indices, statements: set[str]) -> Array:
    """A WFDB symbol per beat, or "?" where the statements and the signal do not settle it.

    ``leads`` is (lead, sample) at the working rate, and ``beats`` are the middles of the complexes.
    """
    symbols = np.full(len(beats), "?")
    if len(beats) < _LEAST_BEATS:
        return symbols
    rr = np.diff(beats, prepend=np.nan)
    distance = _distances(leads, beats, rr)
    # The median of means of two intervals holds in bigeminy too.
    usual_rr = np.nanmedian(rr[1:] + rr[:-1]) / 2
    before, after = np.roll(rr, 1), np.roll(rr, -1)
    early = (rr < _EARLY * usual_rr) & ~(rr > 0.9 * np.fmax(before, after))
    on_time = ~(rr < _ON_TIME * usual_rr)
    alike, unlike = distance < _ALIKE, distance > _UNLIKE
    if "PACE" in statements:
        symbols[alike] = "/"
        return symbols
    if statements & {"AFIB", "AFLT"}:
        symbols[alike] = "N"
    elif statements & {"PAC", "SVARR", *_UNSPECIFIED}:
        symbols[alike & on_time & np.isfinite(rr)] = "N"
        conducted = alike if "PVC" in statements else ~unlike
        symbols[early & conducted] = "A"
    elif "PVC" in statements:
        symbols[alike & on_time] = "N"
    else:
        symbols[on_time | ("SARRH" in statements) | (alike & ~early)] = "N"
    if statements & {"PVC", *_UNSPECIFIED}:
        whole = (beats > -_AROUND_QRS[0]) & (beats < leads.shape[1] - _AROUND_QRS[-1])
        symbols[unlike & whole & ~(rr > 1.05 * usual_rr)] = "V"
    return symbols
