"""Compiled draws for the mixtures: gamma ratios, Beta scales and directions."""

import math

import numpy as np

from stbcore.runtime import simd
from stbcore.runtime.checks import Array
from stbcore.runtime.cosine import cos_pi
from stbcore.runtime.jit import helper, kernel, scalar_helper
from stbcore.runtime.seeds import Cursors, enter, leave

# Below this shape a gamma variate can underflow, so it is drawn as a logarithm.
_TINY_SHAPE = 0.05


@scalar_helper
def _gamma(rng: np.random.Generator, shape: float) -> float:
    if shape == 0.5:
        return 0.5 * rng.standard_normal() ** 2
    if shape == 2:
        return rng.standard_exponential() + rng.standard_exponential()
    return rng.standard_gamma(shape)


@helper
def _log_gamma(rng: np.random.Generator, shape: float) -> float:
    return math.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape


@kernel
def gaussian_mixture_radii(cursors: Cursors, count: int, dim: int, nu: float, mu: float, scale: float) -> Array:
    """|Z| / (scale sqrt(T)) with T = X / Y, X ~ Gamma(nu), Y ~ Gamma(mu); for infinite mu, T = 2 X."""
    radii = np.empty((len(cursors.saved), count))
    for row in range(len(radii)):
        rng = enter(cursors, row)
        for index in range(count):
            chi_square = 2 * _gamma(rng, dim / 2)
            if min(nu, mu) < _TINY_SHAPE:
                log_y = math.log(0.5) if mu == math.inf else _log_gamma(rng, mu)
                radii[row, index] = math.sqrt(chi_square) * math.exp((log_y - _log_gamma(rng, nu)) / 2) / scale
            else:
                y = 0.5 if mu == math.inf else _gamma(rng, mu)
                radii[row, index] = math.sqrt(chi_square * y / _gamma(rng, nu)) / scale
        leave(cursors, row)
    return radii


@scalar_helper
def inverse_beta(rng: np.random.Generator, first: float, second: float) -> float:
    """1 / B for B ~ Beta(first, second). A second shape of 0 is the limit B = 1."""
    if second == 0:
        return 1.0
    if first == 1:
        return -1 / math.expm1(-rng.standard_exponential() / second)
    return 1 + _gamma(rng, second) / _gamma(rng, first)


@helper
def _directions(rng: np.random.Generator, count: int, dim: int) -> Array:
    """Uniform unit vectors, one in each of the first `count` columns."""
    if dim == 2:  # The common case, at a third of the cost of two normal draws.
        padded = -(-count // 8) * 8
        angles, units = rng.random(padded), np.empty((2, padded))
        for start in range(0, padded, 8):
            angle = simd.load(angles, start, 8) * 2.0
            simd.store(units, start, cos_pi(angle))
            simd.store(units, padded + start, cos_pi(angle - 0.5))
        return units
    units = np.empty((dim, count))
    for index in range(count):
        square = 0.0
        while square == 0:
            for axis in range(dim):
                units[axis, index] = rng.standard_normal()
                square += units[axis, index] ** 2
        for axis in range(dim):
            units[axis, index] /= math.sqrt(square)
    return units


@kernel
def isotropic_vectors(cursors: Cursors, radii: Array, dim: int, limit: float) -> Array:
    """Vectors of these lengths in uniform directions. A length above `limit` is redrawn in [limit, 2 limit)."""
    rows, count = radii.shape
    vectors = np.empty((rows, count, dim))
    for row in range(rows):
        rng = enter(cursors, row)
        units = _directions(rng, count, dim)
        for index in range(count):
            radius = radii[row, index] if radii[row, index] <= limit else limit * (1 + rng.random())
            for axis in range(dim):
                vectors[row, index, axis] = radius * units[axis, index]
        leave(cursors, row)
    return vectors
