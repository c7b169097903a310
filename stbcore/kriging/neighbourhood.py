"""Kriging in a moving neighbourhood: each target has a small system of its nearest data.

The mean's coefficients are estimated anew for each target, as in gstat. In the notation of
`stbcore.kriging.system`, the prediction is w' z, with

    w = C^-1 k + C^-1 F m,     m = (F' C^-1 F)^-1 u,

where m holds the Lagrange multipliers that make it unbiased: F' w = f. Here every array has a first
axis for the target, and vectors are matrices of one column.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.kriging.data import Data
from stbcore.kriging.nearest import Nearest, tie_order
from stbcore.kriging.system import LEAST_VARIANCE, System
from stbcore.kriging.targets import Targets
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, Mask, for_each_block
from stbcore.runtime.progress import Advance, part_of
from stbcore.solvers.ordering import without_self

# Matrix entries in one thread's task.
_ENTRIES_AT_ONCE = 2**19
# Keeps a singular matrix solvable, so that its weights can show which datum is at fault.
_SOLVABLE_JITTER = LEAST_VARIANCE / 100
# Weights whose sizes add to more than this have lost half of their digits.
_WILD_WEIGHTS = LEAST_VARIANCE**-0.5
# F' w may miss f by this much, for terms of size 1.
_MOST_BIAS = 1e-6
# Chosen: the data nearest to another, among which the least deviation is sought.
_MOST_CROWDED = 256
# Chosen: each group that is left out needs a new tree of all the data, and so many take minutes.
_MOST_SEARCHED = 1e9


class _Solution(NamedTuple):
    neighbours: Indices
    weights: Array
    variances: Array


class _Search(NamedTuple):
    """Some observations of one variable."""

    members: Indices
    nearest: Nearest


class LocalSystem(System):
    """Each variable supplies `neighbours` data, or a dense one would crowd out the rest."""

    def __init__(self, data: Data, neighbours: int) -> None:
        super().__init__(data)
        self._neighbours = neighbours
        self._isotropic = data.model.variables[0].isotropic_points
        variables = data.observations.variables
        self._groups = [np.flatnonzero(variables == each) for each in np.unique(variables)]
        self._points = self._isotropic(data.observations.points)
        self._priorities = tie_order(data)
        self._searches = list(map(self._search, self._groups))
        self._size = sum(min(neighbours, len(group)) for group in self._groups)
        self._block = max(_ENTRIES_AT_ONCE // self._size**2, 1)

    def _search(self, members: Indices) -> _Search:
        return _Search(members, Nearest(self._points[members], self._priorities[members]))

    @cached_property
    def least_deviation(self) -> float:
        least = 1.0
        for group in self._groups:
            points = self._points[group]
            gaps, _ = scipy.spatial.KDTree(points).query(points, [2])
            crowded = group[gaps.ravel().argsort()[:_MOST_CROWDED]]
            for some in np.array_split(crowded, 1 + len(crowded) // self._block):
                near = self._nearest(self._points[some], self._searches, some)
                k = self._correlations_with_data(near, some)
                explained = k.mT @ np.linalg.solve(self._local_matrices(near), k)
                least = (1 + self.errors[some] - explained.ravel()).min(initial=least)
        return float(np.sqrt(max(least, 0)))

    def add_predictions(
        self, z: Array, targets: Targets, out: Array, tolerance: float | None, advance: Advance
    ) -> None:
        by_observation = np.ascontiguousarray(z.T)
        solve = self._solver_for(targets)

        def add(start: int, stop: int) -> None:
            near, weights, _ = solve(start, stop)
            out[:, start:stop] += np.einsum("tm,tmr->rt", weights, by_observation[near])

        self._in_blocks(add, len(targets), advance)

    def variances(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        variances = np.empty(len(targets))
        solve = self._solver_for(targets)

        def fill(start: int, stop: int) -> None:
            variances[start:stop] = solve(start, stop).variances

        self._in_blocks(fill, len(targets), advance)
        return variances

    def _solver_for(self, targets: Targets) -> Callable[[int, int], _Solution]:
        correlations = self.correlations_with(targets)
        data = correlations.place(self.observations)
        own_variances = self.own_variances(targets)

        def solve(start: int, stop: int) -> _Solution:
            block = targets.block(start, stop)
            near = self._nearest(self._isotropic(block.points), self._searches)
            k = correlations.between(correlations.place(block)[:, None], data[near]).mT
            return self._solve(block, near, k, own_variances[block.variables])

        return solve

    def leave_one_out(self, advance: Advance) -> tuple[Array, Array]:
        results = np.empty((2, len(self.observations)))
        for group in self._groups:
            self._leave_out(group, self._searches, results, advance, finds_itself=True)
        return results[0], results[1]

    def leave_groups_out(self, groups: Sequence[Indices], advance: Advance) -> tuple[Array, Array]:
        count = len(self.observations)
        if len(groups) * count > _MOST_SEARCHED:
            raise ValueError(
                f"{len(groups):,} groups times {count:,} data are over the limit of "
                f"{_MOST_SEARCHED:.0e}; join the groups into fewer"
            )
        results = np.empty((2, count))
        for group in groups:
            rests = [members[~np.isin(members, group)] for members in self._groups]
            if not all(map(len, rests)):
                raise self.needed_by_the_mean(group[0], "the group of ")
            self._leave_out(group, list(map(self._search, rests)), results, advance)
        return results[0], results[1]

    def _leave_out(
        self,
        chosen: Indices,
        searches: Sequence[_Search],
        results: Array,
        advance: Advance,
        finds_itself: bool = False,
    ) -> None:
        """Fill in these observations' predictions and variances, as the two rows of `results`."""
        z = self.observations.values

        def fill(start: int, stop: int) -> None:
            some = chosen[start:stop]
            near = self._nearest(self._points[some], searches, some if finds_itself else None)
            k = self._correlations_with_data(near, some)
            solution = self._solve(self.observations[some], near, k, 1 + self.errors[some])
            results[0, some] = (solution.weights * z[near]).sum(axis=1)
            results[1, some] = solution.variances

        self._in_blocks(fill, len(chosen), part_of(advance, len(chosen) / len(z)))

    def _in_blocks(self, task: Callable[[int, int], None], count: int, advance: Advance) -> None:
        def reporting(start: int, stop: int) -> None:
            task(start, stop)
            advance((stop - start) / count)

        for_each_block(reporting, count, self._block)

    def _solve(
        self, targets: Observations, near: Indices, k: Array, own_variances: Array
    ) -> _Solution:
        c = self._local_matrices(near)
        design, f = self._local_design(near, targets)

        solved = np.linalg.solve(c, np.concatenate([k, design], axis=2))
        simple_weights, solved_design = np.split(solved, [1], axis=2)  # C^-1 k and C^-1 F
        u = f - design.mT @ simple_weights
        multipliers = _least_squares(design.mT @ solved_design, u)
        weights = simple_weights + solved_design @ multipliers
        explained = k.mT @ simple_weights - u.mT @ multipliers
        variances = own_variances - explained.ravel()

        weights = weights[..., 0]
        is_biased = self._check(near, weights, bias=design.mT @ weights[..., None] - f)
        weights[is_biased] = np.nan
        variances[is_biased] = np.nan
        return _Solution(near, weights, variances)

    def _nearest(
        self, points: Array, searches: Sequence[_Search], left_out: Indices | None = None
    ) -> Indices:
        """`left_out` numbers the points among the data, if they are data of one variable."""
        found = []
        for members, nearest in searches:
            if left_out is not None and left_out[0] in members:
                near = members[nearest(points, self._neighbours + 1)]
                found.append(without_self(near, left_out))
            else:
                found.append(members[nearest(points, self._neighbours)])
        return np.hstack(found)

    def _local_matrices(self, near: Indices) -> Array:
        """C."""
        placed = self.placed[near]
        c = self.correlations.between(placed, placed)
        diagonal = np.arange(near.shape[1])
        c[:, diagonal, diagonal] = 1 + self.errors[near] + _SOLVABLE_JITTER
        return c

    def _correlations_with_data(self, near: Indices, chosen: Indices) -> Array:
        """k, for targets that are observations."""
        return self.correlations.between(self.placed[near], self.placed[chosen, None])

    def _local_design(self, near: Indices, targets: Observations) -> tuple[Array, Array]:
        """F and f. Measured from the target, terms keep their digits, and f has just a 1."""
        columns = np.arange(targets.design.shape[1])
        own_constant = targets.variables * len(self.data.terms.names)
        f = np.equal.outer(own_constant, columns).astype(float)
        same_variable = self.observations.variables[near] == targets.variables[:, None]
        shift = same_variable[..., None] * (targets.design - f)[:, None]
        design = self.observations.design[near] - shift
        sizes = np.abs(design).max(axis=1, keepdims=True)
        return design / np.where(sizes > 0, sizes, 1), f[..., None]

    def _check(self, near: Indices, weights: Array, bias: Array) -> Mask:
        """The targets that get no result, since their neighbours lack their category."""
        sizes = np.abs(weights)
        if sizes.sum(axis=1).max() > _WILD_WEIGHTS:
            raise self.singular(near.item(sizes.argmax()))
        biased = np.abs(bias).max(axis=(1, 2), initial=0) > _MOST_BIAS
        if biased.any() and not self.data.sample.categories:
            row = self.observations.rows[near[biased.argmax(), 0]]
            raise ValueError(
                f"the trend or covariates are collinear among the {self._size} data nearest to "
                f"{self.data.sample.names(row)}; raise neighbours, or leave them out"
            )
        return biased


def _least_squares(matrices: Array, vectors: Array) -> Array:
    """A term can be constant among the neighbours, which is harmless if the target agrees."""
    if matrices.shape[1] == 1:
        return vectors / matrices
    return np.linalg.pinv(matrices, LEAST_VARIANCE, hermitian=True) @ vectors
