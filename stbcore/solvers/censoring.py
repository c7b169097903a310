"""Expectation propagation: a noisy Gaussian datum stands in for each censored one.

A censored measurement y is known only to be at most its limit. Given all the other data and their
stand-ins, it is normal with a mean m and a deviation s: its cavity. With the limit it has a
truncated normal law. For b = (limit - m) / s, lambda = phi(b) / Phi(b) and kappa = lambda (lambda +
b), that law has the mean m - s lambda and the variance s^2 (1 - kappa). Kriging gives y those very
moments if its stand-in has

    value = m - s / (lambda + b),     error variance = s^2 (1 - kappa) / kappa.

Each stand-in changes the others' cavities, so all are updated together until none moves. The
likelihood of the censored data is then about the Gaussian likelihood of the stand-ins, times a
factor for each that makes its own probability right:

    Phi(b) / normal density(value; m, s^2 + error variance).

At that fixed point, the gradient in any parameter is that of the stand-ins' Gaussian likelihood,
with their errors and their offsets from the limits held.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array
from stbcore.solvers.base import Solver

# All are chosen.
_MOST_SWEEPS = 200
# In a cavity's deviations: the sweeps end when no censored datum's mean or deviation would move so.
_SETTLED = 1e-4
# Of an update. Close data would all answer the same need at once, and so overshoot.
_FIRST_STEP = 0.8
_LEAST_STEP = 0.1
_STEP_CUT = 0.6
_STEP_GROWTH = 1.2
# Past these b, a limit says nothing, or fixes its datum, and the formulas would lose their digits.
_LOOSEST_BOUND = 4.5
_TIGHTEST_BOUND = -1000.0


class StandIns(NamedTuple):
    """An entry for each observation, in the model's units. It is 0 for one that is not censored.

    Attributes
    ----------
    offsets, errors : ndarray
        What is added to the value, and to its error variance.
    log_factors : ndarray
        What is added to the Gaussian log-likelihood.
    is_settled : bool
        Whether the sweeps reached their fixed point.
    """

    offsets: Array
    errors: Array
    log_factors: Array
    is_settled: bool

    def table(self, observations: Observations, units: Array | float = 1.0) -> Observations:
        """With the stand-ins. One unit of the table's values is so many `units` of the model."""
        return _moved(observations, self.offsets / units, self.errors)


def _moved(observations: Observations, offsets: Array, errors: Array) -> Observations:
    return replace(
        observations,
        values=observations.values + offsets,
        errors=observations.errors + errors,
        censored=np.zeros(len(observations), bool),
    )


def propagate(
    factorise: Callable[[Observations], Solver],
    observations: Observations,
    deviations: Array | float,
    start: StandIns | None = None,
    tolerance: float = _SETTLED,
) -> StandIns:
    """Find the stand-ins, at one factorisation a sweep.

    The observations' values are Gaussian, in the model's units, and `deviations` has the root of
    each one's sill. Their mean is 0 plus an unknown combination of the design's columns, so a known
    mean is subtracted first and leaves no columns. `factorise` gives the solver of a table that
    differs only in its values and errors. `start` is an earlier result for a similar model.
    """
    censored = observations.censored
    units = np.broadcast_to(deviations, len(observations))
    # On the standard scale, and in the terms in which Gaussian factors multiply.
    precisions = np.ones(censored.sum())
    offsets = np.full(censored.sum(), -1.0)
    if start is not None:
        precisions = (units[censored] ** 2) / start.errors[censored]
        offsets = (start.offsets / units)[censored]

    def for_all(column: Array) -> Array:
        whole = np.zeros(len(observations))
        whole[censored] = column
        return whole

    step = _FIRST_STEP
    last_moves = np.zeros((2, len(offsets)))
    for _ in range(_MOST_SWEEPS):
        in_model_units = (for_all(offsets) * units, for_all(1 / precisions) * units**2)
        table = _moved(observations, *in_model_units)
        surprises, variances = left_out(factorise(table), table.values / units, table.design)
        surprises = surprises[censored]
        variances = variances[censored]
        cavity = Cavity.of(offsets - surprises, variances, 1 / precisions)

        moves = cavity.widened().moves(offsets, precisions)
        is_settled = bool(np.abs(moves).max(initial=0) < tolerance)
        if is_settled:
            break
        has_overshot = np.vdot(moves, last_moves) < 0
        step *= _STEP_CUT if has_overshot else _STEP_GROWTH
        step = min(max(step, _LEAST_STEP), _FIRST_STEP)
        last_moves = moves
        new_offsets, new_precisions = cavity.widened().stand_in()
        pulls = (1 - step) * precisions * offsets + step * new_precisions * new_offsets
        precisions = (1 - step) * precisions + step * new_precisions
        offsets = pulls / precisions

    log_densities = -(surprises**2 / variances + np.log(2 * math.pi * variances)) / 2
    log_factors = scipy.special.log_ndtr(cavity.bounds) - log_densities + np.log(units[censored])
    return StandIns(*in_model_units, for_all(log_factors), is_settled)


