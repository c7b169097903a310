"""Standard errors and intervals, from the curvature of a likelihood at its maximum.

The intervals have two corrections for a finite survey. Maximum likelihood takes the fitted mean for
the true one, and so finds ranges and variances a little small. One Newton step towards the
restricted likelihood (Patterson and Thompson, 1971), which adds -log det(F' C^-1 F) / 2, removes
that bias. The error of the mean's coefficients is itself estimated, so they get Student's t with
the degrees of freedom of Satterthwaite (1946).

A correlation's interval is symmetric in Fisher's z, its inverse hyperbolic tangent. Beside 1 or -1
that would span everything, so its inner end is then found from the profile likelihood.

An interval is then cut to its parameter's range. The truth lies there, so no coverage is lost.
"""

import itertools
import math

import numpy as np
import scipy

from stbcore.inference.full import FullLikelihood
from stbcore.inference.joint_space import JointSpace
from stbcore.inference.search import Objective, Optimum, maximise
from stbcore.inference.space import CORRELATIONS, OF_THE_MEAN, kind_of
from stbcore.runtime import Array

# In standard errors: long enough to rise above rounding, and short enough for a parabola.
_CURVATURE_STEP = 0.1
# In search coordinates: for the parameters themselves, and for the restricted likelihood's term.
_PARAMETER_STEP = 1e-6
_RESTRICTED_STEP = 1e-3
# Their estimates are skewed to the right, and nearer to normal as logarithms.
_POSITIVE = ("scale", "support", "variance", "ratios", "tail")
# Where the data cannot see a parameter, the expansions fail. They may then move no search
# coordinate by more than this, and leave no fewer degrees of freedom than that.
_LONGEST_SHIFT = 1.0
_FEWEST_DEGREES = 2.0
# An interval whose ends lie more than e to this power from the estimate is given as unbounded.
_WIDEST_LOG_MARGIN = 20
# All are chosen. In Fisher's z: the widest margin that is trusted, and the values to profile at.
_WIDEST_Z_MARGIN = 2.0
_PROFILED_Z = np.arange(4, -2.1, -0.5)
_PROFILE_ITERATIONS = 20


def rough_covariance(optimum: Optimum) -> Array:
    """Of the search coordinates, from the scores. For a composite likelihood it is too small."""
    per_term = Objective(optimum.likelihood, optimum.space).score_products(optimum.x)
    information = per_term * optimum.likelihood.weights.sum()
    ridge = np.diag(1e-10 + 1e-12 * np.diag(information))
    return np.linalg.inv(information + ridge)


def covariance(optimum: Optimum) -> Array:
    """The inverse of the observed information. Near an edge, or if that fails, the rough one."""
    space = optimum.space
    rough = rough_covariance(optimum)
    # Triangular, so that only the first steps change the shape, whose tables cost the most.
    steps = _CURVATURE_STEP * np.linalg.cholesky((rough + rough.T) / 2).T
    if (2 * np.abs(steps).max(axis=0) > np.minimum(space.room(optimum.x), 1)).any():
        return rough
    peak = optimum.log_likelihood

    def second_difference(step: Array) -> float:
        if not (space.allows(optimum.x + step) and space.allows(optimum.x - step)):
            return math.nan
        forwards = optimum.likelihood(space.candidate(optimum.x + step))
        backwards = optimum.likelihood(space.candidate(optimum.x - step))
        return 2 * peak - forwards - backwards

    information = np.diag(list(map(second_difference, steps)))
    for i, j in itertools.combinations(range(len(steps)), 2):
        together = second_difference(steps[i] + steps[j])
        information[i, j] = information[j, i] = (
            together - information[i, i] - information[j, j]
        ) / 2
    if not (np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0):
        return rough
    return steps.T @ np.linalg.inv(information) @ steps


def standard_errors(optimum: Optimum, of_coordinates: Array) -> dict[str, float]:
    """Of the parameters themselves, by the delta method."""
    space = optimum.space
    here = space.estimates(optimum.x)
    steps = space.steps(optimum.x, _PARAMETER_STEP)
    slopes = [(space.estimates(optimum.x + step) - here) / step.sum() for step in steps]
    variances = np.einsum("ip,ij,jp->p", slopes, of_coordinates, slopes)
    return dict(zip(space.names, np.sqrt(np.abs(variances)).tolist()))


