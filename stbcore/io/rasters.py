"""A raster from a GeoTIFF or NetCDF file: its grid, its mask, and its values at any points."""

import math
from dataclasses import dataclass
from os import PathLike, fspath

import numpy as np

from stbcore.fields.sites import Grid
from stbcore.io import gis
from stbcore.io.formats.cells import Bands, CellAxes
from stbcore.io.formats.cf import netcdf_bands
from stbcore.io.formats.source import GEOTIFF, NETCDF, Source, find_source
from stbcore.io.formats.tiff import tiff_bands
from stbcore.io.formats.typed import Column, TypedTable, require_room, typed_table
from stbcore.io.tables import Dialect
from stbcore.runtime import Array, read_only, require_memory

MOST_READ_WHOLE = 250_000_000  # Cells, in all bands. Chosen: 2 GB as numbers.
_BYTES_PER_CELL = 32  # While a band is read, masked and scaled. An estimate.
_WINDOW = 1024  # The most cells along a side of what is read for some points. Chosen.


@dataclass(frozen=True)
class Raster:
    """One band of a file. Its values are read when they are asked for, and NaN is no data."""

    source: str
    bands: Bands
    band: int

    @property
    def title(self) -> str:
        return self.bands.titles[self.band]

    @property
    def crs(self) -> str | None:
        """The file's reference system, as a code or as WKT, or None if it has none."""
        return self.bands.crs

    @property
    def grid(self) -> Grid:
        """The cells' centres, on rising axes of x and y that also know the cells' size."""
        x, y, rotation = self.bands.cells
        if rotation is not None:
            raise ValueError(
                f"{self.source} is rotated, so its cells form no grid along x and y; "
                "warp it to be north up"
            )
        axes = [read_only(axis.centres[axis.rising].copy()) for axis in (x, y)]
        return Grid(CellAxes(axes, (x.step, y.step)))

    def values(self) -> Array:
        """Of every cell, in the shape and order of `grid`."""
        x, y, _ = self.bands.cells
        return _read_whole(self.source, self.bands, [self.band])[0, x.rising, y.rising]

    def has_data(self) -> np.ndarray:
        """True for the cells that have a value, in the shape and order of `grid`."""
        return ~np.isnan(self.values())

    def values_at(self, points: Array, crs: str | None = None) -> Array:
        """The value of the cell that holds each point: NaN outside, or if it has no data.

        Parameters
        ----------
        points : array of shape (n, 2)
            East and north. Further coordinates are ignored.
        crs : str, optional
            The points' reference system. If they or the raster have none, they share one.
        """
        points = gis.transformed(points, crs, self.crs)
        columns, rows = self.bands.cells.holding(points, gis.period_of(self.crs or crs))
        values = np.full(len(points), np.nan)
        inside = np.flatnonzero((columns >= 0) & (rows >= 0))
        if not len(inside):
            return values
        windows = rows[inside] // _WINDOW * self.bands.cells.shape[0] + columns[inside] // _WINDOW
        order = windows.argsort()
        starts = np.flatnonzero(np.diff(windows[order])) + 1
        with self.bands.opened() as read:
            for group in np.split(inside[order], starts):
                across = slice(int(columns[group].min()), int(columns[group].max()) + 1)
                down = slice(int(rows[group].min()), int(rows[group].max()) + 1)
                window = read(self.band, across, down)
                values[group] = window[columns[group] - across.start, rows[group] - down.start]
        return values


def read_raster(path: str | PathLike[str]) -> Raster:
    """Open a local GeoTIFF or NetCDF file.

    Parameters
    ----------
    path : str or path
        The file, or FILE:NAME for a band or a variable. Otherwise the first is taken, and a note
        says so if there are several.
    """
    source = find_source(fspath(path))
    bands = _bands_of(source)
    kind = "band" if source.format is GEOTIFF else "variable"
    return Raster(source.name, bands, source._replace(part=None).choose(kind, bands.titles))


def raster_table(source: Source, dialect: Dialect) -> TypedTable:
    """A row for each cell that has data in some band, and a column for each band."""
    bands = _bands_of(source)
    values = _read_whole(source.name, bands, list(range(len(bands.titles))))
    rows, columns = np.nonzero(~np.isnan(values).all(axis=0).T)
    if not len(rows):
        raise ValueError(f"{source.name} has no cell with data")
    require_room(source.name, len(rows) * (len(values) + 2))
    return typed_table(
        source.name,
        list(map(Column, bands.titles, values[:, columns, rows].tolist())),
        dialect,
        points=bands.cells.centres(columns, rows),
        crs=bands.crs,
        row_word="cell",
        lines=(rows * bands.cells.shape[0] + columns + 1).tolist(),
    )


def _bands_of(source: Source) -> Bands:
    if source.format is GEOTIFF:
        return tiff_bands(source)
    if source.format is NETCDF:
        return netcdf_bands(source)
    found = f"is {source.format.name}" if source.format else "is neither"
    raise ValueError(f"a raster must be a GeoTIFF or a NetCDF file, and {source.name} {found}")


def _read_whole(source: str, bands: Bands, wanted: list[int]) -> Array:
    """Shape (bands, columns, rows), in the file's order."""
    width, height = bands.cells.shape
    count = math.prod((len(wanted), width, height))
    advice = "crop it, coarsen it or choose one band"
    if count > MOST_READ_WHOLE:
        raise ValueError(
            f"{source} has {count:,} cells, over the {MOST_READ_WHOLE:,} read whole; {advice}"
        )
    require_memory(f"reading {source}", _BYTES_PER_CELL * count, advice)
    with bands.opened() as read:
        return np.array([read(band, slice(0, width), slice(0, height)) for band in wanted])
