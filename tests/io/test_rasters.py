"""Rasters are read as GDAL reads them, and what is written on their grid lies where they do."""

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
from rasterio import Affine

from stbcore.fields.sites import Grid
from stbcore.io import rasters
from stbcore.io.destination import Destination
from stbcore.io.frame import Frame
from stbcore.io.rasters import read_raster
from stbcore.io.reading import Places
from tests.io.gis_files import DUTCH, NORTH_UP, table_of, write_cf, write_tiff

VALUES = np.arange(1.0, 21).reshape(4, 5)
TRANSFORMS = {
    "north up": NORTH_UP,
    "south up": Affine(0.1, 0, 178_000.05, 0, 0.3, 334_000.7),
    "east first": Affine(-40, 0, 178_000, 0, -25, 334_000),
}
IN_KILOMETRES = "+proj=aeqd +lon_0=13.1 +lat_0=51.5 +R=6371008.8 +units=km"
ROTATED = Affine(32, 15, 178_000, 24, -20, 334_000)


def write_map(path, grid, crs, values):
    places = Places(grid, Frame(crs=crs))
    destination = Destination(str(path), for_gis=True)
    destination.check(places, ["v"], ["v"])
    with destination.opened() as temporary:
        destination.write(temporary, places, values[None], ["v"], {}, ())
    return path


@pytest.mark.parametrize("transform", [*TRANSFORMS.values(), ROTATED], ids=[*TRANSFORMS, "rotated"])
def test_values_at_points_are_gdals(transform, tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "_WINDOW", 2)
    path = write_tiff(tmp_path / "a.tif", VALUES, transform, nodata=7)
    cells = np.random.default_rng(1).uniform(-1, 6, (2, 300))
    points = np.column_stack(rasterio.transform.xy(transform, *cells, offset="ul"))
    with rasterio.open(path) as file:
        expected = np.ravel(list(file.sample(points)))
    expected[expected == 7] = np.nan
    assert len(np.unique(expected)) == 20
    np.testing.assert_array_equal(read_raster(path).values_at(points), expected)
    table = table_of(path).numbers(["x", "y", "value"])
    with rasterio.open(path) as file:
        assert np.array_equal(np.ravel(list(file.sample(table[:, :2]))), table[:, 2])
    assert len(table) == 19


def test_edges_belong_to_the_cell_east_and_south_and_the_outline_is_inside(tmp_path):
    raster = read_raster(write_tiff(tmp_path / "a.tif", VALUES))
    points = np.array([[178_040, 333_975], [178_000, 334_000], [178_200, 333_900], [np.nan, 0]])
    np.testing.assert_array_equal(raster.values_at(points), [7, 1, 20, np.nan])


def test_points_in_another_system(tmp_path):
    raster = read_raster(write_tiff(tmp_path / "a.tif", VALUES))
    centres = raster.grid.coordinates(np.arange(20))
    to_degrees = pyproj.Transformer.from_crs(DUTCH, "EPSG:4326")
    lat, lon = to_degrees.transform(*centres.T)
    found = raster.values_at(np.column_stack([[*lon, 0], [*lat, 95]]), "EPSG:4326")
    np.testing.assert_array_equal(found, [*VALUES[::-1].T.ravel(), np.nan])


def test_scale_offset_code_mask_and_band(tmp_path, caplog):
    path = write_tiff(tmp_path / "a.tif", np.int16([VALUES, -VALUES]), nodata=-1)
    with rasterio.open(path, "r+") as file:
        file.scales = (1, 0.5)
        file.offsets = (0, 100)
        file.descriptions = ("zinc", "lead")
        file.write_mask(VALUES != 20)
    expected = np.where(np.isin(VALUES, [1, 20]), np.nan, 100 - VALUES / 2)[::-1].T
    for part in ("lead", "2"):
        np.testing.assert_array_equal(read_raster(f"{path}:{part}").values(), expected)
    assert not caplog.text
    assert read_raster(path).has_data().sum() == 19 and "taking the band 'zinc'" in caplog.text
    table = table_of(path)
    assert table.header == ["x", "y", "zinc", "lead"] and table.crs == DUTCH
    assert table.rows[0] == ["178020", "333987.5", "1", ""]


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
@pytest.mark.parametrize("order", ["yx", "xy"])
def test_netcdf_is_read_as_the_geotiff_of_the_same_data(kind, order, tmp_path):
    tiff = write_tiff(tmp_path / "a.tif", np.where(VALUES == 3, np.nan, 10 + VALUES / 4))
    x, y = read_raster(tiff).grid.axes
    axes = {name: {"x": x, "y": y[::-1]}[name] for name in order}
    stored = np.int16(VALUES if order == "yx" else VALUES.T)
    path = write_cf(
        tmp_path / "a.nc", axes, stored, kind, DUTCH, 3, scale_factor=0.25, add_offset=10.0
    )
    assert table_of(path).rows == table_of(tiff).rows
    assert read_raster(path).crs == DUTCH
    corners = np.array([[178_040.0, 333_975], [178_000, 334_000], [178_200, 333_900]])
    assert read_raster(path).values_at(corners).tolist() == [11.75, 10.25, 15]


