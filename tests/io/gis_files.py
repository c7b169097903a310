"""Files for the tests, written by the libraries that users write them with."""

import json
import shutil
import warnings
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import rasterio
import shapely

from stbcore.io.names import matching
from stbcore.io.tables import Dialect
from stbcore.io.text import read_table

DUTCH = "EPSG:28992"
NORTH_UP = rasterio.Affine(40, 0, 178_000, 0, -25, 334_000)


def table_of(path, wanted=("x", "y", "v"), **dialect):
    def count_wanted(header):
        return sum(bool(matching(header, name)) for name in wanted)

    return read_table(str(path), count_wanted, Dialect(**dialect))


def write_layer(path, shapes, columns, crs=DUTCH, kind="Unknown", **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        fields = [np.asarray(values) for values in columns.values()]
        binary = shapely.to_wkb(shapes)
        pyogrio.raw.write(path, binary, fields, [*columns], crs=crs, geometry_type=kind, **options)
    return path


def write_zipped(path, shapes, columns, crs=DUTCH):
    folder = path.with_suffix("")
    folder.mkdir()
    write_layer(folder / "wells.shp", shapes, columns, crs)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/survey/._wells.shp", b"\0\5\26\7")
        for file in sorted(folder.iterdir()):
            archive.write(file, f"survey/{file.name.upper()}")
    shutil.rmtree(folder)
    return path


def write_geojson(path, shapes, columns, crs=DUTCH):
    lists = [np.asarray(values, object).tolist() for values in columns.values()]
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__ if shape else None,
            "properties": dict(zip(columns, row)),
        }
        for shape, *row in zip(shapes, *lists)
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    Path(path).write_text(json.dumps({"type": "FeatureCollection", **named, "features": features}))
    return path


def write_geoparquet(path, shapes, columns, crs=DUTCH):
    system = pyproj.CRS(crs).to_json_dict() if crs else None
    geo = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB", "crs": system}}}
    table = pa.table({**columns, "shape": shapely.to_wkb(shapes)})
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return path


WRITE_FEATURES = {
    "gpkg": write_layer,
    "shp": write_layer,
    "zip": write_zipped,
    "geojson": write_geojson,
    "parquet": write_geoparquet,
}


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_tiff(path, values, transform=NORTH_UP, crs=DUTCH, **options):
    """`values` has shape (rows, columns), after any bands."""
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    shape = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.open(
        path, "w", "GTiff", transform=transform, crs=crs, **shape, **options
    ) as file:
        file.write(bands)
    return path


def write_cf(path, axes, values, kind="NETCDF4", crs=None, fill=None, **attributes):
    """The variable v, as it is to be stored, with a dimension for each of `axes`."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, axis in axes.items():
            file.createDimension(name, len(axis))
            file.createVariable(name, np.asarray(axis).dtype, [name])[:] = axis
        if crs:
            file.createVariable("map", "i4").setncatts(pyproj.CRS(crs).to_cf())
            attributes["grid_mapping"] = "map"
        variable = file.createVariable("v", values.dtype, [*axes], fill_value=fill)
        variable[:] = values
        variable.setncatts(attributes)
    return path
