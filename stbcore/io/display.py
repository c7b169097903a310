"""Places and maps as they are shown to the user: in their own units, and with east first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stbcore.fields.sites import Grid, Points, Sites
from stbcore.io import gis, sphere, systems
from stbcore.io.frame import Frame
from stbcore.io.places import Places
from stbcore.io.units import DEGREE, factor
from stbcore.runtime import Array

_Item = TypeVar("_Item")


def in_written_units(places: Places) -> Places:
    """Undo a conversion of the coordinates, unless a reference system fixes their unit.

    Places on the sphere are in degrees again, and a raster's nodes are in its own system.
    """
    frame = places.frame
    if places.own_grid is not None:
        return _in_system(places, places.own_grid, places.own_system)
    if frame.spherical:
        assert places.degrees is not None
        return _in_system(places, Points(places.degrees), sphere.SYSTEM)
    if frame.definition or not frame.factors:
        return places
    axes = [axis / factor for axis, factor in zip(places.axes, frame.factors)]
    return _with_axes(places, axes, replace(frame, units=frame.written_units))


def _in_system(places: Places, sites: Sites, system: str | None) -> Places:
    """The same places, as these sites, which have east first."""
    unit = systems.unit_of(system) if system else None
    titles = ("lon", "lat") if unit == DEGREE else ("x", "y")
    frame = replace(
        places.frame,
        columns=places.frame.columns if places.table else titles,
        geographic="planar",
        crs=system,
        centre=None,
        units=(unit, unit),
        written_units=(),
        north_first=False,
        extent=None,
    )
    return Places(sites, frame, places.table, column_units=places.column_units, titles=titles)


def east_first(places: Places) -> Places:
    """A GIS and a picture take the first axis for east."""
    frame = places.frame
    if not frame.north_first:
        return places
    columns = _swapped(frame.columns)
    units = tuple(_swapped(frame.units))
    turned = replace(frame, columns=columns, units=units, written_units=(), north_first=False)
    return _with_axes(places, _swapped(places.axes), turned)


def maps_east_first(places: Places, maps: Array) -> Array:
    """Values at `places`, after any leading axes, as values at `east_first(places)`."""
    if not (places.frame.north_first and places.gridded):
        return maps
    first = -len(places.axes)
    return maps.swapaxes(first, first + 1)


def for_picture(places: Places) -> Places:
    return east_first(in_written_units(places))


def beside(data: Places, targets: Places) -> Places:
    """In the units and the system in which those targets are shown."""
    frame = replace(data.frame, written_units=targets.frame.written_units)
    shown = for_picture(replace(data, frame=frame))
    if targets.own_grid is None:
        return shown
    system = targets.own_system
    points = gis.transformed(shown.points, shown.frame.definition, system)
    if system and not shown.frame.definition:  # Only their units can differ.
        points = points * (factor(shown.frame.units[0], systems.unit_of(system)) or 1)
    return _in_system(data, Points(points), system)


def _swapped(items: Sequence[_Item]) -> list[_Item]:
    return [*items[:2][::-1], *items[2:]]


def _with_axes(places: Places, axes: list[Array], frame: Frame) -> Places:
    sites = Grid(axes) if places.gridded else Points(np.column_stack(axes))
    return replace(places, sites=sites, frame=frame)
