"""Direct and cross-semivariograms, with a model's curves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from stbcore.diagnostics.pairs import Pairs
from stbcore.diagnostics.semivariogram import Semivariogram, semivariogram
from stbcore.io.frame import Frame
from stbcore.io.pictures.colours import add_bar, scale_from_zero
from stbcore.io.pictures.content import some
from stbcore.io.pictures.markers import add_key
from stbcore.io.pictures.sheet import BLUE, GREY, RED, Sheet, styled
from stbcore.io.pictures.words import Quantity, coordinates, distance_in, listed, lowered
from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel, Structure
from stbcore.runtime import Array, read_only

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# All are chosen.
_MOST_PAIRED = 6000  # Points, for all but the main estimate.
_FINE_CELLS = (15, 8)  # The degrees in a sector of the map by direction, and its rings.
_COARSE_CELLS = (30, 6)
_FEW_DATA = 400
_FEWEST_PAIRS = 10  # In a cell of that map.
_FEW_PAIRS = 30  # A bin with fewer is marked as doubtful.
_HOLE_TOLERANCE = 10  # Degrees to either side of the holes' direction.
_HOLE_BINS = 15
_ALIGNED = 0.7  # In holes, lags to nearest neighbours have this mean square along one direction,
_STEEP = 0.5  # which has at least this vertical part.


class _Lags(NamedTuple):
    """Which pairs a panel holds: its bins, and any direction or thickness of level slices."""

    edges: Array
    direction: Array | None = None
    thickness: float | None = None

    def placed(self, points: Array) -> Array:
        """With slices, a further coordinate puts points in different ones beyond the last bin."""
        if self.thickness is None:
            return points
        slices = np.floor((points[:, 2] - points[:, 2].min()) / self.thickness + 0.5)
        return np.column_stack([points, 2 * self.edges[-1] * slices])

    @property
    def options(self) -> dict:
        if self.direction is None:
            return {}
        return {"direction": self.direction, "angle_tolerance": _HOLE_TOLERANCE}


@styled()
def draw_semivariograms(
    frame: Frame,
    points: Array,
    values: Mapping[Quantity, Array],
    edges: Array,
    *,
    model: AnyModel | None = None,
    estimates: Mapping[tuple[int, int], Semivariogram] | None = None,
    sphere: bool = False,
    subtitle: str = "",
) -> Figure:
    """Each variable's semivariogram, and each pair's cross-semivariogram.

    One variable also gets a map by direction. In three dimensions each gets a panel down the holes,
    and one variable gets a horizontal panel too.

    Parameters
    ----------
    frame : Frame
        It gives the distances their unit.
    points : ndarray
        Shape (n, dim), in the model's coordinates.
    values : mapping of Quantity to ndarray
        Each has shape (n,), with NaN where it was not measured. Name what was done to them, as in
        `Quantity("log zinc")`, and give a unit only if they still have it.
    edges : ndarray
        Of the bins of distance.
    model : Model or Multivariate, optional
        Of the values, in their order.
    estimates : mapping of (int, int) to Semivariogram, optional
        Any that are made already, by the variables' numbers: (0, 0) for one. If they are along a
        direction, say so in the subtitle, and give no model.
    sphere : bool
        Whether the points lie on the globe, in kilometres. They then have no panel by direction.
    subtitle : str
        A line under the title.
    """
    variables = list(values)
    columns = list(values.values())
    count = len(variables)
    distance = Quantity("chord distance", "km") if sphere else distance_in(frame)
    solid = points.shape[1] == 3 and not sphere and np.ptp(points[:, 2]) > 0
    size = (2.7, 2.2) if count == 1 or (count == 2 and not solid) else (2.0, 1.8)
    sheet = Sheet()

    def draw(row: int, column: int, pair: tuple[int, int], lags: _Lags, title: str) -> None:
        i, j = pair
        known = np.flatnonzero(np.isfinite(columns[i]) & np.isfinite(columns[j]))
        few = known[some(len(known), _MOST_PAIRED)]
        overall = lags.direction is None and lags.thickness is None
        estimate = None
        if overall and estimates:
            estimate = estimates.get((i, j)) or estimates.get((j, i))
        if estimate is None and len(known) > 1:
            rows = known if overall else few
            other = None if i == j else columns[j][rows]
            estimate = semivariogram(
                lags.placed(points[rows]), columns[i][rows], lags.edges, other=other, **lags.options
            )
        panel = sheet.panel(row, column, *size)
        _draw_estimate(sheet, panel, estimate)
        if model is not None:
            # Variables that share no site still have a model, which any sites will show.
            rows = few if len(few) > 1 else some(len(points), _MOST_PAIRED)
            curve = _model_curve(model, pair, points[rows], lags)
            label = (
                "model" if _is_isotropic(model) else "model, in the directions of the data's pairs"
            )
            (sheet.key[label],) = panel.plot(*curve, color=RED, zorder=1)
        _label(panel, variables[i], variables[j], distance, lags.edges[-1])
        panel.set_title(title)

    for j, i in itertools.combinations_with_replacement(range(count), 2):
        names = listed([variables[each].name for each in sorted({i, j})])
        draw(i, j, (i, j), _Lags(edges), names if count > 1 else "By distance")
    if solid:
        lags, title = _down_the_holes(points)
        if count == 1:
            draw(0, 1, (0, 0), lags, title)
            thickness = float(f"{np.diff(lags.edges)[0]:.2g}")
            height = coordinates(frame, 3)[2].amount(thickness)
            level = _Lags(edges, thickness=thickness)
            draw(1, 0, (0, 0), level, f"Horizontal, in slices {height} thick")
        else:
            for i, variable in enumerate(variables):
                draw(count, i, (i, i), lags, f"{variable.name}: {lowered(title)}")
    if count == 1 and points.shape[1] > 1 and not sphere:
        panel = sheet.panel(1 if solid else 0, 1, size[1], size[1])
        _draw_by_direction(panel, frame, points, columns[0], edges[-1], variables[0])
    if len(points) > _MOST_PAIRED and not sphere and (solid or count == 1 < points.shape[1]):
        sheet.notes.append(f"Panels by direction use {_MOST_PAIRED:,} of the data, at random.")
    if list(sheet.key) == ["data"]:  # There is nothing to tell them from.
        sheet.key.clear()
    kind = "Semivariogram" if count == 1 else "Direct and cross-semivariograms"
    return sheet.finish(f"{kind} of {listed([each.name for each in variables])}", subtitle)


def _draw_estimate(sheet: Sheet, panel: Axes, estimate: Semivariogram | None) -> None:
    if estimate is None or not estimate.pair_counts.any():
        panel.text(0.5, 0.5, "no pairs of data", ha="center", transform=panel.transAxes)
        return
    counts = estimate.pair_counts
    size = 4 if len(counts) <= 40 else 2
    for chosen, fill, label in [
        (counts >= _FEW_PAIRS, BLUE, "data"),
        ((counts > 0) & (counts < _FEW_PAIRS), "white", f"data, from under {_FEW_PAIRS} pairs"),
    ]:
        if chosen.any():
            lags = estimate.mean_distance[chosen]
            style: dict = {"mfc": fill, "mec": "black", "mew": 0.5, "ms": size, "clip_on": False}
            panel.plot(lags, estimate.gamma[chosen], "o", **style)
            add_key(sheet, label, "o", fill, 4)


def _label(panel: Axes, first: Quantity, second: Quantity, lag: Quantity, reach: float) -> None:
    name = "semivariance" if first == second else "cross-semivariance"
    panel.set(xlabel=lag.label, ylabel=Quantity(name, _product(first, second)).label)
    panel.set_xlim(0, reach)
    low = min(panel.dataLim.ymin, 0)
    high = max(panel.dataLim.ymax, 0)
    panel.set_ylim(1.08 * low, 1.08 * high if high > low else 1)
    if low < 0 < high:
        panel.axhline(0, color=GREY, linewidth=0.5)
    panel.locator_params(nbins=5, steps=[1, 2, 2.5, 5, 10])


def _product(first: Quantity, second: Quantity) -> str | None:
    """The unit of two variables' product."""
    if not (first.unit and second.unit):
        return None
    one, other = (f"[{unit}]" if "/" in unit else unit for unit in (first.unit, second.unit))
    return f"{one}²" if one == other else f"{one} × {other}"


