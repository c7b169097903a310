"""The solver for data too many to factorise: conjugate gradients on a fast product.

Vecchia's factor L nearly whitens the data, so A = L^-1 C L^-T is close to the identity, and
conjugate gradients on it converge in a few dozen steps. With L^-1 F = Q R, and P = I - Q Q', the
generalised least squares of z on F are

    P A y = P L^-1 z,     w = L^-T y,     b = R^-1 Q' (L^-1 z - A y).

If r is what is left of the first equation, a prediction with the kriging weights v is wrong by
(L' v)' r. The length of L' v is about the prediction's own deviation, which is below 1. So the
whole length of r bounds the error of every prediction at once.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices
from stbcore.runtime.progress import Advance, part_of
from stbcore.solvers.base import LeastSquares, Solver
from stbcore.solvers.nuggets import NuggetProduct
from stbcore.solvers.ordering import earlier_neighbours, max_min_order
from stbcore.solvers.product import Product, fast_product
from stbcore.solvers.tabulated import TabulatedCorrelations
from stbcore.solvers.vecchia import VecchiaSolver

# Of the preconditioner, for each variable and in all. Measured: the quickest whole solve.
_PARENTS = 20
_MOST_PARENTS = 60
# These are chosen.
_MOST_STEPS = 1000
_STAGE_GROWTH = 1.25  # Each stage of the order brings the count of data to this many times more.
_ENTRIES_AT_ONCE = 2**22  # Of the columns that are solved together.
_SLOWEST_PRODUCT = 60.0  # Estimated seconds. Dozens of slower ones would look like a hang.


class NotSolved(ValueError):
    """The message says why."""


class Reordered(Solver):
    """A solver that was made for the observations in another `order`."""

    def __init__(self, solver: Solver, order: Indices) -> None:
        self._solver = solver
        self._order = order
        self._position = order.argsort()
        self.deviations = solver.deviations[self._position]

    def whiten(self, columns: Array) -> Array:
        return self._solver.whiten(columns[self._order])

    def solve(self, columns: Array) -> Array:
        return self._solver.solve(columns[self._order])[self._position]

    def draw(self, noise: Array) -> Array:
        return self._solver.draw(noise)[self._position]

    def inverse_diagonal(self) -> Array:
        return self._solver.inverse_diagonal()[self._position]

    def inverse_among(self, chosen: Indices) -> "scipy.sparse.csr_array":
        return self._solver.inverse_among(self._position[chosen])


class IterativeSolver:
    """`points` are the observations', in the metric in which near ones are most correlated.

    Attributes
    ----------
    approximation : Solver
        Vecchia's, for whatever needs no exact answer.
    orders : list of ndarray
        Each variable's observations, in max-min order.
    """

    def __init__(
        self,
        correlations: TabulatedCorrelations,
        observations: Observations,
        points: Array,
        jitter: float,
    ) -> None:
        variables = observations.variables
        groups = [np.flatnonzero(variables == each) for each in np.unique(variables)]
        self.orders = [group[max_min_order(points[group])] for group in groups]
        self._order = _by_stages(_interleaved(self.orders), points)
        self._observations = observations[self._order]
        self._correlations = correlations
        self._nuggets = NuggetProduct(correlations.nuggets, self._observations, self._observations)
        self._errors = correlations.errors(self._observations)

        parent_count = min(_PARENTS * len(groups), _MOST_PARENTS)
        parents = earlier_neighbours(points[self._order], parent_count)
        self._factor = VecchiaSolver(correlations, self._observations, parents, jitter)
        self.approximation = Reordered(self._factor, self._order)
        self._latest_product: tuple[float, Product] | None = None

    def least_squares(
        self, columns: Array, design: Array, residual: float, error: float, advance: Advance
    ) -> LeastSquares:
        """To a whitened `residual` of this length, with each entry of C within `error`.

        Each column takes its own steps, so its result does not depend on the others.
        """
        product = self._product(error)
        q, r = np.linalg.qr(self._factor.whiten(design[self._order]))

        def times_a(white: Array) -> Array:
            weights = self._factor.whiten_transposed(white)
            return self._factor.whiten(self._times_c(product, weights))

        coefficients = np.empty((design.shape[1], columns.shape[1]))
        weights = np.empty(columns.shape)
        size = max(_ENTRIES_AT_ONCE // len(columns), 1)
        for start in range(0, columns.shape[1], size):
            block = slice(start, start + size)
            white = self._factor.whiten(columns[self._order, block])
            share = white.shape[1] / columns.shape[1]
            y, unexplained = conjugate_gradients(
                times_a, white, q, residual, part_of(advance, share)
            )
            coefficients[:, block] = np.linalg.solve(r, unexplained)
            weights[self._order, block] = self._factor.whiten_transposed(y)
        return LeastSquares(coefficients, weights)

    def _product(self, error: float) -> Product:
        """Only one is kept, since it can be the largest thing in memory."""
        if self._latest_product is None or self._latest_product[0] != error:
            self._latest_product = None
            product = fast_product(self._correlations, self._observations, None, error)
            if product.cost > _SLOWEST_PRODUCT:
                raise NotSolved(f"no fast product holds its correlations to {error:.0e}")
            self._latest_product = (error, product)
        return self._latest_product[1]

    def _times_c(self, product: Product, columns: Array) -> Array:
        rows = np.ascontiguousarray(columns.T)
        result = self._nuggets(rows) + self._errors * rows
        product.add(rows, result)
        return result.T


def conjugate_gradients(
    times_a: Callable[[Array], Array], white: Array, q: Array, goal: float, advance: Advance
) -> tuple[Array, Array]:
    """The y of P A y = P `white`, to a residual of length `goal`, and Q' (`white` - A y)."""
    along_q = q.T @ white
    residuals = white - q @ along_q
    y = np.zeros(white.shape)
    directions = residuals.copy()
    squares = _dots(residuals, residuals)
    first_digits = _digits_to_go(squares, goal)
    digits = first_digits

    for _ in range(_MOST_STEPS):
        is_open = squares > goal**2
        if not is_open.any():
            advance(0.0 if first_digits else 1.0)
            return y, along_q
        image = times_a(directions)
        image_along_q = q.T @ image
        image -= q @ image_along_q
        curvatures = _dots(directions, image)
        if not (curvatures[is_open] > 0).all():
            raise NotSolved("rounding has made its matrix indefinite")

        steps = np.divide(squares, curvatures, out=np.zeros(len(squares)), where=is_open)
        y += steps * directions
        residuals -= steps * image
        along_q -= steps * image_along_q
        new_squares = _dots(residuals, residuals)
        directions *= np.divide(new_squares, squares, out=np.zeros(len(squares)), where=is_open)
        directions += residuals
        squares = new_squares

        gained = max(digits - _digits_to_go(squares, goal), 0)
        digits -= gained
        advance(gained / first_digits)
    raise NotSolved(f"{_MOST_STEPS:,} steps left a residual {10**digits:.2g} times too large")


def _dots(first: Array, second: Array) -> Array:
    return np.einsum("nk,nk->k", first, second)


def _digits_to_go(squares: Array, goal: float) -> float:
    return math.log10(max(math.sqrt(squares.max()) / goal, 1))


def _interleaved(orders: list[Indices]) -> Indices:
    """One order in which every variable goes from coarse to fine at the same pace."""
    paces = np.concatenate([np.arange(len(order)) / len(order) for order in orders])
    return np.concatenate(orders)[paces.argsort(kind="stable")]


def _by_stages(order: Indices, points: Array) -> Indices:
    """Still from coarse to fine, but each stage sweeps through space, and so stays in the cache."""
    sweep = scipy.spatial.KDTree(points, balanced_tree=False, compact_nodes=False).indices
    stages = np.log1p(np.arange(len(order))) // math.log(_STAGE_GROWTH)
    return order[np.lexsort([sweep.argsort()[order], stages])]
