"""The steps of k-means. They are written out, as importing scikit-learn takes longer than analyzing an hour."""

import numpy as np

from rhythmlab.types import Array, Indices


def squared_distances(points: Array, centres: Array) -> Array:
    """Shaped (centre, point)."""
    distances = (-2 * centres) @ points.T
    distances += np.einsum("ij,ij->i", centres, centres)[:, None]
    distances += np.einsum("ij,ij->i", points, points)
    return np.maximum(distances, 0, out=distances)


def nearest(points: Array, centres: Array) -> Indices:
    return (points @ (-2 * centres.T) + np.einsum("ij,ij->i", centres, centres)).argmin(axis=1)


def memberships(points: Array, centres: Array, rounds: int) -> Array:
    """Shaped (group, point), after Lloyd's rounds from those centres. Each row sums to 1, and no group is empty."""
    for _ in range(rounds):
        own = nearest(points, centres)
        members = (own == np.unique(own)[:, None]).astype(np.float32)
        members /= members.sum(axis=1, keepdims=True)
        centres = members @ points
    return members
