"""Where fields and maps are written, in the format that the file's suffix names."""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np

from stbcore.io import Record, display, geotiff, gis, netcdf, note, sphere, writing
from stbcore.io.files import Proof, atomic_path
from stbcore.io.names import matching
from stbcore.io.places import Places
from stbcore.runtime import Array

_TIFF = (".tif", ".tiff")
# A GIS keeps a raster's statistics, reference system and overviews in files with these endings.
_GIS_COMPANIONS = (".aux.xml", ".ovr")


class Destination:
    """No `path` means CSV on standard output. A bad path is refused here, before any work."""

    def __init__(self, path: str | None, for_gis: bool) -> None:
        self.path = path
        self.for_gis = for_gis
        self.kind = Path(path).suffix.lower() if path else ".csv"
        self._proof: Proof | None = None
        if path:
            writing.check_destination(path, (".csv", ".npy", ".nc", *_TIFF), "--output")
        if self.kind in _TIFF:
            gis.require("GeoTIFF output")

    def prepare_for(self, places: Places) -> None:
        """Places that have a reference system are written for a GIS."""
        frame = places.frame
        self.for_gis |= bool(frame.crs or frame.spherical or places.own_system)
        if self._is_placed:
            frame.check_system()

    @property
    def _is_placed(self) -> bool:
        """Whether a GIS is to read the output."""
        return self.kind in _TIFF or (self.kind == ".nc" and self.for_gis)

    def check(self, places: Places, columns: list[str], names: Sequence[str]) -> None:
        """Refuse what the format cannot hold. `names` are those that the user chose."""
        graticule = places.graticule
        if self._is_placed and graticule is not None:
            sphere.report_overhang(graticule)
        if places.own_grid is not None or places.frame.spherical:
            places = display.in_written_units(places)
        if self.kind == ".nc":
            for name in names:
                netcdf.check_netcdf(places, columns, name, self.for_gis)
        if self.kind in _TIFF:
            geotiff.check_geotiff(places, columns)
        if self.kind == ".csv":
            for column in columns:
                if matching(places.header, column):
                    raise ValueError(
                        f"the points already have a column {column!r}; choose another with --name"
                    )
        for ending in _GIS_COMPANIONS:
            if self.path and Path(self.path + ending).exists():
                note(f"{self.path}{ending} describes the old map, and a GIS will use it; delete it")

    def opened(self) -> AbstractContextManager[Path | None]:
        """Yield a path for `write`. Its file replaces the old one once it is proved whole."""
        return atomic_path(self.path, self._is_whole) if self.path else nullcontext()

    def _is_whole(self, path: Path) -> bool:
        return self._proof is not None and self._proof(path)

    def write(
        self,
        path: Path | None,
        places: Places,
        values: Array,
        columns: list[str],
        record: Record,
        variables: Sequence[str],
    ) -> None:
        """Write a value at each site for each of `columns`, to the `path` that `opened` gave.

        Realisations come with the names of their `variables`, and several variables lie along the
        last axis. Maps come with none, and lie along the first. NetCDF holds each variable under
        its name, or else each map.
        """
        if len(variables) > 1 and self.kind != ".npy":
            values = np.moveaxis(values, -1, 0)
        places = display.in_written_units(places)
        if self._is_placed:
            values = display.maps_east_first(places, values)
            places = display.east_first(places)
        if path is None:
            writing.write_rows(sys.stdout, writing.field_rows(places, values, columns))
        elif self.kind == ".csv":
            self._proof = writing.write_table(path, writing.field_rows(places, values, columns))
        elif self.kind == ".nc":
            arrays = [values] if len(variables) == 1 else values
            named = dict(zip(variables or columns, arrays))
            self._proof = netcdf.write_netcdf(path, places, named, record, self.for_gis)
        elif self.kind in _TIFF:
            bands = dict(zip(columns, values.reshape(-1, *places.sites.shape)))
            definition = places.frame.definition
            self._proof = geotiff.write_geotiff(path, places.axes, bands, definition, record)
        else:
            self._proof = writing.write_array(path, values)
            if not variables:
                note(f"the array's first axis holds {', '.join(columns)}")
            elif len(variables) > 1:
                note(f"the array's last axis holds {', '.join(variables)}")
