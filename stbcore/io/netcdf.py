"""NetCDF-3, which SciPy writes and every NetCDF tool reads."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from stbcore.io import Record, gis, note
from stbcore.io.files import Proof
from stbcore.io.formats.cells import CellAxes
from stbcore.io.frame import axis_names
from stbcore.io.grid_mapping import axis_attributes, grid_mapping
from stbcore.io.reading import Places
from stbcore.io.tables import Table
from stbcore.runtime import Array

_MOST_BYTES = 2**31 - 8  # Of a variable. SciPy writes its size as a signed 32-bit number.
MOST_VALUES = _MOST_BYTES // 8
_LONGEST_NAME = 200  # Characters. Chosen, under the 256 that the NetCDF library reads.
_DEGREES = {"longitude": "degrees_east", "latitude": "degrees_north"}


def check_netcdf(places: Places, columns: list[str], name: str, for_gis: bool) -> None:
    """Refuse what the format cannot hold. `name` is the one that the user chose."""
    if len(columns) * len(places.sites) > MOST_VALUES:
        raise ValueError(f"NetCDF output holds at most {MOST_VALUES:,} values; write .npy instead")
    valid = re.fullmatch(r"(?!([xyz]|x\d+|point|realization)$)[A-Za-z]\w*", name, re.ASCII)
    if not valid or len(name) > _LONGEST_NAME or (for_gis and name == "crs"):
        raise ValueError(
            f"--name for NetCDF must be up to {_LONGEST_NAME} letters and digits, "
            f"and no axis's name, got {name!r}"
        )
    if for_gis and places.frame.definition:
        gis.require("a placed NetCDF file")


def write_netcdf(
    path: Path, places: Places, variables: dict[str, Array], record: Record, for_gis: bool
) -> Proof:
    """A GIS takes a grid's last axis for x, so `for_gis` reverses the axes."""
    definition = places.frame.definition
    axes = axis_names(len(places.axes))
    spatial = axes if places.gridded else ["point"]
    if for_gis:
        spatial = spatial[::-1]
    with netcdf_file(path, "w", version=2) as file:
        _describe(file, **record)
        if definition:
            _describe(file, projection=definition)
        for name, values in variables.items():
            leading = ["realization"] if values.ndim > len(spatial) else []
            if for_gis:
                values = np.moveaxis(values.T, -1, 0) if leading else values.T
            _add(file, name, leading + spatial, values, long_name=name)
            if np.isnan(values).any():
                _describe(file.variables[name], _FillValue=np.nan)
            if not places.gridded:
                _describe(file.variables[name], coordinates=" ".join(axes))
        for axis, coordinates in zip(axes, places.axes):
            _add(file, axis, [axis if places.gridded else "point"], coordinates, long_name=axis)
        if isinstance(places.axes, CellAxes):
            _bound_single_cells(file, places.axes)
        if for_gis:
            _describe(file, title=", ".join(variables), history=record.get("command", ""))
            _follow_cf_conventions(file, axes, variables, definition)
        if places.degrees is not None:
            _keep_degrees(file, places.degrees)
        if places.table is not None:
            _keep_columns(file, places.table, places.frame.columns)
        shapes = {name: variable.shape for name, variable in file.variables.items()}
    return partial(_holds, shapes)


def _holds(shapes: dict[str, tuple[int, ...]], path: Path) -> bool:
    """SciPy maps each variable as it opens a file, and fails if one runs past the end."""
    with path.open("rb") as stream:
        try:
            file = netcdf_file(stream, mmap=True)
        except (ValueError, TypeError, IndexError, KeyError):
            return False
        with file:
            return {name: each.shape for name, each in file.variables.items()} == shapes


def _add(
    file: netcdf_file,
    name: str,
    dimensions: list[str],
    values: np.ndarray,
    type_code: str = "d",
    **attributes: str,
) -> None:
    for dimension, size in zip(dimensions, values.shape):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    variable = file.createVariable(name, type_code, dimensions)
    variable.data[...] = values
    _describe(variable, **attributes)


