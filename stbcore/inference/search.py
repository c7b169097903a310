"""Maximise a likelihood inside a box.

The full likelihood is maximised by Fisher scoring, in `scoring.py`. With censored values, that
takes turns with settling their stand-ins. The rest of this file is the search of the pairwise
likelihood, whose terms overlap.

Variance, range and smoothness trade off along narrow ridges. Each term is a true likelihood, so the
outer product of the terms' scores estimates the curvature. The search goes in rounds of
quasi-Newton steps, each in coordinates that this curvature has straightened.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from stbcore.inference.full import FullLikelihood
from stbcore.inference.likelihood import Candidate, Likelihood
from stbcore.inference.scoring import by_scoring
from stbcore.inference.space import ON_EDGE, Space
from stbcore.runtime import Array
from stbcore.runtime.progress import Advance, silent

_STEPS_IN_A_ROUND = 30
# Mean gains of a term: under the first the search has converged, and under the second it has
# stalled near enough to the maximum. Chosen.
_LEAST_GAIN = 1e-9
_STALLED_GAIN = 1e-6
# Added to the curvature, alone and as a share, to keep steps finite where the data say nothing.
_RIDGE = 1e-4
_RELATIVE_RIDGE = 1e-10
# In log-likelihood: the turns end when scoring gains less from new stand-ins. Chosen.
_LEAST_GAIN_OF_A_TURN = 1e-4


@dataclass(frozen=True)
class Optimum:
    """Where a search ended."""

    likelihood: Likelihood
    space: Space
    x: Array
    converged: bool
    iterations: int

    @property
    def estimate(self) -> Candidate:
        return self.space.candidate(self.x)

    @property
    def log_likelihood(self) -> float:
        return self.likelihood(self.estimate)


def maximise(
    likelihood: Likelihood, space: Space, x: Array, most_iterations: int, advance: Advance = silent
) -> Optimum:
    """`advance` is told of the steps as they are taken."""
    if not isinstance(likelihood, FullLikelihood):
        end = by_quasi_newton(likelihood, space, x, most_iterations, advance)
    elif likelihood.observations.censored.any():
        return by_turns(likelihood, space, x, most_iterations, advance)
    else:
        end = by_scoring(likelihood, space, x, most_iterations, advance)
    return Optimum(likelihood, space, *end)


def by_turns(
    likelihood: FullLikelihood,
    space: Space,
    x: Array,
    most_iterations: int,
    advance: Advance,
    least_gain: float = _LEAST_GAIN_OF_A_TURN,
) -> Optimum:
    """Settle the stand-ins and take a step of scoring, until neither moves."""
    likelihood = likelihood.settled_at(space.candidate(x))
    for iteration in range(1, most_iterations + 1):
        before = likelihood.terms(space.candidate(x)).sum()
        x, converged, _ = by_scoring(likelihood, space, x, 1, advance, least_gain)
        gain = likelihood.terms(space.candidate(x)).sum() - before
        likelihood = likelihood.settled_at(space.candidate(x))
        if converged or not gain > 0:
            return Optimum(likelihood, space, x, converged, iteration)
    return Optimum(likelihood, space, x, False, most_iterations)


def by_quasi_newton(
    likelihood: Likelihood, space: Space, x: Array, most_iterations: int, advance: Advance
) -> tuple[Array, bool, int]:
    """Where the search ended, whether it converged, and its iterations."""
    objective = Objective(likelihood, space)
    converged = False
    iterations = 0
    while iterations < most_iterations:
        before = objective.value(x)
        curvature = objective.curvature(x)
        if not np.isfinite(curvature).all():
            break
        allowed = min(_STEPS_IN_A_ROUND, most_iterations - iterations)
        reached, used = _round(objective, x, curvature, allowed)
        iterations += used
        advance(used)
        gain = before - objective.value(reached)
        if gain > 0:
            x = reached
        if not gain >= _LEAST_GAIN:
            # A stalled line search also gains nothing, so the gradient has to agree.
            converged = objective.promised_gain(x) < _STALLED_GAIN
            break
    return x, converged, iterations


class Objective:
    """The mean negative log-density of a term, which is to be minimised."""

    def __init__(self, likelihood: Likelihood, space: Space) -> None:
        self.likelihood = likelihood
        self.space = space
        self._weights = likelihood.weights / likelihood.weights.sum()
        # The optimiser asks for the value, the gradient and the curvature at one point in turn.
        self._last_terms = lru_cache(1)(self._terms)
        self._last_scores = lru_cache(1)(self._scores)

    def _terms(self, *x: float) -> Array:
        return self.likelihood.terms(self.space.candidate(np.array(x)))

    def _scores(self, *x: float) -> Array:
        """The derivative of each negated term, with a row for each coordinate."""
        here = self._last_terms(*x)
        scores = np.empty((len(x), len(here)))
        nearby = x + self.space.steps(np.array(x), self.likelihood.step)
        for axis in reversed(range(len(x))):  # The shape last: it evicts the cached correlations.
            np.subtract(here, self._terms(*nearby[axis]), out=scores[axis])
            scores[axis] /= nearby[axis, axis] - x[axis]
        return scores

    def value(self, x: Array) -> float:
        return -float(np.einsum("p,p->", self._last_terms(*x), self._weights))

    def gradient(self, x: Array) -> Array:
        return np.einsum("kp,p->k", self._last_scores(*x), self._weights)

    def score_products(self, x: Array) -> Array:
        """Their mean, which estimates the information in one term."""
        scores = self._last_scores(*x)
        return np.einsum("kp,jp->kj", scores * self._weights, scores)

    def curvature(self, x: Array) -> Array:
        products = self.score_products(x)
        return products + np.diag(_RIDGE + _RELATIVE_RIDGE * np.diag(products))

    def promised_gain(self, x: Array) -> float:
        """What a Newton step would gain, leaving out coordinates that press against an edge."""
        gradient = self.gradient(x)
        room_downhill = np.where(gradient > 0, x - self.space.low, self.space.high - x)
        free = room_downhill > ON_EDGE
        step = np.linalg.solve(self.curvature(x)[np.ix_(free, free)], gradient[free])
        return float(gradient[free] @ step) / 2


def _round(objective: Objective, x: Array, curvature: Array, iterations: int) -> tuple[Array, int]:
    """Search over x + basis u, where the curvature in u is the identity."""
    space = objective.space
    basis = np.linalg.inv(np.linalg.cholesky(curvature)).T

    def point(u: Array) -> Array:
        return space.inside(x + basis @ np.nan_to_num(u))

    box = {
        "type": "ineq",
        "fun": lambda u: np.r_[x + basis @ u - space.low, space.high - x - basis @ u],
        "jac": lambda u: np.vstack([basis, -basis]),
    }
    result = scipy.optimize.minimize(
        lambda u: objective.value(point(u)),
        np.zeros(len(x)),
        jac=lambda u: basis.T @ objective.gradient(point(u)),
        method="SLSQP",
        constraints=[box],
        options={"maxiter": iterations, "ftol": _LEAST_GAIN / 10},
    )
    return point(result.x), max(result.nit, 1)
