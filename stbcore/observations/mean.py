"""The mean: a constant, a linear trend in the coordinates, and a slope on each covariate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stbcore.fields.sites import Sites
from stbcore.runtime import Array, Indices, Mask

# A term that the others explain to this share of its length adds only rounding: half the digits.
_COLLINEAR = 1e-8
_DIGITS_OF_A_TIE = 6  # Chosen, for terms of size 1.


class Mean(NamedTuple):
    """level + coordinates @ trend + covariates @ coefficients, in the caller's units."""

    level: float
    trend: Array | None = None
    coefficients: Array | Sequence[float] = ()

    def at(self, sites: Sites, covariates: Array | None = None) -> Array | float:
        """`covariates` has a row for each site."""
        total: Array | float = self.level
        if self.trend is not None:
            coordinates = sites.coordinates(np.arange(len(sites)))
            total += (coordinates @ self.trend).reshape(sites.shape)
        if covariates is not None and len(self.coefficients):
            total += (covariates @ self.coefficients).reshape(sites.shape)
        return total


class MeanTerms:
    """The columns of the mean's design matrix F. Nothing else decides what they are.

    The first is the constant. The others are centred and scaled on the data, so that neither their
    units nor a far origin costs any digits. For messages, `indicators` names those columns of the
    covariates that stand for a category's level.
    """

    def __init__(
        self, points: Array, covariates: Array, trend: bool, indicators: Sequence[str | None] = ()
    ) -> None:
        self._indicators = indicators
        self._trend_count = points.shape[1] if trend else 0
        self.covariate_count = covariates.shape[1]
        self.names = [
            "mean",
            *(f"trend{axis + 1}" for axis in range(self._trend_count)),
            *(f"coefficient{column + 1}" for column in range(self.covariate_count)),
        ]
        columns = self._columns(points, covariates)
        self._centre = columns.mean(axis=0)
        self._widths = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1)

    def _columns(self, points: Array, covariates: Array) -> Array:
        return np.hstack([points[:, : self._trend_count], covariates])

    def design(self, points: Array, covariates: Array) -> Array:
        standard = (self._columns(points, covariates) - self._centre) / self._widths
        return np.column_stack([np.ones(len(points)), standard])

    def design_by_variable(
        self, points: Array, covariates: Array, variables: Indices, count: int
    ) -> Array:
        """Each of `count` variables has columns of its own, which are 0 in the others' rows."""
        design = np.zeros((len(points), count, len(self.names)))
        design[np.arange(len(points)), variables] = self.design(points, covariates)
        return design.reshape(len(points), count * len(self.names))

    def unscaled(self, beta: ArrayLike) -> Array:
        """The coefficients of F's columns, as those of the caller's own. They go by `names`."""
        level, slopes = np.split(np.asarray(beta), [1])
        slopes = slopes / self._widths
        return np.r_[level - self._centre @ slopes, slopes]

    def mean(self, beta: ArrayLike) -> Mean:
        """F beta."""
        level, trend, coefficients = np.split(self.unscaled(beta), [1, 1 + self._trend_count])
        return Mean(level.item(), trend if self._trend_count else None, coefficients)

    def check_independent(self, design: Array) -> None:
        """Refuse terms whose coefficients these rows of F cannot tell apart."""
        if len(design) < len(self.names):
            raise ValueError(
                f"a mean with {len(self.names)} coefficients needs as many sites, got {len(design)}"
            )
        columns = _unit_contrasts(design[:, 1:])
        for index, column in enumerate(columns.T):
            earlier = columns[:, :index]
            weights = np.linalg.lstsq(earlier, column)[0]
            if np.linalg.norm(column - earlier @ weights) < _COLLINEAR:
                raise ValueError(self._collinearity(index, weights))

    def check_uncensored(self, design: Array, censored: Mask) -> None:
        """Limits bound the mean only from above, so the other rows must fix all of its terms."""
        if censored.all():
            raise ValueError("every value of a variable is censored, so nothing fixes its level")
        try:
            if censored.any():
                self.check_independent(design[~censored])
        except ValueError as error:
            raise ValueError(
                f"the values that are not censored cannot fix the mean, as when all of a category "
                f"lie below their limits: among them, {error}"
            ) from None

    def _collinearity(self, index: int, weights: Array) -> str:
        if index < self._trend_count:
            return (
                "trend=True needs points that span every dimension, "
                "and these lie on a line or a plane"
            )
        names = [f"the trend along axis {axis}" for axis in range(self._trend_count)]
        names += [f"column {column} of covariates" for column in range(self.covariate_count)]
        for column, name in enumerate(self._indicators):
            if name:
                names[self._trend_count + column] = f"the indicator of {name}"
        others = " and ".join(names[each] for each in np.flatnonzero(np.abs(weights) > 1e-6))
        fault = f"is collinear with {others}" if others else "is constant, as the mean already is"
        base = " (from 0)" if names[index].startswith("column") else ""
        return f"{names[index]}{base} {fault}; leave it out"


def rows_that_complete(design: Array, candidates: Array) -> list[int]:
    """The fewest `candidates` that, with the rows of `design`, tell all the terms apart."""
    chosen: list[int] = []
    while True:
        triangle = np.linalg.qr(np.vstack([design, candidates[chosen]]), mode="r")
        unseen = scipy.linalg.null_space(triangle, _COLLINEAR)
        reaches = np.linalg.norm(candidates @ unseen, axis=1).round(_DIGITS_OF_A_TIE)
        if not reaches.any() or len(chosen) == design.shape[1]:
            return chosen
        chosen.append(int(reaches.argmax()))


def _unit_contrasts(columns: Array) -> Array:
    """Each column less its mean, at a length of 1. A constant one becomes 0."""
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(np.ptp(columns, axis=0) > 0, lengths, np.inf)
