"""The gridded variables of a NetCDF file, through netCDF4, as the CF conventions describe them.

A variable with further dimensions, such as time, gives a band for each of its slices.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.io import netcdf_file

from stbcore.io import gis, systems
from stbcore.io.formats.cells import Axis, Bands, Cells, ReadWindow, check_shape
from stbcore.io.formats.source import Source
from stbcore.io.names import listed
from stbcore.io.units import factor, is_length, unit_named
from stbcore.runtime import Array

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable

_NO_DATA = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
MOST_BANDS = 100_000  # Chosen: a century of days is 36,525.
# Words that mark an axis, as a variable's name or as its axis, standard_name or units.
_LONGITUDE = {"lon", "longitude", "degrees_east", "degree_east", "degrees_e", "degree_e"}
_LATITUDE = {"lat", "latitude", "degrees_north", "degree_north", "degrees_n", "degree_n"}
_EAST = {"x", "easting", "projection_x_coordinate", "grid_longitude", *_LONGITUDE}
_NORTH = {"y", "northing", "projection_y_coordinate", "grid_latitude", *_LATITUDE}


class _Slice(NamedTuple):
    """`others` is its place along each dimension but `plane`, which names x and y."""

    title: str
    variable: str
    plane: tuple[str, str]
    others: dict[str, int]


def netcdf_bands(source: Source) -> Bands:
    """The chosen variable's bands, or else those of all that share the first one's grid."""
    _check_whole(source)
    with _opened(source) as file:
        slices = _chosen(source, _slices(source, file))
        x, y = (file[name] for name in slices[0].plane)
        check_shape(source.name, (x.size, y.size))
        crs = _system(source, file, file[slices[0].variable], x, y)
        east = _axis(source, file, x, crs, gis.period_of(crs), direction=1)
        north = _axis(source, file, y, crs, None, direction=-1)
    titles = [each.title for each in slices]
    return Bands(titles, Cells(east, north), crs, partial(_reader, source, slices))


def _check_whole(source: Source) -> None:
    """The NetCDF library reads zeros beyond the end of a classic file. SciPy notices the cut."""
    with source.path.open("rb") as stream:
        opening = stream.read(4)
        if opening == b"CDF\x05":
            raise ValueError(f"{source.name} is NetCDF of the kind CDF-5; convert it to NetCDF-4")
        if opening.startswith(b"CDF"):
            stream.seek(0)
            # After a failure, SciPy warns that it cannot close the file.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                try:
                    netcdf_file(stream, mmap=True).close()
                except (ValueError, TypeError, LookupError, OverflowError, MemoryError):
                    whole = False
                else:
                    whole = True
            if not whole:
                raise source.damaged("it does not hold all that its header lists")


@contextmanager
def _opened(source: Source) -> Iterator["Dataset"]:
    import netCDF4

    with source.reading(OSError, RuntimeError, UnicodeError), netCDF4.Dataset(source.path) as file:
        yield file


def _marks(variable: "Variable") -> set[str]:
    attributes = (getattr(variable, name, "") for name in ("axis", "standard_name", "units"))
    return {str(word).lower() for word in (variable.name, *attributes)}


def _slices(source: Source, file: "Dataset") -> list[_Slice]:
    numeric = [each for each in file.variables.values() if np.dtype(each.dtype).kind in "iuf"]
    axes = [each for each in numeric if each.dimensions == (each.name,)]
    east = {each.name for each in axes if _marks(each) & _EAST}
    north = {each.name for each in axes if _marks(each) & _NORTH} - east
    # Such as the longitude of each cell of a projected grid.
    auxiliary = {name for each in numeric for name in str(getattr(each, "coordinates", "")).split()}
    slices: list[_Slice] = []
    for variable in numeric:
        x = east.intersection(variable.dimensions)
        y = north.intersection(variable.dimensions)
        if len(x) == len(y) == 1 and variable.name not in auxiliary:
            slices += _slices_of(source, variable, (x.pop(), y.pop()))
    if not slices:
        raise ValueError(
            f"{source.name} has no variable on a grid with an axis of x or longitude and one of y "
            f"or latitude; its variables are {listed(list(file.variables)) or 'none'}"
        )
    return slices


def _slices_of(source: Source, variable: "Variable", plane: tuple[str, str]) -> list[_Slice]:
    sizes = zip(variable.dimensions, variable.shape)
    others = {name: size for name, size in sizes if name not in plane}
    count = math.prod(others.values())
    if count > MOST_BANDS:
        raise ValueError(
            f"{source.name}: {variable.name} has {count:,} slices, and the limit is {MOST_BANDS:,}"
        )
    slices = []
    for number, place in enumerate(np.ndindex(*others.values()), start=1):
        title = variable.name if count == 1 else f"{variable.name}_{number}"
        slices.append(_Slice(title, variable.name, plane, dict(zip(others, place))))
    return slices


def _chosen(source: Source, slices: list[_Slice]) -> list[_Slice]:
    """The part may name a variable, and so all its slices, or else one slice."""
    of_variable = [each for each in slices if each.variable == source.part]
    if of_variable:
        return of_variable
    if source.part is not None:
        place = source.choose("variable", [each.title for each in slices])
        return [slices[place]]
    return [each for each in slices if each.plane == slices[0].plane]


def _system(
    source: Source, file: "Dataset", variable: "Variable", x: "Variable", y: "Variable"
) -> str | None:
    """Longitude and latitude with no grid mapping are taken to be those of WGS 84."""
    import pyproj

    # A variable that names no grid mapping has that of the others on its axes.
    others = [each for each in file.variables.values() if {x.name, y.name} <= {*each.dimensions}]
    named = map(_grid_mapping, [variable, *others])
    name = next((each for each in named if each in file.variables), None)
    if name is None:
        return gis.WGS_84 if _marks(x) & _LONGITUDE and _marks(y) & _LATITUDE else None
    try:
        system = pyproj.CRS.from_cf(file[name].__dict__)
    except (pyproj.exceptions.CRSError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{source.name}: the grid mapping {name} is not valid: {error}") from None
    return gis.definition_in(source.name, system.to_wkt())


def _grid_mapping(variable: "Variable") -> str:
    """The attribute may go on to list coordinates, after a colon."""
    return str(getattr(variable, "grid_mapping", "")).partition(":")[0].strip()


def _axis(
    source: Source,
    file: "Dataset",
    variable: "Variable",
    crs: str | None,
    period: float | None,
    direction: int,
) -> Axis:
    """Cells meet halfway between their centres. `direction` is that of a north-up GeoTIFF."""
    scale = _to_unit_of(crs, variable)
    centres = scale * _numbers(variable[:])
    if period and (np.diff(centres) > 0).any() and (np.diff(centres) < 0).any():
        centres = np.unwrap(centres, period=period)  # The axis crosses the date line.
    steps = np.diff(centres)
    if not (np.isfinite(centres).all() and ((steps > 0).all() or (steps < 0).all())):
        raise ValueError(f"{source.name}: the axis {variable.name} neither rises nor falls")
    bounds = str(getattr(variable, "bounds", ""))
    if len(steps):
        ends = [centres[0] - steps[0] / 2, centres[-1] + steps[-1] / 2]
        edges = np.r_[ends[0], centres[:-1] + steps / 2, ends[1]]
    elif bounds in file.variables and file[bounds].size == 2:
        edges = scale * _numbers(file[bounds][:]).ravel()
    else:
        raise ValueError(
            f"{source.name}: the axis {variable.name} has one cell, and no bounds to give its size"
        )
    return Axis(centres, edges, direction * float(np.ptp(edges)) / len(centres))


def _to_unit_of(crs: str | None, axis: "Variable") -> float:
    """Axes are often in kilometres, where the grid mapping is in metres."""
    unit = unit_named(str(getattr(axis, "units", "")))
    return (factor(unit, systems.unit_of(crs)) or 1.0) if crs and is_length(unit) else 1.0


def _numbers(stored: np.ndarray) -> Array:
    return np.ma.filled(stored.astype(float), np.nan)


@contextmanager
def _reader(source: Source, slices: list[_Slice]) -> Iterator[ReadWindow]:
    with _opened(source) as file:
        yield partial(_window, file, slices)


def _window(file: "Dataset", slices: list[_Slice], band: int, columns: slice, rows: slice) -> Array:
    _, name, (x, y), others = slices[band]
    dimensions = file[name].dimensions
    wanted = {x: columns, y: rows, **others}
    values = _unpacked(file[name], tuple(wanted[dimension] for dimension in dimensions))
    return values if dimensions.index(x) < dimensions.index(y) else values.T


def _unpacked(variable: "Variable", index: tuple[object, ...]) -> Array:
    """netCDF4 applies the scale, the offset, the no-data codes and the valid range."""
    attributes = set(variable.ncattrs())
    # It would take a byte of 255 for an unwritten one, though masks often mean "keep" by it.
    if variable.dtype.itemsize == 1 and not attributes & _NO_DATA:
        variable.set_auto_mask(False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "WARNING: missing_value not used")
        values = _numbers(variable[index])
    # It ignores a code that is given in double precision, for values in single.
    code = np.asarray(getattr(variable, "missing_value", ""))
    if variable.dtype == np.float32 and code.dtype == np.float64:
        values[np.isin(values, code.astype(np.float32))] = np.nan
    return values
