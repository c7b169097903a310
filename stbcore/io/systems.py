"""What a reference system says about coordinates: their unit, and how true their distances are."""

import numpy as np

from stbcore.io import gis, note
from stbcore.io.units import DEGREE, Unit, unit_named
from stbcore.runtime import Array

_MOST_PROBES = 500  # Points at which the scale is measured. Chosen.
_STEP_METRES = 10  # Over which it is measured. Chosen.
# A departure of the scale from 1 that is reported. Chosen: a UTM zone stays within 0.1%.
_NOTABLE = 0.01
_LONGEST_CODE = 40  # Characters. Chosen.


def unit_of(definition: str) -> Unit:
    """Of the system's horizontal axes."""
    if definition == gis.WGS_84:  # The sphere needs no extra.
        return DEGREE
    system = gis.reference_system(definition)
    if system.is_geographic:
        return DEGREE
    return unit_named(system.axis_info[0].unit_name) if system.axis_info else None


def name_of(definition: str) -> str:
    """For a message: a code as it is, and a longer definition by its name."""
    return definition if len(definition) <= _LONGEST_CODE else gis.reference_system(definition).name


def is_flat(definition: str) -> bool:
    return gis.reference_system(definition).is_projected


def same(first: str, second: str) -> bool:
    if first == second:
        return True
    return gis.reference_system(first).equals(gis.reference_system(second), ignore_axis_order=True)


def report_distortion(points: Array, definition: str) -> None:
    """Say so if distances between these points (east, north) are not those on the ground."""
    if _in_area_as_degrees(points, definition):
        note(
            f"note: the coordinates would lie in the area of {definition} if they were degrees of "
            "longitude and latitude. If they are, pass --project."
        )
        return
    probes = points[:: 1 + len(points) // _MOST_PROBES]
    extremes = points[np.r_[points.argmin(axis=0), points.argmax(axis=0)]]
    scales = _scales(np.vstack([probes, extremes]), definition)
    if not np.isfinite(scales).all():
        note(f"note: some coordinates lie outside the map of {definition}. Check --crs.")
    elif np.abs(scales - 1).max() > _NOTABLE:
        note(
            f"note: here, distances in {definition} are {scales.min():.2f} to {scales.max():.2f} "
            "times those on the ground, and so are the model's lengths. Use a system made for the "
            "area, or longitude and latitude with --project alone."
        )


def _in_area_as_degrees(points: Array, definition: str) -> bool:
    area = gis.reference_system(definition).area_of_use
    if area is None:
        return False
    west, south, east, north = area.bounds
    lon, lat = points.T
    # An area may cross the date line.
    in_longitude = (np.abs(lon) <= 360) & ((lon - west) % 360 <= ((east - west) % 360 or 360))
    return bool((in_longitude & (south <= lat) & (lat <= north)).all())


def _scales(points: Array, definition: str) -> Array:
    """Distance on the map over distance on the ellipsoid, at each point and in four directions."""
    import pyproj

    system = gis.reference_system(definition)
    ellipsoid = system.get_geod()
    assert system.geodetic_crs and ellipsoid  # Every projected system has them.
    geodetic = pyproj.crs.GeographicCRS(datum=system.geodetic_crs.datum)
    to_degrees = pyproj.Transformer.from_crs(system.to_2d(), geodetic, always_xy=True).transform
    step = _STEP_METRES / system.axis_info[0].unit_conversion_factor
    start = to_degrees(*points.T)
    scales = []
    for angle in np.radians([0, 45, 90, 135]):
        moved = points + step * np.array([np.cos(angle), np.sin(angle)])
        _, _, metres = ellipsoid.inv(*start, *to_degrees(*moved.T))
        with np.errstate(divide="ignore"):
            scales.append(_STEP_METRES / metres)
    return np.array(scales)
