"""The features of a file in any format that has them."""

from stbcore.io.formats.features import Features
from stbcore.io.formats.geojson import read_geojson
from stbcore.io.formats.layers import RankLayer, read_layer
from stbcore.io.formats.parquet import read_parquet
from stbcore.io.formats.source import GEOJSON, PARQUET, Source


def read_features(source: Source, rank: RankLayer, encoding: str | None = None) -> Features:
    """`rank` chooses among the layers of a GeoPackage, if the user did not."""
    if source.format is PARQUET:
        return read_parquet(source)
    if source.format is GEOJSON:
        return read_geojson(source, encoding)
    return read_layer(source, rank, encoding)
