"""The whole globe, by chords."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file

import stbcore as stb
from stbcore.io import sphere
from tests.cli.common import dense_kriging, messages, printed, refusal, save
from tests.helpers import uniform
from tests.io.gis_files import write_tiff

WRITTEN = "--model exponential --scale 3000 --sphere"
LON = 360 * uniform(80)[:, 0] - 180
LAT = np.degrees(np.arcsin(2 * uniform(80)[:, 1] - 1))
VALUES = stb.simulate(stb.Exponential(3000, dim=3), stb.on_sphere(LON, LAT), seed=1)
PLACES = st.tuples(st.floats(-360, 360), st.floats(-90, 90))


@pytest.fixture(autouse=True)
def stations(run):
    save("data.csv", lat=LAT, lon=LON, v=VALUES)


def chords(lon, lat, other_lon, other_lat):
    """By the haversine formula, which never leaves the surface."""
    east = np.radians(np.subtract.outer(lon, other_lon))
    north = np.radians(np.subtract.outer(lat, other_lat))
    widths = np.multiply.outer(np.cos(np.radians(lat)), np.cos(np.radians(other_lat)))
    return 2 * 6371 * np.sqrt(np.sin(north / 2) ** 2 + widths * np.sin(east / 2) ** 2)


def dense(lon, lat):
    among = np.exp(-chords(LON, LAT, LON, LAT) / 3000)
    return dense_kriging(among, np.exp(-chords(LON, LAT, lon, lat) / 3000), 1, VALUES)


@given(PLACES, PLACES)
def test_distances_are_chords(one, other):
    points = stb.on_sphere(*zip(one, other))
    assert np.linalg.norm(points, axis=1) == pytest.approx(6371)
    assert np.linalg.norm(points[0] - points[1]) == pytest.approx(chords(*one, *other), abs=1e-6)


def test_a_place_has_one_point_however_it_is_written():
    lon = [180, -180, 10.1, -349.9, 0, 77]
    points = stb.on_sphere(lon, [5, 5, 5, 5, -90, -90])
    assert points[::2].tobytes() == points[1::2].tobytes()
    for arguments, message in [
        ((0, 91), "lat must"),
        ((np.nan, 0), "lon"),
        ((LON, [1, 2]), "shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            stb.on_sphere(*arguments)


def test_kriging_equals_a_dense_solve_across_the_date_line_and_at_the_poles(run):
    lon = np.array([179.9, 180, -180, -179.9, 180.1, 0, 123, 50, -130, 7])
    lat = np.array([10, 10, 10, 10, 10, 90, 90, 89.9, 89.9, -90])
    save("at.csv", lon=lon, lat=lat)
    result = run(f"krige data.csv --value v {WRITTEN} --points at.csv")
    assert messages(result) == ""
    table = printed(result)
    np.testing.assert_allclose(table[["mean", "variance"]].T, dense(lon, lat), rtol=0, atol=1e-10)


@pytest.mark.parametrize("grid", ["--cell 10", "--grid 36x18"])
@pytest.mark.parametrize("output", ["map.tif", "map.nc"])
def test_a_raster_tiles_the_globe(grid, output, run):
    assert messages(run(f"krige data.csv --value v {WRITTEN} {grid} --output {output}")) == ""
    with rasterio.open(output if output == "map.tif" else "netcdf:map.nc:mean") as raster:
        assert (raster.crs.to_epsg(), tuple(raster.bounds)) == (4326, (-180, -90, 180, 90))
        lon, lat = np.array([[175.0, -175, 5], [85, -5, -85]])
        found = [cell[0] for cell in raster.sample(zip(lon, lat))]
    np.testing.assert_allclose(found, dense(lon, lat)[0], atol=1e-10)


@pytest.mark.parametrize("data", ["", "--given data.csv --value v"])
def test_nodes_at_one_place_share_even_their_nugget(data, run):
    line = f"simulate {data} {WRITTEN} --nugget 1 --grid -180:180:9,-90:90:5 --realizations 3"
    messages(run(f"{line} --seed 1 --output fields.npy"))
    fields = np.load("fields.npy")
    assert fields.shape == (3, 9, 5)
    assert np.array_equal(fields[:, 0], fields[:, -1])
    assert not np.ptp(fields[:, :, [0, -1]], axis=1).any()
    assert len(np.unique(fields)) == 3 * (8 * 3 + 2)
    assert "at both ends and has cells that pass a pole" in messages(run(f"{line} --output a.tif"))


@given(st.lists(PLACES, min_size=1, max_size=12), st.sampled_from([0.25, 1, 4.5, 30, 180]))
def test_cells_cover_the_data_and_stay_on_the_globe(places, size):
    degrees = np.array(places)
    first, counts = sphere.covering_cells(degrees, np.array([size, size]))
    west, south = first - size / 2
    width, height = counts * size
    assert width <= 360 and -90 <= south <= south + height <= 90
    assert -360 <= first[0] <= first[0] + width - size <= 360
    assert ((degrees[:, 0] - west + 1e-6) % 360 <= width + 2e-6).all()
    assert (np.abs(degrees[:, 1] - south - height / 2) <= height / 2 + 1e-6).all()


def test_a_survey_across_the_date_line_gets_a_small_map(run):
    save("fiji.csv", lon=[177.2, -178.5, 179], lat=[-17.5, -16.2, -19], v=[1, 2, 3])
    table = printed(run(f"krige fiji.csv --value v {WRITTEN} --cell 1"))
    assert np.unique(table["lon"]).tolist() == [177.5, 178.5, 179.5, 180.5, 181.5]


def test_a_saved_model_stays_on_the_sphere(run):
    line = "fit data.csv --value v --model exponential --likelihood vecchia"
    messages(run(f"{line} --sphere --save m.json --plot fit.png"))
    points = stb.on_sphere(LON, LAT)
    found = stb.fit(stb.Exponential(1000, dim=3), points, VALUES, likelihood="vecchia")
    saved = stb.load("m.json")
    assert saved.model.scale == pytest.approx(found.model.scale, rel=1e-3)
    table = printed(run("krige data.csv --model m.json --cell 60 --plot map.png"))
    wanted = saved.condition(points, VALUES).predict(stb.on_sphere(table["lon"], table["lat"]))
    np.testing.assert_allclose(table["mean"], wanted.mean, atol=1e-10)
    np.testing.assert_array_equal(stb.read_places("data.csv", saved.frame).points, points)
    assert "on the sphere" in refusal(run("krige data.csv --model m.json --cell 9 --project"))
    messages(run("simulate --model m.json --points data.csv --output points.nc"))
    with netcdf_file("points.nc", mmap=False) as file:
        np.testing.assert_array_equal(file.variables["x"][:], LON)
    messages(run(f"{line} --planar --save flat.json"))
    assert "without --sphere" in refusal(run("krige data.csv --model flat.json --cell 9 --sphere"))


def test_variogram_and_check_use_chords(run):
    table = printed(run("variogram data.csv --value v --sphere --bins 1 --max-distance 5000"))
    distances = chords(LON, LAT, LON, LAT)[np.triu_indices(80, 1)]
    assert table["mean_distance"][0] == pytest.approx(distances[distances <= 5000].mean())
    grid = "--grid -180:180:7,-90:90:5"
    line = f"simulate {WRITTEN} {grid} --method cholesky --realizations 100 --seed 1"
    messages(run(f"{line} --output fields.npy"))
    assert run(f"check fields.npy {grid} {WRITTEN} --alpha 1e-3")[0] == 0
    assert run(f"check fields.npy {grid} {WRITTEN.replace('3000', '30000')} --alpha 1e-3")[0] == 1


def test_a_mask_is_kilometres_along_the_surface_and_a_raster_gives_its_grid(run):
    table = printed(run(f"krige data.csv --value v {WRITTEN} --cell 10 --mask 1500"))
    arcs = 2 * 6371 * np.arcsin(chords(table["lon"].values, table["lat"].values, LON, LAT) / 12742)
    assert table["mean"].notna().tolist() == (arcs.min(axis=1) <= 1500).tolist()

    transform = rasterio.Affine(30, 0, 0, 0, -30, 90)
    write_tiff("land.tif", np.where(np.eye(6, 12), np.nan, 1), transform, "EPSG:4326")
    messages(run(f"krige data.csv --value v {WRITTEN} --like land.tif --output map.tif"))
    with rasterio.open("map.tif") as raster:
        assert raster.transform == transform
        means = raster.read(1)
    assert np.array_equal(np.isnan(means), np.eye(6, 12))
    assert means[0, -1] == pytest.approx(dense(np.array([345]), np.array([75]))[0][0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cell 9 --ratios 0.5,0.5", "no meaning on the sphere"),
        ("--cell 9 --block 9", "no meaning on the sphere"),
        ("--cell 9 --crs EPSG:3857", "no --crs"),
        ("--cell 7", "should divide 180"),
        ("--cell 1e-4", "over the limit"),
        ("--grid 0:10:3,0:100:3", "from -90 to 90"),
        ("--grid -200:200:3,0:1:3", "at most once"),
        ("--grid 3x3x3", "two axes"),
    ],
)
def test_refusals(options, message, run):
    assert message in refusal(run(f"krige data.csv --value v {WRITTEN} {options}"))


def test_other_commands_refuse_and_advise(run):
    assert "--sphere" in refusal(run("variogram data.csv --value v --project"))
    assert "--sphere" in refusal(run("variogram data.csv --value v"))
    assert "no meaning" in refusal(run("variogram data.csv --value v --sphere --direction 30"))
    model = "--model 'exponential(9, ratios=(1, 0.5))'"
    assert "no meaning" in refusal(run(f"simulate {model} --sphere --cell 9"))
    assert "circulant" in refusal(run(f"simulate {WRITTEN} --cell 9 --method circulant"))
    Path("metres.csv").write_text("x_m,y_m\n1,2\n")
    assert "are lengths" in refusal(run(f"simulate {WRITTEN} --points metres.csv"))