@pytest.mark.filterwarnings("error::UserWarning")
def test_netcdf_codes_that_its_library_misreads(tmp_path):
    axes = {"y": [0.0, 1], "x": [0.0, 1]}
    single = np.float32([[1, -999.9], [3, 4]])
    path = write_cf(tmp_path / "a.nc", axes, single, missing_value=-999.9)
    assert read_raster(path).has_data().tolist() == [[True, True], [False, True]]
    path = write_cf(tmp_path / "b.nc", axes, np.uint8([[0, 255], [1, 2]]))
    assert read_raster(path).values().tolist() == [[0, 1], [255, 2]]


def test_netcdf_slices_and_kilometres(tmp_path):
    axes = {"time": [0.0, 1], "y": np.arange(4.0), "x": np.arange(5.0)}
    path = write_cf(tmp_path / "a.nc", axes, np.array([VALUES, -VALUES]), crs=DUTCH)
    with netCDF4.Dataset(path, "a") as file:
        file["x"].units = file["y"].units = "km"
        file.createVariable("w", "f8", ["y", "x"])[:] = 2 * VALUES
    assert table_of(path).header == ["x", "y", "v_1", "v_2", "w"]
    assert table_of(f"{path}:v").header == ["x", "y", "v_1", "v_2"]
    point = np.array([[2100.0, 900]])
    found = [read_raster(f"{path}:{part}").values_at(point)[0] for part in ("v", "v_2", "w")]
    assert found == [8, -8, 16]


@pytest.mark.parametrize(("west", "least"), [(0, 0), (-180, -180), (100, -180)])
def test_longitudes_wrap_with_no_seam(west, least, tmp_path):
    lon = np.float32((west + 0.05 + 0.1 * np.arange(3600) - least) % 360 + least)
    values = np.tile(np.floor(lon % 360 * 10), (2, 1))
    raster = read_raster(write_cf(tmp_path / "a.nc", {"lat": [-45.0, 45], "lon": lon}, values))
    assert raster.crs == "EPSG:4326"
    points = np.array([[-0.01, 90], [359.99, -90], [180.01, 0], [-179.99, 0], [720.01, 0]])
    assert raster.values_at(points).tolist() == [3599, 3599, 1800, 1800, 0]
    seam = np.column_stack([west + np.linspace(-1e-4, 1e-4, 201), np.zeros(201)])
    assert not np.isnan(raster.values_at(seam)).any()


def test_a_region_across_the_date_line(tmp_path):
    path = write_tiff(tmp_path / "a.tif", VALUES, Affine(2, 0, 175, 0, -1, 4), "EPSG:4326")
    points = np.array([[-176, 3.5], [176, 3.5], [-174, 3.5], [0, 3.5]])
    np.testing.assert_array_equal(read_raster(path).values_at(points), [5, 1, np.nan, np.nan])


def test_a_huge_raster_is_sampled_but_not_read_whole(tmp_path):
    size = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "uint8", "nodata": 0}
    sparse = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    path = tmp_path / "a.tif"
    with rasterio.open(path, "w", transform=Affine(2, 0, 0, 0, -2, 0), **size, **sparse) as file:
        file.write(np.uint8([[9]]), 1, window=((199_999, 200_000), (199_999, 200_000)))
    raster = read_raster(path)
    points = np.array([[1.0, -1], [399_999, -399_999]])
    np.testing.assert_array_equal(raster.values_at(points), [np.nan, 9])
    for whole in (raster.has_data, lambda: table_of(path)):
        with pytest.raises(ValueError, match="40,000,000,000 cells"):
            whole()


