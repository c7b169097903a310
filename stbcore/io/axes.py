"""What the names of columns say about coordinates: which they are, and in what order."""

from collections.abc import Sequence

import numpy as np

from stbcore.io.names import holding, matching, numbered
from stbcore.runtime import Array

_LONGITUDE = ("lon", "long", "lng", "longitude", "decimallongitude", "londd", "londeg")
_LATITUDE = ("lat", "latitude", "decimallatitude", "latdd", "latdeg")
_CARTESIAN = [(axis, f"{axis}coord", f"coord{axis}", f"{axis}location") for axis in "xyz"]
_EASTING = ("easting", "east", "utmx", "utme")
_NORTHING = ("northing", "north", "utmy", "utmn")
# Sets of axes in order of preference, each axis with its spellings.
_USUAL_AXES = (_CARTESIAN, [_EASTING, _NORTHING], [_LONGITUDE, _LATITUDE])
_DIRECTIONS = {"east": _LONGITUDE + _EASTING, "north": _LATITUDE + _NORTHING}


def usual_names(header: Sequence[str], degrees_first: bool = False) -> list[str]:
    """The coordinates' names, east before north, if the header has usual ones."""
    if list(header) == numbered(2):
        return list(header)
    for axes in _USUAL_AXES[::-1] if degrees_first else _USUAL_AXES:
        found = [_first_among(spellings, header) for spellings in axes]
        if all(found[:2]):
            return [name for name in found if name]
    east = holding(header, _LONGITUDE)
    north = holding(header, _LATITUDE)
    if len(east) == len(north) == 1 and east != north:
        return [header[index] for index in east + north]
    # A lone x is a line, unless another column could be a misspelt y.
    return ["x"] if len(header) == 1 and matching(header, "x") else []


def named_as_degrees(names: Sequence[str], numbers: Array) -> list[int]:
    """Which of these columns are longitudes or latitudes."""
    return _named_as(_LONGITUDE, names, numbers) + _named_as(_LATITUDE, names, numbers)


def north_first(names: Sequence[str]) -> bool:
    """Whether the first two are called north and then east.

    "y" and "x" do not count, since many national grids call the northing x.
    """
    directions = tuple(map(_direction, names[:2]))
    return directions in (("north", "east"), ("north", None), (None, "east"))


def east_first(names: Sequence[str]) -> bool:
    """Whether the first two are called east and then north, or x and then y."""
    pair = names[:2]
    return north_first(pair[::-1]) or (matching(pair, "x"), matching(pair, "y")) == ([0], [1])


def _direction(name: str) -> str | None:
    for direction, spellings in _DIRECTIONS.items():
        whole_name = _first_among([*spellings, direction[0]], [name])
        # A longer name may hold "long" in another sense.
        if whole_name or holding([name], [word for word in spellings if word != "long"]):
            return direction
    return None


def _named_as(spellings: Sequence[str], names: Sequence[str], numbers: Array) -> list[int]:
    exact = [index for index, name in enumerate(names) if _first_among(spellings, [name])]
    if exact:
        return exact
    # As one word of a longer name, a short form such as "long" counts only beside its partner.
    if not (holding(names, _LONGITUDE) and holding(names, _LATITUDE)):
        spellings = [word for word in spellings if word.endswith("itude")]
    found = holding(names, spellings)
    return found if found and np.abs(numbers[:, found]).max() <= 360 else []


def _first_among(spellings: Sequence[str], header: Sequence[str]) -> str | None:
    return next((name for name in spellings if matching(header, name)), None)
