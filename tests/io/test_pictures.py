"""What the pictures hold: their labels, scales, markers and curves."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import LogNorm
from PIL import Image

import stbcore as stb
from stbcore.diagnostics.moments import expected_semivariogram
from stbcore.fields.sites import Grid, Points
from stbcore.io import pictures
from stbcore.io.frame import Frame
from stbcore.io.pictures import Data, Map, Quantity
from stbcore.io.reading import Places
from tests.helpers import example_count

ZINC = Quantity("zinc", "ppm")
LEAD = Quantity("lead", "ppm")
UTM = Frame(["east_m", "north_m"], units=("m", "m"))
SOLID = Frame(["x", "y", "depth"], units=("m", "m", "m"))
DEGREES = Frame(["lon", "lat"], units=("degree", "degree"))
CORNER = np.array([512_000, 7_123_000])
GRID = Grid([CORNER[0] + np.arange(0.0, 1000, 25), CORNER[1] + np.arange(0.0, 1500, 25)])
SLOPE = np.linspace(0, 1, len(GRID)).reshape(GRID.shape)


def scattered(count, size):
    return np.random.default_rng(1).random((count, len(size))) * size


def holes():
    """Twelve vertical holes of 30 samples."""
    collars = np.repeat(scattered(12, (900, 600)), 30, axis=0)
    return np.column_stack([collars, np.tile(np.arange(30.0), 12)])


def titles(figure):
    return [panel.get_title("left").replace("\n", " ") for panel in figure.axes]


def bar_of(panel):
    """Its colours, with the `axes` that they are drawn on."""
    return panel.child_axes[0].collections[-1]


def assert_legible(figure):
    """No two tick labels or panels touch, and all lies on the sheet."""
    figure.draw_without_rendering()
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis, *(each.yaxis for each in panel.child_axes)):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels())
            boxes = [label.get_window_extent() for at, label in ticks if low <= at <= high]
            assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.texts, *figure.legends)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_maps_have_words_units_and_their_true_shape():
    maps = [
        Map("prediction", SLOPE - 0.3, ZINC),
        Map("variance", 4 * SLOPE, ZINC),
        Map("quantile", SLOPE - 0.8, ZINC, 0.05),
        Map("exceedance", SLOPE / 3, ZINC, -1),
    ]
    figure = pictures.draw_maps(Places(GRID, UTM), maps)
    assert titles(figure) == [
        "(a) Kriging prediction",
        "(b) Kriging standard deviation",
        "(c) 5% quantile",
        "(d) Chance of exceeding −1 ppm",
    ]
    corner = figure.axes[2]
    assert (corner.get_xlabel(), corner.get_ylabel()) == ("east (m)", "north (m)")
    assert corner.bbox.height / corner.bbox.width == pytest.approx(1.5)
    mean, deviation, quantile, chance = map(bar_of, figure.axes)
    assert mean.axes.get_ylabel() == "zinc (ppm)"
    assert mean.get_clim() == quantile.get_clim() == pytest.approx((-0.8, 0.7))
    assert deviation.norm.vmax == pytest.approx(2)
    assert chance.get_clim() == (0, 1)
    (red, _, blue, _), (more_red, _, less_blue, _) = mean.cmap(mean.norm([-0.2, 0.2]))
    assert blue > red and more_red > less_blue
    assert_legible(figure)


def test_the_survey_sets_the_colours_and_masked_cells_are_blank():
    values = np.exp(5 * SLOPE**2)
    values[:, 45:] = 1e9  # Wild, far north of the data.
    values[:5, :5] = np.nan
    values[0, -1] = 0
    data = Data(CORNER + scattered(80, (1000, 1000)), np.full(80, 10.0), np.arange(80) < 7)
    figure = pictures.draw_maps(Places(GRID, UTM), [Map("mean", values, ZINC)], {ZINC: data})
    mesh, exact, censored = figure.axes[0].collections
    assert isinstance(mesh.norm, LogNorm) and mesh.norm.vmax < np.exp(5)
    assert len(bar_of(figure.axes[0]).axes.patches) == 2  # Both of its ends are pointed.
    assert mesh.to_rgba(np.zeros(1))[0, 3] == 1
    assert np.array_equal(mesh.get_array().mask, np.isnan(values.T))
    assert len(exact.get_offsets()) + len(censored.get_offsets()) >= 75  # A few are off the grid.
    assert np.array_equal(censored.get_offsets(), data.points[:7])


@pytest.mark.parametrize("count", [20, 2000, 20_000, 300_000])
def test_data_do_not_bury_the_map(count):
    data = {ZINC: Data(CORNER + scattered(count, (975, 1475)), np.ones(count))}
    figure = pictures.draw_maps(Places(GRID, UTM), [Map("prediction", SLOPE, ZINC)], data)
    panel = figure.axes[0]
    ink = sum(each.get_sizes()[0] * len(each.get_offsets()) for each in panel.collections[1:])
    assert ink < 0.15 * np.prod(panel.bbox.size * 72 / figure.dpi)
    assert (ink == 0) == any("too dense" in each.get_text() for each in figure.texts)


def test_the_globe_is_labelled_in_degrees_and_takes_data_from_either_side():
    globe = Grid([np.arange(-177.5, 180, 5), np.arange(87.5, -90, -5)])
    values = np.broadcast_to(globe.axes[1], globe.shape)
    data = {ZINC: Data(np.array([[350.0, 10], [20, 0]]), np.ones(2))}
    figure = pictures.draw_maps(Places(globe, DEGREES), [Map("prediction", values, ZINC)], data)
    panel = figure.axes[0]
    assert {"180°", "120°W", "0°", "60°E"} <= {each.get_text() for each in panel.get_xticklabels()}
    assert {"90°S", "30°N"} <= {each.get_text() for each in panel.get_yticklabels()}
    assert panel.collections[0].get_array()[0, 0] == -87.5
    assert panel.collections[1].get_offsets()[0, 0] == -10


def test_sections_show_the_values_and_the_data_where_they_say():
    grid = Grid([np.arange(0.0, 900, 30), np.arange(0.0, 600, 30), np.arange(30.0)])
    nodes = grid.coordinates(np.arange(len(grid)))
    points = holes()
    maps = [Map("realisation", nodes[:, 1].reshape(grid.shape), ZINC)]
    figure = pictures.draw_maps(Places(grid, SOLID), maps, {ZINC: Data(points, points[:, 1])})
    section = figure.axes[1]
    (y,) = np.unique(section.collections[0].get_array())
    assert titles(figure)[1] == f"(b) Section at y = {y:g} m"
    near = np.abs(points[:, 1] - y) <= 15
    assert near.any() and np.array_equal(section.collections[1].get_offsets(), points[near, ::2])
    stretch = (section.bbox.height / 30) / (section.bbox.width / 900)
    assert section.get_xlabel().endswith(f"vertical exaggeration ×{stretch:.0f}")
    assert section.yaxis_inverted()
    assert_legible(figure)


def test_a_line_has_a_band_between_matching_quantiles():
    x = np.linspace(0, 1, 30)
    maps = [Map("quantile", x + shift, ZINC, level) for level, shift in [(0.05, -1), (0.95, 2)]]
    figure = pictures.draw_maps(Places(Grid([x]), Frame()), [Map("prediction", x, ZINC), *maps])
    heights = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (-1, 3)
    assert "90% interval" in [each.get_text() for each in figure.legends[0].texts]


def test_validation_has_a_row_for_each_variable_and_raises_values_to_their_limit():
    points = CORNER + scattered(40, (1000, 1000))
    values = np.arange(40.0)
    gappy = np.where(values < 10, values, np.nan)
    data = {ZINC: Data(points, values.clip(5), values < 5), LEAD: Data(points, gappy)}
    figure = pictures.draw_validation(UTM, data, {ZINC: values + 2, LEAD: values - 3})
    assert titles(figure)[::2] == ["(a) zinc", "(c) lead RMSE 3 ppm, from 10 data"]
    for panel, errors in zip(figure.axes[1::2], ([0, 0, 0, 0, 1] + [2] * 35, [-3] * 10)):
        (dots,) = panel.collections
        assert dots.get_array().tolist() == errors and dots.norm(0) == 0.5
    assert_legible(figure)


def test_cross_semivariograms_have_the_models_curves():
    model = stb.Multivariate([stb.Matern(0.5, 200), stb.Matern(1.5, 200, variance=4)], -0.6)
    points = scattered(60, (1000, 1000))
    zinc, lead = np.random.default_rng(2).normal(size=(2, 60))
    edges = np.linspace(0, 500, 4)
    figure = pictures.draw_semivariograms(UTM, points, {ZINC: zinc, LEAD: lead}, edges, model=model)
    for panel, (i, j) in zip(figure.axes, [(0, 0), (1, 0), (1, 1)], strict=True):
        h, gamma = panel.lines[1].get_data()
        np.testing.assert_allclose(gamma, model.semivariogram(h)[:, i, j], atol=1e-12)
    cross = figure.axes[1]
    expected = stb.semivariogram(points, zinc, edges, other=lead).gamma
    np.testing.assert_allclose(cross.lines[0].get_ydata(), expected)
    assert cross.get_ylabel() == "cross-semivariance (ppm²)"


def test_a_fit_to_holes_has_a_panel_down_them():
    model = stb.Exponential(300, dim=3, ratios=(1, 0.02), nugget=0.1)
    points = holes()
    edges = np.linspace(0, 400, 9)
    figure = pictures.draw_semivariograms(SOLID, points, {ZINC: points[:, 2]}, edges, model=model)
    overall, down, level, _ = figure.axes
    expected = expected_semivariogram(model, points, edges)
    np.testing.assert_allclose(overall.lines[-1].get_ydata()[1:], expected[np.isfinite(expected)])
    assert titles(figure)[1] == "(b) Down the holes"
    h, gamma = down.lines[0].get_data()
    np.testing.assert_allclose(gamma, h**2 / 2)
    h, gamma = down.lines[-1].get_data()
    np.testing.assert_allclose(gamma, 1.1 - np.exp(-h / 6), atol=1e-6)
    # The values change only with depth, and each slice holds one depth.
    assert titles(figure)[2] == "(c) Horizontal, in slices 1 m thick"
    assert not level.lines[0].get_ydata().any()
    expected = expected_semivariogram(model, points[::30], edges)
    np.testing.assert_allclose(level.lines[-1].get_ydata()[1:], expected[np.isfinite(expected)])
    assert_legible(figure)


def test_errors_in_a_hole_are_seen_from_above_as_their_mean():
    points = holes()
    errors = points[:, 0] + points[:, 2]
    figure = pictures.draw_validation(SOLID, {ZINC: Data(points, 0 * errors)}, {ZINC: errors})
    assert titles(figure)[1:] == ["(b) Mean errors, from above", "(c) Errors, from the side"]
    (dots,) = figure.axes[1].collections
    assert len(dots.get_array()) == 12
    np.testing.assert_allclose(dots.get_array(), dots.get_offsets()[:, 0] + 14.5)


def test_a_raster_is_shown_with_its_gaps_beside_the_filled_one():
    grid = Grid([GRID.axes[0], GRID.axes[1][::-1]])  # North first, as in a GeoTIFF.
    gappy = np.where(np.random.default_rng(3).random(grid.shape) < 0.3, np.nan, SLOPE)
    nodes = grid.coordinates(np.arange(len(grid)))

    def drawn(points, values):
        maps = [Map("prediction", SLOPE, ZINC)]
        return pictures.draw_maps(Places(grid, UTM), maps, {ZINC: Data(points, values)})

    figure = drawn(nodes, gappy.ravel())
    assert titles(figure) == ["(a) Data", "(b) Kriging prediction"]
    (before,), (after,) = (panel.collections for panel in figure.axes)
    np.testing.assert_array_equal(before.get_array().filled(np.nan), gappy.T[::-1])
    assert before.get_clim() == after.get_clim()
    off_the_nodes = drawn(nodes + 5, gappy.ravel())
    repeated = drawn(np.tile(nodes, (2, 1)), np.tile(gappy.ravel(), 2))
    assert titles(off_the_nodes) == titles(repeated) == ["Kriging prediction"]


def test_a_check_shows_a_wrong_spectrum_and_its_threshold():
    model = stb.Exponential(2)
    cells = np.argwhere(np.ones((16, 16)))
    largest = []
    for truth in (model, stb.Exponential(2, nugget=0.3)):
        found = stb.check(model, cells, stb.simulate(truth, cells, 200, seed=1, method="cholesky"))
        figure = pictures.draw_conformity(found)
        largest.append(figure.axes[-1].lines[-1].get_xdata().max())
    # The chance that any of so many exponential variables passes this is at most 1e-4.
    assert largest[0] < np.log(found.ordinates.shape[1] / 1e-4) < largest[1]
    assert figure.texts[-1].get_text().endswith(" 0.00125.")
    assert_legible(figure)


@pytest.mark.parametrize(
    ("column", "unit", "label"),
    [
        ("x_km", "m", "x (m)"),
        ("Au (g/t)", "ppm", "Au (g/t)"),
        ("EC [mS/m]", "ms/m", "EC (mS/m)"),
        ("zinc, total", "ppm", "zinc, total (ppm)"),
        ("log_zinc", None, "log_zinc"),
    ],
)
def test_a_unit_is_said_once(column, unit, label):
    assert Quantity.of(column, unit).label == label


def test_users_text_stays_text_and_the_file_holds_the_record(tmp_path):
    name = Quantity(r"cost in $\nothing$ of a very long name " * 3, "$")
    frame = Frame([r"$\frac$", "y"], units=(None, None))
    figure = pictures.draw_maps(Places(GRID, frame), [Map("exceedance", SLOPE, name, 1)])
    pictures.save(figure, str(tmp_path / "a.png"), {"seed": "1"})  # Mathematical text would raise.
    assert_legible(figure)
    with Image.open(tmp_path / "a.png") as image:
        assert json.loads(image.info["Description"]) == {"seed": "1"}
    with pytest.raises(ValueError, match="must end in"):
        pictures.save(figure, str(tmp_path / "a.jpg"))
    with pytest.raises(ValueError, match="up to 8 variables"):
        pictures.check_plot(str(tmp_path / "b.png"), variables=9)


def test_importing_the_pictures_needs_no_matplotlib():
    code = "import sys, stbcore.io.pictures; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@settings(max_examples=example_count(10), deadline=None, derandomize=True)
@given(
    axes=st.lists(
        st.tuples(st.sampled_from([1, 2, 7]), st.sampled_from([1e-3, 1, 40, 1e5])),
        min_size=1,
        max_size=4,
    ),
    origin=st.sampled_from([0, -30, 7e6]),
    gridded=st.booleans(),
    fill=st.sampled_from([np.nan, 0, -5, 1e-12, 1e12]),
    varied=st.booleans(),
    count=st.sampled_from([0, 1, 3, 50]),
)
def test_any_sites_and_values_give_a_legible_picture(axes, origin, gridded, fill, varied, count):
    grid = Grid([origin + np.linspace(0, size, nodes) for nodes, size in axes])
    sizes = [size for _, size in axes]
    sites = grid if gridded else Points(origin + scattered(len(grid), sizes))
    values = fill * np.exp(varied * np.random.default_rng(0).normal(size=sites.shape))
    data = {ZINC: Data(origin + scattered(count, sizes), np.full(count, fill))}
    maps = [Map("prediction", values, ZINC), Map("variance", values**2, ZINC)]
    assert_legible(pictures.draw_maps(Places(sites, Frame()), maps, data))
