"""The pairwise composite log-likelihood: the sum of log p(z_i, z_j) over near pairs.

Each point i goes with its nearest neighbours j. With sill s and a = semivariogram / s, a pair's
difference has variance 2 s a, its sum has variance 2 s (2 - a), and the two are independent. That
form needs no 1 - rho^2, which would cancel for close pairs. Errors of measurement add to both
variances, and correlate the two if they differ. A censored value counts by its probability.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from stbcore.inference.full import log_densities
from stbcore.inference.likelihood import Candidate, Likelihood
from stbcore.models.base import Model
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, for_each_block, kernel, thread_count
from stbcore.solvers.ordering import without_self
from stbcore.solvers.tabulated import interned

_PAIRS_AT_ONCE = 2**16
# It stands for 0 in a divisor. Chosen.
_LEAST_SHARE = 1e-100


class PairLikelihood(Likelihood):
    """Pair k joins the observations `first[k]` and `second[k]`. A mutual pair has weight 2."""

    step = 1e-7

    def __init__(self, observations: Observations, neighbours: int) -> None:
        tree = scipy.spatial.KDTree(observations.points)
        # Near in the tree's order is near in space, which keeps the pairs in cache.
        super().__init__(observations, tree.indices)
        points = self.observations.points
        _, near = tree.query(points, neighbours + 1, workers=thread_count())
        own = np.arange(tree.n)
        others = without_self(np.argsort(tree.indices)[near], own).T
        keys = np.minimum(own, others) * tree.n + np.maximum(own, others)
        keys, counts = np.unique(keys, return_counts=True)
        self.first, self.second = np.divmod(keys, tree.n)
        self.weights = counts.astype(float)
        self._lags = points[self.first] - points[self.second]
        self.distances = np.linalg.norm(self._lags, axis=1)

    def _start_caches(self) -> None:
        super()._start_caches()
        self._recent_semivariogram = lru_cache(4)(self._unit_semivariogram)

    def _unit_semivariogram(self, part: Model) -> Array:
        distances = self.distances
        if part.ratios is not None:
            distances = np.linalg.norm(part.isotropic_points(self._lags), axis=1)
        return interned(part.unit()).semivariogram(distances / part.length)

    def terms(self, candidate: Candidate) -> Array:
        ((model, _, _),) = candidate.variables
        gamma = np.full(len(self.weights), model.nugget)
        for part in model.parts:
            unit = replace(part, variance=1.0, nugget=0.0)
            gamma += part.variance * self._recent_semivariogram(unit)
        z, log_slope = self.gaussian(candidate)
        sill = model.variance + model.nugget
        errors = self.observations.errors
        limited = self._pairs_with_limits()
        gamma_of_limited = gamma[limited]

        def fill(start: int, stop: int) -> None:
            some = slice(start, stop)
            _to_log_densities(
                gamma[some], self.first[some], self.second[some], z, log_slope, errors, sill
            )

        for_each_block(fill, len(gamma), _PAIRS_AT_ONCE)
        if len(limited):
            gamma[limited] = self._with_limits(limited, gamma_of_limited, z, log_slope, sill)
        return gamma

    def _pairs_with_limits(self) -> Indices:
        censored = self.observations.censored
        if not censored.any():
            return np.empty(0, np.int64)
        return np.flatnonzero(censored[self.first] | censored[self.second])

    def _with_limits(
        self, pairs: Indices, gamma: Array, z: Array, log_slope: Array, sill: float
    ) -> Array:
        """The terms of pairs that have a censored value. That one is j, and i may be one too."""
        censored = self.observations.censored
        errors = self.observations.errors
        first = self.first[pairs]
        second = self.second[pairs]
        i = np.where(censored[second], first, second)
        j = np.where(censored[second], second, first)

        deviations = np.sqrt(sill + errors)
        scores = z / deviations
        product = deviations[i] * deviations[j]
        correlation = (sill - gamma) / product
        of_errors = sill * (errors[i] + errors[j]) + errors[i] * errors[j]
        determinant = gamma * (2 * sill - gamma) + of_errors
        unexplained = np.sqrt(np.maximum(determinant / product**2, _LEAST_SHARE))

        terms = np.empty(len(pairs))
        both = censored[i]
        terms[both] = log_both_below(
            scores[i[both]], scores[j[both]], correlation[both], unexplained[both]
        )
        one = ~both
        i = i[one]
        log_density = log_densities(scores[i], log_slope[i] - np.log(deviations[i]))
        bound = (scores[j[one]] - correlation[one] * scores[i]) / unexplained[one]
        terms[one] = log_density + scipy.special.log_ndtr(bound)
        return terms


def log_both_below(h: Array, k: Array, correlation: Array, unexplained: Array) -> Array:
    """log P(X < h, Y < k) for standard normals, by Owen's T. `unexplained` is sqrt(1 - rho^2).

    Far in the tails the formula has only rounding left. No correlation here is negative, so the
    answer is kept between those for the correlations 0 and 1.
    """
    h = np.where(np.abs(h) < _LEAST_SHARE, _LEAST_SHARE, h)
    k = np.where(np.abs(k) < _LEAST_SHARE, _LEAST_SHARE, k)
    log_h = scipy.special.log_ndtr(h)
    log_k = scipy.special.log_ndtr(k)
    probability = (np.exp(log_h) + np.exp(log_k) - (h * k < 0)) / 2
    probability -= scipy.special.owens_t(h, (k - correlation * h) / (h * unexplained))
    probability -= scipy.special.owens_t(k, (h - correlation * k) / (k * unexplained))
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(probability, 0)).clip(log_h + log_k, np.minimum(log_h, log_k))


@kernel
def _to_log_densities(
    gamma: Array,
    first: Indices,
    second: Indices,
    z: Array,
    log_slope: Array,
    errors: Array,
    sill: float,
) -> None:
    """Overwrites each pair's semivariogram."""
    for pair in range(len(gamma)):
        i = first[pair]
        j = second[pair]
        apart = max(gamma[pair] / sill, _LEAST_SHARE)
        together = 2 - apart
        difference = z[i] - z[j]
        total = z[i] + z[j]
        if errors[i] or errors[j]:  # The sum is then taken given the difference.
            of_i = errors[i] / sill
            of_j = errors[j] / sill
            determinant = apart * together + of_i + of_j + of_i * of_j
            weighted = (apart + of_j) * z[i] + (apart + of_i) * z[j]
            apart += (of_i + of_j) / 2
            together = determinant / apart
            total = weighted / apart
        squares = (difference**2 / apart + total**2 / together) / (2 * sill)
        log_jacobian = log_slope[i] + log_slope[j]
        log_kernel = -(squares + math.log(apart * together)) / 2
        gamma[pair] = log_jacobian + log_kernel - math.log(2 * math.pi * sill)
