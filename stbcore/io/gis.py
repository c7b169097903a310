"""Reference systems. rasterio and pyproj are imported only when they are asked for."""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from stbcore.io import NameRow
from stbcore.runtime import Array

if TYPE_CHECKING:
    from pyproj import CRS

WGS_84 = "EPSG:4326"
# PROJ's confidence in a code whose definition is the same, under whatever name.
_EQUIVALENT = 70


def require(purpose: str) -> None:
    if not (find_spec("rasterio") and find_spec("pyproj")):
        raise ValueError(
            f'{purpose} needs rasterio and pyproj, from the extra named gis: pip install ".[gis]"'
        )


def reference_system(definition: str) -> "CRS":
    require("a reference system")
    import pyproj

    try:
        return pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f"--crs must be a reference system, such as EPSG:32633, got {definition!r}"
        ) from None


def from_degrees(degrees: Array, definition: str, name_row: NameRow) -> Array:
    """Longitude and latitude of WGS 84, projected onto this system."""
    system = reference_system(definition)
    if not system.is_projected:
        raise ValueError(
            f"with --project, --crs names the flat map to project onto, and {definition} is not one"
        )
    import pyproj

    transformer = pyproj.Transformer.from_crs(WGS_84, system, always_xy=True)
    points = np.column_stack(transformer.transform(*degrees.T))
    placed = np.isfinite(points).all(axis=1)
    if not placed.all():
        raise ValueError(f"{name_row(int(placed.argmin()))} lies outside the map of {definition}")
    return points


def definition_in(source: str, text: str | None) -> str | None:
    """A file's reference system, as a code if it has one, or else as WKT. None is no system."""
    if not text:
        return None
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise ValueError(f"{source} has an unknown reference system: {text!r:.80}") from None
    # A GeoPackage must name a system, and has two that stand for none.
    if system.is_engineering or system.name.lower().startswith("undefined geographic"):
        return None
    if system.equals(WGS_84, ignore_axis_order=True):
        return WGS_84
    code = system.to_authority(min_confidence=_EQUIVALENT)
    # PROJ also offers a code for a system that has the same ellipsoid, and no known datum.
    if code and system.equals(":".join(code), ignore_axis_order=True):
        return ":".join(code)
    return system.to_wkt()


def label(definition: str) -> str:
    """For a message. WKT runs to many lines, and so goes by its name."""
    return repr(reference_system(definition).name) if "[" in definition else definition


def is_longitude_latitude(definition: str) -> bool:
    """Those about a rotated pole are not."""
    system = reference_system(definition).to_2d()
    return system.is_geographic and not system.is_derived


def period_of(definition: str | None) -> float | None:
    """A whole turn of the first coordinate, if it is an angle."""
    system = reference_system(definition) if definition else None
    if system is None or not system.is_geographic:
        return None
    return round(math.tau / system.axis_info[0].unit_conversion_factor, 9)


def transformed(points: Array, old: str | None, new: str | None) -> Array:
    """East and north in the `new` system, or NaN off its map. With either unknown, as they are."""
    if points.shape[1] < 2:
        raise ValueError("a raster or a polygon needs sites with two coordinates, east and north")
    points = np.asarray(points[:, :2], float)
    if not old or not new or old == new:
        return points
    start = reference_system(old).to_2d()
    end = reference_system(new).to_2d()
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(start, end, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"no transformation is known from {start.name} to {end.name}") from None
    moved = np.column_stack(transformer.transform(*points.T))
    return np.where(np.isfinite(moved), moved, np.nan)
