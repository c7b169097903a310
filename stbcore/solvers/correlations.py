"""The entries of the correlation matrix that a solver factorises.

Each variable is divided by its standard deviation, so that units cannot spoil a system.
"""

import operator
from abc import ABC, abstractmethod
from functools import reduce

import numpy as np
import scipy

from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel, Structure
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, for_each_block, kernel, read_only, simd

# The columns of `Correlations.place`. Each part of the model then has `dim` more.
VARIABLE, VISIT, COORDINATES = range(3)

_ROWS_AT_ONCE = 64
# Groups are too small to vectorise one by one, so this many lie side by side.
LANES = 16


class Correlations(ABC):
    """`variances` has an entry for each variable: the variance that is to count as 1."""

    def __init__(self, model: AnyModel, variances: Array | float) -> None:
        self._dim = model.dim
        self._variances = np.atleast_1d(variances)
        self.parts = [Structure.of(part) for part in model.parts]
        self.shares = [self.standardised(part.sills) for part in self.parts]

    def standardised(self, covariances: Array) -> Array:
        deviations = np.sqrt(self._variances)
        scales = np.outer(deviations, deviations)
        np.fill_diagonal(scales, self._variances)  # So that a whole variance gives exactly 1.
        return covariances / scales

    def errors(self, observations: Observations) -> Array:
        """What the errors of measurement add to the matrix's diagonal of ones."""
        return observations.errors / self._variances[observations.variables]

    def place(self, observations: Observations) -> Array:
        """A row for each observation, with all that its correlations depend on."""
        by_part = [self.in_metric(part.pairs[0][0], observations.points) for part in self.parts]
        return read_only(np.column_stack([observations.variables, observations.visits, *by_part]))

    def _coordinates(self, placed: Array, part: int) -> Array:
        first = COORDINATES + part * self._dim
        return placed[:, first : first + self._dim]

    @abstractmethod
    def in_metric(self, model: Model, points: Array) -> Array:
        """The coordinates in which this part's distances are measured."""

    @abstractmethod
    def at_squares(self, part: int, squares: Array) -> Array:
        """A part's term in the first variable's correlation. It may overwrite `squares`."""

    @abstractmethod
    def between(self, first: Array, second: Array) -> Array:
        """The matrix for two sets of placed observations."""

    def lower_triangle(self, observations: Observations) -> Array:
        """Of the whole matrix, with zeros above it, in Fortran order for LAPACK."""
        placed = self.place(observations)
        upper = np.zeros((len(placed), len(placed)))

        def fill(start: int, stop: int) -> None:
            upper[start:stop, start:] = self.between(placed[start:stop], placed[start:])
            upper[start:stop, start:stop] = np.triu(upper[start:stop, start:stop])

        for_each_block(fill, len(placed), _ROWS_AT_ONCE)
        return upper.T

    def within_groups(self, placed: Array, groups: Indices) -> Array:
        """Each group's strict lower triangle, flat. This form is for one variable.

        `groups` has the shape (tiles, `LANES`, members), and the result (tiles, pairs, `LANES`).
        """
        tiles, _, size = groups.shape
        shape = (tiles, size * (size - 1) // 2, LANES)
        terms = []
        for part in range(len(self.parts)):
            squares = simd.aligned_zeros(shape)
            _squared_distances(placed, COORDINATES + part * self._dim, self._dim, groups, squares)
            terms.append(self.at_squares(part, squares))
        return reduce(operator.iadd, terms) if terms else np.zeros(shape)


class ExactCorrelations(Correlations):
    """Of the continuous part alone, from the model itself.

    The simulators use it, so that exact fields owe nothing to the table that fits and kriging use.
    """

    def __init__(self, model: AnyModel) -> None:
        super().__init__(model, model.variance)

    def in_metric(self, model: Model, points: Array) -> Array:
        return model.isotropic_points(points)

    def at_squares(self, part: int, squares: Array) -> Array:
        return self.shares[part][0, 0] * self.parts[part].pairs[0][0].correlation(np.sqrt(squares))

    def between(self, first: Array, second: Array) -> Array:
        if len(self._variances) == 1:  # Picking out rows would take as long as the correlations.
            return self._between_variables(first, second, 0, 0)
        matrix = np.empty((len(first), len(second)))
        for i, j in np.ndindex(self.shares[0].shape):
            rows = first[:, VARIABLE] == i
            columns = second[:, VARIABLE] == j
            block = self._between_variables(first[rows], second[columns], i, j)
            matrix[np.ix_(rows, columns)] = block
        return matrix

    def _between_variables(self, first: Array, second: Array, i: int, j: int) -> Array:
        terms = []
        for part, shares in enumerate(self.shares):
            distances = scipy.spatial.distance.cdist(
                self._coordinates(first, part), self._coordinates(second, part)
            )
            terms.append(shares[i, j] * self.parts[part].pairs[i][j].correlation(distances))
        return reduce(np.add, terms)


@kernel
def _squared_distances(
    placed: Array, first_column: int, dim: int, groups: Indices, squares: Array
) -> None:
    size = groups.shape[2]
    members = np.empty((size, dim, LANES))
    filled = 0
    for tile in range(len(groups)):
        for lane in range(LANES):
            for i in range(size):
                for axis in range(dim):
                    members[i, axis, lane] = placed[groups[tile, lane, i], first_column + axis]
        for i in range(size):
            for j in range(i):
                square = simd.splat(0.0, LANES)
                for axis in range(dim):
                    first = simd.load(members, (i * dim + axis) * LANES, LANES)
                    gap = first - simd.load(members, (j * dim + axis) * LANES, LANES)
                    square = square + gap * gap
                simd.store(squares, filled, square)
                filled += LANES
