"""What kriging says about each target: its law, given the data."""

from collections.abc import Callable
from functools import cached_property

import scipy

from stbcore.kriging.laws import Law
from stbcore.runtime import Array, real


class Prediction:
    """The result of `Conditioned.predict`. Everything is in the units of the values.

    Attributes
    ----------
    mean : ndarray
        The expected value at each target, given the data.
    variance : ndarray
        Its variance, with any nugget that is part of the target. It costs far more than the mean,
        and is worked out when first asked for.
    notes : tuple of str
        Sentences on what to doubt in the map, and what to try next.
    """

    def __init__(self, law: Law, find_notes: Callable[[Array], tuple[str, ...]]) -> None:
        self._law = law
        self._find_notes = find_notes

    @cached_property
    def mean(self) -> Array:
        return self._law.means()

    @cached_property
    def variance(self) -> Array:
        return self._law.variances()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return self._find_notes(self._law.means())  # The caller may have changed `mean`.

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
        level = real("level", level, at_least=1e-12, at_most=1 - 1e-12)
        return self._law.at(scipy.special.ndtri(level))

    def exceedance(self, threshold: float) -> Array:
        """The chance that each target lies above `threshold`.

        Parameters
        ----------
        threshold : float
            In the units of the values.

        Returns
        -------
        ndarray
            From 0 to 1, in the shape of `mean`.
        """
        return self._law.chances_above(real("threshold", threshold))
