"""Correlations between the mean over a box and a point, by Gauss and Legendre's rule on each axis.

A correlation has a cusp at the point. So each axis is split where it is nearest to the point, which
leaves the cusp at a corner of each piece, and near pairs crowd their nodes towards that corner. The
number of nodes depends on the pair's distance, and is found by trial for each model and box.
"""

import math
from functools import cache, reduce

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
_LARGEST_ERROR = 3e-4  # Of the sill. A box that no rule integrates to this is refused.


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
        self._half_sides = _padded(sides / 2)
        self._most_order = _MOST_ORDER[int(np.count_nonzero(sides))]
        shapes = [part.pairs[0][0] for part in self.parts]
        metrics = [_padded(shape.unit_points(np.eye(model.dim))) for shape in shapes]
        self._metrics = np.reshape(metrics, (-1, model.dim, MOST_BOX_DIMENSIONS))
        self._metrics = _padded(self._metrics.mT).mT.copy()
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
        """The box is square to the caller's own axes, so the coordinates stay as they are."""
        columns = [observations.variables, observations.visits, _padded(observations.points)]
        return read_only(np.column_stack(columns))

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
        box = self.place(Observations.at(np.zeros((1, MOST_BOX_DIMENSIONS)), variable_count))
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
        """Where the tier's rule has most to do: at its least distance, in each part's metric."""
        rng = np.random.default_rng(0)
        shares = rng.uniform(-1, 1, (_PROBES, MOST_BOX_DIMENSIONS))
        probes = [np.zeros((1, MOST_BOX_DIMENSIONS))]
        if tier == 0:
            probes += [shares * self._half_sides, np.sign(shares) * self._half_sides]
        directions = shares * _padded(np.ones(len(self.sides)))
        for metric, radius, is_compact in zip(self._metrics, self._radii, self._is_compact):
            lengths = np.linalg.norm(directions @ metric, axis=1, keepdims=True)
            distances = [1.01 * 2**tier * radius]
            if tier == 0 and is_compact:
                distances.append(1.0)
            probes += [directions * each / lengths for each in distances if lengths.all()]
        return np.vstack(probes[tier > 0 :] or probes)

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
    # For each axis: the nodes, measured from the point, and their weights.
    nodes = np.empty((MOST_BOX_DIMENSIONS, 2, 2 * rules.shape[2]))
    counts = np.empty(MOST_BOX_DIMENSIONS, np.int64)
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
            for axis in range(MOST_BOX_DIMENSIONS):
                counts[axis] = _lay_nodes(
                    rules, tier, orders[tier], half_sides[axis], lag[axis], nodes, axis
                )
            table = (part * variable_count + i) * variable_count + j
            total -= _mean_semivariogram(tables, table, metrics, part, nodes, counts)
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
def _lay_nodes(
    rules: Array, tier: int, order: int, half_side: float, lag: float, nodes: Array, axis: int
) -> int:
    """From the side's nearest place to the point, out to each of its ends. Returns their number."""
    if half_side == 0:
        nodes[axis, 0, 0] = -lag
        nodes[axis, 1, 0] = 1.0
        return 1
    nearest = min(max(lag, -half_side), half_side)
    count = 0
    for end in (-half_side, half_side):
        if end == nearest:
            continue
        for k in range(order):
            nodes[axis, 0, count] = nearest - lag + (end - nearest) * rules[tier, 0, k]
            nodes[axis, 1, count] = abs(end - nearest) / (2 * half_side) * rules[tier, 1, k]
            count += 1
    return count


@scalar_helper
def _mean_semivariogram(
    tables: Tables, table: int, metrics: Array, part: int, nodes: Array, counts: Indices
) -> float:
    unit = tables.square_units[table]
    total = 0.0
    for c in range(counts[2]):
        for b in range(counts[1]):
            along_x = 0.0
            for a in range(counts[0]):
                square = unit * _square(
                    metrics, part, nodes[0, 0, a], nodes[1, 0, b], nodes[2, 0, c]
                )
                gamma = semivariogram_at(tables.coefficients, tables.first_panel, table, square)
                along_x += nodes[0, 1, a] * gamma
            total += nodes[1, 1, b] * nodes[2, 1, c] * along_x
    return total
