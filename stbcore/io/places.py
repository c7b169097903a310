"""Sites as a file or a grid gave them, with what is known at each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stbcore.fields.sites import Grid, Points, Sites
from stbcore.io import covariates, doubts, sphere
from stbcore.io.covariates import CovariateColumns, CovariateValues
from stbcore.io.extent import Extent
from stbcore.io.frame import Columns, Frame, axis_names
from stbcore.io.tables import Table
from stbcore.io.units import Unit
from stbcore.runtime import Array, Indices


@dataclass(frozen=True)
class Places:
    """Sites in the model's coordinates, with their frame and any table that they came from."""

    sites: Sites
    frame: Frame
    table: Table | None = None
    degrees: Array | None = None  # Longitude and latitude, if the sites were made from them.
    column_units: Sequence[Unit] = ()  # Of each column of the table.
    # A grid that is none in the model's coordinates, such as one in degrees, and its system.
    own_grid: Grid | None = None
    own_system: str | None = None
    sampled: Mapping[str, Array] = field(default_factory=dict)  # Covariates from rasters.
    titles: Sequence[str] = ()  # Of the coordinates, where there is no table.

    @classmethod
    def on_grid(cls, grid: Grid, frame: Frame) -> "Places":
        """The nodes of a grid that is written as the frame's last file was, or in degrees."""
        if frame.spherical:
            return cls(Points(sphere.nodes(grid)), frame, own_grid=grid, own_system=sphere.SYSTEM)
        if len(frame.factors) == len(grid.axes):
            grid = Grid([axis * factor for axis, factor in zip(grid.axes, frame.factors)])
        doubts.on_targets(frame, Extent.of(grid.axes))
        return cls(grid, frame)

    @property
    def gridded(self) -> bool:
        return isinstance(self.sites, Grid)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a map of these places."""
        return (self.sites if self.own_grid is None else self.own_grid).shape

    @property
    def graticule(self) -> Grid | None:
        """The longitudes and latitudes of a grid on the sphere."""
        in_degrees = self.frame.spherical and self.own_system == sphere.SYSTEM
        return self.own_grid if in_degrees else None

    @property
    def points(self) -> Array:
        """A row for each site."""
        return self.sites.coordinates(np.arange(len(self.sites)))

    @property
    def axes(self) -> Sequence[Array]:
        """For each dimension, the grid's axis or the points' coordinates."""
        points = self.sites.scattered
        return self.sites.arrays if points is None else list(points.T)

    @property
    def header(self) -> list[str]:
        return self.table.header if self.table else list(self.titles or axis_names(len(self.axes)))

    @property
    def extent(self) -> Extent:
        return Extent.of(self.axes)

    def take(self, rows: Indices) -> "Places":
        """Some of the sites, as points."""
        return replace(
            self,
            sites=Points(self.sites.coordinates(rows)),
            own_grid=None,
            own_system=None,
            table=self.table and self.table.take(rows.tolist()),
            degrees=None if self.degrees is None else self.degrees[rows],
            sampled={name: values[rows] for name, values in self.sampled.items()},
        )

    def columns(self, names: Sequence[str], **options: bool) -> Columns:
        """Of the table. The options are those of `Table.numbers`."""
        assert self.table is not None
        return self.table.as_columns(self.column_units, names, **options)

    @property
    def covariates(self) -> CovariateValues | None:
        """The frame's covariates in the model's units, with a row for each site.

        If any is categorical, they are columns by name. A gap is an error.
        """
        if not self.frame.covariates:
            return None
        found, _ = self.read_covariates()
        for name in found.columns:
            lacking = found.lacking(name)
            if lacking.any():
                row = int(lacking.argmax())
                where = self.table.name_row(row) if self.table else f"site {row}"
                raise ValueError(f"{where}: {name} is missing")
        return found.values()

    def read_covariates(self) -> tuple[CovariateColumns, Frame]:
        """With their gaps, and the frame that knows their units."""
        frame = self.frame
        absent = [name for name in frame.covariates if name not in self.sampled]
        if absent and self.table is None:
            raise ValueError(
                f"the mean needs {', '.join(absent)} at each target; give a table with --points, "
                f"or a raster with --raster {absent[0]}=FILE"
            )
        columns = {}
        units = []
        for name in frame.covariates:
            columns[name], unit = self._covariate(name)
            units.append(unit)
        found = CovariateColumns(columns, frame.categories)
        return found, replace(frame, covariate_units=tuple(units))

    def _covariate(self, name: str) -> tuple[np.ndarray, Unit]:
        """Its column, and the model's unit for it."""
        frame = self.frame
        levels = frame.categories.get(name)
        if name in self.sampled:
            values = self.sampled[name]
            if levels is None:
                return values, frame.covariate_unit(name)
            return covariates.categories_of_codes(values, levels), None
        assert self.table is not None
        [title] = frame.as_headed(self.table.header, [name])
        if levels is not None:
            return covariates.categories_in_table(self.table, title, levels), None
        try:
            found = self.columns([title], allow_missing=True)
        except ValueError as error:
            if frame.covariate_units:  # The data or a fit have settled that it holds numbers.
                raise
            raise ValueError(f"{error}{covariates.advice_on(self.table, title)}") from None
        return frame.converted_covariate(name, found)
