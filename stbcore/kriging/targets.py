"""What is to be predicted: every variable at some sites, read a block at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stbcore.fields.sites import Points, Sites
from stbcore.kriging.data import Data
from stbcore.kriging.repeats import NEW_VISIT
from stbcore.kriging.scale import BackTransform, Known
from stbcore.observations.columns import Covariates, covariate_table
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices

_OFF_SITE = -1
_VALUES_AT_ONCE = 2**20


class Limited(NamedTuple):
    """Targets, by their numbers, and the censored observation that each one is."""

    numbers: Indices
    observations: Indices


def covariate_terms(data: Data, sites: Sites, covariates: Covariates) -> Array:
    """A copy of the caller's covariates at these sites, in the data's columns."""
    sample = data.sample
    table = covariate_table(covariates, sites.shape, sample.covariate_names, sample.categories)
    if table.shape[1] != data.terms.covariate_count:
        count = len(sample.covariate_names or sample.term_names)
        raise ValueError(
            f"the data have {count} covariate(s), so the targets need as many, got {table.shape[1]}"
        )
    return table.copy()


class Targets:
    """They are numbered in the order of `values.ravel()`, for values of shape `shape`.

    They keep copies of the sites and the covariates, since variances and streams are made later.
    `covariates` is the numeric table, as `covariate_terms` gives it. With the sides of a `box`,
    each is the mean score over such a box about its site. The nugget then averages out, as it is
    taken to do at points that are not `with_nugget`.

    Attributes
    ----------
    visits : ndarray
        For each site, the visit of the data whose nugget it shares, or `NEW_VISIT`.
    known : Known
        The targets that were measured exactly: the data have their site, covariates and variable.
    limited : Limited
        Those that were measured likewise, but censored.
    """

    def __init__(
        self,
        data: Data,
        sites: Sites,
        covariates: Array,
        box: Array | None = None,
        with_nugget: bool = True,
    ) -> None:
        sample = data.sample
        self._data = data
        self.sites = sites.copy()
        self.shape = sites.shape + data.model.value_shape
        self.reach = self.sites.centred(sample.origin).reach
        self.covariates = covariates
        self.box = box
        self._may_be_data = with_nugget and box is None
        self.has_nugget = self._may_be_data and not sample.nugget_is_error

        on_site = site_rows = np.empty(0, np.int64)
        if self._may_be_data:
            on_site, site_rows = sample.at_sites(self.sites)
        self._site_rows = np.full(len(sites), _OFF_SITE)
        self._site_rows[on_site] = site_rows
        alike, setting_rows = sample.in_settings(site_rows, covariates[on_site])
        in_setting = on_site[alike]
        self.visits = np.full(len(sites), NEW_VISIT)
        if self.has_nugget:
            self.visits[in_setting] = data.visits.of_targets[setting_rows]

        numbers = in_setting[:, None] * len(data.scales) + np.arange(len(data.scales))
        values = data.setting_values[setting_rows]
        self.known = Known(numbers[~np.isnan(values)], values[~np.isnan(values)])
        limits = data.setting_limits[setting_rows]
        self.limited = Limited(numbers[limits >= 0], limits[limits >= 0])
        self.to_values = BackTransform(data.scales, self.sites, covariates, self.known)

    def __len__(self) -> int:
        return len(self.sites) * len(self._data.scales)

    def block(self, start: int, stop: int) -> Observations:
        numbers, variables = np.divmod(np.arange(start, stop), len(self._data.scales))
        points = self._points(numbers)
        return Observations.targets(
            points=points - self._data.sample.origin,
            variables=variables,
            visits=self.visits[numbers],
            rows=numbers,
            design=self._data.design(points, self.covariates[numbers], variables),
        )

    def blocks(self, size: int) -> Iterator[Observations]:
        for start in range(0, len(self), size):
            yield self.block(start, min(start + size, len(self)))

    def add_means(self, coefficients: Array, out: Array) -> None:
        """Add f' b to a row of `out`, for each column b."""
        if len(coefficients) == len(self._data.scales):  # Constants need no coordinates.
            out.reshape(len(out), -1, len(coefficients))[:] += coefficients.T[:, None]
        elif len(coefficients):
            size = max(_VALUES_AT_ONCE // max(coefficients.shape), 1)
            for index, block in enumerate(self.blocks(size)):
                out[:, index * size : (index + 1) * size] += coefficients.T @ block.design.T

    def unknown_on_sites(self) -> tuple[Indices, Indices]:
        """The sites of the data at which some variable is not known, and their targets."""
        variable_count = len(self._data.scales)
        sites, counts = np.unique(self.known.numbers // variable_count, return_counts=True)
        is_unknown = self._site_rows != _OFF_SITE
        is_unknown[sites[counts == variable_count]] = False
        sites = np.flatnonzero(is_unknown)
        return sites, (variable_count * sites[:, None] + np.arange(variable_count)).ravel()

    def at(self, numbers: Indices) -> "Targets":
        """Those of some of the sites."""
        sites = Points(self._points(numbers))
        return Targets(self._data, sites, self.covariates[numbers], self.box, self._may_be_data)

    def _points(self, numbers: Indices) -> Array:
        """A site of the data gets its very coordinates: a rough model would feel their rounding."""
        points = self.sites.coordinates(numbers).copy()
        rows = self._site_rows[numbers]
        on_site = rows != _OFF_SITE
        points[on_site] = self._data.sample.points[rows[on_site]]
        return points