def _model_curve(
    model: AnyModel, pair: tuple[int, int], points: Array, lags: _Lags
) -> tuple[Array, Array]:
    """Distances and the model's semivariogram, which starts at the nugget.

    An anisotropic model is averaged over each bin's own pairs, so that it matches the data's dots.
    """
    at_lags = partial(_at_lags, model, pair)
    dim = points.shape[1]
    if _is_isotropic(model) or lags.direction is not None:
        distances = np.linspace(0, lags.edges[-1], 300)
        direction = np.eye(dim)[0] if lags.direction is None else lags.direction
        return distances, at_lags(np.outer(distances, direction))
    pairs = Pairs(read_only(lags.placed(points)), read_only(lags.edges))
    bins = len(lags.edges) - 1
    sums = np.zeros((3, bins))
    for block in pairs.blocks():
        own, bin_of_pair = block.points_and_bins()
        gamma = at_lags(pairs.points[own, :dim] - pairs.points[block.others, :dim])
        sums += [np.bincount(bin_of_pair, each, bins) for each in (None, block.distances, gamma)]
    counts, distances, gamma = sums[:, sums[0] > 0]
    return np.r_[0, distances / counts], np.r_[at_lags(np.zeros((1, dim))), gamma / counts]


def _is_isotropic(model: AnyModel) -> bool:
    return all(Structure.of(part).pairs[0][0].ratios is None for part in model.parts)


