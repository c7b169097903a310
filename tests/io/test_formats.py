"""Each format gives the table that the same data give as CSV, or one line that says why not."""

import datetime
import decimal
import io
import json
import os
import sqlite3
import sys
import threading
import zipfile
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from stbcore.io.formats import source, typed
from stbcore.io.tables import Dialect
from tests.io.gis_files import (
    DUTCH,
    WRITE_FEATURES,
    table_of,
    write_cf,
    write_geojson,
    write_layer,
    write_tiff,
    write_workbook,
)

RNG = np.random.default_rng(23)
# GDAL writes a shapefile's numbers to 15 decimals, and openpyxl a workbook's to 16 digits.
POINTS = np.round(RNG.uniform(0, 3000, (30, 2)) + (178_000, 330_000), 8)
VALUES = np.round(RNG.lognormal(3, 1, 30), 12)
SHAPES = shapely.points(POINTS)
ROWS = np.column_stack([POINTS, VALUES]).tolist()
FEATURES = list(WRITE_FEATURES)
EVERY = [*FEATURES, "xlsx", "tif", "nc", "nc4"]


def sample(folder, suffix):
    path = folder / f"a.{suffix}"
    if suffix == "xlsx":
        return write_workbook(path, data=[["x", "y", "v"], *ROWS])
    if suffix == "tif":
        return write_tiff(path, VALUES.reshape(5, 6))
    if suffix in ("nc", "nc4"):
        kind = "NETCDF4" if suffix == "nc4" else "NETCDF3_CLASSIC"
        return write_cf(
            path, {"y": np.arange(5.0), "x": np.arange(6.0)}, VALUES.reshape(5, 6), kind
        )
    return WRITE_FEATURES[suffix](path, SHAPES, {"v": VALUES})


@pytest.mark.parametrize("suffix", [*FEATURES, "xlsx"])
def test_the_command_gives_the_result_of_csv(suffix, run, tmp_path):
    np.savetxt("a.csv", ROWS, "%.17g", ",", header="x,y,v", comments="")
    expected = run("variogram a.csv --value v")
    assert expected[0] == 0
    assert run(f"variogram {sample(tmp_path, suffix).name} --value v")[:2] == expected[:2]


@pytest.mark.parametrize("suffix", FEATURES)
def test_points_keep_their_numbers_text_nulls_and_system(suffix, tmp_path):
    points = RNG.uniform(1e5, 4e5, (3, 3))
    columns = {
        "v": [1.234, np.nan, -2e-7],
        "lead": np.array(["<0.5", "12", None], object),
        "rock": np.array(["grès", "clay, wet", "007"], object),
        "soil": [1, 2, 3],
    }
    table = table_of(
        WRITE_FEATURES[suffix](tmp_path / f"a.{suffix}", shapely.points(points), columns)
    )
    assert (table.crs, table.geometry) == (DUTCH, ("x", "y", "z"))
    assert np.array_equal(table.numbers(table.geometry), points)
    assert [row[3:] for row in table.rows] == [
        ["1.234", "<0.5", "grès", "1"],
        ["", "12", "clay, wet", "2"],
        ["-2e-07", "", "007", "3"],
    ]
    assert table.take([2]).crs == DUTCH
    assert table.take([2]).name_row(0).endswith("feature 3")


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,")
)
def test_every_double_reads_back_exactly(numbers, mark):
    table = typed.typed_table("a", [typed.Column("v", numbers)], Dialect(None, mark, ()))
    assert table.with_decimal_of([0]).numbers(["v"]).tobytes() == np.array(numbers).tobytes()


@pytest.mark.parametrize("suffix", FEATURES)
def test_a_file_may_have_no_system(suffix, tmp_path):
    path = WRITE_FEATURES[suffix](tmp_path / f"a.{suffix}", SHAPES, {"v": VALUES}, None)
    assert table_of(path).crs is None


def test_geojson_is_in_degrees_by_default_and_its_links_are_not_followed(tmp_path, caplog):
    path = write_geojson(tmp_path / "a.json", shapely.points([[5.5, 51]]), {"v": [1]}, None)
    table = table_of(path)
    assert (table.crs, table.geometry) == ("EPSG:4326", ("lon", "lat"))
    linked = json.loads(path.read_text()) | {"crs": {"type": "link", "properties": {"href": "a"}}}
    path.write_text(json.dumps(linked), "utf-16")
    assert table_of(path).crs is None and "by name" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [('[{"x": 1, "v": 2}]', "is JSON, but not GeoJSON"), ('// A\n{"type": "Point"}', "line 1")],
)
def test_other_json_is_not_blamed_on_a_quote(text, message, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=message) as caught:
        table_of(tmp_path / "a.json")
    assert "GeoJSON" in str(caught.value)


