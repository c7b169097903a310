"""Correlations between the mean over a box and a point, by Gauss and Legendre's rule on each axis.

A correlation has a cusp at the point, which a strong anisotropy draws out into a ridge. So for a
near pair, each line through the box is split where it is nearest to the point in the model's
metric, and its nodes crowd towards that place. The number of nodes depends on the pair's distance,
and is found by trial for each model and box.
"""

import math
from functools import cache, reduce
from typing import TypeAlias

import numpy as np

from stbcore.models.coregionalisation import AnyModel
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, kernel, read_only, scalar_helper
from stbcore.solvers.correlations import COORDINATES, VARIABLE
from stbcore.solvers.tabulated import Tables, TabulatedCorrelations, semivariogram_at

# Smaller dimensions are padded to this.
MOST_BOX_DIMENSIONS = 3
# Tier 0 has the pairs within 2 radii of the box's centre, and those whose box meets the edge of a
# compact support. Tier k has those from 2^k radii on.
_TIERS = 7
# All are chosen. The nodes that are tried along a piece of an axis, and the most, by the number of
# sides that are not 0.
_ORDERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256)
_MOST_ORDER = {1: 256, 2: 64, 3: 24}
_PROBES = 24  # Points that try each tier's rule.
_DESCENTS = 4  # Along each axis in turn, towards the place in the box that is nearest to the point.
_LARGEST_ERROR = 3e-4  # Of the sill. A box that no rule integrates to this is refused.

# The parts' metrics, one part's number, the box's half sides, and the point less its centre.
_Pair: TypeAlias = tuple[Array, int, Array, Array]


