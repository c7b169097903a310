"""The law of each target given the data, in the units of the values.

Each law is a rising function of one standard normal deviate, which gives its quantiles and chances.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.kriging.scale import BackTransform, hermite_moments
from stbcore.runtime import Array, Indices

# Chosen: a normal law has 1e-17 beyond this deviate, and so many halvings find one to 1e-10.
_FARTHEST = 8.5
_HALVINGS = 37


class Law(ABC):
    shape: tuple[int, ...]

    @abstractmethod
    def at(self, deviates: Array | float) -> Array:
        """The quantiles at the levels Phi(deviates): one for all the targets, or one for each."""

    @abstractmethod
    def means(self) -> Array:
        """A new array at each call."""

    @abstractmethod
    def variances(self) -> Array: ...

    def chances_above(self, thresholds: Array | float) -> Array:
        """By bisection, which also serves laws that have flat stretches."""
        deviates = np.zeros(self.shape)
        for halving in range(1, _HALVINGS + 1):
            step = _FARTHEST / 2**halving
            deviates += np.where(self.at(deviates) > thresholds, -step, step)
        chances = scipy.special.ndtr(-deviates)
        highest = self.at(_FARTHEST)
        chances[highest <= thresholds] = 0
        chances[np.isnan(highest)] = np.nan
        return chances


class Truncated(NamedTuple):
    """Targets whose scores are normal, but cut off at so many `bounds` above their `centres`."""

    numbers: Indices
    centres: Array
    spreads: Array
    bounds: Array

    def scores(self, deviates: Array | float) -> Array:
        log_levels = scipy.special.log_ndtr(deviates) + scipy.special.log_ndtr(self.bounds)
        return self.centres + self.spreads * scipy.special.ndtri_exp(log_levels)


class NormalScore(Law):
    """A normal score, carried through the marginal. Its variances are found when first needed."""

    def __init__(
        self,
        scores: Array,
        find_variances: Callable[[], Array],
        to_values: BackTransform,
        truncated: Truncated | None = None,
    ) -> None:
        self.shape = scores.shape
        self.scores = scores
        self._find_variances = find_variances
        self._to_values = to_values
        self._truncated = truncated

    @cached_property
    def spreads(self) -> Array:
        return np.sqrt(np.maximum(self._find_variances(), 0))  # Rounding can pass 0 beside a datum.

    def with_noise(self, variances: Array) -> "NormalScore":
        """The law of a measurement whose error has these variances, on the standard scale."""
        if not variances.any():
            return self
        noisy = self.spreads**2 + variances
        return NormalScore(self.scores, noisy.copy, self._to_values.without_known())

    def at(self, deviates: Array | float) -> Array:
        scores = self.scores + deviates * self.spreads
        if self._truncated:
            numbers = self._truncated.numbers
            own = np.broadcast_to(deviates, self.shape).take(numbers)
            scores.put(numbers, self._truncated.scores(own))
        return self._to_values(scores)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self._to_values.moments(self.scores, self.spreads)

    def _with_truncated(self, moments: Array, which: int) -> Array:
        truncated = self._truncated
        if truncated:
            numbers = truncated.numbers
            found = hermite_moments(
                lambda node: self._to_values.of(numbers, truncated.scores(node))
            )
            moments.put(numbers, found[which])
        return moments

    def means(self) -> Array:
        if self._to_values.is_linear:
            return self._with_truncated(self._to_values(self.scores.copy()), 0)
        return self._with_truncated(self._moments[0].copy(), 0)

    def variances(self) -> Array:
        if self._to_values.is_linear:
            return self._with_truncated((self.spreads * self._to_values.deviations) ** 2, 1)
        return self._with_truncated(self._moments[1], 1)
