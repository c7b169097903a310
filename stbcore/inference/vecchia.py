"""The Gaussian log-likelihood as a sum of conditional ones: exact for few points, and Vecchia's for many.

    log p(z) = sum_i log p(z_i | z_j for j in N_i)

If N_i holds every earlier point this is exact, and is a Cholesky factorisation. Vecchia's approximation keeps the
nearest earlier points in max-min order. Each term is normal, with a standardised residual e_i and a deviation s_i.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.inference.survey import Candidate, Likelihood, Survey
from stbcore.models.base import Model
from stbcore.models.lookup import Lookup
from stbcore.runtime import Array, Indices, for_each_block, read_only
from stbcore.simulators.ordering import earlier_neighbours, max_min_order
from stbcore.simulators.vecchia import regress

MOST_EXACT = 1000
# No value is taken to be predictable to less than this share of the sill, since rounding would then decide the fit.
_LEAST_VARIANCE = 1e-11


class Ordering(NamedTuple):
    """`parents` is None for the exact likelihood. The distances bound those between distinct points."""

    order: Indices
    parents: Indices | None
    shortest: float
    longest: float


def ordering(points: Array, model: Model, neighbours: int) -> Ordering:
    """Neighbours are the nearest in the model's own metric."""
    distinct = np.unique(points, axis=0)
    shortest = float(scipy.spatial.KDTree(distinct).query(distinct, 2)[0][:, 1].min())
    extent = shortest, float(np.linalg.norm(np.ptp(points, axis=0)))
    if len(points) <= MOST_EXACT:
        return Ordering(np.arange(len(points)), None, *extent)
    stretched = model.isotropic_points(points)
    order = max_min_order(stretched)
    return Ordering(order, earlier_neighbours(read_only(stretched[order]), neighbours), *extent)


class Factor(NamedTuple):
    """`whiten` turns Gaussian values into the residuals e."""

    whiten: Callable[[Array], Array]
    log_deviations: Array


class VecchiaLikelihood(Likelihood):
    step = 1e-6

    def __init__(self, survey: Survey, layout: Ordering) -> None:
        super().__init__(survey.rows(layout.order))
        self.layout, self._given, self.weights = layout, survey, np.ones(len(layout.order))
        self.least_gain, self.stalled_gain = 1e-3 / len(self.weights), 0.05 / len(self.weights)
        self._factorise = lru_cache(2)(self._exact if layout.parents is None else self._sparse)

    def for_values(self, values: Array) -> "VecchiaLikelihood":
        return VecchiaLikelihood(self._given._replace(values=values), self.layout)

    def residuals(self, candidate: Candidate) -> Array:
        return self._factor(candidate.model).whiten(self.gaussian(candidate)[0])

    def whitened(self, model: Model, columns: Array) -> Array:
        return np.column_stack([self._factor(model).whiten(np.ascontiguousarray(each)) for each in columns.T])

    def terms(self, candidate: Candidate) -> Array:
        normal = -(self.residuals(candidate) ** 2 + math.log(2 * math.pi)) / 2
        return normal - self._factor(candidate.model).log_deviations + self.gaussian(candidate)[1]

    def _factor(self, model: Model) -> Factor:
        """A change of variance alone only rescales the factor."""
        if model.nugget or len(model.parts) > 1:
            return self._factorise(model)
        unit, deviation = self._factorise(replace(model, variance=1.0)), model.total_deviation
        return Factor(lambda z: unit.whiten(z) / deviation, unit.log_deviations + math.log(deviation))

    def _placed(self, model: Model) -> tuple[Lookup, Array]:
        lookup = Lookup(model, self.layout.shortest, self.layout.longest)
        return lookup, lookup.place(self.survey.points)

    def _exact(self, model: Model) -> Factor:
        (lookup, placed), sill = self._placed(model), model.variance + model.nugget
        matrix = np.zeros((len(placed),) * 2)

        def fill(start: int, stop: int) -> None:
            matrix[start:stop, start:] = lookup.covariances(placed[start:stop], placed[start:])

        for_each_block(fill, len(placed), 128)
        for jitter in np.geomspace(_LEAST_VARIANCE, 1, 6):
            np.fill_diagonal(matrix, sill * (1 + jitter))
            lower, failure = scipy.linalg.lapack.dpotrf(matrix.T, lower=True, clean=False)
            if not failure:
                break
        return Factor(lambda z: scipy.linalg.blas.dtrsv(lower, z, lower=True), np.log(lower.diagonal()))

    def _sparse(self, model: Model) -> Factor:
        (lookup, placed), parents = self._placed(model), self.layout.parents
        assert parents is not None
        weights, spread = np.zeros(parents.shape), np.empty(len(placed))

        def fill(start: int, stop: int) -> None:
            regress(lookup.among_parents(placed, parents, start, stop), start, weights, spread)

        for_each_block(fill, len(placed), max(1, 2**18 // parents.shape[1] ** 2))
        deviations = np.sqrt((spread**2 + _LEAST_VARIANCE) * (model.variance + model.nugget))
        return Factor(lambda z: (z - np.einsum("nm,nm->n", weights, z[parents])) / deviations, np.log(deviations))