def test_attributes_named_as_coordinates_never_stand_for_the_geometry(tmp_path, caplog):
    columns = {"X": POINTS[:, 0], "y": POINTS[:, 1] + 1, "z": VALUES, "lon": VALUES}
    table = table_of(write_layer(tmp_path / "a.gpkg", SHAPES, columns))
    assert table.header == ["x", "y", "y_attribute", "z", "lon"]
    assert table.geometry == ("x", "y") and "'y_attribute'" in caplog.text
    assert np.array_equal(table.numbers(["x", "y"]), POINTS)


def test_single_multipoints_are_points_and_heights_of_zero_are_no_coordinate(tmp_path):
    shapes = [shapely.MultiPoint([(1, 2, 0)]), None, shapely.Point(3, 4, 0)]
    table = table_of(write_layer(tmp_path / "a.gpkg", shapes, {"v": [5, 6, 7]}))
    assert table.rows == [["1", "2", "0", "5"], ["", "", "", "6"], ["3", "4", "0", "7"]]
    assert table.geometry == ("x", "y")


@pytest.mark.parametrize("suffix", FEATURES)
def test_other_geometry_is_refused(suffix, tmp_path):
    path = WRITE_FEATURES[suffix](tmp_path / f"a.{suffix}", [shapely.box(0, 0, 1, 1)], {"v": [1]})
    with pytest.raises(ValueError, match="feature 1 is a Polygon.*centroids"):
        table_of(path)


def test_a_layer_is_found_by_its_columns_or_chosen(tmp_path, caplog):
    path = tmp_path / "a.gpkg"
    write_layer(path, [shapely.box(0, 0, 1, 1)], {"v": [1]}, kind="Polygon", layer="area")
    write_layer(path, SHAPES[:2], {"w": [1, 2]}, kind="Point", layer="towns")
    write_layer(path, SHAPES, {"v": VALUES}, kind="Point", layer="wells")
    assert len(table_of(path).rows) == 30 and "taking the layer 'wells'" in caplog.text
    assert len(table_of(f"{path}:Towns").rows) == 2
    with pytest.raises(ValueError, match="no layer 'roads'; it has .*'towns'"):
        table_of(f"{path}:roads")


def test_edits_that_a_gis_still_holds_open_are_read(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", SHAPES, {"v": VALUES}, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("pragma journal_mode = wal; update a set v = 7")
        assert {row[2] for row in table_of(path).rows} == {"7"}


def test_a_sheet_is_found_by_its_columns_or_chosen(tmp_path, caplog):
    data = [["Survey of\n2020"], [], [None, "x", "y", "v", "note"], [None, 1, 2.5, "<0.5"]]
    data += [[None, 3, 4, None, datetime.datetime(2020, 1, 2)]]
    path = write_workbook(tmp_path / "a.xlsx", about=[["Read me"]], data=data, old=[["v"], [9]])
    table = table_of(path)
    assert table.rows == [["1", "2.5", "<0.5", ""], ["3", "4", "", "2020-01-02 00:00:00"]]
    assert table.name_row(1).endswith("a.xlsx:data, row 5")
    assert "taking the sheet 'data'" in caplog.text
    assert table_of(f"{path}:old").rows == table_of(f"{path}:3").rows == [["9"]]


def test_text_with_a_comma_does_not_change_the_stored_numbers(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", data=[["v"], [1.234], ["1,5"]])
    with pytest.raises(ValueError, match="row 3: '1,5' is stored as text"):
        table_of(path).with_decimal_of([0])
    numbers = table_of(path, decimal=",").with_decimal_of([0]).numbers(["v"])
    assert numbers.ravel().tolist() == [1.234, 1.5]


def test_a_formula_without_a_result_is_not_a_missing_value(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", data=[["x", "v"], [1, 2], [2, "=B2*2"]])
    with pytest.raises(ValueError, match="cell B3 has a formula"):
        table_of(path)


def test_parquet_of_many_types(tmp_path):
    columns = {
        "single": pa.array([0.1, None], pa.float32()),
        "id": [2**60 + 1, None],
        "money": [decimal.Decimal("1.10"), None],
        "rock": pa.array(["clay", None]).dictionary_encode(),
        "wet": [True, False],
        "time": pa.array([1, None], pa.timestamp("ns")),
    }
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    table = table_of(tmp_path / "a.parquet")
    first = ["0.10000000149011612", str(2**60 + 1), "1.1", "clay", "1"]
    assert table.rows == [[*first, "1970-01-01 00:00:00.000000001"], ["", "", "", "", "0", ""]]
    assert (table.crs, table.geometry) == (None, ())


def test_geoparquet_with_native_points(tmp_path):
    geo = {"primary_column": "at", "columns": {"at": {"encoding": "point"}}}
    table = pa.table({"at": [{"x": 5.5, "y": 51.0}, None], "v": [1, 2]})
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), tmp_path / "a.parquet")
    table = table_of(tmp_path / "a.parquet")
    assert (table.crs, table.rows) == ("EPSG:4326", [["5.5", "51", "1"], ["", "", "2"]])


@pytest.mark.parametrize("suffix", EVERY)
def test_content_decides_the_format_under_any_name(suffix, tmp_path):
    path = sample(tmp_path, suffix)
    expected = table_of(path).rows
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"é b!c#d?:e{'.csv' if file == path else file.suffix}")
    assert table_of(tmp_path / "é b!c#d?:e.csv").rows == expected