@pytest.mark.parametrize("shape", [(4, 5), (1, 5), (4, 1), (1, 1)])
@pytest.mark.parametrize("transform", TRANSFORMS.values(), ids=TRANSFORMS)
def test_a_map_on_a_rasters_grid_is_that_raster(transform, shape, tmp_path):
    values = VALUES[: shape[0], : shape[1]]
    raster = read_raster(write_tiff(tmp_path / "a.tif", values, transform))
    assert all((np.diff(axis) > 0).all() for axis in raster.grid.axes)
    with rasterio.open(
        write_map(tmp_path / "b.tif", raster.grid, raster.crs, raster.values())
    ) as file:
        np.testing.assert_allclose(file.transform[:6], transform[:6], rtol=1e-15)
        assert file.crs == DUTCH and file.nodata is None
        assert np.array_equal(file.read(1), values)
    again = read_raster(write_map(tmp_path / "b.nc", raster.grid, raster.crs, raster.values()))
    assert again.crs == DUTCH and np.array_equal(again.values(), raster.values())
    np.testing.assert_allclose(again.grid.axes.steps, [abs(transform.a), -abs(transform.e)])


@pytest.mark.parametrize("crs", ["EPSG:7415", "EPSG:2263", "ESRI:54009", IN_KILOMETRES])
def test_a_map_on_a_rasters_grid_has_its_system(crs, tmp_path, capfd):
    path = write_tiff(tmp_path / "a.tif", VALUES, crs=crs)
    capfd.readouterr()
    raster = read_raster(path)
    values = raster.values()
    for name in ("b.tif", "b.nc"):
        again = read_raster(write_map(tmp_path / name, raster.grid, raster.crs, values))
        assert again.crs == crs or crs == IN_KILOMETRES  # That one has no code.
        onto = pyproj.Transformer.from_crs(again.crs, crs, always_xy=True)
        np.testing.assert_allclose(onto.transform(300, 400), (300, 400), rtol=1e-7)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("suffix", ["tif", "nc"])
@pytest.mark.parametrize("west", [-180, 0])
def test_gdal_places_a_global_map_and_sees_its_gaps(suffix, west, tmp_path):
    lon = west + np.arange(5.0, 360, 10)
    lat = np.arange(-85.0, 90, 10)
    values = np.where(lat > 80, np.nan, np.add.outer(1000 * lon, lat))
    path = write_map(tmp_path / f"a.{suffix}", Grid([lon, lat]), "EPSG:4326", values)
    with rasterio.open(path) as file:
        assert tuple(file.bounds) == (west, -90, west + 360, 90)
        assert pyproj.CRS(file.crs).equals("EPSG:4326", ignore_axis_order=True)
        assert np.isnan(file.nodata) and (file.read_masks(1) == 0).sum() == 36
        assert next(file.sample([(172, -41)]))[0] == 175_000 - 45
    if suffix == "nc":
        with netCDF4.Dataset(path) as file:
            assert file["v"][:].mask.sum() == 36
            assert (file["x"].units, file["y"].units) == ("degrees_east", "degrees_north")


def test_netcdf_without_gaps_declares_no_fill_value(tmp_path):
    path = write_map(tmp_path / "a.nc", Grid([np.arange(4.0), np.arange(5.0)]), None, VALUES)
    with netCDF4.Dataset(path) as file:
        assert "_FillValue" not in file["v"].ncattrs()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_is_no_grid_is_refused(tmp_path):
    with pytest.raises(ValueError, match="is rotated"):
        _ = read_raster(write_tiff(tmp_path / "a.tif", VALUES, ROTATED)).grid
    with pytest.raises(ValueError, match="does not say where"):
        read_raster(write_tiff(tmp_path / "b.tif", VALUES, None, None))
    with pytest.raises(ValueError, match="no variable on a grid"):
        read_raster(write_cf(tmp_path / "a.nc", {"station": np.arange(5.0)}, VALUES[0]))
    x = np.arange(5.0)
    with pytest.raises(ValueError, match="neither rises nor falls"):
        read_raster(write_cf(tmp_path / "b.nc", {"y": [0.0, 2, 1, 3], "x": x}, VALUES))
    uneven = read_raster(write_cf(tmp_path / "c.nc", {"y": [0.0, 1, 2, 6], "x": x}, VALUES))
    assert uneven.values_at(np.array([[0, 3.9], [0, 4.1]])).tolist() == [11, 16]
    with pytest.raises(ValueError, match="evenly spaced"):
        write_map(tmp_path / "c.tif", uneven.grid, None, uneven.values())
