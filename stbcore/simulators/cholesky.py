"""Exact simulation by a dense Cholesky factor: Z = M z for white noise z, with M lower triangular and M M' = C."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from stbcore.models.base import Model
from stbcore.runtime import Array, for_each_block, require_memory
from stbcore.simulators.base import Simulator
from stbcore.simulators.linear import PointSimulator, factor_with_jitter

MOST_POINTS = 30_000
_ADVICE = "use method='stb', which needs memory only for the points"


def require_dense(method: str, count: int) -> None:
    size, what = 8.0 * count**2, f"{method} of {count:,} points"
    if count > MOST_POINTS:
        raise ValueError(
            f"{what} needs {size / 1e9:,.0f} GB of memory (the limit is {MOST_POINTS:,} points); {_ADVICE}"
        )
    require_memory(what, size, _ADVICE)


def dense_correlation(model: Model, sites: Array) -> Array:
    return _lower_triangle(model.correlation_matrix, sites, 1)


def _lower_triangle(between: Callable[[Array, Array], Array], sites: Array, per_site: int) -> Array:
    """In Fortran order, for LAPACK, with `per_site` rows to a site. Only the lower triangle is filled."""
    matrix = np.zeros((per_site * len(sites),) * 2)

    def fill(start: int, stop: int) -> None:
        matrix[per_site * start : per_site * stop, per_site * start :] = between(sites[start:stop], sites[start:])

    for_each_block(fill, len(sites), 64)
    return matrix.T


class Cholesky(PointSimulator):
    # Always the same shape of product, so that a realisation's bits do not depend on how many are drawn.
    batch = 32
    by_parts = False
    several_variables = True

    @classmethod
    def for_model(cls, model: Any, sites: Any, **options: Any) -> Simulator:
        return _JointCholesky(model, sites) if model.value_shape and model.parts else super().for_model(model, sites)

    def __init__(self, model: Any, points: Array) -> None:
        require_dense("a dense Cholesky factor", len(points) * len(model.variables))
        super().__init__(model, points)
        self.factor = factor_with_jitter(self._factorise)

    def _correlations(self) -> Array:
        return dense_correlation(self.model, self.sites)

    def _factorise(self, jitter: float) -> Array | None:
        matrix = self._correlations()
        np.fill_diagonal(matrix, 1 + jitter)
        factor, failure = scipy.linalg.lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
        return None if failure else factor

    def times_factor(self, noise: Array) -> Array:
        return scipy.linalg.blas.dtrmm(1.0, self.factor, noise.T, lower=True).T


class _JointCholesky(Cholesky):
    """Each site has a row for each variable."""

    def __init__(self, model: Any, points: Array) -> None:
        super().__init__(model, points)
        self.shape, self.noise_size = self.shape + model.value_shape, len(self.factor)

    def _correlations(self) -> Array:
        continuous = self.model.rescaled(self.model.variance**-0.5, nugget=False)
        return _lower_triangle(continuous.covariance_matrix, self.sites, len(self.model.variables))

    def colour(self, noise: Array) -> Array:
        fields = self.times_factor(noise).reshape(len(noise), len(self.sites), -1)
        return np.sqrt(self.model.variance) * fields[:, self.site_of]