@cache
def unit_rule(order: int, is_crowded: bool) -> Array:
    """The nodes in (0, 1) and their weights, as two rows. The substitution t^2 crowds them at 0."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    t = (1 + roots) / 2
    return np.array([t**2, t * weights] if is_crowded else [t, weights / 2])


def product_rule(sides: Array, shares: Array, weights: Array) -> tuple[Array, Array]:
    """The points at these `shares` of each side that is not 0, and their weights."""
    axes = [side * shares if side else np.zeros(1) for side in sides]
    factors = [weights if side else np.ones(1) for side in sides]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(sides))
    return points, reduce(np.multiply.outer, factors).ravel()


class BoxCorrelations(TabulatedCorrelations):
    """The first set of observations stands for boxes with these `sides`, centred on its points.

    Each entry is right to about `error`, if the largest rule allows. The nugget averages out.
    """

    def __init__(self, model: AnyModel, sides: Array, error: float) -> None:
        super().__init__(model)
        self.sides = sides
        self._most_order = _MOST_ORDER[int(np.count_nonzero(sides))]
        shapes = [part.pairs[0][0] for part in self.parts]
        metrics = [_padded(shape.unit_points(np.eye(model.dim))) for shape in shapes]
        self._metrics = np.reshape(metrics, (-1, model.dim, MOST_BOX_DIMENSIONS))
        self._metrics = _padded(self._metrics.mT).mT
        # The longest side comes first, since only its lines each get a split of their own.
        lengths = _padded(sides) * np.linalg.norm(self._metrics, axis=(0, 2))
        self._axes = np.argsort(-lengths, kind="stable")
        self._metrics = self._metrics[:, self._axes].copy()
        self._half_sides = _padded(sides / 2)[self._axes]
        self._is_compact = np.array([shape.length_parameter.name == "support" for shape in shapes])
        corners = np.array(list(np.ndindex(2, 2, 2))) * 2 - 1
        self._radii = np.linalg.norm((corners * self._half_sides) @ self._metrics, axis=2).max(
            axis=1
        )

        self._orders = np.ones(_TIERS, np.int64)
        self._rules = np.zeros((_TIERS, 2, 2 * self._most_order))
        # Near pairs come first, since a far one that meets the edge of a support uses their rule.
        worst = max(self._settle_rule(tier, error) for tier in range(_TIERS))
        if worst > _LARGEST_ERROR:
            raise ValueError(
                f"a block of {sides.tolist()} cannot be averaged to {_LARGEST_ERROR:g} of the sill "
                f"under {model}; use smaller blocks, and average those"
            )
        self._variances_of_means = self._integrated_variances()

    @property
    def continuous_variances(self) -> Array:
        return self._variances_of_means

    def place(self, observations: Observations) -> Array:
        """The box is square to the caller's own axes, so the coordinates are only reordered."""
        points = _padded(observations.points)[:, self._axes]
        return read_only(np.column_stack([observations.variables, observations.visits, points]))

    def between(self, first: Array, second: Array, out: Array | None = None) -> Array:
        if out is None:
            out = np.empty((*first.shape[:-1], second.shape[-2]))
        as_stack = np.newaxis if out.ndim == 2 else slice(None)
        box = (self._half_sides, self._metrics, self._radii, self._is_compact.astype(bool))
        boxes = read_only(first[as_stack])
        points = read_only(second[as_stack])
        _fill_means(self.tables, box, self._orders, self._rules, boxes, points, out[as_stack])
        return out

    def _settle_rule(self, tier: int, error: float) -> float:
        """Give the tier the least rule that is within `error` of the next, and return its error."""
        variable_count = len(self.nuggets)
        box = self.place(Observations.at(np.zeros((1, len(self.sides))), variable_count))
        probes = self.place(Observations.at(self._probes(tier), variable_count))

        def means_with(order: int) -> Array:
            self._orders[tier] = order
            self._rules[tier, :, :order] = unit_rule(order, is_crowded=tier == 0)
            return self.between(box, probes)

        found = math.inf
        for order in _ORDERS[: _ORDERS.index(self._most_order) + 1]:
            finer = means_with(max(2 * order, 4) if tier == 0 else 2 * order)
            found = float(np.abs(means_with(order) - finer).max(initial=0))
            if found <= error:
                break
        return found

    def _probes(self, tier: int) -> Array:
        """Where the tier's rule has most to do, in each part's metric."""
        rng = np.random.default_rng(0)
        shares = rng.uniform(-1, 1, (_PROBES, len(self.sides)))
        inside = shares * self.sides / 2
        directions = rng.standard_normal(shares.shape)
        probes = [0 * inside[:1], inside, np.sign(shares) * self.sides / 2] if tier == 0 else []
        for part, radius, is_compact in zip(self.parts, self._radii, self._is_compact):
            in_metric = part.pairs[0][0].unit_points(directions)
            units = directions / np.linalg.norm(in_metric, axis=1, keepdims=True)
            probes.append(1.01 * 2**tier * radius * units)
            if tier == 0:
                probes.append(inside + radius * np.geomspace(0.003, 0.5, _PROBES)[:, None] * units)
            if tier == 0 and is_compact:
                probes.append(inside + units)
        return np.vstack(probes or [inside])

    def _integrated_variances(self) -> Array:
        """Two points of a side of length L are h apart with the density (1 - |h| / L) / L."""
        t, weights = unit_rule(2 * self._most_order, is_crowded=True)
        lags, densities = product_rule(self.sides, np.r_[-t, t], np.tile(weights * (1 - t), 2))

        variances = np.zeros(len(self.nuggets))
        for part, shares in zip(self.parts, self.shares):
            for i in range(len(variances)):
                own = part.pairs[i][i]
                distances = np.linalg.norm(own.isotropic_points(lags), axis=1)
                variances[i] += shares[i, i] * (densities @ own.correlation(distances))
        return variances


def _padded(vectors: Array) -> Array:
    """With zeros along the last axis."""
    padded = np.zeros((*vectors.shape[:-1], MOST_BOX_DIMENSIONS))
    padded[..., : vectors.shape[-1]] = vectors
    return padded


@kernel
def _fill_means(
    tables: Tables,
    box: tuple[Array, Array, Array, np.ndarray],
    orders: Indices,
    rules: Array,
    boxes: Array,
    points: Array,
    out: Array,
) -> None:
    half_sides, metrics, radii, is_compact = box
    variable_count = len(tables.sills)
    lag = np.empty(MOST_BOX_DIMENSIONS)
    split = np.empty(MOST_BOX_DIMENSIONS)
    # For each axis: the nodes, about the box's centre, and their weights.
    nodes = np.empty((MOST_BOX_DIMENSIONS, 2, 2 * rules.shape[2]))
    for matrix, row, column in np.ndindex(out.shape):
        i = int(boxes[matrix, row, VARIABLE])
        j = int(points[matrix, column, VARIABLE])
        for axis in range(MOST_BOX_DIMENSIONS):
            place = COORDINATES + axis
            lag[axis] = points[matrix, column, place] - boxes[matrix, row, place]
        total = tables.sills[i, j]
        for part in range(len(metrics)):
            distance = math.sqrt(_square(metrics, part, lag[0], lag[1], lag[2]))
            tier = _tier(distance, radii[part], is_compact[part])
            table = (part * variable_count + i) * variable_count + j
            pair = (metrics, part, half_sides, lag)
            total -= _mean_semivariogram(
                tables, table, pair, rules, tier, orders[tier], split, nodes
            )
        out[matrix, row, column] = total


