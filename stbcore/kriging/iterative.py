"""Kriging from all the data, when they are too many to factorise."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from stbcore.kriging.data import Data
from stbcore.kriging.dual import GlobalSystem
from stbcore.kriging.system import LEAST_VARIANCE
from stbcore.kriging.targets import Targets
from stbcore.runtime import Array, Indices, require_memory
from stbcore.runtime.progress import Advance
from stbcore.solvers.base import LeastSquares
from stbcore.solvers.explained.boxes import TARGETS_IN_BOXES
from stbcore.solvers.explained.subsets import Subsets
from stbcore.solvers.iterative import IterativeSolver, NotSolved
from stbcore.solvers.tabulated import TabulatedCorrelations

# Measured on a million scattered data in the plane.
_BYTES_PER_DATUM = 2000.0
# These are chosen.
_LOOSEST_DEFAULT = 1e-3
_UNSEEN_SHARE = 0.05  # Of a datum's usual deviation given others: an error that does not show.
_SHARE_OF_RESIDUAL = 0.5  # Of the tolerance.
_MOST_IN_BLOCK = 500  # A third of the largest subset that a variance is found from.
_THINNEST = 1e-6  # Of its longest side: what a flat block is taken to be, for that count.
_MOST_BOX_PAIRS = 1e10  # Of a block and a datum: some minutes of direct sums.


class IterativeSystem(GlobalSystem):
    is_exact = False
    share_of_solving = 0.9

    def __init__(self, data: Data) -> None:
        count = len(data.observations)
        size = _BYTES_PER_DATUM * count
        require_memory(f"kriging with all {count:,} data", size, "pass neighbours=, such as 40")
        super().__init__(data)
        self._points = data.observations.points @ self.metric
        # Too small to change a sound system. A singular one is then found, and not divided by.
        jitter = LEAST_VARIANCE / 100
        self._solver = IterativeSolver(self.correlations, data.observations, self._points, jitter)
        self.prepare(self._solver.approximation)

    def tolerance_for(self, asked: float | None) -> float:
        unseen = _UNSEEN_SHARE * float(np.median(self.factor.deviations))
        return asked or min(_LOOSEST_DEFAULT, unseen)

    def least_squares(
        self, columns: Array, design: Array, tolerance: float | None, advance: Advance
    ) -> LeastSquares:
        tolerance = self.tolerance_for(tolerance)
        residual = _SHARE_OF_RESIDUAL * tolerance
        error = self.entry_error(tolerance)
        try:
            return self._solver.least_squares(columns, design, residual, error, advance)
        except NotSolved as reason:
            raise ValueError(
                f"kriging with all {len(columns):,} data did not converge to a tolerance of "
                f"{tolerance:.1g}: under {self.data.model}, {reason}. Try a larger nugget, a "
                "looser tolerance=, or neighbours=, such as 40"
            ) from None

    def correlations_with(self, targets: Targets) -> TabulatedCorrelations:
        pairs = len(targets) * len(self.observations)
        if targets.box is not None and pairs > _MOST_BOX_PAIRS:
            raise ValueError(
                f"blocks have no fast product, and {len(targets):,} of them with all "
                f"{len(self.observations):,} data are over the limit of {_MOST_BOX_PAIRS:.0e} "
                "pairs; pass neighbours=, such as 40, or use fewer blocks"
            )
        return super().correlations_with(targets)

    def notes_on(self, targets: Targets) -> tuple[str, ...]:
        if targets.box is None or not len(targets):
            return ()
        centres = targets.sites.coordinates(np.arange(len(targets.sites))) - self.data.sample.origin
        halves = np.maximum(targets.box, _THINNEST * targets.box.max()) / 2
        tree = scipy.spatial.KDTree(self.observations.points / halves)
        held = tree.query_ball_point(centres / halves, 1, p=np.inf, return_length=True)
        if held.max() <= _MOST_IN_BLOCK:
            return ()
        return (
            f"Blocks hold up to {held.max():,} data, more than the iterative solver's kriging "
            "variances can use, so those may be several times too large. The means are sound, and "
            "so are realisations, whose spread gives the variance.",
        )

    def explained(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        correlations = self.correlations_with(targets)
        own_variances = self.own_variances(targets)
        explained = []
        for block in targets.blocks(TARGETS_IN_BOXES):
            points = block.points @ self.metric
            own = own_variances[block.variables]
            with self.naming_singular_data():
                explained.append(self._subsets.explained(correlations, block, points, own, advance))
        return np.concatenate(explained)

    def leave_groups_out(self, groups: Sequence[Indices], advance: Advance) -> tuple[Array, Array]:
        raise ValueError(
            f"with all {len(self.observations):,} data, each of the {len(groups):,} groups that is "
            "left out would need a whole iterative solve; pass neighbours=, such as 40, or hold "
            "out some groups and validate on those"
        )

    def inverse_diagonal(self, advance: Advance) -> Array:
        with self.naming_singular_data():
            return self._subsets.inverse_diagonal(advance)

    @cached_property
    def _subsets(self) -> Subsets:
        return Subsets(self.correlations, self.observations, self._points, self._solver.orders)
