"""The kriging equations, on the standard scale, where the sill is 1.

For data z with correlation C and mean F beta, a target with correlations k and mean f' beta has

    prediction = k' C^-1 (z - F b) + f' b,                b = (F' C^-1 F)^-1 F' C^-1 z,
    variance   = c - k' C^-1 k + u' (F' C^-1 F)^-1 u,     u = f - F' C^-1 k.

F has no columns in simple kriging, and a column of ones in ordinary kriging. In cokriging each
variable has columns of its own. C has the errors of measurement on its diagonal. A target's own
variance c is 1, less any nugget that it lacks. For the mean over a box, k and c are averaged.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from stbcore.kriging.data import Data
from stbcore.kriging.targets import Targets
from stbcore.runtime import Array, Indices
from stbcore.runtime.progress import Advance
from stbcore.solvers.base import Singular
from stbcore.solvers.box_means import BoxCorrelations
from stbcore.solvers.tabulated import TabulatedCorrelations

# A datum that the others predict to this share of the sill leaves only rounding to solve with.
LEAST_VARIANCE = 1e-12
# Of a box's correlation with a datum, times the size of that datum's weight. Chosen, so that even a
# thousand such errors stay under 1e-3.
_BOX_ERROR = 1e-5


class System(ABC):
    """A `tolerance` is on the standard scale, and each `advance` gets shares that add up to 1."""

    # Whether it solves its equations to rounding when it is given no tolerance.
    is_exact: ClassVar[bool] = True

    def __init__(self, data: Data) -> None:
        self.data = data
        self.observations = data.observations
        self.correlations = TabulatedCorrelations(data.model)
        self.placed = self.correlations.place(data.observations)
        self.errors = self.correlations.errors(data.observations)
        self._latest_boxes: BoxCorrelations | None = None
        # Rows of points times this are in the metric in which near data are the most correlated.
        self.metric = data.model.variables[0].isotropic_points(np.eye(data.model.dim))

    @property
    @abstractmethod
    def least_deviation(self) -> float:
        """The least that a datum has, given others. Its inverse magnifies errors in the data."""

    def correlations_with(self, targets: Targets) -> TabulatedCorrelations:
        """Those that give k, from placed targets and placed data, in that order."""
        if targets.box is None:
            return self.correlations
        latest = self._latest_boxes
        if latest is None or not np.array_equal(latest.sides, targets.box):
            error = _BOX_ERROR * self.least_deviation
            latest = self._latest_boxes = BoxCorrelations(self.data.model, targets.box, error)
        return latest

    def notes_on(self, targets: Targets) -> tuple[str, ...]:
        """What this way of solving leaves in doubt at these targets."""
        return ()

    def own_variances(self, targets: Targets) -> Array:
        """c, for each variable."""
        continuous = self.correlations_with(targets).continuous_variances
        return np.ones(len(continuous)) if targets.has_nugget else continuous

    @abstractmethod
    def add_predictions(
        self, z: Array, targets: Targets, out: Array, tolerance: float | None, advance: Advance
    ) -> None:
        """Krige each row of `z`, and add the result to that row of `out`."""

    def predictions(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array:
        """From the data's own values."""
        scores = np.zeros((1, len(targets)))
        self.add_predictions(self.observations.values[None], targets, scores, tolerance, advance)
        return scores[0]

    @abstractmethod
    def variances(self, targets: Targets, tolerance: float | None, advance: Advance) -> Array: ...

    @abstractmethod
    def leave_one_out(self, advance: Advance) -> tuple[Array, Array]:
        """Each observation's prediction from the others, and its variance, error included."""

    @abstractmethod
    def leave_groups_out(self, groups: Sequence[Indices], advance: Advance) -> tuple[Array, Array]:
        """Likewise, from the observations that are outside its group."""

    @contextmanager
    def naming_singular_data(self) -> Iterator[None]:
        try:
            yield
        except Singular as error:
            raise self.singular(error.observation) from None

    def needed_by_the_mean(self, observation: int, prefix: str = "") -> ValueError:
        name = self.data.sample.names(self.observations.rows[observation])
        return ValueError(f"{prefix}{name} cannot be left out: the mean needs it")

    def singular(self, observation: int) -> ValueError:
        closeness = self.correlations.between(self.placed[[observation]], self.placed)[0]
        closeness[observation] = -np.inf
        row, nearest = self.observations.rows[[observation, closeness.argmax()]]
        return ValueError(
            f"the kriging system is nearly singular: under {self.data.model}, "
            f"{self.data.sample.names(row)} adds nothing to its neighbours, of which "
            f"{self.data.sample.names.brief(nearest)} is the nearest; add a small nugget"
        )
