"""The work behind `Conditioned`: which system serves, and what law its results stand for."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Points
from stbcore.kriging.blocks import BlockValues, Nodes
from stbcore.kriging.censored import Censored
from stbcore.kriging.choice import system_for
from stbcore.kriging.data import Data
from stbcore.kriging.laws import Law, NormalScore, Truncated
from stbcore.kriging.notes import Doubts, on_left_out
from stbcore.kriging.prediction import Prediction
from stbcore.kriging.scale import BackTransform
from stbcore.kriging.simulator import ConditionalSimulator
from stbcore.kriging.system import System
from stbcore.kriging.targets import Targets
from stbcore.observations.categories import check_present
from stbcore.observations.sample import label_codes
from stbcore.runtime import Array, Indices
from stbcore.runtime.progress import Deferred, Progress, silent, tracking

_LARGEST_ERROR = 1e4  # Its square leaves half of the digits.


class Kriger:
    """With `neighbours`, in a moving neighbourhood."""

    def __init__(self, data: Data, neighbours: int | None) -> None:
        self._data = data
        self._neighbours = neighbours
        self._censored = Censored(data) if data.observations.censored.any() else None
        self._notes = self._censored.prediction_notes if self._censored else ()
        self.system  # noqa: B018  (so that data which cannot be solved are refused at once)

    def __getstate__(self) -> dict[str, object]:
        """A system is far larger than the data, so a copy makes its own when it needs one."""
        return {name: item for name, item in vars(self).items() if not isinstance(item, System)}

    @cached_property
    def system(self) -> System:
        """For predictions, with a stand-in for each censored datum."""
        if self._censored:
            return system_for(self._data.with_observations(self._censored.table), self._neighbours)
        return system_for(self._data, self._neighbours)

    @cached_property
    def _system_as_given(self) -> System:
        """For realisations, which each have values of their own for the censored data."""
        return system_for(self._data, self._neighbours) if self._censored else self.system

    def predict(
        self, targets: Targets, tolerance: float | None, progress: Progress = None
    ) -> Prediction:
        law: Law
        if targets.box is None or targets.to_values.is_linear:
            law = self.scores(targets, tolerance, progress)
        else:
            nodes = Nodes(self._data, self.system, targets)
            at_nodes = self.scores(nodes.targets, tolerance, progress)
            law = BlockValues(nodes, at_nodes, self.scores(targets, tolerance))
        return Prediction(law, self.doubts(targets, tolerance).on_prediction)

    def scores(
        self, targets: Targets, tolerance: float | None, progress: Progress = None
    ) -> NormalScore:
        with tracking(progress, 1, "kriging") as advance:
            scores = self.system.predictions(targets, tolerance, advance)
        find_variances = partial(self._variances, targets, tolerance, Deferred(progress))
        truncated = self._truncated(targets)
        return NormalScore(
            scores.reshape(targets.shape), find_variances, targets.to_values, truncated
        )

    def _truncated(self, targets: Targets) -> Truncated | None:
        numbers = targets.limited.numbers
        if not self._censored or not len(numbers):
            return None
        on_data = targets.at(np.unique(numbers // len(self._data.scales)))
        own = on_data.limited.numbers
        means = self.system.predictions(on_data, None, silent)[own]
        variances = self.system.variances(on_data, None, silent)[own]
        return self._censored.truncated(targets.limited, means, variances)

    def _variances(self, targets: Targets, tolerance: float | None, deferred: Deferred) -> Array:
        with tracking(deferred.progress, 1, "variances") as advance:
            variances = self.system.variances(targets, tolerance, advance)
        variances[targets.known.numbers] = 0
        return variances.reshape(targets.shape)

    def doubts(self, targets: Targets, tolerance: float | None) -> Doubts:
        predict = partial(self.predict, tolerance=tolerance)
        notes = (*self._notes, *self.system.notes_on(targets))
        return Doubts(self._data, self._neighbours is not None, targets, predict, notes)

    def simulator(
        self,
        targets: Targets,
        report: Callable[[str], object],
        waves: int,
        scheme: str,
        tolerance: float | None,
    ) -> ConditionalSimulator:
        system = self._system_as_given
        return ConditionalSimulator(
            self._data, system, self._censored, targets, report, waves, scheme, tolerance
        )

    def left_out(self, groups: ArrayLike | None, progress: Progress) -> tuple[Prediction, Law]:
        """The field at each datum, and the law of its measurement, from the other data."""
        data = self._data
        sample = data.sample
        nuggets = np.atleast_2d(data.model.nugget)
        if groups is None and sample.nugget_is_error and np.triu(nuggets, 1).any():
            raise ValueError(
                "with errors='nugget' and nuggets that are correlated, a value's error is partly "
                "known from the others in its row; leave out whole rows, with groups=range(n)"
            )
        errors = data.observations.errors / data.deviations**2
        if errors.max() > _LARGEST_ERROR**2:
            name = sample.names(data.observations.rows[errors.argmax()])
            raise ValueError(
                f"{name} has an error of over {_LARGEST_ERROR:,.0f} standard deviations of the "
                "field, beside which its left-out variance would be lost to rounding; remove it"
            )
        with tracking(progress, 1, "leaving out") as advance:
            if groups is None:
                scores, variances = self.system.leave_one_out(advance)
            else:
                scores, variances = self.system.leave_groups_out(self._groups(groups), advance)

        def by_row(of_observations: Array) -> Array:
            numbers = data.observation_of.reshape(sample.values.shape)
            return np.where(numbers < 0, np.nan, of_observations[numbers])

        # A stand-in's own error is no part of the measurement.
        of_measurements = by_row(variances - self.system.errors + errors)
        of_field = of_measurements - data.measurement_variances(sample.errors)
        to_values = BackTransform(data.scales, Points(sample.points), sample.covariates)
        field = NormalScore(by_row(scores), of_field.copy, to_values)
        find_notes = partial(on_left_out, data, self._neighbours is not None, self._notes)
        measured = NormalScore(field.scores, of_measurements.copy, to_values)
        return Prediction(field, find_notes), measured

    def _groups(self, labels: ArrayLike) -> list[Indices]:
        """The observations of each label."""
        count = len(self._data.sample.points)
        codes = label_codes("groups", labels, count)[self._data.observations.rows]
        check_present("groups", labels)
        order = codes.argsort(kind="stable")
        groups = np.split(order, 1 + np.flatnonzero(np.diff(codes[order])))
        if len(groups) < 2:
            raise ValueError("groups must have at least two different labels, got one")
        return groups
