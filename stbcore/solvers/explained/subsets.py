"""k' C^-1 k and the diagonal of C^-1, when the data are too many for one matrix.

Each box of targets gets a dense solve on a subset: the nearest data, and then ever sparser ones out
to the edge of the survey. A subset explains no more than all the data do, so a variance from it is
never too small. With C = L L', both quantities are sums of squares,

    v' C^-1 v = |L^-1 v|^2,     v = k or a column of the identity,

that have a term for each datum. The terms of the subset's farther half show what doubling gained,
and it is doubled, a few times at most, until that gain is negligible.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices
from stbcore.runtime.progress import Advance
from stbcore.solvers.base import Singular
from stbcore.solvers.explained.boxes import Box
from stbcore.solvers.tabulated import TabulatedCorrelations

# All are chosen, by the errors and times of trials on uniform, clustered and gappy data.
_NEAREST = (192, 384, 768, 1536)  # How many of all the data a subset takes, in turn.
_THINNING = 8  # Each further level has this many times fewer data to choose from,
_NEAREST_PER_THINNED = 4  # and gives this many times fewer than the first level.
_FEWEST_IN_LEVEL = 24  # So few need no further level.
_BOX_OVER_REACH = 0.5  # A box's radius, over the distance to the last of its nearest data.
_NEGLIGIBLE_GAIN = 0.005  # Of the variance.
_ROUNDING = 1e-12  # A variance of 0 needs no larger subset.
_TARGETS_AT_ONCE = 2048


class _Subset(NamedTuple):
    members: Indices
    nearer: int  # So many of the first members are the subset of half the size.
    lower: Array


class _Level(NamedTuple):
    members: Indices
    tree: "scipy.spatial.KDTree"
    is_thinned: bool


class Subsets:
    """`points` are the data's, in a metric. Each variable has an order that begins far apart."""

    def __init__(
        self,
        correlations: TabulatedCorrelations,
        data: Observations,
        points: Array,
        orders: Sequence[Indices],
    ) -> None:
        self._correlations = correlations
        self._data = data
        self._placed = correlations.place(data)
        self._errors = correlations.errors(data)
        self._points = points
        self._variable_count = len(orders)
        self._levels = [level for order in orders for level in _levels(points, order)]

    def explained(
        self,
        with_data: TabulatedCorrelations,
        targets: Observations,
        points: Array,
        own_variances: Array,
        advance: Advance,
    ) -> Array:
        """k' C^-1 k, for targets at these `points`, whose k is given by `with_data`."""
        placed = with_data.place(targets)
        data = with_data.place(self._data)

        def variances(subset: _Subset, chosen: Indices) -> Array:
            k = with_data.between(placed[chosen], data[subset.members])
            return own_variances[chosen] - _sums_of_squares(subset, k.T)

        return own_variances - self._settle(variances, points, advance, of_data=False)

    def inverse_diagonal(self, advance: Advance) -> Array:
        """(C^-1)_ii, which is one over the variance of datum i given the others."""

        def without_errors(subset: _Subset, chosen: Indices) -> Array:
            identity = np.equal.outer(chosen, subset.members).astype(float)
            return 1 / _sums_of_squares(subset, identity.T) - self._errors[chosen]

        variances = self._settle(without_errors, self._points, advance, of_data=True)
        return 1 / (variances + self._errors)

    def _settle(
        self,
        find_variances: Callable[[_Subset, Indices], Array],
        points: Array,
        advance: Advance,
        of_data: bool,
    ) -> Array:
        """`advance` counts the points. If they are the data, each must be in its own subset."""
        variances = np.empty(len(points))
        is_settled = np.zeros(len(points), bool)
        for nearest in _NEAREST:
            for centre, chosen in self._boxes(points, np.flatnonzero(~is_settled), nearest):
                subset = self._subset(centre, nearest, chosen if of_data else chosen[:0])
                for block in np.array_split(chosen, 1 + len(chosen) // _TARGETS_AT_ONCE):
                    by_half, by_whole = find_variances(subset, block)
                    variances[block] = by_whole
                    negligible = _NEGLIGIBLE_GAIN * by_whole + _ROUNDING
                    is_settled[block] = by_half - by_whole <= negligible
                    advance(is_settled[block].sum())
        advance((~is_settled).sum())
        return variances

    def _boxes(
        self, points: Array, chosen: Indices, nearest: int
    ) -> Iterator[tuple[Array, Indices]]:
        """Groups of the chosen points that can share a subset, each with its centre."""
        pending = [chosen] if len(chosen) else []
        while pending:
            chosen = pending.pop()
            inside = points[chosen]
            box = Box.around(inside)
            reach = min(
                level.tree.query(box.centre, [self._count(level, nearest)])[0].item()
                for level in self._levels
                if not level.is_thinned
            )
            halves = box.halves(inside) if box.radius > _BOX_OVER_REACH * reach else []
            pending.extend(chosen[half] for half in halves)
            if not halves:
                yield box.centre, chosen

    def _count(self, level: _Level, nearest: int) -> int:
        count = nearest // self._variable_count
        return max(count // _NEAREST_PER_THINNED if level.is_thinned else count, 2)

    def _subset(self, centre: Array, nearest: int, required: Indices) -> _Subset:
        nearer = [required]
        farther = []
        for level in self._levels:
            count = self._count(level, nearest)
            _, found = level.tree.query(centre, range(1, min(count, level.tree.n) + 1))
            nearer.append(level.members[found[: count // 2]])
            farther.append(level.members[found[count // 2 :]])
        first = np.unique(np.concatenate(nearer))
        members = np.concatenate([first, np.setdiff1d(np.concatenate(farther), first)])

        placed = self._placed[members]
        matrix = self._correlations.between(placed, placed)
        matrix[np.diag_indices(len(members))] += self._errors[members]
        lower, failed_row = scipy.linalg.lapack.dpotrf(
            matrix.T, lower=True, overwrite_a=True, clean=False
        )
        if failed_row:
            raise Singular(members[failed_row - 1])
        return _Subset(members, len(first), lower)


def _levels(points: Array, order: Indices) -> Iterator[_Level]:
    """All of one variable's data, and then ever shorter beginnings of their order."""
    members = order
    yield _Level(members, scipy.spatial.KDTree(points[members]), is_thinned=False)
    while len(members) > _FEWEST_IN_LEVEL:
        members = members[: len(members) // _THINNING]
        yield _Level(members, scipy.spatial.KDTree(points[members]), is_thinned=True)


def _sums_of_squares(subset: _Subset, columns: Array) -> Array:
    """v' C^-1 v for each column v: a row for the subset's nearer half, and one for all of it."""
    white = scipy.linalg.solve_triangular(
        subset.lower, columns, lower=True, overwrite_b=True, check_finite=False
    )
    halves = np.split(white, [subset.nearer])
    return np.cumsum([np.einsum("nt,nt->t", half, half) for half in halves], axis=0)
