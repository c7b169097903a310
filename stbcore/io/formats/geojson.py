"""GeoJSON, through json and shapely. GDAL would fetch a reference system that a file links to."""

import json

import numpy as np

from stbcore.io import gis, note
from stbcore.io.decoding import decode
from stbcore.io.formats.features import Features
from stbcore.io.formats.source import Source
from stbcore.io.formats.typed import Column, require_room
from stbcore.runtime import require_memory

_MEMORY_PER_BYTE = 20  # Bytes that each byte of a file takes, as Python's objects. An estimate.


def read_geojson(source: Source, encoding: str | None) -> Features:
    import shapely
    from shapely.geometry import shape

    source.refuse_part()
    size = _MEMORY_PER_BYTE * source.path.stat().st_size
    require_memory(f"reading {source.name}", size, "save it as a GeoPackage")
    text = decode(source.path.read_bytes(), encoding, source.name)
    with source.reading(ValueError, RecursionError):
        document = json.loads(text)
    if not isinstance(document, dict) or "type" not in document:
        raise ValueError(f"{source.name} is JSON, but not GeoJSON; save the table as CSV")

    faults = (ValueError, LookupError, TypeError, AttributeError, shapely.errors.ShapelyError)
    with source.reading(*faults):
        features = _features_in(document)
        geometries = [feature["geometry"] for feature in features]
        shapes = np.array([shape(each) if each else None for each in geometries], object)
        properties = [dict(feature.get("properties") or {}) for feature in features]
        titles = dict.fromkeys(title for each in properties for title in each)
    require_room(source.name, len(features) * (len(titles) + 2))
    attributes = [Column(title, [each.get(title) for each in properties]) for title in titles]
    return Features(source.name, attributes, shapes, _system(source, document, shapes))


def _features_in(document: dict) -> list[dict]:
    match document["type"]:
        case "FeatureCollection":
            return document["features"]
        case "Feature":
            return [document]
    return [{"geometry": document}]


def _system(source: Source, document: dict, shapes: np.ndarray) -> str | None:
    """WGS 84, unless the file names another, as the format's first version let it."""
    import shapely

    match document:
        case {"crs": {"properties": {"name": str(name)}}}:
            return gis.definition_in(source.name, name)
        case {"crs": {"type": "EPSG", "properties": {"code": code}}}:
            return gis.definition_in(source.name, f"EPSG:{code}")
        case {"crs": given} if given is not None:
            note(f"{source.name} does not give its reference system by name, so it has none")
            return None
    if (np.abs(shapely.get_coordinates(shapes)) > (360, 90)).any():
        note(
            f"{source.name} names no reference system, and its coordinates are not the longitudes "
            "and latitudes that GeoJSON then has; they are taken as they are"
        )
        return None
    return gis.WGS_84
