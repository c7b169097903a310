"""Write fields and tables."""

import csv
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from scipy.io import netcdf_file

from stbcore.cli.numbers import plain
from stbcore.cli.sites import Sites, axis_names
from stbcore.fields.grid import point_blocks
from stbcore.runtime.checks import Array
from stbcore.runtime.files import spreadsheet_text

MOST_NETCDF_VALUES = 2**28 - 1


def check_destination(path: str, suffixes: Sequence[str], option: str) -> None:
    """Refuse before the work, not after it."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{option} must end in {' or '.join(suffixes)}, got {path}")
    if target.exists() and not target.is_file():
        raise ValueError(f"{option} {path} exists and is not a regular file")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise ValueError(f"{option} {path}: the folder {target.parent} does not exist or cannot be written to")


def write_rows(stream: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    """Floats keep every digit, and NaN is NA."""

    def text(cell: Any) -> Any:
        if isinstance(cell, str):
            return spreadsheet_text(cell)
        return "NA" if isinstance(cell, float) and math.isnan(cell) else cell

    csv.writer(stream, lineterminator="\n").writerows([text(cell) for cell in row] for row in rows)


def value_names(name: str, realizations: int | None) -> list[str]:
    return [name] if realizations is None else [f"{name}_{index + 1}" for index in range(realizations)]


def field_rows(where: Sites | list[Array], values: Array, names: list[str]) -> Iterator[list[Any]]:
    """A row for each point: the input's own columns, then the realisations."""
    columns = values.reshape(len(names), -1).T
    places: Iterable[list[Any]]
    if not isinstance(where, Sites):
        header, places = (
            axis_names(len(where)),
            (row for _, block in point_blocks(where, 4096) for row in block.tolist()),
        )
    elif where.table is None:
        header, places = where.names, (row.tolist() for row in where.points)
    else:
        rows = where.table.rows
        # The output has decimal points, so columns of numbers are respelt to match. Text stays as it is.
        respelt = set(where.columns)
        if where.decimal == ",":
            respelt |= {index for index in range(len(rows[0])) if any("," in row[index] for row in rows)}
        header = where.table.header
        places = (
            [(index in respelt and plain(cell, where.decimal)) or cell for index, cell in enumerate(row)]
            for row in rows
        )
    yield [*header, *names]
    for place, column in zip(places, columns, strict=True):
        yield [*place, *column.tolist()]


def write_netcdf(path: Path, where: Sites | list[Array], values: Array, name: str, attributes: dict[str, str]) -> None:
    """NetCDF-3, which SciPy writes and every NetCDF tool reads."""
    scattered = isinstance(where, Sites)
    coordinates = list(where.points.T) if isinstance(where, Sites) else where
    axes = axis_names(len(coordinates))
    dimensions = ["point"] if scattered else axes
    dimensions = ["realization", *dimensions] if values.ndim > len(dimensions) else dimensions
    with netcdf_file(path, "w", version=2) as file:
        for key, text in attributes.items():
            setattr(file, key, text.encode())
        for dimension, size in zip(dimensions, values.shape, strict=True):
            file.createDimension(dimension, size)
        for axis, coordinate in zip(axes, coordinates, strict=True):
            file.createVariable(axis, "d", ("point" if scattered else axis,))[:] = coordinate
        variable = file.createVariable(name, "d", dimensions)
        variable[:] = values
        if scattered:
            variable.coordinates = " ".join(axes)
