"""Rows that can decide a fit by themselves: wild values, and close pairs that disagree.

They are found without the fitted correlation, which they may have spoilt. Sound data can hold such
rows too, so a note names them only where something else is wrong with the fit.
"""

from typing import NamedTuple

import numpy as np
import scipy

from stbcore.runtime import Array, Indices
from stbcore.solvers.ordering import without_self

# All are chosen. A value is compared with the median of this many neighbours.
_NEIGHBOURS = 8
# It is wild if it differs by this many times what nine in ten do: 6.6 deviations of a normal.
_WILD = 4.0
_MOST = 0.9
# A pair is close within this share of the usual spacing. It disagrees if its difference is this
# many times the usual one, scaled to its distance as in an exponential model.
_CLOSE = 0.05
_DISAGREES = 6.0
# So many deviations of a known error of measurement are no surprise.
_EXPLAINED = 3.0


class Suspects(NamedTuple):
    """Positions of `outliers`, and of `pairs` with shape (k, 2). The worst come first."""

    outliers: Indices
    pairs: Indices

    @classmethod
    def among(cls, points: Array, values: Array, errors: Array) -> "Suspects":
        """`errors` are variances of measurement."""
        if len(points) < 2:
            return cls(np.empty(0, np.int64), np.empty((0, 2), np.int64))
        count = min(_NEIGHBOURS, len(points) - 1)
        _, near = scipy.spatial.KDTree(points).query(points, count + 1)
        neighbours = without_self(near, np.arange(len(points)))
        pairs = _close_pairs(points, values, errors, neighbours[:, 0])
        return cls(_outliers(values, errors, neighbours), pairs)


def _outliers(values: Array, errors: Array, neighbours: Indices) -> Indices:
    contrasts = np.abs(values - np.median(values[neighbours], axis=1))
    usual = np.quantile(contrasts, _MOST, method="lower")
    return _worst_first(
        contrasts - _EXPLAINED * np.sqrt(errors), _WILD * usual if usual else np.inf
    )


def _close_pairs(points: Array, values: Array, errors: Array, nearest: Indices) -> Indices:
    distances = np.linalg.norm(points - points[nearest], axis=1)
    differences = np.abs(values - values[nearest])
    spacing = np.median(distances)
    close = np.flatnonzero((distances > 0) & (distances < _CLOSE * spacing))
    unexplained = differences - _EXPLAINED * np.sqrt(errors + errors[nearest])
    excess = unexplained[close] / np.sqrt(distances[close] / spacing)
    first = close[_worst_first(excess, _DISAGREES * np.median(differences))]
    pairs = np.sort(np.column_stack([first, nearest[first]]), axis=1)
    _, places = np.unique(pairs, axis=0, return_index=True)
    return pairs[np.sort(places)]


def _worst_first(sizes: Array, least: float) -> Indices:
    large = np.flatnonzero(sizes > least)
    return large[np.argsort(-sizes[large])]
