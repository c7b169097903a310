"""Gibbs sampling of Gaussian values that must all be at most 0.

With the log-density -u' P u / 2 - g' u, each u_i given the others is normal, with the mean
u_i - (P u + g)_i / P_ii and the variance 1 / P_ii, cut off at 0. A sweep draws each in turn. Draws
are made by inversion, so two chains that share their random numbers approach each other. How fast
they do shows how fast a chain forgets its start.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.runtime import Array, Indices, kernel, read_only, scalar_helper

# Below this, the normal distribution function nears underflow, and its tail is exp(-x^2 / 2).
_FAR_TAIL = -30.0
_NEWTON_TOLERANCE = 1e-6  # Chosen. The step after it would be about its square.
_UNIFORMS_AT_ONCE = 2**20


class TruncatedNormal(NamedTuple):
    """P is `precision` less `directions` times its transpose, and g is `gradient`."""

    precision: "scipy.sparse.csr_array"
    directions: Array
    gradient: Array

    def sweep(self, states: Array, count: int, rng: np.random.Generator) -> None:
        """Advance each row of `states` by `count` sweeps, all with the same random numbers."""
        matrix = self.precision
        rows = (
            np.asarray(matrix.indptr, np.int64),
            np.asarray(matrix.indices, np.int32),
            matrix.data,
        )
        directions = read_only(self.directions)
        diagonal = matrix.diagonal() - np.square(directions).sum(axis=1)
        at_once = max(_UNIFORMS_AT_ONCE // len(diagonal), 1)
        for done in range(0, count, at_once):
            uniforms = rng.random((min(at_once, count - done), len(diagonal)))
            for state in states:
                _sweep(rows, directions, diagonal, read_only(self.gradient), uniforms, state)


@kernel
def _sweep(
    rows: tuple[Indices, np.ndarray, Array],
    directions: Array,
    diagonal: Array,
    gradient: Array,
    uniforms: Array,
    u: Array,
) -> None:
    starts, columns, entries = rows
    along = np.zeros(directions.shape[1])  # The directions' products with u.
    for i, k in np.ndindex(directions.shape):
        along[k] += directions[i, k] * u[i]
    for sweep, i in np.ndindex(uniforms.shape):
        slope = gradient[i]
        for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            slope += entries[entry] * u[np.uint64(columns[entry])]
        for k in range(len(along)):
            slope -= directions[i, k] * along[k]

        mean = u[i] - slope / diagonal[i]
        deviation = 1 / math.sqrt(diagonal[i])
        drawn = min(mean + deviation * _quantile_below(-mean / deviation, uniforms[sweep, i]), 0.0)
        for k in range(len(along)):
            along[k] += directions[i, k] * (drawn - u[i])
        u[i] = drawn


@scalar_helper
def _quantile_below(bound: float, uniform: float) -> float:
    """Of a standard normal that is at most `bound`, at the level 1 - `uniform`."""
    if bound < _FAR_TAIL:
        return -math.sqrt(bound**2 - 2 * math.log1p(-uniform))
    mass = _normal_below(bound)
    below = (1 - uniform) * mass
    if below <= 0.5:
        return _lower_quantile(below)
    return -_lower_quantile(max(_normal_below(-bound) + uniform * mass, 1e-300))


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