@scalar_helper
def _square(metrics: Array, part: int, x: float, y: float, z: float) -> float:
    square = 0.0
    for k in range(MOST_BOX_DIMENSIONS):
        square += (x * metrics[part, 0, k] + y * metrics[part, 1, k] + z * metrics[part, 2, k]) ** 2
    return square


@scalar_helper
def _tier(distance: float, radius: float, is_compact: bool) -> int:
    if is_compact and abs(distance - 1) < radius:
        return 0
    tier = 0
    while tier < _TIERS - 1 and distance > (2 << tier) * radius:
        tier += 1
    return tier


@scalar_helper
def _nearest_along(pair: _Pair, axis: int, place: Array) -> float:
    """Where the box's line along this axis, through `place`, is nearest to the point."""
    metrics, part, half_sides, lag = pair
    slope = 0.0
    curvature = 0.0
    for k in range(MOST_BOX_DIMENSIONS):
        curvature += metrics[part, axis, k] ** 2
        for other in range(MOST_BOX_DIMENSIONS):
            slope += metrics[part, axis, k] * metrics[part, other, k] * (place[other] - lag[other])
    best = place[axis] - slope / curvature if curvature > 0 else 0.0
    return min(max(best, -half_sides[axis]), half_sides[axis])


@scalar_helper
def _lay_nodes(
    rules: Array, tier: int, order: int, half_side: float, split: float, nodes: Array, axis: int
) -> int:
    """From the `split` out to each end of the side. Returns their number."""
    if half_side == 0:
        nodes[axis, 0, 0] = 0.0
        nodes[axis, 1, 0] = 1.0
        return 1
    count = 0
    for end in (-half_side, half_side):
        if end == split:
            continue
        for k in range(order):
            nodes[axis, 0, count] = split + (end - split) * rules[tier, 0, k]
            nodes[axis, 1, count] = abs(end - split) / (2 * half_side) * rules[tier, 1, k]
            count += 1
    return count


@scalar_helper
def _mean_semivariogram(
    tables: Tables,
    table: int,
    pair: _Pair,
    rules: Array,
    tier: int,
    order: int,
    split: Array,
    nodes: Array,
) -> float:
    """`split` and `nodes` are room to work in. A far pair is split only at a corner."""
    metrics, part, half_sides, lag = pair
    is_near = tier == 0
    for axis in range(MOST_BOX_DIMENSIONS):
        side = half_sides[axis]
        split[axis] = min(max(lag[axis], -side), side) if is_near else side
    for _ in range(_DESCENTS if is_near else 0):
        for axis in range(MOST_BOX_DIMENSIONS):
            split[axis] = _nearest_along(pair, axis, split)
    x_count = _lay_nodes(rules, tier, order, half_sides[0], split[0], nodes, 0)
    y_count = _lay_nodes(rules, tier, order, half_sides[1], split[1], nodes, 1)
    z_count = _lay_nodes(rules, tier, order, half_sides[2], split[2], nodes, 2)

    unit = tables.square_units[table]
    total = 0.0
    for c in range(z_count):
        for b in range(y_count):
            if is_near:
                split[1] = nodes[1, 0, b]
                split[2] = nodes[2, 0, c]
                on_line = _nearest_along(pair, 0, split)
                x_count = _lay_nodes(rules, tier, order, half_sides[0], on_line, nodes, 0)
            y = nodes[1, 0, b] - lag[1]
            z = nodes[2, 0, c] - lag[2]
            along_x = 0.0
            for a in range(x_count):
                square = unit * _square(metrics, part, nodes[0, 0, a] - lag[0], y, z)
                gamma = semivariogram_at(tables.coefficients, tables.first_panel, table, square)
                along_x += nodes[0, 1, a] * gamma
            total += nodes[1, 1, b] * nodes[2, 1, c] * along_x
    return total
