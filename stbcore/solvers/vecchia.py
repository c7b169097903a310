"""Vecchia's approximation: each observation depends on a few earlier ones, its parents.

    Z_i = b' Z_N + sqrt(C_ii - b' c) z_i,     b = C_N^-1 c,

where N is the set of parents, C_N their correlation matrix, c their correlations with observation
i, and z_i white noise. With the weights b as the rows of B, and the roots as the diagonal of S,

    L^-1 = S^-1 (I - B).
"""

from functools import partial

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, for_each_block, kernel, read_only, scalar_helper, simd
from stbcore.solvers.base import Solver
from stbcore.solvers.correlations import LANES, Correlations

# A parent that the nearer ones predict to this share of its variance adds only rounding.
_REDUNDANT = 1e-12
# Matrix entries in one thread's task, which then stays in the second-level cache.
_ENTRIES_AT_ONCE = 2**18
# Rows that a thread whitens in one task. Chosen.
_ROWS_AT_ONCE = 2**14
# Fewer columns than fill a vector register are faster one at a time.
_FEW_COLUMNS = 4


class VecchiaSolver(Solver):
    """`parents` has a row for each observation: earlier ones, nearest first, padded with -1.

    An observation that its parents determine, such as a repeat with no nugget, has the variance
    `jitter`. Only `draw` needs the rows in that order: for the rest they may be renumbered, and
    are fastest if near rows are near in space.
    """

    def __init__(
        self,
        correlations: Correlations,
        observations: Observations,
        parents: Indices,
        jitter: float = 0.0,
    ) -> None:
        self.parents = parents
        self.weights = np.empty(parents.shape)
        variances = np.empty(len(parents))
        placed = correlations.place(observations)
        diagonal = 1 + correlations.errors(observations)
        size = parents.shape[1] + 1

        def regress(start: int, stop: int) -> None:
            groups = _groups(parents, start, stop)
            triangles = correlations.within_groups(placed, groups)
            _regress(groups, triangles, diagonal, self.weights[start:stop], variances[start:stop])

        tiles_at_once = max(_ENTRIES_AT_ONCE // (LANES * size**2), 1)
        for_each_block(regress, len(parents), LANES * tiles_at_once)
        self.deviations = np.sqrt(variances + jitter)

    def whiten(self, columns: Array) -> Array:
        matrix = _as_matrix(columns)
        white = np.empty(matrix.shape)
        task = partial(_whiten, self.parents, self.weights, self.deviations, matrix, white)
        for_each_block(task, len(matrix), _ROWS_AT_ONCE)
        return white.reshape(columns.shape)

    def whiten_transposed(self, columns: Array) -> Array:
        """L^-T x. After `whiten`, it completes `solve`."""
        matrix = _as_matrix(columns)
        result = np.zeros(matrix.shape)
        _whiten_transposed(self.parents, self.weights, self.deviations, matrix, result)
        return result.reshape(columns.shape)

    def solve(self, columns: Array) -> Array:
        return self.whiten_transposed(self.whiten(columns))

    def draw(self, noise: Array) -> Array:
        fields = np.ascontiguousarray(noise.T * self.deviations)
        _add_predictions(self.parents, self.weights, fields)
        return fields.T

    def inverse_diagonal(self) -> Array:
        """The squared length of each column of L^-1."""
        is_parent = self.parents >= 0
        squares = (self.weights / self.deviations[:, None])[is_parent] ** 2
        as_parent = np.bincount(self.parents[is_parent], squares, minlength=len(self.parents))
        return self.deviations**-2.0 + as_parent

    def inverse_among(self, chosen: Indices) -> "scipy.sparse.csr_array":
        count = len(self.parents)
        rows, places = np.nonzero(self.parents >= 0)
        entries = (self.weights[rows, places], (rows, self.parents[rows, places]))
        b = scipy.sparse.csc_array(entries, shape=(count, count))
        residuals = (scipy.sparse.eye_array(count, format="csc") - b)[:, chosen]
        white = scipy.sparse.diags_array(1 / self.deviations) @ residuals
        return scipy.sparse.csr_array(white.T @ white)


def _as_matrix(columns: Array) -> Array:
    return read_only(columns[:, None] if columns.ndim == 1 else columns)


@kernel
def _groups(parents: Indices, start: int, stop: int) -> Indices:
    """These rows' parents and then themselves, in tiles. The last row repeats to fill its tile."""
    tiles = (stop - start + LANES - 1) // LANES
    groups = np.empty((tiles * LANES, parents.shape[1] + 1), np.int64)
    for group in range(len(groups)):
        row = min(start + group, stop - 1)
        for k in range(parents.shape[1]):
            groups[group, k] = parents[row, k]
        groups[group, -1] = row
    return groups.reshape(tiles, LANES, -1)


@kernel
def _regress(
    groups: Indices, triangles: Array, diagonal: Array, weights: Array, variances: Array
) -> None:
    """Each group's last member on the others, through the factors U D U' of the group's matrix.

    A tile's triangles become U below its diagonal of ones. `pivots` becomes 1 / D, except for the
    last entry, which stays D. A missing parent has the pivot 0, which leaves it out.
    """
    last = weights.shape[1]
    row = np.empty((last + 1, LANES))
    pivots = np.empty((last + 1, LANES))
    for tile in range(len(triangles)):
        lower = triangles[tile]
        for lane in range(LANES):
            for i in range(last + 1):
                pivots[i, lane] = diagonal[groups[tile, lane, i]]
        for i in range(last):
            _factorise_row(lower, row, pivots, i)
            for lane in range(LANES):
                pivot = pivots[i, lane]
                is_used = (pivot > _REDUNDANT) & (groups[tile, lane, i] >= 0)
                pivots[i, lane] = 1 / pivot if is_used else 0.0
        _factorise_row(lower, row, pivots, last)
        _back_substitute(lower, last)
        first = tile * LANES
        for lane in range(min(LANES, len(weights) - first)):
            variances[first + lane] = max(pivots[last, lane], 0.0)
            for k in range(last):
                weights[first + lane, k] = lower[len(lower) - last + k, lane]


@scalar_helper
def _row_start(i: int) -> int:
    """The offset of row i in the lanes' strict lower triangles."""
    return i * (i - 1) // 2 * LANES


@scalar_helper
def _factorise_row(lower: Array, row: Array, pivots: Array, i: int) -> None:
    """Row i of U, and D_i in place of the diagonal entry. Meanwhile `row` holds row i of -U D."""
    zero = simd.splat(0.0, LANES)
    pivot = simd.load(pivots, i * LANES, LANES)
    for j in range(i):
        place = _row_start(i) + j * LANES
        entry = simd.load(lower, place, LANES)
        for k in range(0, j * LANES, LANES):
            above = simd.load(lower, _row_start(j) + k, LANES)
            entry = simd.fma(simd.load(row, k, LANES), above, entry)
        factor = entry * simd.load(pivots, j * LANES, LANES)
        simd.store(row, j * LANES, zero - entry)
        simd.store(lower, place, factor)
        pivot = pivot - entry * factor
    simd.store(pivots, i * LANES, pivot)


@scalar_helper
def _back_substitute(lower: Array, last: int) -> None:
    """Overwrite the last row u of U with the weights b, which solve U' b = u."""
    weights = _row_start(last)
    for i in range(last - 1, 0, -1):
        negated = simd.splat(0.0, LANES) - simd.load(lower, weights + i * LANES, LANES)
        for k in range(0, i * LANES, LANES):
            entry = simd.load(lower, _row_start(i) + k, LANES)
            rest = simd.fma(negated, entry, simd.load(lower, weights + k, LANES))
            simd.store(lower, weights + k, rest)


@kernel
def _whiten(
    parents: Indices,
    weights: Array,
    deviations: Array,
    columns: Array,
    white: Array,
    start: int,
    stop: int,
) -> None:
    """These rows of S^-1 (I - B) x. Padding has the weight 0."""
    width = np.uint64(columns.shape[1])
    for i in range(start, stop):
        if width < _FEW_COLUMNS:
            for column in range(width):
                rest = columns[i, column]
                for k in range(parents.shape[1]):
                    rest -= weights[i, k] * columns[parents[i, k], column]
                white[i, column] = rest / deviations[i]
            continue
        for column in range(width):
            white[i, column] = columns[i, column] / deviations[i]
        for k in range(parents.shape[1]):
            parent = parents[i, k]
            weight = weights[i, k] / deviations[i]
            for column in range(width):
                white[i, column] -= weight * columns[parent, column]


@kernel
def _whiten_transposed(
    parents: Indices, weights: Array, deviations: Array, columns: Array, result: Array
) -> None:
    """Add (I - B)' S^-1 x. Rows share their parents, so threads cannot share the rows."""
    width = np.uint64(columns.shape[1])
    for i in range(len(parents)):
        if width < _FEW_COLUMNS:
            for column in range(width):
                scaled = columns[i, column] / deviations[i]
                result[i, column] += scaled
                for k in range(parents.shape[1]):
                    result[parents[i, k], column] -= weights[i, k] * scaled
            continue
        for column in range(width):
            result[i, column] += columns[i, column] / deviations[i]
        for k in range(parents.shape[1]):
            parent = parents[i, k]
            weight = weights[i, k] / deviations[i]
            for column in range(width):
                result[parent, column] -= weight * columns[i, column]


@kernel
def _add_predictions(parents: Indices, weights: Array, fields: Array) -> None:
    for field in fields:
        for i in range(len(parents)):
            total = field[i]
            for k in range(parents.shape[1]):
                if parents[i, k] >= 0:
                    total += weights[i, k] * field[np.uint64(parents[i, k])]
            field[i] = total
