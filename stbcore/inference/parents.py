"""Which earlier observations each term of Vecchia's likelihood is conditioned on."""

import numpy as np

from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices
from stbcore.solvers.ordering import earlier_neighbours, max_min_order


def parents_in_order(
    points: Array, observations: Observations, count: int
) -> tuple[Indices, Indices]:
    """A max-min order of the observations at these `points`, and the parents in that order.

    The variables of one visit stay together. Parents come by turns from the nearest of all and the
    nearest of the same variable, so that one with few sites still sees its own values.
    """
    if not observations.variables.any():
        order = max_min_order(points)
        return order, earlier_neighbours(points[order], count)

    _, firsts, visits = np.unique(observations.visits, return_index=True, return_inverse=True)
    ranks = np.argsort(max_min_order(points[firsts]))
    order = np.lexsort([observations.variables, ranks[visits]])
    points = points[order]
    variables = observations.variables[order]

    of_all = earlier_neighbours(points, count)
    of_own = np.empty_like(of_all)
    for variable in np.unique(variables):
        rows = np.flatnonzero(variables == variable)
        of_own[rows] = np.append(rows, -1)[earlier_neighbours(points[rows], count)]
    by_turns = np.stack([of_all, of_own], axis=-1).reshape(len(points), -1)
    return order, _first_distinct(by_turns, count)


def _first_distinct(rows: Indices, count: int) -> Indices:
    """The first `count` different entries of each row. -1 is padding, before and after."""
    by_value = np.argsort(rows, axis=1, kind="stable")
    ascending = np.take_along_axis(rows, by_value, axis=1)
    repeats = np.zeros(rows.shape, bool)
    np.put_along_axis(repeats, by_value[:, 1:], np.diff(ascending, axis=1) == 0, axis=1)
    distinct = np.where(repeats, -1, rows)
    padding_last = np.argsort(distinct < 0, axis=1, kind="stable")
    return np.take_along_axis(distinct, padding_last[:, :count], axis=1)
