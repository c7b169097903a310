"""Kriging from all the data, in its dual form: one solve serves every target.

In the notation of `stbcore.kriging.system`, with w = C^-1 (z - F b),

    prediction = k' w + f' b.

The mean's term in the variance has the same form. If T T' = (F' C^-1 F)^-1, it is the sum of the
squares of u' T = -k' (C^-1 F T) + f' T.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stbcore.kriging.system import LEAST_VARIANCE, System
from stbcore.kriging.targets import Targets
from stbcore.runtime import Array, Indices
from stbcore.runtime.progress import Advance, part_of, silent
from stbcore.solvers.base import LeastSquares, Solver
from stbcore.solvers.nuggets import NuggetProduct
from stbcore.solvers.product import Product, direct_product, fast_product

# Errors in the entries of k meet weights of either sign, so they add like the weights' length.
# Chosen, and tested by a sweep: that sum gets this share of the tolerance.
_SHARE_OF_PRODUCT = 0.5
# The mean needs a datum if estimating it takes all but this share of the datum's precision.
_LEAST_PRECISION = 1e-10
_VALUES_AT_ONCE = 2**24
# The product is planned for so many fields, however many there are, so that none depends on that.
_USUAL_BATCH = 16


class GlobalSystem(System):
    """A subclass supplies what depends on the solver."""

    # Exact or approximate. It only gives sizes, and a basis for the mean's terms.
    factor: Solver
    # Of the time that predictions take, for the progress that they report.
    share_of_solving: float

    @abstractmethod
    def least_squares(
        self, columns: Array, design: Array, tolerance: float | None, advance: Advance
    ) -> LeastSquares: ...

    @abstractmethod
    def explained(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        """k' C^-1 k. `advance` counts the targets."""

    @abstractmethod
    def inverse_diagonal(self, advance: Advance) -> Array:
        """Of C^-1. `advance` counts the data."""

    def prepare(self, factor: Solver) -> None:
        """A subclass calls this once it has its factor."""
        self.factor = factor
        if self.least_deviation**2 < LEAST_VARIANCE:
            raise self.singular(int(factor.deviations.argmin()))
        self._of_data: dict[float | None, LeastSquares] = {}
        self._of_terms: dict[float | None, LeastSquares] = {}

    @property
    def least_deviation(self) -> float:
        return self.factor.deviations.min()

    def tolerance_for(self, asked: float | None) -> float | None:
        """The one to work to. None is exact."""
        return asked

    def add_predictions(
        self, z: Array, targets: Targets, out: Array, tolerance: float | None, advance: Advance
    ) -> None:
        tolerance = self.tolerance_for(tolerance)
        solving = part_of(advance, self.share_of_solving)
        solution = self.least_squares(z.T, self.observations.design, tolerance, solving)
        summing = part_of(advance, 1 - self.share_of_solving)
        self._add(solution, targets, out, tolerance, summing, _USUAL_BATCH)

    def predictions(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        tolerance = self.tolerance_for(tolerance)
        solution = self._data_solution(tolerance, part_of(advance, self.share_of_solving))
        scores = np.zeros((1, len(targets)))
        summing = part_of(advance, 1 - self.share_of_solving)
        self._add(solution, targets, scores, tolerance, summing)
        return scores[0]

    def variances(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        tolerance = self.tolerance_for(tolerance)
        if not len(targets):
            return np.empty(0)
        explained = self.explained(targets, tolerance, part_of(advance, 1 / len(targets)))
        variances = np.tile(self.own_variances(targets), len(targets.sites)) - explained
        terms = self._term_solutions(tolerance)
        size = max(_VALUES_AT_ONCE // len(targets), 1)
        for start in range(0, terms.weights.shape[1], size):
            some = LeastSquares(*(each[:, start : start + size] for each in terms))
            scaled_u = np.zeros((some.weights.shape[1], len(targets)))
            self._add(some, targets, scaled_u, tolerance, silent)
            variances += np.einsum("kt,kt->t", scaled_u, scaled_u)
        return variances

    def leave_one_out(self, advance: Advance) -> tuple[Array, Array]:
        """Dubrule's (1983) identities, on the diagonal of C^-1 - C^-1 F (F' C^-1 F)^-1 F' C^-1."""
        tolerance = self.tolerance_for(None)
        with_known_mean = self.inverse_diagonal(part_of(advance, 1 / len(self.observations)))
        spent_on_mean = np.square(self._term_solutions(tolerance).weights).sum(axis=1)
        precision = with_known_mean - spent_on_mean
        needed = np.flatnonzero(precision < _LEAST_PRECISION * with_known_mean)
        if len(needed):
            raise self.needed_by_the_mean(needed[0])
        errors = self._data_solution(tolerance, silent).weights[:, 0] / precision
        return self.observations.values - errors, 1 / precision

    def leave_groups_out_with(
        self, inverse: Array, groups: Sequence[Indices], advance: Advance
    ) -> tuple[Array, Array]:
        """The same identities, on each group's block of that matrix, given all of C^-1."""
        weights = self._data_solution(None, silent).weights[:, 0]
        spent_on_mean = self._term_solutions(None).weights
        predictions = self.observations.values.copy()
        variances = np.empty(len(predictions))
        for group in groups:
            with_known_mean = inverse[np.ix_(group, group)]
            spent = spent_on_mean[group]
            shares_spent = np.linalg.eigvalsh(spent.T @ np.linalg.solve(with_known_mean, spent))
            if (shares_spent > 1 - _LEAST_PRECISION).any():
                raise self.needed_by_the_mean(group[0], "the group of ")
            covariances = np.linalg.inv(with_known_mean - spent @ spent.T)
            predictions[group] -= covariances @ weights[group]
            variances[group] = covariances.diagonal()
            advance(len(group) / len(predictions))
        return predictions, variances

    def _data_solution(self, tolerance: float | None, advance: Advance) -> LeastSquares:
        if tolerance in self._of_data:
            advance(1)
        else:
            z = self.observations.values[:, None]
            design = self.observations.design
            self._of_data[tolerance] = self.least_squares(z, design, tolerance, advance)
        return self._of_data[tolerance]

    def _term_solutions(self, tolerance: float | None) -> LeastSquares:
        """T and -C^-1 F T. The factor gives a first T, so that F' C^-1 F is never formed."""
        if tolerance not in self._of_terms:
            design = self.observations.design
            first_t = np.linalg.inv(np.linalg.qr(self.factor.whiten(design), mode="r"))
            basis = design @ first_t
            solved = self.least_squares(basis, design[:, :0], tolerance, silent).weights
            correction = np.linalg.inv(np.linalg.cholesky(basis.T @ solved)).T
            self._of_terms[tolerance] = LeastSquares(first_t @ correction, -solved @ correction)
        return self._of_terms[tolerance]

    def entry_error(self, tolerance: float) -> float:
        """How far each correlation may be off."""
        return _SHARE_OF_PRODUCT * tolerance / self.length_of_weights

    @cached_property
    def length_of_weights(self) -> float:
        """Of the data's w, and of a typical field's, so that no realisation depends on another."""
        noise = np.random.default_rng(0).standard_normal((len(self.observations), 1))
        columns = np.column_stack([self.observations.values, self.factor.draw(noise)])
        weights = self.factor.least_squares(columns, self.observations.design).weights
        return math.hypot(np.linalg.norm(weights), 1)

    def _add(
        self,
        solution: LeastSquares,
        targets: Targets,
        out: Array,
        tolerance: float | None,
        advance: Advance,
        columns: int = 1,
    ) -> None:
        """Add k' w + f' b to a row of `out`, for each column of the solution."""
        weights = np.ascontiguousarray(solution.weights.T)
        sites, numbers = targets.unknown_on_sites()
        before = out[:, numbers]
        self._product(targets, tolerance, columns).add(weights, out, advance)

        # These need the data's very coordinates, and may share their nuggets.
        if len(numbers):
            on_sites = targets.at(sites)
            rows = on_sites.block(0, len(on_sites))
            sums = NuggetProduct(self.correlations.nuggets, self.observations, rows)(weights)
            self._product(on_sites, tolerance, columns).add(weights, sums)
            out[:, numbers] = before + sums
        targets.add_means(solution.coefficients, out)

    def _product(self, targets: Targets, tolerance: float | None, columns: int) -> Product:
        sites = targets.sites.centred(self.data.sample.origin)
        if tolerance is None or targets.box is not None:
            return direct_product(self.correlations_with(targets), self.observations, sites)
        error = self.entry_error(tolerance)
        return fast_product(self.correlations, self.observations, sites, error, columns)
