"""Correlations of many millions of pairs, from a table that kernels can read.

Each semivariogram is a quintic in the squared distance on each of 32 panels to an octave, which is
good to about 1e-13. A double's leading bits name its panel, so a pair costs no root, logarithm or
exponential. Distances are in units of the scale or support, so a support ends where a panel does.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel
from stbcore.runtime import Array, Indices, kernel, read_only, scalar_helper
from stbcore.solvers.correlations import COORDINATES, LANES, VARIABLE, VISIT, Correlations

_QUINTIC_TERMS = 6
_PANEL_BITS = 5
# IEEE 754: a double has 52 bits of fraction, and adds 1023 to its exponent.
_OFFSET_BITS = 52 - _PANEL_BITS
_EXPONENT_BIAS = 1023
# Pairs closer than this many scales count as coincident.
_SHORTEST = 2.0**-44
# Where any distance may occur, this many typical lengths stand for the longest.
_FARTHEST = 2.0**24
# Tables end at multiples of this many octaves, so that a search's small steps reuse them.
_OCTAVE_STEP = 4


class Tables(NamedTuple):
    """A table for each part and pair of variables, in the order (part, i, j)."""

    coefficients: Array  # By table, panel and power.
    first_panel: int
    square_units: Array  # Turn a part's squared distance into that of each of its pairs.
    sills: Array  # (p, p): the continuous parts at a distance of 0.
    nuggets: Array  # (p, p)


class TabulatedCorrelations(Correlations):
    """Of the whole model, nugget included, for points from `shortest` to `longest` apart."""

    def __init__(
        self, model: AnyModel, shortest: float = 0.0, longest: float | None = None
    ) -> None:
        super().__init__(model, model.variance + np.atleast_2d(model.nugget).diagonal())
        self.nuggets = self.standardised(np.atleast_2d(model.nugget))
        pairs = [pair for part in self.parts for row in part.pairs for pair in row]
        units = [part.pairs[0][0].length for part in self.parts for _ in part.sills.flat]
        first, last = _octaves(pairs, shortest, longest)
        panels = np.reshape(
            [_panels(pair.unit(), first, last) for pair in pairs],
            (len(pairs), (last - first) << _PANEL_BITS, _QUINTIC_TERMS),
        )
        self.tables = Tables(
            coefficients=np.reshape(self.shares, (-1, 1, 1)) * panels,
            first_panel=(first + _EXPONENT_BIAS) << _PANEL_BITS,
            square_units=np.divide(units, [pair.length for pair in pairs]) ** 2,
            sills=sum(self.shares, np.zeros_like(self.nuggets)),
            nuggets=self.nuggets,
        )
        self._fill = _matrix_kernel(len(self.parts), model.dim, len(self.nuggets))

    @property
    def continuous_variances(self) -> Array:
        """Each variable's, without its nugget."""
        return self.tables.sills.diagonal()

    def in_metric(self, model: Model, points: Array) -> Array:
        return model.unit_points(points)

    def at_squares(self, part: int, squares: Array) -> Array:
        _overwrite_squares(self.tables, part, self.shares[part][0, 0], squares.ravel())
        return squares

    def between(self, first: Array, second: Array, out: Array | None = None) -> Array:
        """`first` and `second` may also be stacks of sets, which give a stack of matrices."""
        if out is None:
            out = np.empty((*first.shape[:-1], second.shape[-2]))
        as_stack = np.newaxis if out.ndim == 2 else slice(None)
        rows = read_only(first[as_stack])
        columns = read_only(second[as_stack])
        self._fill(self.tables, rows, columns, out[as_stack])
        return out

    def within_groups(self, placed: Array, groups: Indices) -> Array:
        if len(self.nuggets) == 1:
            return super().within_groups(placed, groups)
        members = placed[groups.reshape(-1, groups.shape[2])]
        i, j = np.tril_indices(groups.shape[2], -1)
        triangles = self.between(members, members)[:, i, j]
        return triangles.reshape(len(groups), LANES, -1).swapaxes(1, 2).copy()


