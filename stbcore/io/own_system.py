"""Coordinates from a file that states their reference system, brought into a frame."""

from dataclasses import replace

import numpy as np

from stbcore.io import gis, note, systems
from stbcore.io.frame import Columns, Frame
from stbcore.io.units import DEGREE, factor
from stbcore.runtime import Array


def place(found: Columns, own: str, east: int, frame: Frame) -> tuple[Array, Frame, Array | None]:
    """As `Frame.place`, for columns in the system `own`. The easting is column `east`."""
    on_its_map = frame.crs is not None and systems.same(own, frame.crs)
    unit = systems.unit_of(own)
    given = found._replace(units=[unit, unit, *found.units[2:]])
    if frame.projected and not (on_its_map and frame.settled):
        given = _transformed(given, own, east, gis.WGS_84, north_first=False)
    elif frame.crs is None:
        frame = _adopting(own, frame, found.source)
    elif not on_its_map:
        if not frame.settled:
            raise ValueError(
                f"{found.source} says that it is in {systems.name_of(own)}, and --crs says "
                f"{frame.crs}; leave out --crs, or add --project to transform it"
            )
        names = " to ".join(map(systems.name_of, (own, frame.crs)))
        note(f"{found.source} is transformed from {names}")
        given = _transformed(given, own, east, frame.crs, north_first=east == 1)
    points, frame, degrees = frame.place(given)
    return points, replace(frame, columns=found.titles), degrees


def _adopting(own: str, frame: Frame, source: str) -> Frame:
    """A frame that has no system takes the file's, unless their units differ."""
    if not frame.settled:
        return replace(frame, crs=own)
    unit = systems.unit_of(own)
    if factor(frame.units[0], unit) != 1 or (unit == DEGREE and frame.geographic != "planar"):
        return frame
    note(
        f"the data name no reference system, and are taken to be in {systems.name_of(own)}, "
        f"as {source} is"
    )
    return replace(frame, crs=own)


def _transformed(found: Columns, old: str, east: int, new: str, north_first: bool) -> Columns:
    """Under titles that suit the new system."""
    moved = gis.transformed(found.numbers[:, [east, 1 - east]], old, new)
    lost = np.isnan(moved).any(axis=1)
    if lost.any():
        row = found.name_row(int(lost.argmax()))
        raise ValueError(f"{row} lies outside the map of {systems.name_of(new)}")
    unit = systems.unit_of(new)
    titles = ["lon", "lat"] if unit == DEGREE else ["x", "y"]
    order = slice(None, None, -1 if north_first else 1)
    return found._replace(
        titles=[*titles[order], *found.titles[2:]],
        units=[unit, unit, *found.units[2:]],
        numbers=np.column_stack([moved[:, order], found.numbers[:, 2:]]),
    )