@pytest.mark.parametrize("suffix", EVERY)
def test_text_empty_and_foreign_files_under_the_formats_suffix(suffix, tmp_path):
    path = tmp_path / f"a.{suffix}"
    path.write_text("x,y,v\n1,2,3\n")
    assert table_of(path).rows == [["1", "2", "3"]]
    path.write_bytes(b"")
    with pytest.raises(ValueError, match="is empty"):
        table_of(path)
    path.write_bytes(bytes(range(256)))
    with pytest.raises(ValueError, match="is named as .* but is not one"):
        table_of(path)


@pytest.mark.parametrize("suffix", EVERY)
def test_a_file_that_is_cut_short_is_refused(suffix, tmp_path, capfd):
    path = sample(tmp_path, suffix)
    whole = path.read_bytes()
    for length in (20, 100, len(whole) // 2, len(whole) - 8):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="cut short|is not one") as caught:
            table_of(path)
        assert path.name in str(caught.value) and "\n" not in str(caught.value)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("companion", [".shx", ".dbf"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.5, 0.95])
def test_a_shapefiles_companion_that_is_cut_short_is_refused(companion, kept, tmp_path):
    path = sample(tmp_path, "shp")
    file = path.with_suffix(companion)
    os.truncate(file, int(kept * file.stat().st_size))
    with pytest.raises(ValueError, match="cut short"):
        table_of(path)


@pytest.mark.parametrize("companion", [".shx", ".dbf"])
def test_a_companion_is_not_taken_for_the_shapefile(companion, tmp_path):
    with pytest.raises(ValueError, match="name the .shp file"):
        table_of(sample(tmp_path, "shp").with_suffix(companion))


def test_a_number_that_gdal_reads_in_part_is_refused(tmp_path):
    path = write_layer(tmp_path / "a.shp", SHAPES[:1], {"v": [12.375]})
    attributes = path.with_suffix(".dbf")
    attributes.write_bytes(attributes.read_bytes().replace(b"12.375", b"12.3?5"))
    with pytest.raises(ValueError, match="parsed incompletely"):
        table_of(path)


def test_a_prj_file_in_another_encoding_or_with_no_system(tmp_path, caplog):
    path = sample(tmp_path, "shp")
    system = path.with_suffix(".prj")
    renamed = system.read_text().replace("RD_New", "Réseau").encode("cp1252")
    system.write_bytes(renamed)
    assert table_of(path).crs == DUTCH and system.read_bytes() == renamed
    system.write_text("unknown")
    assert table_of(path).crs is None and "no known reference system" in caplog.text


@pytest.mark.parametrize("suffix", EVERY)
def test_one_line_names_the_missing_extra(suffix, tmp_path, monkeypatch):
    path = sample(tmp_path, suffix)
    monkeypatch.setattr(source, "find_spec", lambda name: None)
    extra = "tables" if suffix in ("xlsx", "parquet") else "gis"
    with pytest.raises(ValueError, match=rf'{path.name} is an? .*pip install "\.\[{extra}\]"$'):
        table_of(path)


@pytest.mark.parametrize("suffix", EVERY)
def test_a_table_past_the_limit_is_refused(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(typed, "MOST_CELLS", 50)
    with pytest.raises(ValueError, match="holds at most 50"):
        table_of(sample(tmp_path, suffix))


def test_archives_that_are_too_large_or_hold_nothing_known(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(ValueError, match="no .xlsx workbook or shapefile"):
        table_of(tmp_path / "a.ods")
    monkeypatch.setattr(source, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(ValueError, match="unpacks to"):
        table_of(sample(tmp_path, "zip"))


def test_only_local_files_are_opened(tmp_path):
    path = sample(tmp_path, "zip")
    for argument in (f"/vsizip/{path}", f"zip://{path}", f"file://{path}"):
        with pytest.raises(ValueError, match="not a local file"):
            table_of(argument)
    with pytest.raises(FileNotFoundError):
        table_of(f"GTIFF_DIR:1:{sample(tmp_path, 'tif')}")


def test_a_part_of_a_file_that_has_none_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,v\n1,2,3\n")
    for path in (tmp_path / "a.csv", sample(tmp_path, "shp"), sample(tmp_path, "geojson")):
        with pytest.raises(ValueError, match="leave out :first"):
            table_of(f"{path}:first")


def test_a_pipe_holds_text(tmp_path, monkeypatch):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=["x,y,v\n1,2,3\n"], daemon=True).start()
    assert table_of(pipe).rows == [["1", "2", "3"]]
    content = io.BytesIO(sample(tmp_path, "gpkg").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(content))
    with pytest.raises(ValueError, match="standard input is a GeoPackage"):
        table_of("-")
