"""Masks keep the sites that plain geometry says they should."""

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial.distance import cdist
from shapely import box

from stbcore.fields.sites import Grid, Points
from stbcore.io import masks
from stbcore.io.masks import kept_by_distance, kept_by_file
from tests.io.gis_files import DUTCH, WRITE_FEATURES, write_geojson, write_layer, write_tiff

GRID = Grid([np.arange(0.5, 12), np.arange(0.5, 9)])


@pytest.mark.parametrize("suffix", WRITE_FEATURES)
def test_holes_several_parts_and_overlaps(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(masks, "_BLOCK", 7)
    ring = box(0, 0, 6, 6) - box(2, 2, 4, 4)
    shapes = [shapely.MultiPolygon([ring, box(9, 7, 11, 8)]), None, box(5, 0, 8, 1)]
    path = WRITE_FEATURES[suffix](tmp_path / f"a.{suffix}", shapes, {"id": [1, 2, 3]})
    expected = np.zeros(GRID.shape, bool)
    expected[:6, :6] = expected[9:11, 7] = expected[5:8, 0] = True
    expected[2:4, 2:4] = False
    assert np.array_equal(kept_by_file(GRID, DUTCH, path), expected)


def test_an_outline_that_crosses_itself_and_sites_on_an_edge(tmp_path):
    bow = shapely.Polygon([(0, 0), (4, 4), (4, 0), (0, 4)])
    path = write_layer(tmp_path / "a.gpkg", [bow, box(3, 1, 5, 2)], {"id": [1, 2]})
    sites = Points(np.array([[0.5, 2, 9], [3.5, 2.5, 9], [2, 0.5, 9], [5, 2, 9]]))
    assert kept_by_file(sites, None, path).tolist() == [True, True, False, True]


def test_edges_are_straight_in_the_polygons_own_system(tmp_path):
    path = write_geojson(tmp_path / "a.geojson", [box(3, 50, 8, 52)], {"id": [1]}, None)
    grid = Grid([np.linspace(-5e4, 4e5, 60), np.linspace(2e5, 5e5, 200)])
    to_degrees = pyproj.Transformer.from_crs(DUTCH, "EPSG:4326")
    lat, lon = to_degrees.transform(*np.meshgrid(*grid.axes, indexing="ij"))
    expected = (abs(lon - 5.5) <= 2.5) & (abs(lat - 51) <= 1)
    assert 0.2 < expected.mean() < 0.8
    assert np.array_equal(kept_by_file(grid, DUTCH, path), expected)


@pytest.mark.parametrize(
    "shapes", [[box(170, -5, 190, 5)], [box(170, -5, 180, 5), box(-180, -5, -170, 5)]]
)
def test_polygons_across_the_date_line(shapes, tmp_path):
    path = write_geojson(tmp_path / "a.geojson", shapes, {}, None)
    grid = Grid([np.array([175, 180, -180, 185, -175, 0, 195, 165.0]), np.zeros(1)])
    assert kept_by_file(grid, "EPSG:4326", path).ravel().tolist() == [True] * 5 + [False] * 3


def test_the_layer_of_polygons_is_taken(tmp_path):
    path = tmp_path / "a.gpkg"
    write_layer(path, [shapely.Point(1, 1)], {"v": [1]}, kind="Point", layer="wells")
    write_layer(path, [box(0, 0, 2, 3)], {"v": [1]}, kind="Polygon", layer="area")
    assert kept_by_file(GRID, DUTCH, path).sum() == 6
    with pytest.raises(ValueError, match="needs polygons, and .*a.gpkg:wells has a Point"):
        kept_by_file(GRID, DUTCH, f"{path}:wells")
    (tmp_path / "a.csv").write_text("x,y\n1,2\n")
    with pytest.raises(ValueError, match="a mask must be"):
        kept_by_file(GRID, DUTCH, tmp_path / "a.csv")


def test_a_raster_masks_zero_no_data_and_all_beyond_it(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.array([[1, 0, -9, np.nan, -2]]), nodata=-9)
    grid = Grid([178_020.0 + 40 * np.arange(6), np.array([333_990.0])])
    assert kept_by_file(grid, DUTCH, path).ravel().tolist() == [1, 0, 0, 0, 1, 0]


def test_a_greatest_distance():
    data = np.vstack([np.random.default_rng(2).uniform(0, 5, (4, 2)), [9.5, 6.5]])
    nearest = cdist(GRID.coordinates(np.arange(len(GRID))), data).min(axis=1)
    assert (nearest == 2).any()
    assert np.array_equal(kept_by_distance(GRID, data, 2).ravel(), nearest <= 2)
    for distance in (0, -1, np.nan, np.inf):
        with pytest.raises(ValueError, match="positive and finite"):
            kept_by_distance(GRID, data, distance)