def intervals(
    optimum: Optimum, of_coordinates: Array, level: float
) -> dict[str, tuple[float, float]]:
    space = optimum.space
    restricted_gradient, log_variance_gradients = _gradients_of_the_mean(optimum)
    shift = of_coordinates @ restricted_gradient
    shift /= max(np.abs(shift).max() / _LONGEST_SHIFT, 1)
    if not space.allows(optimum.x + shift):
        shift[:] = 0
    estimates = space.named(optimum.estimate)
    centres = space.named(space.candidate(optimum.x + shift))
    upper_share = (1 + level) / 2

    ends = {}
    for name, error in standard_errors(optimum, of_coordinates).items():
        centre = centres[name]
        margin = scipy.special.ndtri(upper_share) * error
        if name in log_variance_gradients:
            gradient = log_variance_gradients[name]
            of_log_variance = float(gradient @ of_coordinates @ gradient)
            degrees = max(2 / max(of_log_variance, 1e-9), _FEWEST_DEGREES)
            shifted_error = error * math.exp(gradient @ shift / 2)
            margin = scipy.special.stdtrit(degrees, upper_share) * shifted_error
        if kind_of(name) in _POSITIVE:
            log_margin = margin / estimates[name]
            factor = math.exp(log_margin) if log_margin < _WIDEST_LOG_MARGIN else math.inf
            ends[name] = centre / factor, centre * factor
        elif kind_of(name) in CORRELATIONS:
            z_margin = margin / (1 - estimates[name] ** 2)
            z = math.atanh(centre)
            ends[name] = math.tanh(z - z_margin), math.tanh(z + z_margin)
            if z_margin > _WIDEST_Z_MARGIN:
                outer = math.copysign(1.0, estimates[name])
                inner = _profiled_end(optimum, name, scipy.special.ndtri(upper_share))
                ends[name] = min(inner, outer), max(inner, outer)
        else:
            lower, upper = space.within_range(name, centre - margin, centre + margin)
            ends[name] = float(lower), float(upper)
    return ends


def _profiled_end(optimum: Optimum, name: str, score: float) -> float:
    """Weaken a correlation until the root of twice the loss in log-likelihood reaches `score`."""
    space = optimum.space
    assert isinstance(space, JointSpace)
    best = optimum.estimate
    last = space.named(best)[name]
    sign = math.copysign(1.0, last)
    last_root = 0.0
    peak = optimum.log_likelihood
    for value in sign * np.tanh(_PROFILED_Z[np.tanh(_PROFILED_Z) < abs(last)]):
        try:
            held = space.holding(name, value, best)
        except ValueError:  # The other correlations, or the shapes, do not allow it.
            break
        best = held.candidate(held.first)
        if held.names:
            best = maximise(optimum.likelihood, held, held.first, _PROFILE_ITERATIONS).estimate
        root = math.sqrt(2 * max(peak - optimum.likelihood(best), 0))
        if root > score:
            return float(np.interp(score, [last_root, root], [last, value]))
        last = value
        last_root = root
    return -sign


def _gradients_of_the_mean(optimum: Optimum) -> tuple[Array, dict[str, Array]]:
    """Of the restricted likelihood's term, and of the log-variance of each of the coefficients."""
    space = optimum.space
    likelihood = optimum.likelihood
    assert isinstance(likelihood, FullLikelihood)
    of_mean = space.axes_of(*OF_THE_MEAN)
    if not of_mean:
        return np.zeros(len(optimum.x)), {}

    def logarithms(x: Array) -> Array:
        white = likelihood.whiten(space.candidate(x).model, likelihood.observations.design)
        of_beta = np.linalg.inv(white.T @ white)
        return np.r_[np.linalg.slogdet(of_beta).logabsdet / 2, np.log(of_beta.diagonal())]

    here = logarithms(optimum.x)
    slopes = np.zeros((len(here), len(optimum.x)))
    for axis, step in enumerate(space.steps(optimum.x, _RESTRICTED_STEP)):
        if axis not in of_mean:
            slopes[:, axis] = (logarithms(optimum.x + step) - here) / step[axis]
    in_turn = [space.axes_of(*OF_THE_MEAN, variable=each) for each in range(len(space.variables))]
    names = [space.names[axis] for axes in in_turn for axis in axes]
    return slopes[0], dict(zip(names, slopes[1:], strict=True))
