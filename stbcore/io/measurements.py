"""The data that a file holds: values, and how and where they were measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stbcore.io import shared_sites
from stbcore.io.covariates import CovariateValues, categories_in_table
from stbcore.io.frame import Frame
from stbcore.io.names import matching
from stbcore.io.places import Places
from stbcore.io.tables import Table
from stbcore.io.units import factor
from stbcore.observations.columns import covariate_table
from stbcore.observations.mean import MeanTerms
from stbcore.runtime import Array, Indices, Mask


class Measurements(NamedTuple):
    """The rows of a table that have a value and every covariate, and their `lines` in its file."""

    points: Array
    values: Array
    covariates: CovariateValues
    lines: list[int]
    places: Places

    @property
    def frame(self) -> Frame:
        """To save with a fit of these data, or to read further files through."""
        return self.places.frame

    @property
    def names(self) -> list[str]:
        """Of the variables' columns."""
        return [each.column for each in self.frame.measured]

    @property
    def by_variable(self) -> Array:
        """The values with a column for each variable, even if there is only one."""
        return self.values.reshape(len(self.values), -1)

    @property
    def labels(self) -> Indices:
        """For `fit`: equal only for rows that are equal in every column of the file."""
        return shared_sites.labels(self._table)

    @property
    def censored(self) -> Mask:
        """In the shape of `values`: which were written as an upper limit, such as `<0.5`."""
        limits = np.zeros(self.by_variable.shape, bool)
        for index, name in enumerate(self.names):
            if self.has_column(name):
                limits[:, index] = self._table.limits(name)
        return limits.reshape(self.values.shape)

    @property
    def _table(self) -> Table:
        assert self.places.table is not None
        return self.places.table

    def has_column(self, name: str) -> bool:
        return bool(matching(self._table.header, name))

    def errors(self, sources: float | str | Sequence[float | str]) -> Array:
        """Standard deviations of measurement, in the shape of `values`.

        Each source is a number, or the name of a column. Give one, or one for each variable.
        """
        each = [sources] if isinstance(sources, str | int | float) else list(sources)
        count = len(self.names)
        if len(each) not in (1, count):
            raise ValueError(
                f"errors must be one number or column, or one for each of {', '.join(self.names)}, "
                f"got {len(each)}"
            )
        deviations = np.empty(self.by_variable.shape)
        for index, source in enumerate(each * (count // len(each))):
            is_column = isinstance(source, str)
            deviations[:, index] = self._error_column(str(source), index) if is_column else source
        return deviations.reshape(self.values.shape)

    def _error_column(self, name: str, index: int) -> Array:
        """It may have gaps only where the variable has."""
        variable = self.frame.measured[index]
        table = self._table.with_decimal_also_of([name])
        found = table.as_columns(self.places.column_units, [name], allow_missing=True)
        [title] = found.titles
        [unit] = found.units
        if factor(unit, variable.unit) != 1:
            raise ValueError(
                f"{table.source}: {title} is in {unit}, and {variable.column} in {variable.unit}; "
                "convert the errors to standard deviations in the values' unit"
            )
        measured = ~np.isnan(self.by_variable[:, index])
        deviations = np.where(measured, found.numbers[:, 0], 0)
        faulty = np.flatnonzero(~(deviations >= 0))
        if len(faulty):
            problem = "missing" if np.isnan(deviations[faulty[0]]) else "negative"
            raise ValueError(
                f"{table.name_row(faulty[0])}: {title} is {problem}; "
                f"give the standard deviation of {variable.column}, or 0 if it is exact"
            )
        return deviations

    def groups(self, name: str) -> np.ndarray:
        """A column as text, such as each row's drill hole. No cell may be blank."""
        labels = categories_in_table(self._table, name, levels=())
        if (labels == "").any():
            row = int((labels == "").argmax())
            raise ValueError(f"{self._table.name_row(row)}: {name} is missing")
        return labels

    def residuals(self) -> Array:
        """The values less their least-squares fit on a constant and the covariates."""
        frame = self.frame
        terms = self.covariates
        if isinstance(terms, dict):
            terms = covariate_table(terms, (len(self.points),), tuple(terms), frame.categories)
        of_all_rows = MeanTerms(self.points, terms, trend=False).design(self.points, terms)
        residuals = self.by_variable.copy()
        for name, column in zip(self.names, residuals.T):
            measured = ~np.isnan(column)
            design = of_all_rows[measured]
            slopes, _, rank, _ = np.linalg.lstsq(design, column[measured])
            if rank >= len(design):
                raise ValueError(f"the covariates fit all {len(design)} values of {name} exactly")
            column[measured] -= design @ slopes
        return residuals.reshape(self.values.shape)

    def check_positive(self, purpose: str) -> None:
        row, column = np.unravel_index(np.nanargmin(self.values), self.by_variable.shape)
        least = self.by_variable[row, column]
        if least <= 0:
            raise ValueError(
                f"{purpose} needs positive values, but line {self.lines[row]} has {least:g}"
            )
