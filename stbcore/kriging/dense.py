"""Kriging from all the data, through Cholesky's factor of their whole matrix."""

from collections.abc import Sequence

import numpy as np

from stbcore.kriging.data import Data
from stbcore.kriging.dual import GlobalSystem
from stbcore.kriging.targets import Targets
from stbcore.runtime import Array, Indices, for_each_block
from stbcore.runtime.progress import Advance
from stbcore.solvers.base import LeastSquares
from stbcore.solvers.dense import DenseSolver
from stbcore.solvers.explained.boxes import TARGETS_IN_BOXES
from stbcore.solvers.explained.interpolated import Interpolated
from stbcore.solvers.tabulated import TabulatedCorrelations

# Correlations made at once. BLAS spins after each product, which only long blocks make negligible.
_ENTRIES_AT_ONCE = 2**25
_FEWEST_TARGETS = 64
_MOST_TARGETS = 2**16
# The inverse costs about as much as a target for each datum, so fewer do not repay it.
_TARGETS_PER_DATUM = 2
# Of the tolerance: the most that the inverse's rounding may take. Chosen.
_SHARE_OF_ROUNDING = 0.1


class DenseSystem(GlobalSystem):
    share_of_solving = 0.0

    def __init__(self, data: Data) -> None:
        super().__init__(data)
        with self.naming_singular_data():
            self._solver = DenseSolver(self.correlations, data.observations)
        self.prepare(self._solver)

    def least_squares(
        self, columns: Array, design: Array, tolerance: float | None, advance: Advance
    ) -> LeastSquares:
        return self._solver.least_squares(columns, design)

    def inverse_diagonal(self, advance: Advance) -> Array:
        diagonal = self._solver.inverse_diagonal()
        advance(len(diagonal))
        return diagonal

    def leave_groups_out(self, groups: Sequence[Indices], advance: Advance) -> tuple[Array, Array]:
        return self.leave_groups_out_with(self._solver.inverse(), groups, advance)

    def explained(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        if tolerance is None or not self._repays_interpolation(targets, tolerance):
            return self._explained_exactly(targets, advance)
        inverse = self._solver.inverse()
        boxes = Interpolated(self.correlations, self.observations, inverse, self.metric, tolerance)
        blocks = targets.blocks(TARGETS_IN_BOXES)
        return np.concatenate([boxes.explained(block, advance) for block in blocks])

    def _repays_interpolation(self, targets: Targets, tolerance: float) -> bool:
        """The inverse's rounding grows with its trace, which is the weights' squared length."""
        rounding = np.finfo(float).eps * self.length_of_weights**2
        is_precise = float(rounding) < _SHARE_OF_ROUNDING * tolerance
        are_many = len(targets) > _TARGETS_PER_DATUM * len(self.observations)
        return is_precise and are_many and targets.box is None

    def _explained_exactly(self, targets: Targets, advance: Advance) -> Array:
        size = np.clip(_ENTRIES_AT_ONCE // len(self.placed), _FEWEST_TARGETS, _MOST_TARGETS)
        buffer = np.empty((min(size, len(targets)), len(self.placed)))
        correlations = self.correlations_with(targets)
        data = correlations.place(self.observations)
        explained = []
        for block in targets.blocks(size):
            k = buffer[: len(block)]
            _fill_correlations(correlations, correlations.place(block), data, k)
            white = self._solver.whiten(k.T)
            explained.append(np.einsum("nt,nt->t", white, white))
            advance(len(block))
        return np.concatenate(explained)


def _fill_correlations(
    correlations: TabulatedCorrelations, targets: Array, data: Array, k: Array
) -> None:
    def fill(start: int, stop: int) -> None:
        correlations.between(targets[start:stop], data, k[start:stop])

    for_each_block(fill, len(k), _FEWEST_TARGETS)