def _at_lags(model: AnyModel, pair: tuple[int, int], lags: Array) -> Array:
    """Two variables' semivariogram at these vectors, with the nugget even at zero."""
    gamma = np.full(len(lags), np.atleast_2d(model.nugget)[pair])
    for part in map(Structure.of, model.parts):
        shape: Model = part.pairs[pair[0]][pair[1]]
        distances = np.linalg.norm(shape.isotropic_points(lags), axis=1)
        gamma += part.sills[pair] * shape.table(distances, complement=True)
    return gamma


def _down_the_holes(points: Array) -> tuple[_Lags, str]:
    """Along the line that joins most data to their nearest neighbours, or else vertically."""
    sites = np.unique(points, axis=0)
    asked = sites[some(len(sites), _MOST_PAIRED)]
    gaps, nearest = scipy.spatial.KDTree(sites).query(asked, [2])
    steps = (sites[nearest[:, 0]] - asked) / gaps
    shares, directions = np.linalg.eigh(steps.T @ steps / len(steps))
    direction = directions[:, -1]
    in_holes = shares[-1] > _ALIGNED and abs(direction[2]) > _STEEP
    if not in_holes:
        reach = np.ptp(points[:, 2]) / 2
        return _Lags(np.linspace(0, reach, _HOLE_BINS + 1), np.eye(3)[2]), "Vertical"
    # Bins are centred on whole numbers of samples.
    spacing = np.median(gaps)
    reach = np.ptp(points[:, 2]) / abs(direction[2]) / 2
    width = spacing * math.ceil(reach / spacing / _HOLE_BINS)
    edges = spacing / 2 + width * np.arange(math.ceil(reach / width) + 1)
    dip = round(math.degrees(math.asin(min(abs(direction[2]), 1))))
    return _Lags(edges, direction), "Down the holes" + (f", dipping {dip}°" if dip < 85 else "")


def _draw_by_direction(
    panel: Axes, frame: Frame, points: Array, values: Array, reach: float, variable: Quantity
) -> None:
    """A map of the semivariogram over lags in the first two axes."""
    known = np.flatnonzero(np.isfinite(values))
    few = known[some(len(known), _MOST_PAIRED)]
    # Few data have too few pairs to fill small cells.
    width, rings = _FINE_CELLS if len(few) > _FEW_DATA else _COARSE_CELLS
    edges = np.linspace(0, reach, rings + 1)
    gamma = []
    for angle in np.arange(0, 180, width):
        sector = semivariogram(
            points[few], values[few], edges, direction=angle, angle_tolerance=width / 2
        )
        gamma.append(np.where(sector.pair_counts >= _FEWEST_PAIRS, sector.gamma, np.nan))
    both_ways = np.repeat(gamma + gamma, width, axis=0)  # A degree at a time, for round rings.
    turns = np.radians(np.arange(361) - width / 2)[:, None]
    lags = [np.cos(turns) * edges, np.sin(turns) * edges]
    names = coordinates(frame, points.shape[1])[:2]
    if frame.north_first:
        lags.reverse()
        names.reverse()
    scale = scale_from_zero(both_ways)
    panel.pcolormesh(*lags, both_ways, **scale.style)
    across, up = (name.called(f"lag in {name.name}") for name in names)
    title = "By direction" if points.shape[1] == 2 else "By direction, in plan"
    panel.set(xlabel=across, ylabel=up, title=title, xlim=(-reach, reach), ylim=(-reach, reach))
    panel.locator_params(nbins=5, steps=[1, 2, 5, 10])
    add_bar(panel, scale, Quantity("semivariance", _product(variable, variable)).label)
