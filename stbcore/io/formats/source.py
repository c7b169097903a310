"""A user's file: where it is, which format it has, and which part of it is wanted."""

import errno
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from stbcore.io import note
from stbcore.io.names import key, listed


class Format(NamedTuple):
    """`opening` matches a file's first bytes, and `modules` come with the `extra`."""

    name: str
    opening: bytes
    suffixes: tuple[str, ...]
    extra: str
    modules: tuple[str, ...]


_LAYERS = ("pyogrio", "shapely", "pyproj")
_ZIP = rb"PK\x03\x04"
# Any bracket, a brace and a quote, after any byte-order mark. The zeros are those of UTF-16.
_JSON = rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00\[]*\{[\s\x00]*"'
_TIFF = rb"II[*+]\x00|MM\x00[*+]"
_NETCDF = rb"CDF[\x01\x02\x05]|\x89HDF"

EXCEL = Format("an Excel workbook", _ZIP, (".xlsx", ".xlsm"), "tables", ("openpyxl",))
PARQUET = Format(
    "a Parquet file", rb"PAR1\x15", (".parquet", ".geoparquet"), "tables", ("pyarrow",)
)
GEOPACKAGE = Format("a GeoPackage", rb"SQLite format 3\x00.{52}GP", (".gpkg",), "gis", _LAYERS)
SHAPEFILE = Format("a shapefile", rb"\x00\x00\x27\x0a", (".shp",), "gis", _LAYERS)
ZIPPED_SHAPEFILE = Format("a zipped shapefile", _ZIP, (".zip", ".shz"), "gis", _LAYERS)
GEOJSON = Format("a GeoJSON file", _JSON, (".geojson",), "gis", ("shapely", "pyproj"))
GEOTIFF = Format("a GeoTIFF", _TIFF, (".tif", ".tiff"), "gis", ("rasterio", "pyproj"))
NETCDF = Format("a NetCDF file", _NETCDF, (".nc", ".nc4"), "gis", ("netCDF4", "pyproj"))

RASTERS = (GEOTIFF, NETCDF)
_FORMATS = (EXCEL, PARQUET, GEOPACKAGE, SHAPEFILE, ZIPPED_SHAPEFILE, GEOJSON, *RASTERS)
_OPENING_BYTES = 4096  # Chosen.
_CONTROL_CHARACTER = rb"[\x00-\x08]"
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
MOST_UNPACKED_BYTES = 10**9  # Of a workbook or a zipped shapefile. Chosen.
# What zipfile raises. A password or an unknown compression gives a RuntimeError.
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError, OSError)


class Source(NamedTuple):
    """`name` is as the user wrote it, and `part` is a sheet, layer, band or variable.

    `format` is None for any other file, which may be a text table.
    """

    name: str
    path: Path
    part: str | None
    format: Format | None

    def choose(self, kind: str, names: Sequence[str], default: int = 0) -> int:
        """The place of the wanted part among `names`. If it is one of several, a note says so."""
        if not names:
            raise ValueError(f"{self.name} has no {kind}")
        if self.part is None:
            if len(names) > 1:
                note(
                    f"{self.name}: taking the {kind} {names[default]!r}, of {listed(names)}; "
                    f"{self.name}:NAME chooses another"
                )
            return default
        numbers = [str(place + 1) for place in range(len(names))]
        keys = list(map(key, names))
        for wanted, among in ((self.part, names), (key(self.part), keys), (self.part, numbers)):
            if wanted in among:
                return among.index(wanted)
        raise ValueError(f"{self.name} has no {kind} {self.part!r}; it has {listed(names)}")

    def refuse_part(self) -> None:
        if self.part is not None:
            raise ValueError(f"{self.name} has no sheets, layers or bands; leave out :{self.part}")

    @contextmanager
    def reading(self, *faults: type[Exception]) -> Iterator[None]:
        """Turn these faults of a library into one line that names the file and its format."""
        try:
            yield
        except faults as error:
            raise self.damaged(str(error.__cause__ or error)) from None

    def damaged(self, reason: str) -> ValueError:
        assert self.format
        return ValueError(
            f"{self.name} cannot be read as {self.format.name}, and may be damaged or cut short: "
            + " ".join(reason.split())
        )


def split_part(argument: str) -> tuple[str, str | None]:
    """The file and the part in FILE:PART. A file whose own name has a colon comes first."""
    if not os.path.exists(argument):
        for colon in re.finditer(":", argument):
            if os.path.isfile(argument[: colon.start()]):
                return argument[: colon.start()], argument[colon.end() :]
    return argument, None


def find_source(argument: str) -> Source:
    """A local file, whose format's libraries are installed. Its content decides the format."""
    name, part = split_part(argument)
    if not os.path.exists(name):
        if re.match(r"/vsi|[\w+]+://", name):
            raise ValueError(f"{name} is not a local file; download or unpack it first")
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
    # No library takes an absolute path for a URL.
    source = Source(name, Path(name).absolute(), part, None)
    if not source.path.is_file():  # A pipe can be read only once.
        return source
    found = _format_of(source)
    if found:
        require_extra(f"{name} is {found.name}, which", found.extra, found.modules)
    return source._replace(format=found)


def require_extra(purpose: str, extra: str, modules: Sequence[str]) -> None:
    if not all(map(find_spec, modules)):
        raise ValueError(f'{purpose} needs the extra named {extra}: pip install ".[{extra}]"')


def format_by_content(data: bytes) -> Format | None:
    """Every zip archive passes for a workbook here."""
    opening = data[:_OPENING_BYTES]
    return next((each for each in _FORMATS if re.match(each.opening, opening, re.DOTALL)), None)


def _format_of(source: Source) -> Format | None:
    with source.path.open("rb") as stream:
        opening = stream.read(_OPENING_BYTES)
    suffix = source.path.suffix.lower()
    by_suffix = next((each for each in _FORMATS if suffix in each.suffixes), None)
    found = format_by_content(opening)
    if found is EXCEL:
        return _format_of_archive(source)
    if found:
        return found
    if suffix in (".geojson", ".json") and b'"type"' in opening:  # Its reader names the fault.
        return GEOJSON
    is_binary = re.search(_CONTROL_CHARACTER, opening) and not opening.startswith(_UTF_16_MARKS)
    if is_binary and by_suffix:
        advice = "; if it is .xls or has a password, save it again" if by_suffix is EXCEL else ""
        raise ValueError(f"{source.name} is named as {by_suffix.name}, but is not one{advice}")
    if is_binary and suffix == ".dbf":
        raise ValueError(f"{source.name} is a dBase table; name the .shp file that goes with it")
    return None


def _format_of_archive(source: Source) -> Format:
    try:
        with zipfile.ZipFile(source.path) as archive:
            members = archive.infolist()
    except ZIP_FAULTS:
        raise ValueError(
            f"{source.name} is a workbook or other archive that is damaged or cut short; "
            "copy it again, or save the table as CSV"
        ) from None
    names = [member.filename.lower() for member in members]
    size = sum(member.file_size for member in members)
    if size > MOST_UNPACKED_BYTES:
        raise ValueError(
            f"{source.name} unpacks to {size / 1e9:,.1f} GB, and the limit is "
            f"{MOST_UNPACKED_BYTES / 1e9:g} GB; unpack it, or save the table as Parquet"
        )
    if "xl/workbook.xml" in names:
        return EXCEL
    if any(name.endswith(".shp") for name in names):
        return ZIPPED_SHAPEFILE
    raise ValueError(
        f"{source.name} is an archive with no .xlsx workbook or shapefile in it; "
        "unpack it, or save the table as CSV"
    )
