"""The standard scale, on which kriging works: each variable Gaussian, with a sill of 1.

A number on that scale is a score.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from stbcore.fields.sites import Points, Sites
from stbcore.models.marginals import Gaussian, LogNormal, Marginal
from stbcore.models.scores import NormalScores
from stbcore.observations.mean import Mean
from stbcore.runtime import Array, Indices
from stbcore.simulators.output import apply_marginal

# Of Gauss and Hermite's rule, which suits every smooth marginal. Chosen.
_HERMITE_NODES = 80
# Of a table of normal scores. Both are chosen.
_TABLE_REACH = 10.0
_TABLE_SIZE = 2001


class StandardScale(NamedTuple):
    """One variable's `marginal`, the `location` that it is centred on, and the root of its sill."""

    marginal: Marginal
    location: Mean
    deviation: float

    def to_scores(self, values: Array, points: Array, covariates: Array) -> Array:
        """NaN marks a gap, and stays."""
        measured = ~np.isnan(values)
        location = self.location.at(Points(points[measured]), covariates[measured])
        gaussian = self.marginal.to_gaussian_in_reach(values[measured], location, self.deviation)
        scores = values.copy()
        scores[measured] = gaussian / self.deviation
        return scores

    def to_values(self, scores: Array, location: Array) -> Array:
        """Overwrites the scores, and returns them."""
        scores *= self.deviation
        apply_marginal(scores, self.marginal, location, self.deviation)
        return scores

    def moments(self, scores: Array, spreads: Array, location: Array) -> tuple[Array, Array]:
        """The values' mean and variance, for normal scores with these standard deviations."""
        if isinstance(self.marginal, NormalScores):
            centres = location + self.deviation * scores
            return self.marginal.moments(centres, self.deviation * spreads)
        if isinstance(self.marginal, LogNormal):
            means = self.to_values(scores + self.deviation * spreads**2 / 2, location)
            with np.errstate(over="ignore"):  # A mean is still of use where its variance is not.
                return means, means**2 * np.expm1((self.deviation * spreads) ** 2)
        return hermite_moments(lambda node: self.to_values(scores + node * spreads, location))

    def expectations(self, scores: Array, spread: float, location: Array) -> Array:
        """The values' means, for many scores that have one standard deviation."""
        if not spread:
            return self.to_values(scores.copy(), location)
        if not isinstance(self.marginal, NormalScores):
            return self.moments(scores, np.full(len(scores), spread), location)[0]
        # Their pieces are slow to integrate, and the result is smooth on the scale of the spread.
        centres = location + self.deviation * scores
        width = self.deviation * spread
        table = np.linspace(-_TABLE_REACH, _TABLE_REACH, _TABLE_SIZE)
        return np.interp(
            centres, table, self.marginal.moments(table, np.full(len(table), width))[0]
        )


def hermite_moments(
    function: Callable[[float], Array], order: int = _HERMITE_NODES
) -> tuple[Array, Array]:
    """The mean and the variance of a rising function of a standard normal deviate."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    medians = function(0.0)
    # About the median, so that a large mean costs the variance no digits.
    first = np.zeros(medians.shape)
    second = np.zeros(medians.shape)
    for node, weight in zip(nodes, weights / weights.sum()):
        excess = function(node) - medians
        first += weight * excess
        second += weight * excess**2
    return medians + first, second - first**2


class Known(NamedTuple):
    """The targets, by their numbers, whose values the data fix."""

    numbers: Indices
    values: Array


_NONE_KNOWN = Known(np.empty(0, np.int64), np.empty(0))


class BackTransform:
    """From scores to values, for every variable at these sites."""

    def __init__(
        self,
        scales: Sequence[StandardScale],
        sites: Sites,
        covariates: Array,
        known: Known = _NONE_KNOWN,
    ) -> None:
        self._scales = scales
        self._locations = [np.ravel(scale.location.at(sites, covariates)) for scale in scales]
        self._known = known
        self.deviations = np.array([scale.deviation for scale in scales])
        self.is_linear = all(isinstance(scale.marginal, Gaussian) for scale in scales)

    def __call__(self, scores: Array) -> Array:
        """Overwrites the scores, which must be contiguous, and returns them."""
        for column, scale, location in zip(self._columns(scores), self._scales, self._locations):
            scale.to_values(column, location)
        scores.put(*self._known)
        return scores

    def moments(self, scores: Array, spreads: Array) -> tuple[Array, Array]:
        """The values' means and variances, if the scores have these standard deviations."""
        columns = zip(self._scales, self._columns(scores), self._columns(spreads), self._locations)
        by_variable = [scale.moments(*arguments) for scale, *arguments in columns]
        means, variances = np.stack(by_variable, axis=-1).reshape(2, *scores.shape)
        means.put(*self._known)
        return means, variances

    def expectations(self, scores: Array, spreads: Array) -> Array:
        """The values' means, if each variable's scores have one of these standard deviations."""
        by_variable = [
            self._scales[i].expectations(column, spreads[i], self._locations[i])
            for i, column in enumerate(self._columns(scores))
        ]
        return np.stack(by_variable, axis=-1).reshape(scores.shape)

    def of(self, numbers: Indices, scores: Array) -> Array:
        """The values of some targets alone."""
        sites, variables = np.divmod(numbers, len(self._scales))
        values = np.empty(len(numbers))
        for i, (scale, location) in enumerate(zip(self._scales, self._locations)):
            own = variables == i
            values[own] = scale.to_values(scores[own], location.take(sites[own], mode="clip"))
        return values

    def without_known(self) -> "BackTransform":
        other = copy(self)
        other._known = _NONE_KNOWN  # noqa: SLF001
        return other

    def _columns(self, table: Array) -> Array:
        return table.reshape(-1, len(self._scales)).T


def rough_location(marginal: Marginal, deviation: float, design: Array, values: Array) -> Array:
    """Coefficients that centre the marginal. Kriging then estimates the mean anew.

    They matter only to a marginal with a shape, whose median is the location plus its own.
    """
    linear = marginal.linear_scale(values)
    beta = np.zeros(design.shape[1])
    if marginal.parameters:
        beta[1:] = np.linalg.lstsq(design, linear)[0][1:]
        linear = linear - marginal.from_gaussian(np.zeros(1), 0.0, deviation)
    beta[0] = np.median(linear - design @ beta)
    return beta
