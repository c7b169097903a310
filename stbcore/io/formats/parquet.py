"""Parquet and GeoParquet, through pyarrow."""

import json
from typing import TYPE_CHECKING

import numpy as np

from stbcore.io import gis
from stbcore.io.formats.features import Features
from stbcore.io.formats.source import Source, require_extra
from stbcore.io.formats.typed import Column, require_room

if TYPE_CHECKING:
    from pyarrow import ChunkedArray, Table


def read_parquet(source: Source) -> Features:
    import pyarrow
    from pyarrow.parquet import ParquetFile

    source.refuse_part()
    faults = (pyarrow.ArrowException, OSError, UnicodeError)
    with source.path.open("rb") as stream:
        with source.reading(*faults):
            file = ParquetFile(stream, page_checksum_verification=True)
        require_room(source.name, file.metadata.num_rows * file.metadata.num_columns)
        with source.reading(*faults):
            table = file.read(use_threads=False)
    described = (file.metadata.metadata or {}).get(b"geo")
    if described:
        return _with_geometry(source, table, described)
    with source.reading(*faults):
        return Features(source.name, _columns(table))


def _columns(table: "Table") -> list[Column]:
    return list(map(Column, table.column_names, map(_values, table.columns)))


def _values(column: "ChunkedArray") -> list[object]:
    from pyarrow import types

    if types.is_temporal(column.type):  # Python's dates hold no nanoseconds.
        return column.cast("string").to_pylist()
    if types.is_decimal(column.type):  # By way of text, each is rounded as it would be in CSV.
        return column.cast("string").cast("float64").to_pylist()
    return column.to_pylist()


def _with_geometry(source: Source, table: "Table", described: bytes) -> Features:
    require_extra(f"{source.name} is a GeoParquet file, which", "gis", ("shapely", "pyproj"))
    import shapely

    with source.reading(ValueError, LookupError, TypeError, shapely.errors.ShapelyError):
        geo = json.loads(described)
        primary = geo["columns"][geo["primary_column"]]
        shapes = _shapes(table[geo["primary_column"]], primary["encoding"])
        attributes = _columns(table.drop_columns(list(geo["columns"])))
    if shapes is None:
        raise ValueError(
            f"{source.name} stores its geometry as {primary['encoding']!r}; save it as WKB"
        )
    # A system that is left out is WGS 84, and one that is null is unknown.
    system = primary.get("crs", gis.WGS_84)
    text = json.dumps(system) if isinstance(system, dict) else system
    return Features(source.name, attributes, shapes, gis.definition_in(source.name, text))


def _shapes(column: "ChunkedArray", encoding: str) -> np.ndarray | None:
    import shapely

    if encoding == "WKB":
        return shapely.from_wkb(np.array(column.to_pylist(), object))
    if encoding == "point":
        by_axis = dict(zip((field.name for field in column.type), column.flatten()))
        return shapely.points(*(by_axis[axis].to_numpy() for axis in "xyz" if axis in by_axis))
    return None
