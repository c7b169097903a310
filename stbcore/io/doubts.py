"""Notes on data and targets that seem not to be in the model's coordinates."""

import numpy as np

from stbcore.io import note, projection
from stbcore.io.extent import Extent
from stbcore.io.frame import Frame
from stbcore.io.units import DEGREE
from stbcore.runtime import Array

_WIDEST_MAP = 4  # How many times the data's diagonal a map of them may have. Chosen.


def on_data(frame: Frame, data: Extent) -> None:
    """Set data beside those that the model was fitted to."""
    fitted = None if frame.spherical else frame.extent  # Degrees cannot be in another unit.
    if fitted and len(fitted.low) == len(data.low) and fitted.unlike_survey(data):
        note(
            f"note: these data span {data}, and the model was fitted to data that span {fitted}. "
            "Its lengths hold only in the same units, with the axes in the same order. "
            "Check both, or fit again."
        )


def on_flat_longitudes(frame: Frame, points: Array) -> None:
    """Taken as they are, longitudes split a survey that crosses the meridian where they wrap."""
    if frame.units[:2] != (DEGREE, DEGREE):
        return
    lon = np.sort(points[:, 1 if frame.north_first else 0])
    if np.diff(lon).max(initial=0) > 180:
        note(
            f"note: longitudes run from {lon[0]:g} to {lon[-1]:g} with a gap of over 180 degrees, "
            "so near sites are taken to be far apart. Add 360 to the lower ones, "
            "or use --project or --sphere."
        )


def on_targets(frame: Frame, targets: Extent) -> None:
    """Set targets beside the data: those given, or else those that the model was fitted to."""
    data = frame.extent
    if frame.spherical or not data or len(data.low) != len(targets.low):
        return
    if _would_fit_as_degrees(frame, data, targets):
        cause = "They would lie among the data if they were degrees."
    elif not data.unlike_targets(targets):
        return
    elif targets.could_be_degrees and not data.could_be_degrees:
        cause = "They may be degrees, or in other units."
    else:
        cause = "They may be in other units, or have their axes in another order."
    unit = frame.units[0] if frame.units else None
    measure = f" {unit}" if unit and unit != DEGREE else ""
    order = ", north first" if frame.north_first else ""
    note(
        f"note: the targets span {targets}, and the data {data}{measure}{order}. {cause} "
        "Give the targets in the data's coordinates, after any projection, or use --cell."
    )


def _would_fit_as_degrees(frame: Frame, data: Extent, targets: Extent) -> bool:
    """Our own map has its origin among the data, so degrees look like a small place on it."""
    if not (frame.centre and targets.could_be_degrees):
        return False
    corners = np.array(targets)
    for degrees in (corners, corners[:, ::-1]):
        projected = Extent.of(projection.azimuthal_equidistant(degrees, frame.centre).T)
        middle = np.mean(projected, axis=0)
        among_data = (data.low <= middle).all() and (middle <= data.high).all()
        if among_data and projected.diagonal < _WIDEST_MAP * data.diagonal:
            return True
    return False
