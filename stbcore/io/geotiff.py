"""GeoTIFF, through rasterio."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from stbcore.io import Record, gis, note
from stbcore.io.files import Proof, write_blocks
from stbcore.io.formats.cells import CellAxes, is_even
from stbcore.io.formats.tiff import proj_database_named
from stbcore.io.reading import Places
from stbcore.runtime import Array

if TYPE_CHECKING:
    from pyproj import CRS
    from rasterio import MemoryFile

MOST_BANDS = 2**16 - 1  # TIFF counts them in 16 bits.
# GDAL's ways to store a reference system: the standard keys, and ESRI's text in a citation key.
_FLAVOURS = ("STANDARD", "ESRI_PE")


def check_geotiff(places: Places, bands: list[str]) -> None:
    """Refuse what the format cannot hold, and say what it will lose."""
    has_cell_size = isinstance(places.axes, CellAxes) or all(map(np.ptp, places.axes))
    if not (places.gridded and len(places.axes) == 2 and has_cell_size):
        raise ValueError(
            "GeoTIFF output needs a 2-D --grid or --cell, with at least two nodes on each axis"
        )
    if not all(map(is_even, places.axes)):
        raise ValueError("a GeoTIFF needs evenly spaced cells, and this grid's are not; write .nc")
    if len(bands) > MOST_BANDS:
        raise ValueError(f"a GeoTIFF holds at most {MOST_BANDS:,} bands; write .npy or a --summary")
    definition = places.frame.definition
    if not definition:
        note("the GeoTIFF will have no reference system; --crs names one")
    elif _flavour(definition) is None:
        note(
            f"a GeoTIFF's keys cannot hold the reference system {gis.label(definition)}, so a GIS "
            "may not place this one; the system is in its tag crs_wkt, and a .nc file would keep it"
        )


def write_geotiff(
    path: Path, axes: Sequence[Array], bands: dict[str, Array], definition: str | None, tags: Record
) -> Proof:
    """Each node is the centre of its cell, and NaN is no data.

    North is up, unless the axes are those of a raster that lies otherwise.
    """
    import rasterio

    x, y = axes
    step_x, step_y = _steps(axes)
    columns = np.argsort(x * np.sign(step_x))
    rows = np.argsort(y * np.sign(step_y))
    corner_x = x[columns[0]] - step_x / 2
    corner_y = y[rows[0]] - step_y / 2
    as_stored = np.ix_(columns, rows)
    has_gaps = any(np.isnan(values).any() for values in bands.values())

    system = None
    flavour = _FLAVOURS[0]
    if definition:
        system = _for_gdal(gis.reference_system(definition))
        flavour = _flavour(definition) or flavour
        tags = tags | {"crs_wkt": gis.reference_system(definition).to_wkt()}

    with _in_memory() as file:
        with file.open(
            driver="GTiff",
            width=len(x),
            height=len(y),
            count=len(bands),
            dtype="float64",
            interleave="band",
            crs=system,
            transform=rasterio.Affine(step_x, 0, corner_x, 0, step_y, corner_y),
            nodata=np.nan if has_gaps else None,
            geotiff_keys_flavor=flavour,
        ) as raster:
            raster.update_tags(**tags)
            for number, (name, values) in enumerate(bands.items(), start=1):
                raster.write(values[as_stored].T, number)
                raster.set_band_description(number, name)
        _check_bands(file, (values[as_stored].T for values in bands.values()))
        return write_blocks(path, [memoryview(file.getbuffer())])


def _steps(axes: Sequence[Array]) -> tuple[float, float]:
    """From one column to the next, and from one row to the next."""
    if isinstance(axes, CellAxes):
        return axes.steps
    width, height = (np.ptp(axis) / (len(axis) - 1) for axis in axes)
    return width, -height


def _check_bands(file: "MemoryFile", bands: Iterable[Array]) -> None:
    """A failure to allocate the last blocks would pass as quietly as a full disk."""
    from rasterio.errors import NotGeoreferencedWarning

    # The reference system is left unread, since reading one in kilometres prints a false error.
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        raster = file.open(GEOREF_SOURCES="NONE")
    with raster:
        for number, meant in enumerate(bands, start=1):
            if not np.array_equal(raster.read(number), meant, equal_nan=True):
                raise MemoryError("the GeoTIFF could not be made whole")


@contextmanager
def _in_memory() -> Iterator["MemoryFile"]:
    """GDAL writes here, because rasterio does not raise when a write to disk fails on closing."""
    import rasterio

    # Without PAM, GDAL keeps nothing in a second file.
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as file:
        yield file


def _for_gdal(system: "CRS") -> str:
    """WKT 2 leaves out the codes of a compound system's parts, and GDAL then mislabels heights."""
    from pyproj.exceptions import CRSError

    if system.is_compound:
        with suppress(CRSError):
            return system.to_wkt("WKT1_GDAL")
    return system.to_wkt()


def _flavour(definition: str) -> str | None:
    """The first way of storing this reference system from which GDAL gets it back, if any."""
    import rasterio

    system = gis.reference_system(definition)
    one_cell = {"driver": "GTiff", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    placed = {"crs": _for_gdal(system), "transform": rasterio.Affine.scale(2, -2)}
    for flavour in _FLAVOURS:
        with _in_memory() as file:
            file.open(**one_cell, **placed, geotiff_keys_flavor=flavour).close()
            with proj_database_named(), file.open() as raster:
                kept = raster.crs
        if kept and _same(gis.reference_system(kept.to_wkt(version="WKT2_2019")), system):
            return flavour
    return None


def _same(one: "CRS", other: "CRS") -> bool:
    """GDAL and pyproj each have their own database, and these can spell one code differently."""
    code = one.to_json_dict().get("id")
    if code and code == other.to_json_dict().get("id"):
        return True
    # A raster has no use for a system's heights, and always has x first.
    return one.to_2d().equals(other.to_2d(), ignore_axis_order=True)
