"""Fisher scoring: Newton's method, with the information in place of the curvature.

A term of the full likelihood is j - e^2 / 2 and a constant, where e is a standardised residual and
j the logarithm of its slope in the value. With d for the derivative in the parameters,

    score = sum(dj - e de),     information = sum(de de' + dj dj').

The second sum has Fisher's information as its expectation, under any marginal, and is never
negative. The derivatives are finite differences, at one factorisation for each parameter of the
correlation. Each point that is tried gets its best mean and sill, which straightens the ridge of
scale and variance. There are three safeguards:

- A step stays in the box, and within a radius, which bounds it where the information is singular.
- A step that gains too little is shortened, and the radius with it.
- Near the maximum, the last scores correct the information towards the real curvature. The two
  differ if the data are few or the model is wrong, and plain scoring would then creep.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.inference.full import FullLikelihood
from stbcore.inference.profile import Profile, Trial
from stbcore.inference.space import NUGGET_OFFSET, Space
from stbcore.models.coregionalisation import own_models
from stbcore.runtime import Array
from stbcore.runtime.progress import Advance

# Gains in log-likelihood, where 0.5 is a move of one standard error. All are chosen.
_LEAST_GAIN = 1e-4  # A step that promises less is the last.
_UNSEEN_GAIN = 1e-5  # A step that gains less has stalled,
_STALLED_GAIN = 0.05  # which is near enough to the maximum if it promised less than this.
_NEAR_GAIN = 2.0  # Within this of the maximum, the likelihood is about a parabola.
# From this many data, the information is close to the curvature and a step is dear. The search
# then also ends once it expects less than this to be left. Both are chosen.
_MANY = 10_000
_LEFT_BY_MANY = 1e-3
# The share of its promise that a step may leave through the information's own sampling error. Along
# the ridge that does not fall with more data. Chosen: 12 fits of 100,000 points left up to 0.024.
_SAMPLING_LOSS = 0.01
# In search coordinates, most of which are logarithms. Chosen.
_FIRST_RADIUS = 1.0
_WIDEST_RADIUS = 2.0
# A step must gain this share of its promise, or is cut to between these shares of itself. Chosen.
_SUFFICIENT = 0.1
_CUTS = (0.1, 0.5)
# How many of the last scores correct the information. Chosen.
_SCORES_KEPT = 4
# A correction keeps at least this share of the information along its step. Chosen.
_LEAST_CURVATURE = 0.2
# Added to the information, alone and as a share, so that it can be factorised. Chosen.
_RIDGE = 1e-8
_RELATIVE_RIDGE = 1e-12
# The rounding of a conditional variance, as a share of the sill: a few units in the last place.
_ROUNDING = 1e-15


class Parabola(NamedTuple):
    """The log-likelihood about x, to second order."""

    x: Array
    score: Array
    information: Array

    def gain(self, step: Array) -> float:
        return float(self.score @ step - step @ self.information @ step / 2)

    def best_step(self, space: Space, radius: float) -> Array:
        """With information = R' R, it is the least-squares solution of R step = R'^-1 score."""
        ridge = _RIDGE + _RELATIVE_RIDGE * self.information.diagonal()
        information = self.information + np.diag(ridge)
        units = np.sqrt(information.diagonal())
        values, vectors = np.linalg.eigh(information / np.outer(units, units))
        roots = np.sqrt(np.maximum(values, _RELATIVE_RIDGE))
        target = (self.score / units) @ vectors / roots
        low = np.maximum(space.low - self.x, -radius) * units
        high = np.minimum(space.high - self.x, radius) * units
        return scipy.optimize.lsq_linear((vectors * roots).T, target, (low, high), "bvls").x / units


def by_scoring(
    likelihood: FullLikelihood,
    space: Space,
    x: Array,
    most_iterations: int,
    advance: Advance,
    least_gain: float = _LEAST_GAIN,
) -> tuple[Array, bool, int]:
    """Where the search ended, whether it converged, and its iterations."""
    profile = Profile(likelihood, space)
    here = profile.at(x)
    count = len(here.residuals)
    radius = _FIRST_RADIUS
    recent: list[Parabola] = []
    for iteration in range(1, most_iterations + 1):
        parabola = parabola_at(profile, here)
        if parabola is None:
            return here.x, False, iteration
        promised = parabola.gain(parabola.best_step(space, _FIRST_RADIUS))
        recent = [*recent, parabola][-_SCORES_KEPT:] if promised < _NEAR_GAIN else [parabola]
        corrected = _corrected(recent)
        step = corrected.best_step(space, radius)
        there, share = _along(profile, here, corrected, step)
        gained = there.height - here.height
        here = there
        advance(1)

        if promised < least_gain:
            return here.x, True, iteration
        if count >= _MANY and _left_after(promised, gained) < max(least_gain, _LEFT_BY_MANY):
            return here.x, True, iteration
        if gained < _UNSEEN_GAIN:
            if promised < _STALLED_GAIN or len(recent) == 1:
                return here.x, promised < _STALLED_GAIN, iteration
            recent = []  # The corrections may be at fault.
        if share < 1:
            radius = max(share * np.abs(step).max(), radius / 4)
        else:
            radius = min(2 * radius, _WIDEST_RADIUS)
    return here.x, False, most_iterations


def _left_after(promised: float, gained: float) -> float:
    """A step that misses its promise by a share r has left about r^2 of it."""
    missed = gained / promised - 1
    return promised * min(max(missed**2, _SAMPLING_LOSS), 1)


def _along(profile: Profile, here: Trial, parabola: Parabola, step: Array) -> tuple[Trial, float]:
    """Shorten the step until it gains enough. Gives a point no lower, and the step's share."""
    share = 1.0
    while True:
        there = profile.at(here.x + share * step)
        gained = there.height - here.height
        promised = parabola.gain(share * step)
        if gained > _SUFFICIENT * promised or not promised > _LEAST_GAIN:
            return (there if gained > 0 else here), share
        # The peak of the parabola with this slope and this gain. A gain of -inf puts it at 0.
        slope = share * float(parabola.score @ step)
        share *= np.clip(slope / (2 * (slope - gained)), *_CUTS)


