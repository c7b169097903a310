"""Which sites a mask keeps. Each function gives True for those, in an array of the sites' shape."""

from collections.abc import Callable
from functools import partial
from os import PathLike, fspath
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from stbcore.fields.sites import Sites
from stbcore.io import gis
from stbcore.io.formats.cells import turned
from stbcore.io.formats.source import EXCEL, RASTERS, find_source
from stbcore.io.formats.vectors import read_features
from stbcore.io.rasters import Raster, read_raster
from stbcore.runtime import Array

if TYPE_CHECKING:
    from shapely import Geometry

_BLOCK = 2**20  # Sites whose coordinates are held at once. Chosen.


def kept_by_file(sites: Sites, crs: str | None, path: str | PathLike[str]) -> np.ndarray:
    """The sites in or on a file's polygons, or on a raster's cells that have data other than 0.

    Parameters
    ----------
    sites : Sites
        Their first two coordinates are east and north, and any others are ignored.
    crs : str or None
        The sites' reference system. If they or the file have none, they share one.
    path : str or path
        The file, or FILE:NAME for a layer, a band or a variable.
    """
    source = find_source(fspath(path))
    if source.format in RASTERS:
        return _in_blocks(sites, partial(_on_raster, read_raster(path), crs))
    if source.format in (None, EXCEL):
        raise ValueError(
            "a mask must be a GeoPackage, shapefile, GeoJSON, GeoParquet, GeoTIFF or NetCDF file, "
            f"and {source.name} is none of those"
        )
    features = read_features(source, _polygons_first)
    return _in_blocks(sites, partial(_in_area, features.area(), features.crs, crs))


def kept_by_distance(sites: Sites, data: Array, distance: float) -> np.ndarray:
    """The sites no further than `distance` from a row of `data`, in the coordinates of both."""
    if not 0 < distance < np.inf:
        raise ValueError(f"a mask's distance must be positive and finite, got {distance:g}")
    tree = KDTree(data)
    # The bound only shortens the search, and excludes a datum at just that distance.
    nearest = partial(tree.query, distance_upper_bound=2 * distance)
    return _in_blocks(sites, lambda points: nearest(points)[0] <= distance)


def _in_blocks(sites: Sites, keeps: Callable[[Array], np.ndarray]) -> np.ndarray:
    kept = np.empty(len(sites), bool)
    for start in range(0, len(sites), _BLOCK):
        numbers = np.arange(start, min(start + _BLOCK, len(sites)))
        kept[numbers] = keeps(sites.coordinates(numbers))
    return kept.reshape(sites.shape)


def _on_raster(raster: Raster, crs: str | None, points: Array) -> np.ndarray:
    values = raster.values_at(points, crs)
    return ~np.isnan(values) & (values != 0)


def _polygons_first(geometry: str, titles: list[str]) -> tuple[int, ...]:
    """A layer of unknown type may hold polygons too."""
    return "Polygon" in geometry, geometry == "Unknown"


def _in_area(area: "Geometry", own: str | None, crs: str | None, points: Array) -> np.ndarray:
    """The points are moved to the area's system, since its edges are straight only there."""
    import shapely

    shapely.prepare(area)
    x, y = gis.transformed(points, crs, own).T
    period = gis.period_of(own or crs)
    if period is None:
        return shapely.intersects_xy(area, x, y)
    x = turned(x, area.bounds[0], period)
    # An area that goes right round has the same meridian at both ends.
    return shapely.intersects_xy(area, x, y) | shapely.intersects_xy(area, x + period, y)
