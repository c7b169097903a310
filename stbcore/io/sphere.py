"""Longitude and latitude as points in space, between which distances are chords of the Earth."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Grid
from stbcore.io import gis, note, projection
from stbcore.runtime import Array, Indices, finite

RADIUS_KM = 6371.0  # The Earth's mean radius, to the kilometre.
SYSTEM = gis.WGS_84  # What the degrees are said to be in.
# Data go round the globe if they leave no gap of so many degrees of longitude. Chosen.
_WIDEST_GAP = 90
_ROUNDING = 1e-9  # Degrees, or a tenth of a millimetre. Chosen.


def on_sphere(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Longitude and latitude as points for a model with `dim=3`, whose lengths are in kilometres.

    The distance between two such points is the chord through the Earth. Every isotropic model is
    valid with chords, and neither the date line nor a pole is a special place.

    Parameters
    ----------
    lon, lat : array_like
        Degrees east, from -360 to 360, and degrees north. They are broadcast against each other,
        so `on_sphere(lon[:, None], lat)` gives the nodes of a grid.

    Returns
    -------
    ndarray
        Shape (n, 3), on a sphere of radius 6,371. The axes point to longitude 0 and to 90 degrees
        east on the equator, and to the north pole.

    Examples
    --------
    >>> on_sphere([0, 45], [0, 90]).tolist()
    [[6371.0, 0.0, 0.0], [0.0, 0.0, 6371.0]]
    """
    east = finite("lon", lon)
    north = finite("lat", lat)
    for name, angles, most in (("lon", east, 360), ("lat", north, 90)):
        if np.abs(angles).max(initial=0) > most:
            worst = angles.flat[np.abs(angles).argmax()]
            raise ValueError(f"{name} must be in degrees, from -{most} to {most}, got {worst:g}")
    try:
        pairs = np.broadcast_arrays(east, north)
    except ValueError:
        raise ValueError(
            f"lon and lat must have one shape, or broadcast, got {east.shape} and {north.shape}"
        ) from None
    degrees = projection.wrapped(np.stack(pairs, axis=-1).reshape(-1, 2))
    longitude, latitude = np.radians(degrees).T
    # A pole is one point, whatever longitude it is given.
    from_axis = np.where(np.abs(degrees[:, 1]) == 90, 0, np.cos(latitude))
    x = from_axis * np.cos(longitude)
    y = from_axis * np.sin(longitude)
    z = np.sin(latitude)
    return RADIUS_KM * np.column_stack([x, y, z]) + 0.0  # Adding 0 turns -0 into 0.


def nodes(grid: Grid) -> Array:
    """The points of a grid of longitudes and latitudes."""
    if len(grid.axes) != 2:
        raise ValueError(
            f"a grid on the sphere has two axes, longitude and latitude, got {len(grid.axes)}"
        )
    lon, lat = grid.axes
    if np.abs(lat).max() > 90 or np.abs(lon).max() > 360 or np.ptp(lon) > 360 + _ROUNDING:
        raise ValueError(
            "a grid on the sphere has longitudes that go round at most once, and then latitudes "
            f"from -90 to 90, got {lon[0]:g} to {lon[-1]:g} and {lat[0]:g} to {lat[-1]:g}"
        )
    return on_sphere(lon[:, None], lat)


def chord(arc: float) -> float:
    """Between two places that are so many kilometres apart along the surface."""
    return 2 * RADIUS_KM * math.sin(min(arc / RADIUS_KM, math.pi) / 2)


def _has_a_meridian_twice(grid: Grid) -> bool:
    return bool(np.ptp(grid.axes[0]) > 360 - _ROUNDING)


def report_overhang(grid: Grid) -> None:
    """A raster's cells are centred on the nodes, and so reach beyond them."""
    lat = grid.axes[1]
    height = np.ptp(lat) / max(len(lat) - 1, 1)
    faults = []
    if _has_a_meridian_twice(grid):
        faults.append("has one meridian at both ends")
    if np.abs(lat).max() + height / 2 > 90 + _ROUNDING:
        faults.append("has cells that pass a pole")
    if faults:
        note(
            f"note: as a raster, this grid {' and '.join(faults)}. "
            "--cell, or a --grid such as 360x180, gives cells that tile the globe."
        )


def first_equal_node(grid: Grid) -> Indices:
    """For each node, the first at the same place: on a pole, or on a meridian that comes twice."""
    numbers = np.arange(len(grid)).reshape(grid.shape)
    on_pole = np.abs(grid.axes[1]) == 90
    numbers[:, on_pole] = numbers[0, on_pole]
    if _has_a_meridian_twice(grid):
        numbers[-1] = numbers[0]
    return numbers.ravel()


def covered_box(degrees: Array | None) -> tuple[Array, Array]:
    """The south-west and north-east corners of a map of these places, or else of the globe.

    Places that go round the globe get every longitude, and the pole of each hemisphere that they
    are in. Across the date line, longitudes go on past 180.
    """
    if degrees is None:
        return np.array([-180.0, -90.0]), np.array([180.0, 90.0])
    lon, lat = projection.wrapped(degrees).T
    lon = np.sort(lon)
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    widest = gaps.argmax()
    south = lat.min()
    north = lat.max()
    if gaps[widest] < _WIDEST_GAP:
        south = -90 if south < 0 else south
        north = 90 if north > 0 else north
        return np.array([-180.0, south]), np.array([180.0, north])
    west = lon[widest]
    east = lon[widest - 1] + (360 if widest else 0)
    if east > 360 - _WIDEST_GAP:  # So that a cell's centre stays under 360.
        west -= 360
        east -= 360
    return np.array([west, south]), np.array([east, north])


def covering_cells(degrees: Array | None, sizes: Array) -> tuple[Array, Array]:
    """The first centre on each axis, and the number of cells of these sizes, for `covered_box`.

    The cells' edges are whole steps from the date line and from the south pole.
    """
    corner, far_corner = covered_box(None)
    low, high = covered_box(degrees)
    whole = np.ceil((far_corner - corner) / sizes - _ROUNDING)
    first = np.floor((low - corner) / sizes + _ROUNDING)
    first[1] = min(first[1], whole[1] - 1)  # The north pole is in the last cell.
    counts = np.maximum(np.ceil((high - corner) / sizes - _ROUNDING) - first, 1)
    overlaps = counts[0] * sizes[0] > 360 + _ROUNDING
    overshoots = (first[1] + counts[1]) * sizes[1] > 180 + _ROUNDING
    if overlaps or overshoots:
        raise ValueError(
            f"cells of {sizes[0]:g} by {sizes[1]:g} degrees would "
            f"{'overlap at the date line' if overlaps else 'pass the pole'}; "
            "--cell is in degrees, and should divide 180"
        )
    return corner + (first + 0.5) * sizes, counts
