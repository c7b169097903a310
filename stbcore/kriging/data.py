"""A sample made ready for kriging: a table of observations on the standard scale."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from stbcore.kriging.repeats import NEW_VISIT, Visits, first_at_site, setting_means
from stbcore.kriging.scale import StandardScale, rough_location
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.models.scores import NormalScores, marginal_for
from stbcore.observations.mean import Mean, MeanTerms
from stbcore.observations.sample import Sample
from stbcore.observations.table import Observations
from stbcore.observations.variables import Marginals, each_marginal, each_mean, in_column
from stbcore.runtime import Array, Indices, Mask


class Data:
    """The options are those of `condition`, and each variable's `fitted` mean, if there is a fit.

    Attributes
    ----------
    observations : Observations
        A variable at a time. With a nugget every value is one. Without, a site has only one that
        is free of error.
    observation_of : ndarray
        Shape (n, p): the observation that stands for each value, or -1 for a gap.
    setting_values : ndarray
        Shape (n, p): what a target with the site and covariates of a row takes. It is the mean of
        such rows' exact values, or NaN, and stands in the first of them.
    setting_limits : ndarray
        Likewise: the censored observation whose limit holds for such a target, or -1.
    """

    def __init__(
        self,
        model: AnyModel,
        sample: Sample,
        marginal: Marginals = "gaussian",
        mean: ArrayLike | None = None,
        trend: bool = False,
        fitted: Sequence[Mean] | None = None,
    ) -> None:
        self.model = model
        self.sample = sample
        self.has_known_mean = mean is not None
        if self.has_known_mean and (trend or sample.covariates.size):
            raise ValueError("a known mean excludes trend=True and covariates")
        self.terms = MeanTerms(sample.points, sample.covariates, trend, sample.indicators)
        marginals = each_marginal(model, marginal)
        locations = fitted if mean is None else list(map(Mean, each_mean(model, mean)))

        values = sample.values.reshape(len(sample.points), -1)
        scores = np.empty_like(values)
        self.observation_of = np.full(values.shape, -1)
        self.scales = []
        for i, column in enumerate(values.T):
            with in_column(model, i):
                self._number_observations(i, column)
                location = locations[i] if locations else None
                scale = self._standard_scale(i, column, marginals[i], location)
            self.scales.append(scale)
            scores[:, i] = scale.to_scores(column, sample.points, sample.covariates)
        transforms = [scale.marginal for scale in self.scales]
        censored = sample.with_marginals(transforms, self.terms).censored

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
            censored=censored.reshape(values.shape)[rows, variables],
        )
        self._check_uncensored()
        self.setting_values = self._setting_values()
        self.setting_limits = self._setting_limits()

    def with_observations(self, observations: Observations) -> "Data":
        """With other values and errors in the same rows."""
        data = copy(self)
        data.observations = observations
        return data

    @property
    def deviations(self) -> Array:
        """For each observation, the root of its variable's sill."""
        return np.atleast_1d(self.model.total_deviation)[self.observations.variables]

    @property
    def nugget_shares(self) -> Array:
        """Of each variable's sill."""
        return np.atleast_2d(self.model.nugget).diagonal() / self.model.total_deviation**2

    def measurement_variances(self, errors: Array) -> Array:
        """On the standard scale: what parts values with these error variances from the field."""
        nuggets = self.nugget_shares if self.sample.nugget_is_error else 0.0
        return errors / self.model.total_deviation**2 + nuggets

    @property
    def _is_exact(self) -> Mask:
        """Shape (n, p): whether a value is measured without error."""
        variances = self.measurement_variances(self.sample.errors)
        return variances.reshape(self.observation_of.shape) == 0

    def _setting_values(self) -> Array:
        """Normal scores give the least value to every score below its limit, so that is exact."""
        sample = self.sample
        values = sample.values.reshape(self.observation_of.shape)
        is_ranked = [isinstance(scale.marginal, NormalScores) for scale in self.scales]
        is_open = sample.censored.reshape(values.shape) & np.logical_not(is_ranked)
        means = setting_means(sample, np.where(self._is_exact, values, np.nan))
        means[setting_means(sample, (is_open & self._is_exact).astype(float)) > 0] = np.nan
        return means

    def _setting_limits(self) -> Indices:
        """A limit holds for a target that has no nugget of its own."""
        censored = np.flatnonzero(self.observations.censored)
        rows = self.observations.rows[censored]
        variables = self.observations.variables[censored]
        is_shared = self.visits.of_targets[rows] != NEW_VISIT
        holds = self._is_exact[rows, variables] & (is_shared | (self.nugget_shares[variables] == 0))
        limits = np.full(self.observation_of.shape, -1)
        limits[self.sample.first_in_setting[rows[holds]], variables[holds]] = censored[holds]
        return np.where(np.isnan(self.setting_values), limits, -1)

    def design(self, points: Array, covariates: Array, variables: Indices) -> Array:
        """Each variable has its own columns of the mean's terms. A known mean has none."""
        if self.has_known_mean:
            return np.empty((len(points), 0))
        return self.terms.design_by_variable(points, covariates, variables, len(self.scales))

    def _number_observations(self, variable: int, column: Array) -> None:
        """Fill this variable's column of `observation_of`, and check that its mean can be found."""
        sample = self.sample
        measured = np.flatnonzero(~np.isnan(column))
        sources = measured.copy()
        if not self.model.variables[variable].nugget:
            is_exact = self._is_exact[measured, variable]
            sources[is_exact] = first_at_site(
                sample, measured[is_exact], column[measured[is_exact]]
            )
        rows, numbers = np.unique(sources, return_inverse=True)
        self.observation_of[measured, variable] = self.observation_of.max() + 1 + numbers
        if self.has_known_mean:
            return
        if not len(rows):
            raise ValueError("all are NaN, so its mean must be given")
        self.terms.check_independent(self.terms.design(sample.points, sample.covariates)[rows])

    def _check_uncensored(self) -> None:
        observations = self.observations
        if self.has_known_mean or not observations.censored.any():
            return
        design = self.terms.design(self.sample.points, self.sample.covariates)[observations.rows]
        for variable in range(len(self.scales)):
            own = observations.variables == variable
            self.terms.check_uncensored(design[own], observations.censored[own])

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
