"""The table of observations, which has a row for each measured number."""

from dataclasses import dataclass

import numpy as np

from stbcore.runtime import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """Targets are the same table without values, and one variable is the case p = 1.

    Attributes
    ----------
    points : ndarray
        Shape (n, dim), about a nearby origin, so that short lags keep their digits.
    variables : ndarray
        Which variable was measured, from 0.
    visits : ndarray
        A visit is one occasion of measuring at a site. The nuggets of one visit's variables can be
        correlated, and those of two visits are independent.
    rows : ndarray
        Where the caller's own arrays have the number.
    design : ndarray
        Shape (n, k): the terms that the mean is linear in.
    values : ndarray
        NaN for a target.
    errors : ndarray
        The variance of each value's error of measurement, in the model's units. Errors are
        independent of each other and of the field.
    censored : ndarray
        True where the measurement is known only to be at most its value.
    """

    points: Array
    variables: Indices
    visits: Indices
    rows: Indices
    design: Array
    values: Array
    errors: Array
    censored: Mask

    @classmethod
    def at(cls, points: Array, variable_count: int = 1) -> "Observations":
        """Every variable at each point, with a known mean and no values."""
        count = len(points) * variable_count
        rows, variables = np.divmod(np.arange(count), variable_count)
        return cls.targets(points[rows], variables, rows, rows, np.empty((count, 0)))

    @classmethod
    def targets(
        cls, points: Array, variables: Indices, visits: Indices, rows: Indices, design: Array
    ) -> "Observations":
        """Of the field itself, which has no error."""
        count = len(points)
        values = np.full(count, np.nan)
        errors = np.zeros(count)
        censored = np.zeros(count, bool)
        return cls(points, variables, visits, rows, design, values, errors, censored)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Indices) -> "Observations":
        return Observations(*(column[chosen] for column in vars(self).values()))
