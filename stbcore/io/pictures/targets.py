"""The targets that a view shows, as cells or as dots, and which of them lie within the survey."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from stbcore.fields.sites import Sites
from stbcore.io.pictures.colours import Scale
from stbcore.io.pictures.content import Data, Map, Mask, some
from stbcore.io.pictures.markers import room_for_each
from stbcore.io.pictures.views import View, cell_edges
from stbcore.runtime import Array, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Larger inputs are thinned, for speed. All are chosen.
MOST_DOTS = 200_000
_MOST_CELLS = 1500  # Along each axis of a map.
_LARGEST_DOT = 28  # Square points.
_MOST_FOR_HULL = 20_000
_EMPTIEST_LATTICE = 10  # Cells for each point.
_EMPTIEST_IMAGE = 0.2  # Data on a smaller share of a grid's cells are drawn as markers.
_OFF_CENTRE = 0.05  # Of a cell. A point this near to a node is on it.
_FAR = 3  # Times the median distance from a target to its nearest datum.
_FEWEST_WITHIN = 10  # Targets. Fewer cannot set the colours.


class Targets(NamedTuple):
    """The `numbers` of some sites. With `centres` they are a raster, where -1 is an empty cell."""

    numbers: Indices
    centres: list[Array] | None = None

    def values(self, of: Map) -> Array:
        return np.where(self.numbers < 0, np.nan, of.at(self.numbers.clip(0)))


def targets_in(view: View, sites: Sites) -> Targets:
    if sites.scattered is not None:
        numbers = np.flatnonzero(view.holds(sites.scattered))
        raster = _as_raster(numbers, sites.scattered[numbers][:, list(view.shown)])
        return raster or Targets(numbers[some(len(numbers), MOST_DOTS)])
    most = _MOST_CELLS if len(view.shown) > 1 else MOST_DOTS
    indices = []
    for index, axis in enumerate(sites.arrays):
        if index in view.cuts:
            indices.append(np.flatnonzero(axis == view.cuts[index].position)[:1])
        else:
            rising = np.unique(axis, return_index=True)[1]
            kept = np.linspace(0, len(rising) - 1, min(len(rising), most))
            indices.append(rising[kept.round().astype(int)])
    centres = [sites.arrays[index][indices[index]] for index in view.shown]
    numbers = np.asarray(np.ravel_multi_index(np.ix_(*indices), sites.shape))
    return Targets(numbers.reshape(list(map(len, centres))), centres)


def _as_raster(numbers: Indices, points: Array) -> Targets | None:
    """Points that are the nodes of an even grid, as a table of a study area's cells is."""
    centres = []
    cells = []
    for column in points.T:
        levels = np.unique(column)
        if len(levels) < 4:
            return None
        step = np.diff(levels).min()
        steps = (column - levels[0]) / step
        if steps.max() > _MOST_CELLS or np.abs(steps - steps.round()).max() > _OFF_CENTRE:
            return None
        cells.append(steps.round().astype(int))
        centres.append(levels[0] + step * np.arange(cells[-1].max() + 1))
    shape = list(map(len, centres))
    if math.prod(shape) > _EMPTIEST_LATTICE * len(points):
        return None
    raster = np.full(shape, -1)
    raster[tuple(cells)] = numbers
    return Targets(raster, centres)


def on_cells(sites: Sites, data: Data) -> Array | None:
    """The data in the shape of the grid, if they are its own cells, as when its gaps are filled."""
    if sites.scattered is not None or data.limits.any():
        return None
    if len(data.values) < _EMPTIEST_IMAGE * len(sites):
        return None
    cells = []
    for axis, column in zip(sites.arrays, data.points.T):
        offsets, nearest = scipy.spatial.KDTree(axis[:, None]).query(column[:, None])
        if offsets.max() > _OFF_CENTRE * np.ptp(axis) / len(axis):
            return None
        cells.append(nearest)
    image = np.full(sites.shape, np.nan)
    image[tuple(cells)] = data.values
    one_to_a_cell = np.isfinite(image).sum() == len(data.values)
    return image if one_to_a_cell else None


def draw_targets(
    panel: Axes, view: View, sites: Sites, targets: Targets, values: Array, scale: Scale
) -> None:
    if targets.centres:
        panel.pcolormesh(*map(cell_edges, targets.centres), values.T, **scale.style)
    elif len(values):
        draw_dots(panel, view, sites.coordinates(targets.numbers), values, scale, cover=1.1)


def draw_dots(
    panel: Axes, view: View, points: Array, values: Array, scale: Scale, cover: float
) -> None:
    """`cover` is the dots' area over that of the part of the panel that they occupy."""
    least = np.clip(1.2e4 / len(points), 0.6, 7)  # Or holes that are seen end-on would vanish.
    area = np.clip(cover * room_for_each(panel, view, points), least, _LARGEST_DOT)
    apart = area == _LARGEST_DOT or (cover < 1 and area > 8)
    rim = area**0.5 / 18 if apart else 0
    x, y = points[:, list(view.shown)].T
    panel.scatter(x, y, area, values, edgecolors="0.3", linewidths=rim, **scale.style)


def within_survey(targets: Array, data: Array) -> Mask:
    """The targets in the data's convex hull, but for those that are unusually far from any datum.

    So the ground between survey lines counts, and a bay that the hull spans does not.
    """
    centre = data.mean(axis=0)
    extent = np.ptp(data, axis=0)
    spanned = extent > 0
    everything = np.ones(len(targets), bool)
    if not spanned.any():
        return everything
    targets = (targets - centre)[:, spanned] / extent[spanned]
    data = (data - centre)[:, spanned] / extent[spanned]
    inside = _in_hull(targets[:, :3], data[some(len(data), _MOST_FOR_HULL), :3])
    if inside.sum() < _FEWEST_WITHIN:
        return everything
    distances, _ = scipy.spatial.KDTree(data, balanced_tree=False).query(targets)
    usual = np.median(distances[inside])
    # Where most targets are data, as when a raster's gaps are filled, the hull alone decides.
    return inside & (distances <= _FAR * usual) if usual > 1e-9 else inside


def _in_hull(targets: Array, data: Array) -> Mask:
    inside = ((data.min(axis=0) <= targets) & (targets <= data.max(axis=0))).all(axis=1)
    if not 1 < data.shape[1] < len(data):
        return inside
    # Joggling gives a hull even to data on a line or a plane.
    for *normal, offset in scipy.spatial.ConvexHull(data, qhull_options="QJ").equations:
        inside &= targets @ normal + offset <= 1e-6
    return inside
