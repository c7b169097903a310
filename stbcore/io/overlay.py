"""Rasters and polygons laid over places: as their grid, their covariates or their mask."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import TypeAlias

import numpy as np

from stbcore.fields.sites import Points
from stbcore.io import display, doubts, gis, masks, own_system, sphere
from stbcore.io.extent import Extent
from stbcore.io.formats.typed import coordinate_titles
from stbcore.io.frame import Columns, Frame
from stbcore.io.places import Places
from stbcore.io.rasters import Raster, read_raster
from stbcore.runtime import Array, Mask, require_memory

# The file of each covariate that is read from a raster, by its name.
Rasters: TypeAlias = Mapping[str, str | PathLike[str]]

_BYTES_PER_CELL = 100  # Its coordinates, in the raster's system and the model's. An estimate.


def on_raster(raster: Raster, frame: Frame) -> Places:
    """The centres of its cells. They stay a grid if the model's coordinates are the raster's."""
    grid = raster.grid
    require_memory(f"the grid of {raster.source}", _BYTES_PER_CELL * len(grid), "crop it")
    nodes = grid.coordinates(np.arange(len(grid)))
    east = int(frame.north_first)
    order = [east, 1 - east]
    titles = [coordinate_titles(raster.crs)[axis] for axis in order]
    found = Columns(
        titles, [None, None], nodes[:, order], raster.source, lambda _: f"a cell of {raster.source}"
    )
    if raster.crs:
        points, placed, degrees = own_system.place(found, raster.crs, east, frame)
    else:
        points, placed, degrees = replace(frame, degree_columns=()).place(found)
    if len(frame.columns) == 2:  # A picture's axes keep the names of the data's.
        placed = replace(placed, columns=frame.columns)
    doubts.on_targets(placed, Extent.of(points.T))
    if not east and np.array_equal(points, nodes):
        return Places(grid, placed)
    assumed = gis.WGS_84 if degrees is not None else None if placed.factors else placed.definition
    return Places(Points(points), placed, own_grid=grid, own_system=raster.crs or assumed)


def with_rasters(places: Places, rasters: Rasters | None) -> Places:
    """With each of these covariates read from the cell that holds each site."""
    if not rasters:
        return places
    points, system = _east_and_north(places)
    sampled = {}
    for name, path in rasters.items():
        if name not in places.frame.covariates:
            known = ", ".join(places.frame.covariates) or "none"
            raise ValueError(f"the raster {name} is not among the model's covariates ({known})")
        raster = read_raster(path)
        sampled[name] = raster.values_at(points, system)
        if np.isnan(sampled[name]).all():
            advice = "" if system else "; if they are in another system, name theirs with --crs"
            raise ValueError(
                f"{raster.source} has no value at any of the sites, which span "
                f"{Extent.of(points.T)}{advice}"
            )
    return replace(places, sampled=sampled)


def within_file(places: Places, path: str) -> Mask:
    """Which sites a file of polygons, or a raster, keeps."""
    points, system = _east_and_north(places)
    return masks.kept_by_file(Points(points), system, path)


def within_distance(places: Places, data: Places, distance: float) -> Mask:
    """Which sites are that near a datum: in the data's written units, or in km along the sphere."""
    frame = data.frame
    if frame.spherical:
        return masks.kept_by_distance(places.sites, data.points, sphere.chord(distance))
    unit = frame.factors[0] if frame.factors else 1
    return masks.kept_by_distance(places.sites, data.points, unit * distance).ravel()


def _east_and_north(places: Places) -> tuple[Array, str | None]:
    """A row for each site, and their reference system if it is known."""
    if places.degrees is not None:
        return places.degrees, gis.WGS_84
    written = display.in_written_units(places)
    points = written.points[:, :2]
    return points[:, ::-1] if written.frame.north_first else points, written.frame.definition
