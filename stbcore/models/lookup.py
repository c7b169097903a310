"""Covariances of many millions of pairs, from a table that kernels can read.

Each part's semivariogram is a quintic in the squared distance on each of 32 panels to an octave, which is good to about
1e-13. A double's leading bits name its panel, so a pair costs no root, logarithm or exponential. Distances are in units
of the part's scale or support, so the end of a support is also the end of a panel.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from stbcore.models.base import Model
from stbcore.models.coregionalisation import Coregionalisation
from stbcore.runtime import Array, Indices, kernel, read_only, scalar_helper, simd

_PANEL_BITS, _TERMS = 5, 6
_SHIFT = 52 - _PANEL_BITS
# Pairs closer than this many scales count as coincident.
_SHORTEST = 2.0**-44
# Kriging needs every distance: this many typical lengths stand for the longest.
FARTHEST = 2.0**24


@lru_cache(maxsize=16)
def _shared(unit: Model) -> Model:
    """Equal models share one object, and so the integrals that it has already done."""
    return unit


@lru_cache(maxsize=16)
def _table(unit: Model, first_octave: int, last_octave: int) -> Array:
    nodes = (1 + np.polynomial.chebyshev.chebpts1(_TERMS)) / 2
    within = 1 + (np.arange(2**_PANEL_BITS)[:, None] + nodes) / 2**_PANEL_BITS
    squares = np.multiply.outer(np.exp2(np.arange(first_octave, last_octave)), within).reshape(-1, _TERMS)
    values = _shared(unit).semivariogram(np.sqrt(squares))
    coefficients = np.einsum("kn,pn->pk", np.linalg.inv(np.vander(nodes, increasing=True)), values - values[:, :1])
    coefficients[:, 0] += values[:, 0]
    return coefficients


def _octaves(least: float, most: float) -> tuple[int, int]:
    """Of the squared distance. Rounded outwards, so that a search's small steps reuse the table."""
    first = 4 * math.floor(math.log2(max(least, _SHORTEST)) / 2 - 0.01)
    return first, max(4 * math.ceil(math.log2(max(most, 2 * _SHORTEST)) / 2 + 0.01), first + 4)


def _by_blocks(blocks: Callable[..., None], first: Array, second: Array, out: Array | None) -> Array:
    rows, columns = (read_only(each if each.ndim == 3 else each[None]) for each in (first, second))
    out = np.empty((*first.shape[:-1], columns.shape[1])) if out is None else out
    blocks(rows, columns, out if out.ndim == 3 else out[None])
    return out