def _octaves(pairs: list[Model], shortest: float, longest: float | None) -> tuple[int, int]:
    """The octaves of the squared distance that the tables must span, rounded outwards."""
    if not pairs:
        return 0, 1
    if longest is None:
        longest = _FARTHEST * max(pair.typical_length for pair in pairs)
    stretches = np.linalg.svdvals([pair.unit_points(np.eye(pair.dim)) for pair in pairs])
    least = max(shortest * stretches.min(), _SHORTEST)
    most = max(longest * stretches.max(), 2 * _SHORTEST)
    margin = 0.01  # Against rounding at the very ends.
    first = math.floor(2 * math.log2(least) / _OCTAVE_STEP - margin)
    last = math.ceil(2 * math.log2(most) / _OCTAVE_STEP + margin)
    return _OCTAVE_STEP * first, _OCTAVE_STEP * max(last, first + 1)


@lru_cache(maxsize=16)
def interned(unit: Model) -> Model:
    """Equal models become one object, and so share the integrals that it has already done."""
    return unit


@lru_cache(maxsize=16)
def _panels(unit: Model, first_octave: int, last_octave: int) -> Array:
    """Each panel's polynomial through Chebyshev's nodes, in the offset from 0 to 1 within it."""
    nodes = (1 + np.polynomial.chebyshev.chebpts1(_QUINTIC_TERMS)) / 2
    in_octave = 1 + (np.arange(2**_PANEL_BITS)[:, None] + nodes) / 2**_PANEL_BITS
    octaves = np.exp2(np.arange(first_octave, last_octave))
    squares = np.multiply.outer(octaves, in_octave).reshape(-1, _QUINTIC_TERMS)
    values = interned(unit).semivariogram(np.sqrt(squares))
    # Fitting differences keeps the rounding of the large constant out of the other terms.
    interpolation = np.linalg.inv(np.vander(nodes, increasing=True))
    coefficients = np.einsum("kn,pn->pk", interpolation, values - values[:, :1])
    coefficients[:, 0] += values[:, 0]
    return coefficients


@scalar_helper
def semivariogram_at(coefficients: Array, first_panel: int, table: int, square: float) -> float:
    bits = int(np.float64(square).view(np.int64))
    number = (bits >> _OFFSET_BITS) - first_panel
    if number < 0:
        return 0.0
    panels = coefficients.shape[1]
    first = np.uint64((table * panels + min(number, panels - 1)) * _QUINTIC_TERMS)
    terms = coefficients.flat
    x = (bits & (2**_OFFSET_BITS - 1)) * 2.0**-_OFFSET_BITS
    # Estrin's scheme: its three pairs of terms do not wait for each other.
    low = terms[first] + x * terms[first + np.uint64(1)]
    middle = terms[first + np.uint64(2)] + x * terms[first + np.uint64(3)]
    high = terms[first + np.uint64(4)] + x * terms[first + np.uint64(5)]
    return low + x * x * (middle + x * x * high)


@kernel
def _overwrite_squares(tables: Tables, table: int, share: float, squares: Array) -> None:
    coefficients = tables.coefficients
    for pair in range(np.uint64(len(squares))):
        gamma = semivariogram_at(coefficients, tables.first_panel, table, squares[pair])
        squares[pair] = share - gamma


@cache
def _matrix_kernel(parts: int, dim: int, variables: int) -> Callable[..., None]:
    """With these counts fixed, the short loops unroll. Unsigned indices need no test for a sign."""

    def fill_matrices(tables: Tables, first: Array, second: Array, out: Array) -> None:
        coefficients, first_panel, square_units, sills, nuggets = tables
        for matrix in range(len(out)):
            rows = first[matrix]
            columns = second[matrix]
            for row in range(np.uint64(len(rows))):
                for column in range(np.uint64(len(columns))):
                    i = int(rows[row, VARIABLE]) if variables > 1 else 0
                    j = int(columns[column, VARIABLE]) if variables > 1 else 0
                    total = sills[i, j]
                    if rows[row, VISIT] == columns[column, VISIT]:
                        total += nuggets[i, j]
                    for part in range(parts):
                        square = 0.0
                        for axis in range(dim):
                            place = COORDINATES + part * dim + axis
                            square += (rows[row, place] - columns[column, place]) ** 2
                        table = (part * variables + i) * variables + j
                        if variables > 1:
                            square *= square_units[table]
                        total -= semivariogram_at(coefficients, first_panel, table, square)
                    out[matrix, row, column] = total

    return kernel(fill_matrices)
