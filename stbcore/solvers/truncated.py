"""Gibbs sampling of Gaussian values that must all be at most 0.

With the log-density -u' P u / 2 - g' u, each u_i given the others is normal, with the mean
u_i - (P u + g)_i / P_ii and the variance 1 / P_ii, cut off at 0. A sweep moves each in turn.

A move turns u_i into the standard normal deviate w that has its level in that law, replaces w by

    a w + sqrt(1 - a^2) noise,

and turns that back. This keeps the law for any a from -1 to 1. With a = 0 it is a fresh draw. A
negative a sends u_i past its mean, and close values then drift together several times as fast.

Two chains that share their noise approach each other, which shows how fast a start is forgotten.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.runtime import Array, Indices, kernel, read_only, scalar_helper

# Below this, the normal distribution function nears underflow, and its tail is exp(-x^2 / 2).
_FAR_TAIL = -30.0
_LEAST_LEVEL = 1e-14  # Of either tail. One less a level has no more digits.
_NEWTON_TOLERANCE = 1e-6  # Chosen. The step after it would be about its square.
_NOISE_AT_ONCE = 2**20


class TruncatedNormal(NamedTuple):
    """P is `precision` less `directions` times its transpose, and g is `gradient`."""

    precision: "scipy.sparse.csr_array"
    directions: Array
    gradient: Array

    def sweep(self, states: Array, count: int, a: float, rng: np.random.Generator) -> None:
        """Advance each row of `states` by `count` sweeps, all with the same noise."""
        matrix = self.precision
        rows = (
            np.asarray(matrix.indptr, np.int64),
            np.asarray(matrix.indices, np.int32),
            matrix.data,
        )
        directions = read_only(self.directions)
        diagonal = matrix.diagonal() - np.square(directions).sum(axis=1)
        at_once = max(_NOISE_AT_ONCE // len(diagonal), 1)
        for done in range(0, count, at_once):
            noise = rng.standard_normal((min(at_once, count - done), len(diagonal)))
            for state in states:
                _sweep(rows, directions, diagonal, read_only(self.gradient), a, noise, state)


@kernel
def _sweep(
    rows: tuple[Indices, np.ndarray, Array],
    directions: Array,
    diagonal: Array,
    gradient: Array,
    a: float,
    noise: Array,
    u: Array,
) -> None:
    starts, columns, entries = rows
    along = np.zeros(directions.shape[1])  # The directions' products with u.
    for i, k in np.ndindex(directions.shape):
        along[k] += directions[i, k] * u[i]
    for sweep, i in np.ndindex(noise.shape):
        slope = gradient[i]
        for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            slope += entries[entry] * u[np.uint64(columns[entry])]
        for k in range(len(along)):
            slope -= directions[i, k] * along[k]

        mean = u[i] - slope / diagonal[i]
        deviation = 1 / math.sqrt(diagonal[i])
        bound = -mean / deviation
        deviate = _deviate_of(np.minimum(u[i], 0.0) / deviation + bound, bound)
        deviate = a * deviate + math.sqrt(1 - a**2) * noise[sweep, i]
        drawn = min(mean + deviation * _at_deviate(deviate, bound), 0.0)
        for k in range(len(along)):
            along[k] += directions[i, k] * (drawn - u[i])
        u[i] = drawn


@scalar_helper
def _deviate_of(x: float, bound: float) -> float:
    """The normal deviate with the level that x has in a standard normal cut off at `bound`."""
    if bound < _FAR_TAIL:
        level = math.exp((bound**2 - x**2) / 2)
    else:
        level = _normal_below(x) / _normal_below(bound)
    return _quantile(max(level, _LEAST_LEVEL))


@scalar_helper
def _at_deviate(deviate: float, bound: float) -> float:
    """The inverse of `_deviate_of`."""
    level = _normal_below(deviate)
    if bound < _FAR_TAIL:
        return -math.sqrt(bound**2 - 2 * math.log(level))
    return _quantile(level * _normal_below(bound))


@scalar_helper
def _quantile(level: float) -> float:
    if level <= 0.5:
        return _lower_quantile(level)
    return -_lower_quantile(max(1 - level, _LEAST_LEVEL))


@scalar_helper
def _normal_below(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


@scalar_helper
def _lower_quantile(level: float) -> float:
    """For a level of up to a half, by Newton's method on log Phi, which is concave."""
    x = -math.sqrt(max(-math.log(4 * level * (1 - level)), 0.0) * math.pi / 2)  # Nearly right.
    step = math.inf
    while abs(step) > _NEWTON_TOLERANCE:
        below = _normal_below(x)
        density = math.exp(-x * x / 2) / math.sqrt(2 * math.pi)
        step = math.log(level / below) * below / density
        x += step
    return x