def _corrected(recent: list[Parabola]) -> Parabola:
    """The last parabola, after a BFGS update for each step between them."""
    information = recent[-1].information
    for before, after in itertools.pairwise(recent):
        step = after.x - before.x
        expected = information @ step
        observed = before.score - after.score
        curvature = step @ expected
        if not curvature > 0:
            continue
        ratio = step @ observed / curvature
        if ratio < _LEAST_CURVATURE:  # Damping keeps the information positive.
            weight = (1 - _LEAST_CURVATURE) / (1 - ratio)
            observed = weight * observed + (1 - weight) * expected
        information = information - np.outer(expected, expected) / curvature
        information += np.outer(observed, observed) / (step @ observed)
    return recent[-1]._replace(information=information)


def parabola_at(profile: Profile, here: Trial) -> Parabola | None:
    """None where the data have no likelihood, here or on both sides."""
    if not math.isfinite(here.height):
        return None
    steps = _small_steps(profile, here)
    de = np.empty((len(steps), len(here.residuals)))
    dj = np.empty_like(de)
    for row, step in enumerate(steps):
        near = profile.as_given(here.x + step)
        if not math.isfinite(near.height):
            near = profile.as_given(here.x - step)
        if not math.isfinite(near.height) or (near.x == here.x).all():
            return None
        steps[row] = near.x - here.x
        de[row] = near.residuals - here.residuals
        # With the slope's relative change, the score's error of second order has a mean of 0.
        dj[row] = np.expm1(near.log_slopes - here.log_slopes)
    score = dj.sum(axis=1) - np.einsum("kn,n->k", de, here.residuals)
    information = np.einsum("kn,ln->kl", de, de) + np.einsum("kn,ln->kl", dj, dj)
    to_axes = np.linalg.inv(steps)
    return Parabola(here.x, to_axes @ score, to_axes @ information @ to_axes.T)


def _small_steps(profile: Profile, here: Trial) -> Array:
    """A row for each finite difference. Those that can reuse the factor at x come first."""
    space = profile.space
    # A typical conditional variance, as a share of the sill. For a smooth field it is tiny.
    unexplained = 1 / np.mean(profile.likelihood.solver(here.model).deviations ** -2.0)
    size = max(profile.likelihood.step, math.sqrt(_ROUNDING / unexplained))
    steps = space.steps(here.x, size)
    for variable, model in enumerate(own_models(here.model)):
        for axis in space.axes_of("nugget", variable=variable):
            # Its change must be small beside that variance.
            per_coordinate = model.nugget / (1 - NUGGET_OFFSET * math.exp(-here.x[axis]))
            steps[axis] *= min(unexplained * model.total_deviation**2 / per_coordinate, 1)

    order = list(reversed(range(len(steps))))  # The marginal and the mean are the last axes.
    for variable in profile.free_sills:
        variances = space.axes_of("variance", variable=variable)
        if variances and space.room(here.x)[variances].min() > size:
            largest = max(variances, key=lambda axis: here.x[axis])
            steps[largest] = profile.times_sill(here.x, 1 + size, variable) - here.x
            order.remove(largest)
            order.insert(0, largest)
    return steps[order]
