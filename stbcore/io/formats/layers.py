"""GeoPackages and shapefiles, through pyogrio.

GDAL reads meaning into a path, and tells these formats by their suffix. So it is given a link or a
copy under a plain name, in a temporary folder.
"""

import re
import shutil
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from stbcore.io import gis, note
from stbcore.io.formats.features import Features
from stbcore.io.formats.source import GEOPACKAGE, SHAPEFILE, ZIP_FAULTS, Source
from stbcore.io.formats.typed import Column, require_room
from stbcore.runtime import require_memory

# How well a layer suits, from its type of geometry and the titles of its attributes.
RankLayer = Callable[[str, list[str]], tuple[int, ...]]

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_LENGTH_FIELD = slice(24, 28)  # Of the header of a .shp or .shx file. It counts 16-bit words.
_MEMORY_PER_BYTE = 4  # Of a .shp file, as shapely's geometries. An estimate.
_LOSSES = "parsed incompletely|Could not decode|unable to read srs_id|Unable to parse srs_id"
_STYLES = "layer_styles"  # A table that QGIS adds.


def read_layer(source: Source, rank: RankLayer, encoding: str | None) -> Features:
    """By default, the first layer that ranks highest."""
    with TemporaryDirectory() as folder:
        if source.format is GEOPACKAGE:
            path = Path(folder, "layers.gpkg")
            path.symlink_to(source.path)
            name, layer = _choose_layer(source, path, rank)
            return _read(source, name, path, layer, None)  # Its text is always UTF-8.
        path = Path(folder, "layer.shp")
        name = _link(source, path) if source.format is SHAPEFILE else _unpack(source, path)
        _check_shapefile(source, path)
        has_system = _recode_system(path.with_suffix(".prj"))
        features = _read(source, name, path, None, encoding)
        if has_system and features.crs is None:
            note(f"{name}: its .prj file gives no known reference system, so it has none")
        return features


@contextmanager
def _through_gdal(source: Source) -> Iterator[None]:
    from shapely.errors import ShapelyError

    # pyogrio's errors are RuntimeErrors, but for those that it passes on from GDAL.
    faults = (RuntimeError, ValueError, LookupError, ShapelyError)
    with source.reading(*faults), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield
    # GDAL only warns when it reads a part of a number, or loses the reference system.
    for warning in caught:
        if re.search(_LOSSES, str(warning.message)):
            raise source.damaged(str(warning.message))


def _choose_layer(source: Source, path: Path, rank: RankLayer) -> tuple[str, str]:
    """The layer's name for messages, and its name in the file."""
    import pyogrio

    with _through_gdal(source):
        names = [name for name, _ in pyogrio.list_layers(path) if name != _STYLES]
        layers = [pyogrio.read_info(path, layer=name) for name in names]
    ranks = [rank(layer["geometry_type"] or "", list(layer["fields"])) for layer in layers]
    best = max(range(len(names)), key=ranks.__getitem__, default=0)
    layer = names[source.choose("layer", names, best)]
    return f"{source.name}:{layer}" if len(names) > 1 else source.name, layer


def _link(source: Source, path: Path) -> str:
    source.refuse_part()
    if source.path.suffix.lower() == ".shx":  # It opens with the same bytes.
        raise ValueError(f"{source.name} is an index; name the .shp file that goes with it")
    path.symlink_to(source.path)
    for suffix in _COMPANIONS:
        spellings = [source.path.with_suffix(each) for each in (suffix, suffix.upper())]
        found = next(filter(Path.is_file, spellings), None)
        if found:
            path.with_suffix(suffix).symlink_to(found)
    return source.name


def _unpack(source: Source, path: Path) -> str:
    with zipfile.ZipFile(source.path) as archive:
        # macOS adds a hidden twin of each file.
        members = [name for name in archive.namelist() if PurePosixPath(name).name[:1] != "."]
        stems = [name[: -len(".shp")] for name in members if name.lower().endswith(".shp")]
        names = [PurePosixPath(stem).name for stem in stems]
        place = source.choose("shapefile", names if len(set(names)) == len(names) else stems)
        wanted = {stems[place].lower() + suffix: suffix for suffix in (".shp", *_COMPANIONS)}
        for member in members:
            if member.lower() in wanted:
                copy = path.with_suffix(wanted[member.lower()])
                with (
                    source.reading(*ZIP_FAULTS),
                    archive.open(member) as old,
                    copy.open("wb") as new,
                ):
                    shutil.copyfileobj(old, new)
    return f"{source.name}:{names[place]}" if len(names) > 1 else source.name


def _check_shapefile(source: Source, path: Path) -> None:
    """GDAL gives the features beyond a cut no shape, and raises nothing."""
    for suffix in (".shp", ".shx"):
        file = path.with_suffix(suffix)
        if not file.exists():
            raise ValueError(f"{source.name} is a shapefile, and its {suffix} file is missing")
        with file.open("rb") as stream:
            stated = 2 * int.from_bytes(stream.read(_LENGTH_FIELD.stop)[_LENGTH_FIELD], "big")
        if file.stat().st_size < max(stated, _LENGTH_FIELD.stop):
            raise source.damaged(f"its {suffix} file is shorter than its header says")
    size = _MEMORY_PER_BYTE * path.stat().st_size
    require_memory(f"reading {source.name}", size, "save a part of it")


def _recode_system(path: Path) -> bool:
    """Whether there is a .prj file. pyogrio fails on one that is not UTF-8."""
    if not path.exists():
        return False
    text = path.read_bytes().decode("utf-8-sig", errors="replace")
    path.unlink()  # It may be a link to the user's own file.
    path.write_text(text, "utf-8")
    return True


def _read(
    source: Source, name: str, path: Path, layer: str | None, encoding: str | None
) -> Features:
    import pyogrio.raw
    import shapely

    with _through_gdal(source):
        about = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    require_room(name, about["features"] * (len(about["fields"]) + 2))
    with _through_gdal(source):
        found, _, binary, fields = pyogrio.raw.read(
            path, layer=layer, encoding=encoding, datetime_as_string=True
        )
        shapes = None if binary is None else shapely.from_wkb(binary)
    if path.with_suffix(".dbf").exists() and not len(fields):
        raise source.damaged("its .dbf file has no columns")
    attributes = [Column(title, values.tolist()) for title, values in zip(found["fields"], fields)]
    return Features(name, attributes, shapes, gis.definition_in(name, found["crs"]))
