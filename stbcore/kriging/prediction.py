"""What kriging says about each target: a normal law on the Gaussian scale, carried through the marginal."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from stbcore.runtime import Array, real

# Gauss-Hermite nodes. The count matters only for normal scores, whose transform has corners.
_NODES = 80


class Prediction:
    """The result of `Conditioned.predict`. Everything is in the units of the values.

    Attributes
    ----------
    mean : ndarray
        The expected value at each target, given the data.
    variance : ndarray
        Its variance, nugget included. It costs far more than the mean, and is worked out when first asked for.
    """

    def __init__(
        self,
        centre: Array,
        spread: Callable[[], Array],
        to_values: Callable[[Array], Array],
        slope: Array | float | None,
    ) -> None:
        self._centre, self._spread, self._to_values, self._slope = centre, spread, to_values, slope

    @cached_property
    def _gaussian_variance(self) -> Array:
        return np.maximum(self._spread(), 0)  # Rounding can pass 0 beside a datum.

    def _expectation(self, function: Callable[[Array], Array]) -> Array:
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        deviation, total = np.sqrt(self._gaussian_variance), np.zeros(self._centre.shape)
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            total += weight * function(self._to_values(self._centre + node * deviation))
        return total

    @cached_property
    def mean(self) -> Array:
        return self._expectation(lambda values: values) if self._slope is None else self._to_values(self._centre)

    @cached_property
    def variance(self) -> Array:
        if self._slope is None:
            return self._expectation(lambda values: (values - self.mean) ** 2)
        return self._gaussian_variance * self._slope**2

    def quantile(self, level: float) -> Array:
        """The value that each target stays below with probability `level`.

        Parameters
        ----------
        level : float
            Between 0 and 1. With 0.05 and 0.95, the two results bound a 90% interval.

        Returns
        -------
        ndarray
            In the shape of `mean`.
        """
        score = scipy.special.ndtri(real("level", level, at_least=1e-12, at_most=1 - 1e-12))
        return self._to_values(self._centre + score * np.sqrt(self._gaussian_variance))