class Lookup:
    """The continuous part of `model`, for pairs from `shortest` to `longest` apart in plain distance."""

    def __init__(self, model: Model, shortest: float, longest: float) -> None:
        self.model, gains = model, [1.0] * (not model.parts)
        self.sill, self.least_nugget = model.variance + model.nugget, model.nugget
        self.isotropic_points = model.isotropic_points
        self._blocks, self._packed = _kernels(len(model.parts), model.dim)
        for part in model.parts:
            gains += np.linalg.svd(part.unit_points(np.eye(model.dim)), compute_uv=False).tolist()
        first, last = _octaves(shortest * min(gains), longest * max(gains))
        tables = [part.variance * _table(part.unit(), first, last) for part in model.parts]
        self._tables = np.array(tables) if tables else np.zeros((0, 1, _TERMS)), (first + 1023) << _PANEL_BITS

    def by_variable(self, points: Array) -> list[Indices]:
        return [np.arange(len(points))]

    def place(self, points: Array) -> Array:
        """Each point in each part's units, side by side. Centre the points first."""
        return read_only(np.hstack([points[:, :0], *(part.unit_points(points) for part in self.model.parts)]))

    def covariances(self, first: Array, second: Array, out: Array | None = None) -> Array:
        """Between two sets of placed points, or two stacks of such sets."""
        return _by_blocks(partial(self._blocks, *self._tables, self.model.variance), first, second, out)

    def among_parents(self, placed: Array, parents: Indices, start: int, stop: int) -> Array:
        """For each point, the strict lower triangle of correlations among its parents and then itself."""
        model, count, own = self.model, parents.shape[1], np.arange(start, stop)
        members = np.column_stack([parents[start:stop], own])
        members[own - start, np.minimum(own, count)] = own
        packed = np.empty((stop - start, count * (count + 1) // 2))
        scratch = np.zeros((model.dim, count + 8)), np.empty(packed.shape[1] + 8)
        self._packed(*self._tables, model.variance, self.sill, placed, members, *scratch, packed)
        return read_only(packed)


@cache
def _kernels(parts: int, dim: int) -> tuple[Any, Any]:
    """With the loops over parts and axes unrolled. Unsigned indices spare Numba a check for negative ones."""

    def blocks(tables: Array, first_panel: int, variance: float, rows: Array, columns: Array, out: Array) -> None:
        for block in range(len(out)):
            these, those = rows[block], columns[block]
            for row in range(np.uint64(out.shape[1])):
                for column in range(np.uint64(out.shape[2])):
                    gamma = _semivariogram(tables, first_panel, parts, dim, these, row, those, column)
                    out[block, row, column] = variance - gamma

    def packed(
        tables: Array, first_panel: int, variance: float, sill: float, placed: Array, parents: Indices,
        local: Array, squares: Array, out: Array,
    ) -> None:  # fmt: skip
        """`parents` has a row for each of these points, which ends in the point itself and then in padding."""
        for point in range(len(out)):
            for pair in range(out.shape[1]):
                out[point, pair] = variance / sill
            for part in range(parts):
                # Distances first, eight at a time. Each row's excess is overwritten by the next.
                for i in range(parents.shape[1]):
                    for axis in range(dim):
                        local[axis, i] = placed[parents[point, i], part * dim + axis]
                for i in range(parents.shape[1]):
                    for j in range(0, i, 8):
                        square = simd.splat(0.0, 8)
                        for axis in range(dim):
                            gap = simd.load(local, axis * local.shape[1] + j, 8) - local[axis, i]
                            square = simd.fma(gap, gap, square)
                        simd.store(squares, i * (i - 1) // 2 + j, square)
                for pair in range(np.uint64(out.shape[1])):
                    out[point, pair] -= _on_panel(tables, first_panel, part, squares[pair]) * (1 / sill)

    return kernel(blocks), kernel(packed)


@scalar_helper
def _semivariogram(
    tables: Array, first_panel: int, parts: int, dim: int, rows: Array, row: Any, columns: Array, column: Any
) -> float:
    total = 0.0
    for part in range(parts):
        square = 0.0
        for place in range(part * dim, (part + 1) * dim):
            square += (rows[row, place] - columns[column, place]) ** 2
        total += _on_panel(tables, first_panel, part, square)
    return total


@scalar_helper
def _on_panel(tables: Array, first_panel: int, table: int, square: float) -> float:
    bits = int(np.float64(square).view(np.int64))
    if (bits >> _SHIFT) < first_panel:
        return 0.0
    panel = np.uint64(min((bits >> _SHIFT) - first_panel, tables.shape[1] - 1))
    x = (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT
    low = tables[table, panel, 0] + x * tables[table, panel, 1]
    middle = tables[table, panel, 2] + x * tables[table, panel, 3]
    high = tables[table, panel, 4] + x * tables[table, panel, 5]
    return low + x * x * (middle + x * x * high)


class JointLookup:
    """As `Lookup`, for variables that each have a sill of 1.

    A point's coordinates are followed by its variable's number and by a label. Points of one label share their nuggets.
    """

    sill = 1.0

    def __init__(self, model: Coregionalisation) -> None:
        self.model, self.least_nugget = model, max(np.linalg.eigvalsh(model.nugget)[0], 0.0)
        pairs = [pair for part in model.parts for row in part.pairs for pair in row]
        longest = FARTHEST * max((pair.typical_length for pair in pairs), default=1)
        gains = [np.linalg.norm(pair.unit_points(np.eye(model.dim)), 2) for pair in pairs]
        first, last = _octaves(0, longest * max(gains, default=1))
        tables = np.array([_table(pair.unit(), first, last) for pair in pairs]) if pairs else np.zeros((0, 1, _TERMS))
        sills = np.array([part.sills for part in model.parts]).ravel()
        inverse_squares = np.array([pair.length**-2 for pair in pairs])
        arguments = tables, (first + 1023) << _PANEL_BITS, sills, inverse_squares, model.nugget, model.dim
        self._blocks = partial(_joint_blocks, *arguments)

    def by_variable(self, points: Array) -> list[Indices]:
        return [np.flatnonzero(points[:, -2] == variable) for variable in np.unique(points[:, -2])]

    def isotropic_points(self, points: Array) -> Array:
        return self.model.variables[0].isotropic_points(points[:, :-2])

    def place(self, points: Array) -> Array:
        coordinates = (part.variables[0].isotropic_points(points[:, :-2]) for part in self.model.parts)
        return read_only(np.hstack([points[:, -2:], *coordinates]))

    def covariances(self, first: Array, second: Array, out: Array | None = None) -> Array:
        return _by_blocks(self._blocks, first, second, out)


@kernel
def _joint_blocks(
    tables: Array, first_panel: int, sills: Array, inverse_squares: Array, nugget: Array, dim: int,
    rows: Array, columns: Array, out: Array,
) -> None:  # fmt: skip
    count = len(nugget)
    for block, row, column in np.ndindex(out.shape):
        i, j = int(rows[block, row, 0]), int(columns[block, column, 0])
        total = nugget[i, j] if rows[block, row, 1] == columns[block, column, 1] else 0.0
        for part in range(len(sills) // count**2):
            pair, square = (part * count + i) * count + j, 0.0
            for place in range(2 + part * dim, 2 + (part + 1) * dim):
                square += (rows[block, row, place] - columns[block, column, place]) ** 2
            total += sills[pair] * (1 - _on_panel(tables, first_panel, pair, square * inverse_squares[pair]))
        out[block, row, column] = total
