"""The bands of a GeoTIFF, through rasterio."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stbcore.io import gis
from stbcore.io.formats.cells import Axis, Bands, Cells, ReadWindow, check_shape
from stbcore.io.formats.source import Source
from stbcore.runtime import Array, require_memory

if TYPE_CHECKING:
    from rasterio import DatasetReader

# A rotation that moves no cell by more than this share of its size is rounding. Chosen.
_NO_ROTATION = 1e-6


def tiff_bands(source: Source) -> Bands:
    """The chosen band, or else all."""
    with _opened(source) as file:
        if file.transform.is_identity or file.transform.is_degenerate:
            raise ValueError(
                f"{source.name} is a TIFF that does not say where its cells lie; "
                "georeference it, or warp it onto a grid"
            )
        if "complex" in file.dtypes[0]:
            raise ValueError(f"{source.name} holds complex numbers; save one part of them")
        check_shape(source.name, (file.width, file.height))
        block = 8.0 * np.prod(file.block_shapes[0], dtype=float)
        require_memory(f"a block of {source.name}", block, "save it with tiles")
        titles = _titles(file)
        chosen = range(file.count) if source.part is None else [source.choose("band", titles)]
        reader = partial(_reader, source, chosen)
        return Bands([titles[band] for band in chosen], _cells(file), _system(source, file), reader)


def _system(source: Source, file: "DatasetReader") -> str | None:
    """Our own files have a tag, for the systems that GeoTIFF's keys cannot hold."""
    in_keys = file.crs.to_wkt(version="WKT2_2019") if file.crs else None
    in_tag = file.tags().get("crs_wkt")
    return gis.definition_in(source.name, in_keys) or gis.definition_in(source.name, in_tag)


@contextmanager
def _opened(source: Source) -> Iterator["DatasetReader"]:
    import rasterio
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    with rasterio.Env(), source.reading(RasterioError, CRSError, UnicodeError):
        quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
        with quiet, proj_database_named():
            file = rasterio.open(source.path, driver="GTiff")
        with file:
            yield file


@contextmanager
def proj_database_named() -> Iterator[None]:
    """For a system in kilometres, libgeotiff looks only here, and prints an error if it fails."""
    from rasterio.env import PROJDataFinder

    folder = PROJDataFinder().search_wheel()
    if not folder or {"PROJ_DATA", "PROJ_LIB"} & set(os.environ):
        yield
        return
    os.environ["PROJ_DATA"] = folder
    try:
        yield
    finally:
        del os.environ["PROJ_DATA"]


def _titles(file: "DatasetReader") -> list[str]:
    """Bands keep their descriptions, if those tell them apart."""
    described = list(file.descriptions)
    if all(described) and len(set(described)) == file.count:
        return described
    return ["value"] if file.count == 1 else [f"value_{band}" for band in file.indexes]


def _cells(file: "DatasetReader") -> Cells:
    to_map = file.transform
    straight_x = abs(to_map.b) * file.height <= _NO_ROTATION * abs(to_map.a)
    straight_y = abs(to_map.d) * file.width <= _NO_ROTATION * abs(to_map.e)
    if straight_x and straight_y:
        x = Axis.even(to_map.c, to_map.a, file.width)
        y = Axis.even(to_map.f, to_map.e, file.height)
        return Cells(x, y)
    rotation = np.reshape(tuple(to_map), (3, 3))
    return Cells(Axis.even(0, 1, file.width), Axis.even(0, 1, file.height), rotation)


@contextmanager
def _reader(source: Source, chosen: Sequence[int]) -> Iterator[ReadWindow]:
    with _opened(source) as file:
        yield lambda band, columns, rows: _window(file, chosen[band], columns, rows)


def _window(file: "DatasetReader", band: int, columns: slice, rows: slice) -> Array:
    window = ((rows.start, rows.stop), (columns.start, columns.stop))
    stored = file.read(band + 1, window=window, masked=True)
    values = stored.astype(float).filled(np.nan)
    if file.nodata is not None:  # GDAL ignores the code if the file has a mask too.
        values[stored.data == file.nodata] = np.nan
    return values.T * file.scales[band] + file.offsets[band]
