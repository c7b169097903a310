"""The caller's data as given: a row for each record, checked and copied."""

import warnings
from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Sites, first_equal_row, precision_of
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.observations.categories import Categories, term_names
from stbcore.observations.coincidence import (
    SINGLE_PRECISION,
    coincident,
    first_coincident_row,
    tolerances,
)
from stbcore.observations.columns import (
    Covariates,
    Names,
    categories_in,
    column_names,
    covariate_table,
    named,
    placeholders,
)
from stbcore.observations.mean import MeanTerms, rows_that_complete
from stbcore.observations.measurement import (
    Errors,
    censored_mask,
    check_scale_of_errors,
    error_variances,
    is_nugget,
)
from stbcore.observations.naming import RowNames
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, Mask, as_points, finite
from stbcore.runtime.checks import check_layout, numeric


class Sample:
    """The arguments are those of `fit` and `condition`. Only several variables may have gaps.

    `covariate_names` and `categories` are those that a fitted model has, if any. Rows whose
    coordinates differ only by rounding all get the first one's.

    Attributes
    ----------
    first_at_site : ndarray
        For each row, the first row with its coordinates.
    coordinate_names, covariate_names : tuple of str or None
        Those of the caller's columns, if they had names.
    covariates : ndarray
        A column for each of `term_names`: a category has become its indicators.
    errors, censored : ndarray
        In the shape of the values, as in `Observations`. So the errors are variances.
    has_limits : ndarray
        For each variable, whether the caller censored any value. A marginal may censor more.
    nugget_is_error : bool
        Whether results are to be of the field without its nugget.
    """

    def __init__(
        self,
        model: AnyModel,
        points: ArrayLike,
        values: ArrayLike,
        covariates: Covariates = None,
        lines: Sequence[int] | None = None,
        *,
        labels: ArrayLike | None = None,
        covariate_names: Names = None,
        categories: Categories | None = None,
        errors: Errors = None,
        censored: ArrayLike | None = None,
    ) -> None:
        if not model.value_shape:
            check_layout(points, values)
        given = as_points(points, model.dim)
        self.values = _checked_values(values, (len(given), *model.value_shape))
        self.nugget_is_error = is_nugget(errors, model)
        self.errors = error_variances(None if self.nugget_is_error else errors, self.values)
        self.censored = censored_mask(censored, self.values)
        self.has_limits = np.atleast_1d(self.censored.any(axis=0))

        if not categories:
            covariates = named(covariates)
        self.covariate_names = covariate_names or column_names(covariates)
        self.categories = dict(categories or categories_in(covariates, covariate_names))
        names = self.covariate_names if self.categories else covariate_names
        self.covariates = covariate_table(covariates, (len(given),), names, self.categories).copy()
        self.coordinate_names = column_names(points)
        self.names = RowNames(lines, len(given))
        self.first_at_site = first_coincident_row(given, tolerances(given, among_rows=True))
        self.points = given[self.first_at_site]
        self.origin = self.points.mean(axis=0)
        self._labels = label_codes("labels", labels, len(given))
        self._precision = precision_of(points)

    @property
    def term_names(self) -> list[str]:
        """Of the columns of `covariates`. Those that came with no names are numbered from 1."""
        if self.covariate_names:
            return term_names(self.covariate_names, self.categories)
        return placeholders(self.covariates.shape[1])

    @property
    def indicators(self) -> list[str | None]:
        """For each column of `covariates`, its name if it stands for a category's level."""
        own = self.covariate_names or self.term_names
        return [None if name in own else name for name in self.term_names]

    @property
    def held_levels(self) -> dict[str, Sequence[str]]:
        """Those levels of `categories` that some row has."""
        held: dict[str, Sequence[str]] = {}
        for name, levels in self.categories.items():
            own = np.isin(self.term_names, term_names([name], self.categories))
            numbers = self.covariates[:, own] @ np.arange(1, len(levels))
            held[name] = tuple(levels[int(number)] for number in np.unique(numbers))
        return held

    def with_marginals(
        self, marginals: Sequence[Marginal], terms: MeanTerms | None = None
    ) -> "Sample":
        """With the values that these marginals, one for each variable, take to be censored.

        Enough of those stay uncensored to fix the mean's `terms`. It refuses errors and limits that
        the marginals cannot have.
        """
        values = self.values.reshape(len(self.points), -1)
        given = self.censored.reshape(values.shape)
        errors = self.errors.reshape(values.shape)
        censored = given.copy()
        for i, marginal in enumerate(marginals):
            is_measured = ~np.isnan(values[:, i])
            check_scale_of_errors(errors[is_measured, i], marginal)
            censored[:, i] = marginal.censored(values[:, i], given[:, i])
            implied = np.flatnonzero(censored[:, i] & ~given[:, i])
            if terms and len(implied):
                censored[self._anchors(terms, is_measured & ~censored[:, i], implied), i] = False
        sample = copy(self)
        sample.censored = censored.reshape(self.values.shape)
        return sample

    def _anchors(self, terms: MeanTerms, is_uncensored: Mask, candidates: Indices) -> list[int]:
        """Rows to take at their limit, where a term would otherwise be fitted as minus infinity."""
        design = terms.design(self.points, self.covariates)
        candidates = candidates[np.lexsort(self.points[candidates].T)]  # Whatever the rows' order.
        anchors = candidates[rows_that_complete(design[is_uncensored], design[candidates])].tolist()
        if anchors:
            warnings.warn(
                "normal scores take the repeated least value as censored, and the other values "
                "cannot fix the mean, as when a whole category has that value; so the mean is "
                f"found with {self.names(*anchors)} just at the limit",
                stacklevel=2,
            )
        return anchors

    def at_sites(self, targets: Sites) -> tuple[Indices, Indices]:
        """The targets that are on a site, and that site's first row."""
        within = tolerances(self.points, max(self._precision, targets.precision))
        candidates = targets.possibly_among(self.points, within)
        found, rows = coincident(targets.coordinates(candidates), self.points, within)
        return candidates[found], self.first_at_site[rows]

    @cached_property
    def first_in_setting(self) -> Indices:
        """For each row, the first row with its coordinates and covariates."""
        return first_coincident_row(*self._settings)

    def in_settings(self, site_rows: Indices, covariates: Array) -> tuple[Indices, Indices]:
        """Of targets on these rows' sites, those with a row's covariates too, and that row."""
        found, rows = coincident(np.column_stack([site_rows, covariates]), *self._settings)
        return found, self.first_in_setting[rows]

    @cached_property
    def _settings(self) -> tuple[Array, Array]:
        """Each row's site by its number, with its covariates, and those columns' tolerances."""
        # Covariates often come from rasters, which are in single precision.
        within = [tolerances(each[:, None], SINGLE_PRECISION)[0] for each in self.covariates.T]
        return np.column_stack([self.first_at_site, self.covariates]), np.array([0.5, *within])

    @cached_property
    def first_equal(self) -> Indices:
        """For each row, the first row that is the same record: equal in all, and in its label."""
        values = np.nan_to_num(self.values, nan=np.inf)  # So that two gaps are equal.
        columns = [self.first_in_setting, values, self.errors, self.censored, self._labels]
        return first_equal_row(np.column_stack(columns))

    @property
    def distinct(self) -> Indices:
        """The rows that repeat no earlier one."""
        return np.unique(self.first_equal)

    def observations(self, terms: MeanTerms) -> Observations:
        """Every measured value, in the order of `values.ravel()`. Each row is a visit."""
        measured = np.flatnonzero(~np.isnan(self.values))
        count = self.values[0].size
        rows, variables = np.divmod(measured, count)
        points = self.points[rows]
        return Observations(
            points=points - self.origin,
            variables=variables,
            visits=rows,
            rows=rows,
            design=terms.design_by_variable(points, self.covariates[rows], variables, count),
            values=self.values.take(measured),
            errors=self.errors.take(measured),
            censored=self.censored.take(measured),
        )


def label_codes(name: str, labels: ArrayLike | None, count: int) -> Indices:
    """Labels, such as the ids of assays, may be numbers or text. Equal ones get one code."""
    if labels is None:
        return np.zeros(count, np.int64)
    texts = np.asarray(labels).astype(str)
    if texts.shape != (count,):
        raise ValueError(f"{name} must have shape ({count},), one for each row, got {texts.shape}")
    return np.unique(texts, return_inverse=True)[1]


def _checked_values(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    may_have_gaps = len(shape) > 1
    table = numeric("values", values) if may_have_gaps else finite("values", values)
    if table.shape != shape:
        gaps = ", with NaN where a variable was not measured" if may_have_gaps else ""
        raise ValueError(f"values must have shape {shape} to match points{gaps}, got {table.shape}")
    if np.isnan(table).all():
        raise ValueError("values must not be empty, or all NaN")
    if np.isinf(table).any():
        row = np.argwhere(np.isinf(table))[0, 0]
        raise ValueError(f"values must be finite or NaN, but row {row} is infinite")
    return table.astype(float)
