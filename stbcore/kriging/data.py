"""A sample made ready for kriging: a table of observations on the standard scale."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stbcore.kriging.repeats import Visits, first_at_site, setting_means
from stbcore.kriging.scale import StandardScale, rough_location
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.models.scores import marginal_for
from stbcore.observations.mean import Mean, MeanTerms
from stbcore.observations.sample import Sample
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, finite, real

Marginals = str | Marginal | Sequence[str | Marginal]


class Data:
    """The options are those of `condition`, and the `location` that a fit found, if any.

    Attributes
    ----------
    observations : Observations
        A variable at a time. With a nugget every value is one. Without, a site has only one.
    observation_of : ndarray
        Shape (n, p): the observation that stands for each value, or -1 for a gap.
    setting_values : ndarray
        Shape (n, p): what a target with the site and covariates of a row takes. It is the mean of
        such rows' values, or NaN, and stands in the first of them.
    """

    def __init__(
        self,
        model: AnyModel,
        sample: Sample,
        marginal: Marginals = "gaussian",
        mean: ArrayLike | None = None,
        trend: bool = False,
        location: Mean | None = None,
    ) -> None:
        self.model = model
        self.sample = sample
        self.has_known_mean = mean is not None
        if self.has_known_mean and (trend or sample.covariates.size):
            raise ValueError("a known mean excludes trend=True and covariates")
        self.terms = MeanTerms(sample.points, sample.covariates, trend)
        marginals = _marginals(model, marginal)
        locations = [location] * len(marginals) if mean is None else _known_means(model, mean)

        values = sample.values.reshape(len(sample.points), -1)
        scores = np.empty_like(values)
        self.observation_of = np.full(values.shape, -1)
        self.scales = []
        for i, column in enumerate(values.T):
            try:
                self._number_observations(i, column)
                scale = self._standard_scale(i, column, marginals[i], locations[i])
            except ValueError as error:
                where = f"in column {i} of values (from 0), " if model.value_shape else ""
                raise ValueError(f"{where}{error}") from None
            self.scales.append(scale)
            scores[:, i] = scale.to_scores(column, sample.points, sample.covariates)
        self.setting_values = setting_means(sample, values)

        numbers, first_cells = np.unique(self.observation_of, return_index=True)
        rows, variables = np.divmod(first_cells[numbers >= 0], len(self.scales))
        self.visits = Visits(sample, rows, variables)
        self.observations = Observations(
            points=sample.points[rows] - sample.origin,
            variables=variables,
            visits=self.visits.of_observations,
            rows=rows,
            design=self.design(sample.points[rows], sample.covariates[rows], variables),
            values=scores[rows, variables],
            errors=sample.errors.reshape(values.shape)[rows, variables],
            censored=sample.censored.reshape(values.shape)[rows, variables],
        )

    def design(self, points: Array, covariates: Array, variables: Indices) -> Array:
        """Each variable has its own columns of the mean's terms. A known mean has none."""
        if self.has_known_mean:
            return np.empty((len(points), 0))
        design = np.zeros((len(points), len(self.scales), len(self.terms.names)))
        design[np.arange(len(points)), variables] = self.terms.design(points, covariates)
        return design.reshape(len(points), -1)

    def _number_observations(self, variable: int, column: Array) -> None:
        """Fill this variable's column of `observation_of`, and check that its mean can be found."""
        sample = self.sample
        measured = np.flatnonzero(~np.isnan(column))
        sources = measured
        if not self.model.variables[variable].nugget:
            sources = first_at_site(sample, measured, column[measured])
        rows, numbers = np.unique(sources, return_inverse=True)
        self.observation_of[measured, variable] = self.observation_of.max() + 1 + numbers
        if self.has_known_mean:
            return
        if not len(rows):
            raise ValueError("all are NaN, so its mean must be given")
        self.terms.check_independent(self.terms.design(sample.points, sample.covariates)[rows])

    def _standard_scale(
        self, variable: int, column: Array, marginal: str | Marginal, location: Mean | None
    ) -> StandardScale:
        transform = marginal_for(marginal, column, defaults=False)
        deviation = self.model.variables[variable].total_deviation
        if location is None:
            measured = ~np.isnan(column)
            design = self.terms.design(self.sample.points, self.sample.covariates)
            beta = rough_location(transform, deviation, design[measured], column[measured])
            location = self.terms.mean(beta)
        return StandardScale(transform, location, deviation)


def _known_means(model: AnyModel, mean: ArrayLike) -> list[Mean | None]:
    count = len(model.variables)
    levels = finite("mean", mean) if model.value_shape else real("mean", mean)
    if np.shape(levels) not in ((), (count,)):
        raise ValueError(
            f"mean must be a number, or one for each of the {count} variables, "
            f"got shape {np.shape(levels)}"
        )
    return [Mean(level) for level in np.broadcast_to(levels, count)]


def _marginals(model: AnyModel, marginal: Marginals) -> Sequence[str | Marginal]:
    count = len(model.variables)
    marginals = [marginal] * count if isinstance(marginal, str | Marginal) else marginal
    if not isinstance(marginals, list | tuple) or len(marginals) != count:
        raise ValueError(
            f"marginal must be one marginal, or one for each of the {count} variables, "
            f"got {marginal}"
        )
    return marginals
