"""Files that know their reference system, rasters and masks, through the command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import stbcore as stb
from tests.cli.common import dense_kriging, messages, meuse, printed, refusal, save
from tests.io.gis_files import (
    DUTCH,
    WRITE_FEATURES,
    write_cf,
    write_layer,
    write_tiff,
    write_workbook,
)

SURVEY = meuse()
POINTS = SURVEY[["x", "y"]].to_numpy(float)
ZINC = SURVEY["zinc"].to_numpy(float)
WRITTEN = "--value zinc --model exponential --scale 400 --variance 1e5 --nugget 1e4"
# A raster of 100 m over the survey. Its values stand in for the distance to the river.
TRANSFORM = rasterio.Affine(100, 0, 178_450.5, 0, -100, 333_750.5)
X, Y = np.meshgrid(178_500.5 + 100 * np.arange(31), 333_700.5 - 100 * np.arange(42))
NODES = np.column_stack([X.ravel(), Y.ravel()])
TO_DATA = np.linalg.norm(NODES[:, None] - POINTS, axis=2)
DIST = np.where(
    TO_DATA.min(axis=1) < 200, SURVEY["dist"].to_numpy()[TO_DATA.argmin(axis=1)], np.nan
)
DEGREES = np.column_stack(
    pyproj.Transformer.from_crs(DUTCH, 4326, always_xy=True).transform(*POINTS.T)
)


@pytest.fixture(autouse=True)
def files(run):
    save("meuse.csv", x=POINTS[:, 0], y=POINTS[:, 1], zinc=ZINC)
    write_layer("meuse.gpkg", shapely.points(POINTS), {"zinc": ZINC})
    write_layer("degrees.gpkg", shapely.points(DEGREES), {"zinc": ZINC}, "EPSG:4326")
    write_tiff("dist.tif", DIST.reshape(X.shape), TRANSFORM, nodata=np.nan)


def bands(path):
    with rasterio.open(path) as raster:
        return raster.read().reshape(raster.count, -1)


def test_meuse_from_a_geopackage_and_a_raster_equals_a_dense_solve(run):
    start = "--model exponential --nugget 0.1 --marginal lognormal --likelihood vecchia"
    raster = "--raster dist=dist.tif"
    messages(run(f"fit meuse.gpkg --value zinc {start} {raster} --save m.json"))
    messages(run(f"krige meuse.gpkg --model m.json {raster} --like dist.tif --output zinc.tif"))
    with rasterio.open("zinc.tif") as found, rasterio.open("dist.tif") as given:
        assert (found.transform, found.shape, found.crs) == (TRANSFORM, given.shape, given.crs)
        assert np.isnan(found.nodata)
        assert "  dist.tif" in found.tags()["inputs"] and "  meuse.gpkg" in found.tags()["inputs"]
        at_data = np.ravel(list(given.sample(POINTS)))

    model = stb.load("m.json").model
    inside = ~np.isnan(DIST)
    among = model.covariance_matrix(POINTS, POINTS)
    between = model.covariance_matrix(POINTS, NODES[inside])
    sill = model.variance + model.nugget
    centre, spread = dense_kriging(among, between, sill, np.log(ZINC), at_data, DIST[inside])
    wanted = np.full((2, len(NODES)), np.nan)
    wanted[0, inside] = np.exp(centre + spread / 2)
    wanted[1, inside] = np.expm1(spread) * wanted[0, inside] ** 2
    np.testing.assert_allclose(bands("zinc.tif"), wanted, rtol=1e-8)
    assert "--raster dist=FILE" in refusal(run("krige meuse.gpkg --model m.json --like dist.tif"))

    messages(run(f"simulate --model m.json {raster} --like dist.tif --seed 1 --output free.tif"))
    saved = stb.load("m.json")
    axes = [X[0], Y[::-1, 0]]
    field = stb.simulate_grid(model, axes, seed=1).T[::-1].ravel()
    wanted = np.exp(field + saved.mean + saved.coefficients * DIST)
    np.testing.assert_allclose(bands("free.tif")[0], wanted)


@pytest.mark.parametrize("kind", [*WRITE_FEATURES, "xlsx", "plain.parquet"])
def test_each_format_gives_the_result_of_csv(kind, run):
    soil = np.array(["clay", "loam", "sand"], object)[SURVEY["soil"] - 1]
    assays = np.where(ZINC < 150, "<150", ZINC.astype(str)).astype(object)
    table = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "zinc": assays, "soil": soil})
    table.to_csv("in.csv", index=False)
    path = Path(f"in.{kind}")
    if kind == "xlsx":
        write_workbook(path, survey=[list(table), *table.to_numpy().tolist()])
    elif kind == "plain.parquet":
        table.to_parquet(path)
    else:
        WRITE_FEATURES[kind](path, shapely.points(POINTS), {"zinc": assays, "soil": soil})
    table[:9].assign(x=table["x"] + 30).to_csv("at.csv", index=False)
    line = f"{WRITTEN} --covariates soil --points at.csv --record r.json"
    assert messages(run(f"krige in.csv {line}")).count("are censored") == 1
    assert run(f"krige in.csv {line}")[:2] == run(f"krige {path} {line}")[:2]
    inputs = json.loads(Path("r.json").read_text())["inputs"]
    assert f"  {path}" in inputs and ("  in.dbf" in inputs) == (kind == "shp")


@pytest.mark.parametrize("name", ["gaps.tif", "gaps.nc"])
def test_a_raster_with_gaps_is_filled(name, run):
    values = stb.simulate(stb.Exponential(300), NODES, seed=1).reshape(X.shape)[:8, :9].copy()
    values[2:5, 3:6] = np.nan
    x, y = X[:8, :9], Y[:8, :9]
    write_tiff("gaps.tif", values, TRANSFORM, nodata=np.nan)
    write_cf("gaps.nc", {"y": y[:, 0], "x": x[0]}, values, crs=DUTCH)
    save("gaps.csv", x=x.ravel(), y=y.ravel(), v=values.ravel())
    model = "--model exponential --scale 300"
    messages(run(f"krige {name} {model} --like {name} --output filled.tif"))
    wanted = printed(run(f"krige gaps.csv --value v {model} --points gaps.csv"))
    np.testing.assert_allclose(bands("filled.tif"), wanted[["mean", "variance"]].T, atol=1e-10)
    known = ~np.isnan(values.ravel())
    np.testing.assert_array_equal(bands("filled.tif")[0, known], values.ravel()[known])


def test_a_files_own_system_settles_the_frame_and_others_are_transformed(run):
    messages(run("fit meuse.gpkg --value zinc --model exponential --nugget 0.1 --save m.json"))
    assert stb.load("m.json").frame.crs == DUTCH
    wanted = printed(run("krige meuse.csv --model m.json --grid 179000:180000:3,330000:332000:3"))
    result = run("krige degrees.gpkg --model m.json --grid 179000:180000:3,330000:332000:3")
    assert "transformed from EPSG:4326 to EPSG:28992" in result[2]
    np.testing.assert_allclose(printed(result), wanted, rtol=1e-4)

    advice = refusal(run("variogram degrees.gpkg --value zinc"))
    assert all(option in advice for option in ("--project", "--planar", "--sphere"))
    assert "says that it is in" in refusal(
        run("variogram meuse.gpkg --value zinc --crs EPSG:32631")
    )


@pytest.mark.parametrize("treatment", ["--project", "--sphere", "--project --crs EPSG:32631"])
def test_a_raster_keeps_its_grid_when_the_model_is_in_other_coordinates(treatment, run):
    messages(run(f"krige meuse.gpkg {WRITTEN} --like dist.tif --output flat.tif"))
    written = WRITTEN if "crs" in treatment else WRITTEN.replace("400", "0.4")
    for data in ("degrees.gpkg", "meuse.gpkg"):
        messages(run(f"krige {data} {written} {treatment} --like dist.tif --output map.tif"))
        with rasterio.open("map.tif") as raster:
            assert (raster.transform, raster.crs.to_epsg()) == (TRANSFORM, 28992)
        # A sphere's distances are within 0.4% of the ellipsoid's.
        np.testing.assert_allclose(bands("map.tif"), bands("flat.tif"), rtol=0.01)


def test_a_model_with_north_first_meets_rasters_and_layers(run):
    save("turned.csv", northing=POINTS[:, 1], easting=POINTS[:, 0], zinc=ZINC)
    line = f"{WRITTEN} --raster dist=dist.tif"
    turned = f"krige turned.csv {line} --coords northing,easting --crs {DUTCH}"
    messages(run(f"krige meuse.gpkg {line} --like dist.tif --output wanted.tif"))
    messages(run(f"{turned} --like dist.tif --output found.tif --plot found.png"))
    np.testing.assert_allclose(bands("found.tif"), bands("wanted.tif"))
    at_data = printed(run(f"{turned} --points meuse.gpkg"))
    np.testing.assert_allclose(at_data["mean"], ZINC)
    np.testing.assert_allclose(
        printed(run(f"{turned} --errors nugget --points degrees.gpkg"))["mean"],
        printed(run(f"{turned} --errors nugget --points meuse.gpkg"))["mean"],
        rtol=1e-4,
    )


def test_a_raster_of_codes_is_categories(run):
    codes = np.where(X < 180_000, 1, 2).astype("uint8")
    codes[:, -1] = 7  # No datum is there.
    write_tiff("zones.tif", codes, TRANSFORM)
    options = "--raster zone=zones.tif --categorical zone --like zones.tif --output map.tif"
    assert "42 of 1,302 target(s) get no data" in messages(
        run(f"krige meuse.gpkg {WRITTEN} {options}")
    )
    assert np.array_equal(np.isnan(bands("map.tif")[0]), codes.ravel() == 7)


@pytest.mark.parametrize("mask", ["dist.tif", "200", "area.geojson"])
def test_masks_leave_the_other_cells_as_they_were(mask, run):
    grid = "--grid 178500.5:181500.5:31,329600.5:333700.5:42"
    inside = ~np.isnan(DIST)
    if mask == "dist.tif":
        inside &= DIST != 0
    if mask == "area.geojson":  # In another system than the grid's.
        inside = (NODES[:, 0] < 180_050) & (NODES[:, 1] > 331_050)
        area = shapely.box(178_000, 331_050, 180_050, 334_000)
        to_degrees = pyproj.Transformer.from_crs(DUTCH, 4326, always_xy=True).transform
        area = shapely.transform(area, lambda points: np.column_stack(to_degrees(*points.T)))
        WRITE_FEATURES["geojson"](mask, [area], {"id": [1]}, None)
    lines = [f"krige meuse.gpkg {WRITTEN}"]
    if mask != "200":
        lines.append(f"simulate --model exponential(400) --crs {DUTCH} --seed 1 --realizations 2")
    for line in lines:
        messages(run(f"{line} {grid} --output whole.tif"))
        messages(run(f"{line} {grid} --mask {mask} --output masked.tif"))
        wanted = np.where(inside, bands("whole.tif"), np.nan)
        np.testing.assert_allclose(bands("masked.tif"), wanted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cell 100 --raster dist.tif", "NAME=FILE"),
        ("--cell 100 --raster d=dist.tif --raster d=dist.tif", "a name of its own"),
        ("--cell 100 --raster d=meuse.csv", "must be a GeoTIFF"),
        ("--grid 3x3 --raster d=dist.tif", "no value at any of the sites"),
        ("--cell 100 --mask meuse.gpkg", "needs polygons"),
        ("--cell 100 --mask absent.gpkg", "No such file"),
        ("--cell 100 --mask -5", "--mask must be"),
        ("--cell 100 --like dist.tif", "not allowed with"),
    ],
)
def test_refusals(options, message, run):
    assert message in refusal(run(f"krige meuse.gpkg {WRITTEN} {options}"))