def left_out(solver: Solver, values: Array, design: Array) -> tuple[Array, Array]:
    """Each value less its prediction from the others, and that difference's variance.

    These are Dubrule's (1983) identities, on the diagonal of C^-1 - C^-1 F (F' C^-1 F)^-1 F' C^-1.
    """
    precisions = solver.inverse_diagonal() - np.square(mean_directions(solver, design)).sum(axis=1)
    weights = solver.least_squares(values[:, None], design).weights[:, 0]
    return weights / precisions, 1 / precisions


def mean_directions(solver: Solver, design: Array) -> Array:
    """G, with G G' = C^-1 F (F' C^-1 F)^-1 F' C^-1: the precision that is spent on the mean."""
    r = np.linalg.qr(solver.whiten(design), mode="r")
    return solver.solve(design @ np.linalg.inv(r))


class Cavity(NamedTuple):
    """The law of each censored datum given the others. Its `means` are measured from its limit."""

    means: Array
    deviations: Array

    @classmethod
    def of(cls, means: Array, variances: Array, errors: Array) -> "Cavity":
        """From the variances of the stand-ins, which have these `errors` besides."""
        rounding = np.finfo(float).eps * variances
        return cls(means, np.sqrt(np.maximum(variances - errors, rounding)))

    @property
    def bounds(self) -> Array:
        return -self.means / self.deviations

    def widened(self) -> "Cavity":
        """With no bound past the loosest.

        Vecchia's factor can leave no variance at all to a datum that is deep among censored ones.
        """
        return self._replace(deviations=np.maximum(self.deviations, -self.means / _LOOSEST_BOUND))

    def stand_in(self) -> tuple[Array, Array]:
        """Its offset from the limit, and one over its error variance."""
        b = np.maximum(self.bounds, _TIGHTEST_BOUND)
        ratio = math.sqrt(2 / math.pi) / scipy.special.erfcx(-b / math.sqrt(2))  # lambda
        kappa = ratio * (ratio + b)
        offsets = self.means - self.deviations / (ratio + b)
        return offsets, kappa / (self.deviations**2 * (1 - kappa))

    def with_stand_in(self, offsets: Array, precisions: Array) -> tuple[Array, Array]:
        """The mean and the deviation that kriging gives the datum."""
        variances = 1 / (self.deviations**-2.0 + precisions)
        return self.means + variances * precisions * (offsets - self.means), np.sqrt(variances)

    def moves(self, offsets: Array, precisions: Array) -> Array:
        """What a whole update would do to each datum's mean and deviation, over the cavity's."""
        present = self.with_stand_in(offsets, precisions)
        wanted = self.with_stand_in(*self.stand_in())
        return np.subtract(wanted, present) / self.deviations