def _describe(target: object, **attributes: object) -> None:
    for key, value in attributes.items():
        # SciPy would write Python's floats in single precision, and its strings as ASCII.
        stored = value.encode() if isinstance(value, str) else np.array(value, dtype=np.float64)
        setattr(target, key, stored)


def _bound_single_cells(file: netcdf_file, axes: CellAxes) -> None:
    """An axis of one node cannot show the size of its cell."""
    for axis, centres, step in zip("xy", axes, axes.steps):
        if len(centres) == 1:
            taken = {*file.variables, *file.dimensions}
            name = _claim(f"{axis}_bounds", taken)
            edges = centres[:, None] + abs(step) * np.array([-0.5, 0.5])
            _add(file, name, [axis, _claim("edge", taken)], edges)
            _describe(file.variables[axis], bounds=name)


def _follow_cf_conventions(
    file: netcdf_file, axes: list[str], names: Iterable[str], definition: str | None
) -> None:
    """Tell a GIS which axis is which, and in what reference system."""
    for axis in axes[:3]:
        _describe(file.variables[axis], axis=axis.upper())
    if definition:
        system = gis.reference_system(definition)
        mapping = grid_mapping(system)
        _add(file, "crs", [], np.array(0), "i")
        _describe(file.variables["crs"], **mapping)
        for axis, attributes in axis_attributes(system).items():
            if axis in axes:
                _describe(file.variables[axis], **attributes)
        for name in names:
            _describe(file.variables[name], grid_mapping="crs")
        if "grid_mapping_name" not in mapping:
            note(
                f"the CF conventions cannot describe {gis.label(definition)}, so the file does not "
                "claim to follow them; GDAL and pyproj read its system from the attribute crs_wkt"
            )
            return
    _describe(file, Conventions="CF-1.8")


def _keep_degrees(file: netcdf_file, degrees: Array) -> None:
    for (title, unit), values in zip(_DEGREES.items(), degrees.T):
        name = _claim(title, {*file.variables, *file.dimensions})
        _add(file, name, ["point"], values, standard_name=title, units=unit)


def _keep_columns(file: netcdf_file, table: Table, coordinates: Iterable[str]) -> None:
    """The table's other columns, as the text that they were."""
    skipped = set(coordinates)
    titles = {column: title for column, title in enumerate(table.header) if title not in skipped}
    # Readers take a variable and a dimension of one name for an axis, so the two draw on one stock
    # of names. Titles that are valid names choose first, then the others, and dimensions last.
    taken = {*file.variables, *file.dimensions}
    valid_first = sorted(titles, key=lambda column: _valid_name(titles[column]) != titles[column])
    names = {column: _claim(_valid_name(titles[column]), taken) for column in valid_first}
    for column, title in titles.items():
        cells = [row[column].encode() for row in table.rows]
        size = len(cells) * max(map(len, cells))
        if size > _MOST_BYTES:
            raise ValueError(
                f"the column {title!r} would take {size / 1e9:,.1f} GB in NetCDF, which pads each "
                "cell to the longest and allows 2.1 GB; write .csv instead"
            )
        letters = np.array(cells).view("S1").reshape(len(cells), -1)
        name = names[column]
        dimensions = ["point", _claim(f"{name}_length", taken)]
        _add(file, name, dimensions, letters, "c", long_name=title or name, _Encoding="utf-8")


def _valid_name(title: str) -> str:
    name = re.sub(r"\W+", "_", title[:_LONGEST_NAME], flags=re.ASCII).strip("_")
    return name if name[:1].isalpha() else f"column_{name}"


def _claim(name: str, taken: set[str]) -> str:
    """Lengthen the name until it is free, and add it to `taken`."""
    while name in taken:
        name += "_" if len(name) < _LONGEST_NAME else str(len(taken))
    taken.add(name)
    return name
