"""The full Gaussian log-likelihood, as a sum of conditional ones.

    log p(z) = sum_i log p(z_i | z_j for j in N_i)

If N_i holds every earlier point this is exact, and is a Cholesky factorisation. For many points,
Vecchia's approximation keeps the nearest earlier ones in max-min order. Each term is normal, with a
standardised residual e_i and a deviation s_i, which the solver gives.

A censored value enters through the noisy datum that expectation propagation stands in for it. The
terms hold those stand-ins as they were last settled, which gives the right value and gradient at
that candidate. A call of the likelihood settles them afresh.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np
import scipy

from stbcore.fields.sites import distinct_rows
from stbcore.inference.likelihood import Candidate, Likelihood
from stbcore.inference.parents import parents_in_order
from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel, Coregionalisation, own_models
from stbcore.models.multivariate import joined
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Mask, thread_count
from stbcore.solvers.base import Solver, with_least_jitter
from stbcore.solvers.censoring import StandIns, propagate
from stbcore.solvers.dense import DenseSolver
from stbcore.solvers.ordering import local_order, renumbered
from stbcore.solvers.tabulated import TabulatedCorrelations
from stbcore.solvers.vecchia import VecchiaSolver

MOST_EXACT = 1000
# No value counts as predictable to less than this share of the sill, or rounding would decide.
_JITTER = 1e-11
# Shares of the sill are rounded to these digits, so that a model's multiples share one factor.
_SHARE_DIGITS = 12
# In deviations: how far a censored value may be from settled. The likelihood's error is of second
# order in it. Chosen.
_SETTLED = 1e-4


class _Standardised(NamedTuple):
    """All that a factor depends on: each variable's model with a sill of 1, and how they correlate.

    `sills` holds what they were divided by if there are errors, which must be divided alike.
    """

    models: tuple[Model, ...]
    correlations: tuple[tuple[str, bytes], ...] | None
    sills: tuple[float, ...] | None

    @classmethod
    def of(cls, model: AnyModel, has_errors: bool) -> "_Standardised":
        models = own_models(model)
        correlations = None
        if isinstance(model, Coregionalisation):
            correlations = tuple(
                (name, each.tobytes()) for name, each in model.correlations.items()
            )
        sills = tuple(each.variance + each.nugget for each in models) if has_errors else None
        return cls(tuple(map(_with_unit_sill, models)), correlations, sills)

    @property
    def model(self) -> AnyModel:
        if self.correlations is None:
            return self.models[0]
        count = len(self.models)
        matrices = {
            name: np.frombuffer(each).reshape(count, -1) for name, each in self.correlations
        }
        return joined(self.models, matrices)


class FullLikelihood(Likelihood):
    """Past `MOST_EXACT` observations, N_i holds the `neighbours` nearest in the model `metric`.

    No two distinct points are closer than `shortest`, which is found if it is not given.
    """

    step = 1e-6

    def __init__(
        self,
        observations: Observations,
        metric: AnyModel,
        neighbours: int,
        shortest: float | None = None,
    ) -> None:
        self.metric = own_models(metric)[0]  # Variables share their anisotropy.
        self.stand_ins: StandIns | None = None
        count = len(observations)
        self.is_exact = count <= MOST_EXACT
        order = np.arange(count)
        if not self.is_exact:
            isotropic = self.metric.isotropic_points(observations.points)
            max_min, parents = parents_in_order(isotropic, observations, neighbours)
            # The sum's terms may come in any order, and this one keeps the parents in cache.
            order = local_order(observations.points)
            self._parents = renumbered(parents, np.argsort(max_min)[order])
        super().__init__(observations, order)
        self.weights = np.ones(count)
        self.shortest = shortest or nearest_distances(observations.points).min()
        self._longest = float(np.linalg.norm(np.ptp(observations.points, axis=0)))

    def _start_caches(self) -> None:
        super()._start_caches()
        self._recent_solver = lru_cache(2)(self._factorise)

    def with_fewer(self, neighbours: int) -> Self:
        """Vecchia's likelihood in the same order, with only the nearest of the neighbours."""
        other = copy(self)
        other._parents = np.ascontiguousarray(self._parents[:, :neighbours])  # noqa: SLF001
        return other

    def with_values(self, values: Array, censored: Mask | None = None) -> Self:
        other = super().with_values(values, censored)
        other.stand_ins = None
        return other

    @property
    def has_errors(self) -> bool:
        """Of measurement, or of stand-ins. They do not scale with the model."""
        return bool(self.observations.errors.any() or self.observations.censored.any())

    def deviations(self, model: AnyModel) -> Array | float:
        """The root of each observation's sill."""
        if isinstance(model, Coregionalisation):
            return model.total_deviation[self.observations.variables]
        return model.total_deviation

    def solver(self, model: AnyModel) -> Solver:
        return self._recent_solver(_Standardised.of(model, self.has_errors))

    def _factorise(self, standardised: _Standardised) -> Solver:
        table = self.stand_ins.table(self.observations) if self.stand_ins else self.observations
        return self._factoriser(standardised)(table)

    def _factoriser(self, standardised: _Standardised) -> Callable[[Observations], Solver]:
        correlations = TabulatedCorrelations(standardised.model, self.shortest, self._longest)

        def factorise(table: Observations) -> Solver:
            if standardised.sills:
                sills = np.take(standardised.sills, table.variables)
                table = replace(table, errors=table.errors / sills)
            if not self.is_exact:
                return VecchiaSolver(correlations, table, self._parents, _JITTER)
            return with_least_jitter(partial(DenseSolver, correlations, table), _JITTER)[0]

        return factorise

    def settled_at(self, candidate: Candidate, tolerance: float = _SETTLED) -> Self:
        """With the stand-ins that this candidate gives to censored values, if there are any."""
        if not self.observations.censored.any():
            return self
        z, _ = self.gaussian(candidate)
        if not np.isfinite(z).all():
            return self
        table = replace(self.observations, values=z, design=np.empty((len(z), 0)))
        factorise = self._factoriser(_Standardised.of(candidate.model, has_errors=True))
        deviations = self.deviations(candidate.model)
        other = copy(self)
        other.stand_ins = propagate(factorise, table, deviations, self.stand_ins, tolerance)
        return other

    def whiten(self, model: AnyModel, columns: Array) -> Array:
        """`columns` is a matrix."""
        return self.solver(model).whiten(columns / np.reshape(self.deviations(model), (-1, 1)))

    def standardised(self, candidate: Candidate) -> tuple[Array, Array]:
        """The residuals e_i, and the logarithms of their slopes in the values, de_i / dy_i."""
        z, log_slope = self.gaussian(candidate)
        if not np.isfinite(z).all():  # The marginal cannot reach some value.
            return np.zeros(len(z)), np.full(len(z), -math.inf)
        if self.stand_ins:
            z = z + self.stand_ins.offsets
            log_slope = np.where(self.observations.censored, self.stand_ins.log_factors, log_slope)
        solver = self.solver(candidate.model)
        deviations = self.deviations(candidate.model)
        return solver.whiten(z / deviations), log_slope - np.log(solver.deviations * deviations)

    def residuals(self, candidate: Candidate) -> Array:
        return self.standardised(candidate)[0]

    def terms(self, candidate: Candidate) -> Array:
        return log_densities(*self.standardised(candidate))

    def __call__(self, candidate: Candidate) -> float:
        return float(self.settled_at(candidate).terms(candidate).sum())


def log_densities(residuals: Array, log_slopes: Array) -> Array:
    with np.errstate(over="ignore"):  # A residual too large to square has no density.
        return log_slopes - (residuals**2 + math.log(2 * math.pi)) / 2


def _with_unit_sill(model: Model) -> Model:
    def share(variance: float) -> float:
        return float(f"{variance / (model.variance + model.nugget):.{_SHARE_DIGITS}g}")

    parts = [replace(part, variance=share(part.variance)) for part in model.parts]
    return model.with_parts(parts, share(model.nugget))


def nearest_distances(points: Array) -> Array:
    """From each distinct point to the nearest other one."""
    distinct = points[distinct_rows(points)[0]]
    tree = scipy.spatial.KDTree(distinct, balanced_tree=False)
    distances, _ = tree.query(distinct, 2, workers=thread_count())
    return distances[:, 1]
