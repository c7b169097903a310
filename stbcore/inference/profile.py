"""The profile likelihood: each correlation is judged with the mean and the sill that suit it best.

The mean is that of generalised least squares, and the sill is multiplied by the mean squared
residual. Neither takes a new factorisation. Several variables each have a sill, and theirs are
found by turns. Errors of measurement do not scale with the sill, which is then left to the search.
"""

import math
from typing import NamedTuple

import numpy as np

from stbcore.inference.full import FullLikelihood, log_densities
from stbcore.inference.space import NUGGET_OFFSET, OF_THE_MEAN, Space
from stbcore.models.coregionalisation import AnyModel
from stbcore.runtime import Array

# Chosen. Closely correlated variables are slow to settle, and any round is an improvement.
_SILL_ROUNDS = 30


class Trial(NamedTuple):
    """A point of the search, its standardised values, and its log-likelihood as `height`."""

    x: Array
    model: AnyModel
    residuals: Array
    log_slopes: Array
    height: float


class Profile:
    def __init__(self, likelihood: FullLikelihood, space: Space) -> None:
        self.likelihood = likelihood
        self.space = space
        variables = range(len(space.variables))
        self._of_mean = [
            axis for each in variables for axis in space.axes_of(*OF_THE_MEAN, variable=each)
        ]
        self._of_variances = [space.axes_of("variance", variable=each) for each in variables]
        self._of_nugget = [space.axes_of("nugget", variable=each) for each in variables]
        self._start = space.candidate(space.first)
        # The variables whose variances and nugget can all be multiplied.
        self.free_sills = [
            index
            for index, (model, _, _) in enumerate(self._start.variables)
            if len(self._of_variances[index] + self._of_nugget[index])
            == len(model.parts) + bool(model.nugget)
            and not likelihood.has_errors
        ]
        moved = space.first.copy()
        moved[self._of_mean] += 1
        self._beta_per_coordinate = np.subtract(space.candidate(moved).beta, self._start.beta)

    def as_given(self, x: Array) -> Trial:
        """With the mean and the sill of x itself."""
        if not self.space.allows(x):
            return Trial(
                self.space.inside(x), self._start.model, np.empty(0), np.empty(0), -math.inf
            )
        candidate = self.space.candidate(x)
        residuals, log_slopes = self.likelihood.standardised(candidate)
        height = float(log_densities(residuals, log_slopes).sum())
        return Trial(self.space.inside(x), candidate.model, residuals, log_slopes, height)

    def at(self, x: Array) -> Trial:
        """With the correlation of x, and the best mean and sill among those that are free."""
        given = self.as_given(x)
        if not math.isfinite(given.height):
            return given
        best = given.x.copy()
        columns = self._residuals_by_variable(given)
        if self._of_mean:
            design = self.likelihood.observations.design
            white = self.likelihood.solver(given.model).whiten(design)
            changes = np.linalg.lstsq(white, columns)[0]
            columns = columns - np.einsum("nk,kp->np", white, changes)
        multipliers = self._multipliers(columns)
        if self._of_mean:
            units = np.repeat(
                given.model.total_deviation / multipliers, len(self.space.terms.names)
            )
            best[self._of_mean] += changes @ multipliers * units / self._beta_per_coordinate
        for variable in self.free_sills:
            best = self.times_sill(best, multipliers[variable] ** -2, variable)
        # The formulas only approximate at an edge of the box, or if the marginal has a shape.
        return max(given, self.as_given(best), key=lambda trial: trial.height)

    def _residuals_by_variable(self, trial: Trial) -> Array:
        """A column for what each variable's values add to the residuals."""
        count = len(self.space.variables)
        if count == 1 or not self.free_sills:
            return np.column_stack([trial.residuals, np.zeros((len(trial.residuals), count - 1))])
        z, _ = self.likelihood.gaussian(self.space.candidate(trial.x))
        is_own = np.equal.outer(self.likelihood.observations.variables, range(count))
        return self.likelihood.whiten(trial.model, z[:, None] * is_own)

    def _multipliers(self, columns: Array) -> Array:
        """The m that maximises sum(n log m) - |columns m|^2 / 2, for n values of each variable.

        Multiplying a variable's values by m is dividing its sill by the square of m.
        """
        products = np.einsum("np,nq->pq", columns, columns)
        counts = np.bincount(self.likelihood.observations.variables, minlength=len(products))
        multipliers = np.ones(len(products))
        for _ in range(_SILL_ROUNDS if len(products) > 1 else 1):
            for i in self.free_sills:
                own = products[i, i]
                others = products[i] @ multipliers - own * multipliers[i]
                multipliers[i] = (math.sqrt(others**2 + 4 * own * counts[i]) - others) / (2 * own)
        return multipliers

    def times_sill(self, x: Array, factor: float, variable: int) -> Array:
        """Multiply each of a variable's variances, and its nugget."""
        scaled = x.copy()
        scaled[self._of_variances[variable]] += math.log(factor)
        of_nugget = self._of_nugget[variable]
        nugget = np.maximum(np.exp(x[of_nugget]) - NUGGET_OFFSET, 0)
        scaled[of_nugget] = np.log(nugget * factor + NUGGET_OFFSET)
        return scaled
