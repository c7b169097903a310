"""Longitude and latitude on a flat map: the azimuthal equidistant projection of a sphere."""

import numpy as np

from stbcore.io import NameRow, note
from stbcore.runtime import Array

EARTH_RADIUS_KM = 6371.0088  # The mean radius of the WGS 84 ellipsoid.
_WIDEST_ANGLE = np.pi / 3  # Radians from the centre. Chosen: the stretch there is 21%.
_DECIMALS = 12  # Of a longitude. Double precision holds no more at 360.


def check_degrees(degrees: Array, name_row: NameRow, option: str) -> None:
    dim = degrees.shape[1]
    if dim != 2:
        raise ValueError(f"{option} needs two coordinates, longitude and latitude, got {dim}")
    valid = (np.abs(degrees) <= (360, 90)).all(axis=1)
    if not valid.all():
        row = int(valid.argmin())
        raise ValueError(f"{name_row(row)}: {degrees[row]} is no longitude and latitude")


def wrapped(degrees: Array) -> Array:
    """With longitudes from -180 to 180, so that a place has the same bits however it is written."""
    lon, lat = degrees.T
    # Subtracting 360 is inexact, so both spellings are rounded, to a tenth of a micrometre.
    east = np.round(np.mod(lon, 360), _DECIMALS)
    west = np.round(east - 360, _DECIMALS)
    return np.column_stack([np.where(east < 180, east, west), lat])


def centre_of(degrees: Array) -> tuple[float, float]:
    """The direction of the points' mean in space, so that the date line does no harm."""
    lon, lat = np.radians(degrees).T
    on_sphere = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    x, y, z = np.column_stack(on_sphere).mean(axis=0)
    centre = np.arctan2([y, z], [x, np.hypot(x, y)])
    return tuple(np.degrees(centre).tolist())


def azimuthal_equidistant(degrees: Array, centre: tuple[float, float]) -> Array:
    """Kilometres east and north of `centre`. Distances and bearings from it are true."""
    lon, lat = np.radians(degrees).T
    lon0, lat0 = np.radians(centre)
    turn = lon - lon0
    east = np.cos(lat) * np.sin(turn)
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(turn)
    up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(turn)
    angle = np.arctan2(np.hypot(east, north), up)
    return EARTH_RADIUS_KM * _stretch(angle)[:, None] * np.column_stack([east, north])


def _stretch(angle: Array) -> Array:
    """Of distances across the line to the centre: the angle over its sine."""
    return 1 / np.sinc(angle / np.pi)


def report_stretch(points: Array, centre: tuple[float, float], name_row: NameRow) -> None:
    """Say how that projection distorts distances among these points, and refuse too much."""
    angle = np.hypot(*points.T) / EARTH_RADIUS_KM
    if angle.max() > _WIDEST_ANGLE:
        raise ValueError(
            f"{name_row(int(angle.argmax()))} is over 60 degrees from the centre: "
            "too wide for a flat map; pass --sphere in place of --project"
        )
    note(
        f"projected to kilometres about {centre[0]:.2f}, {centre[1]:.2f} degrees; "
        f"distances are stretched by at most {_stretch(angle).max() - 1:.1%}"
    )


def definition(centre: tuple[float, float]) -> str:
    """That projection in the words of PROJ."""
    lon, lat = centre
    return f"+proj=aeqd +lon_0={lon!r} +lat_0={lat!r} +R={1000 * EARTH_RADIUS_KM} +units=km"
