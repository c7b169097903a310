"""What a search needs under a marginal that has a shape: a start, and coordinates.

Skewed values crowd against their short tail, often within a thousandth of their standard deviation.
The likelihood is then a narrow, curved ridge in the location, the sill and the shape. Least squares
starts far from that ridge, and a straight step leaves it at once.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import scipy

from stbcore.models.marginals import Marginal
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Mask

# All are chosen. The start is matched to at most this many of the sorted values.
_MOST_VALUES = 1000
# The size of the score that the start may give to the least value, and to the greatest.
_EXTREME_SCORES = (0.5, 6.0)
# The anchor is one of these scores, which span those of about a hundred values.
_ANCHOR_SCORES = np.linspace(-2.5, 2.5, 11)


def _bent(marginal: Marginal, z: Array) -> Array:
    return marginal.from_gaussian(z, 0.0, 1.0)


class Anchor:
    """The score at which the values of `start` crowd most, and so fix their quantile best.

    A search moves that quantile in place of the location, and the width of the values' middle in
    place of the sill. A change of shape then leaves both where the data put them.
    """

    def __init__(self, start: Marginal) -> None:
        self._start = start
        # The change in a value for a change in the score, at a sill of 1.
        self.slope = 1.0
        if start.parameters:
            _, log_slopes = start.to_gaussian(_bent(start, _ANCHOR_SCORES), 0.0, 1.0)
            self._score = _ANCHOR_SCORES[[log_slopes.argmax()]]
            self.slope = math.exp(-log_slopes.max())

    def value(self, marginal: Marginal) -> float:
        """At a location of 0 and a sill of 1."""
        return _bent(marginal, self._score).item()

    def stretch(self, marginal: Marginal) -> float:
        """The factor on the deviation that gives this shape's middle the width of the start's."""
        if not marginal.parameters:
            return 1.0
        middle = np.array([-1.0, 1.0])
        return float(np.ptp(_bent(self._start, middle)) / np.ptp(_bent(marginal, middle)))


def shaped_start(
    marginal: Marginal,
    observations: Observations,
    beta: Array,
    spread: float,
    held: Collection[str],
) -> tuple[Marginal, Array, float]:
    """Improve the results of least squares, by the likelihood of independent values."""
    if not marginal.parameters:
        return marginal, beta, spread
    if any(name.startswith(("mean", "variance")) for name in held):
        if all(each.name in held for each in marginal.parameters):  # No search could bend it.
            marginal.to_gaussian_in_reach(observations.values, observations.design @ beta, spread)
        return marginal, beta, spread

    # A few huge values can decide the slopes of least squares, so none at all may be nearer.
    choices = [beta[1:], np.zeros(len(beta) - 1)] if len(beta) > 1 else [beta[1:]]
    matches = []
    for slopes in choices:
        residuals = observations.values - observations.design[:, 1:] @ slopes
        loss, shaped, location, deviation = _matched(
            marginal, residuals, observations.censored, held
        )
        matches.append((loss, shaped, np.r_[location, slopes], deviation))
    return min(matches, key=lambda match: match[0])[1:]


def _matched(
    start: Marginal, values: Array, censored: Mask, held: Collection[str]
) -> tuple[float, Marginal, float, float]:
    """The mean negative log-density, and the marginal, location and deviation that minimise it.

    The scores of the two extreme values stand for the last two, so every value stays in reach.
    """
    count = min(len(values), _MOST_VALUES)
    ranks = np.linspace(0, len(values) - 1, count).round().astype(int)
    least = values.min()
    width = np.ptp(values)
    chosen = np.argsort(values)[ranks]
    shares = (values[chosen] - least) / width
    is_limit = censored[chosen]
    free = [each for each in start.parameters if each.name not in held]

    def decoded(x: Array) -> tuple[Marginal, float, float]:
        marginal = replace(start, **{each.name: at for each, at in zip(free, x[2:])})
        low, high = _bent(marginal, np.array([-x[0], x[1]]))
        return marginal, -low / (high - low), 1 / (high - low)

    def loss(x: Array) -> float:
        marginal, location, deviation = decoded(x)
        gaussian, log_slopes = marginal.to_gaussian(shares, location, deviation)
        scores = gaussian / deviation
        losses = scores**2 / 2 - log_slopes
        # A probability has no unit, so the deviation and the width are taken off again.
        losses[is_limit] = -scipy.special.log_ndtr(scores[is_limit]) - math.log(deviation * width)
        return np.mean(losses) + math.log(deviation)

    extreme = -scipy.special.ndtri(0.5 / count)
    lowest = -scipy.special.ndtri(max(is_limit.mean(), 0.5 / count))
    first = [lowest, extreme, *(np.clip(getattr(start, each.name), *each.search) for each in free)]
    # Where many values are censored, the least has a score near the middle, or above it.
    nearest, farthest = _EXTREME_SCORES
    slack = max(2 * nearest - lowest, 0)
    bounds = [(nearest - slack, farthest), (max(nearest, slack), farthest)]
    bounds += [each.search for each in free]
    options = {"xatol": 1e-2, "fatol": 1e-2 / count, "initial_simplex": _simplex(first)}
    best = scipy.optimize.minimize(
        loss, first, method="Nelder-Mead", bounds=bounds, options=options
    )
    marginal, location, deviation = decoded(best.x)
    return best.fun + math.log(width), marginal, least + width * location, width * deviation


def _simplex(first: list[float]) -> Array:
    """SciPy's own is tiny along a coordinate that starts at 0, as a skewness does."""
    return np.vstack([first, first + 0.3 * np.eye(len(first))])
