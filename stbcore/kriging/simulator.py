"""Conditional simulation by kriging the residuals (Matheron):

    Z_given(s) = Z(s) + krige(data - Z(sites))(s),

where Z is an unconditional field. Kriging's error is independent of the data, so the result has the
conditional law. Where the mean is unknown, it is estimated anew from each field's residuals, and so
its uncertainty is carried too. Z(sites) is measured as the data were, with errors of its own. The
mean of a wave over a box is the wave at its centre, times sinc(omega side / 2) for each axis.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stbcore.fields.evaluate.error_bound import checked_tolerance
from stbcore.fields.sites import Points
from stbcore.fields.sources import wave_source
from stbcore.fields.waves import check_precision
from stbcore.kriging.blocks import Nodes
from stbcore.kriging.censored import Censored
from stbcore.kriging.data import Data
from stbcore.kriging.notes import without_result
from stbcore.kriging.repeats import NEW_VISIT
from stbcore.kriging.system import System
from stbcore.kriging.targets import Targets
from stbcore.runtime import Array, Streams, for_each_block, read_only
from stbcore.runtime.progress import Advance, part_of
from stbcore.simulators.base import Simulator
from stbcore.simulators.output import Output, add_nugget

# Kriging magnifies errors at the data, so they get this share of the least conditional deviation.
_ERROR_AT_DATA = 0.05
_TIGHTEST_TOLERANCE = 1e-9
# Of the tolerance. Chosen: the unconditional field is seldom off by more than the rest.
_SHARE_OF_KRIGING = 0.5
# Up to this many values, each thread makes fields of its own. Larger fields are shared out.
_SMALL_FIELD = 2**22


class ConditionalSimulator(Simulator):
    """`system` is of the data as given, and `censored` draws such data. Doubts go to `report`."""

    def __init__(
        self,
        data: Data,
        system: System,
        censored: Censored | None,
        targets: Targets,
        report: Callable[[str], object],
        waves: int,
        scheme: str,
        tolerance: float | None,
    ) -> None:
        model = data.model
        super().__init__(model, targets.sites)
        self._nodes = None
        if targets.box is not None and not targets.to_values.is_linear:
            self._nodes = Nodes(data, system, targets)
            targets = self._nodes.targets
        system.correlations_with(targets)  # A box that is refused then costs no waves.
        self._report = report
        self._has_reported_gaps = False
        self._censored = censored
        for note in censored.mixing_notes if censored else ():
            report(note)
        self._data = data
        self._system = system
        self._targets = targets
        self._centred = targets.sites.centred(data.sample.origin)
        self._visits = Points(read_only(data.visits.points))
        self._sharing = np.flatnonzero(targets.visits != NEW_VISIT)
        self._deviation = np.sqrt(model.variance)

        reach = max(self._visits.reach, targets.reach)
        check_precision(model, reach)
        resolve = partial(targets.sites.resolution, data=data.sample.points)
        scattered = self._centred.scattered if len(targets) else None
        self._source = wave_source(model, waves, scheme, resolve, scattered)

        self._tolerance = checked_tolerance(tolerance) or self._source.tolerance(reach)
        self._tolerance_at_data = None
        if self._tolerance is not None and model.parts:
            error = _ERROR_AT_DATA * system.least_deviation * model.total_deviation
            needed = np.maximum(error / self._deviation, _TIGHTEST_TOLERANCE)
            self._tolerance_at_data = np.minimum(self._tolerance, needed)

        # An iterative system has a default of its own, since a smooth field's can be beyond it.
        self._kriging_tolerance = None
        if self._tolerance is not None and model.parts and (tolerance or system.is_exact):
            on_standard_scale = self._tolerance * self._deviation / model.total_deviation
            self._kriging_tolerance = _SHARE_OF_KRIGING * float(np.min(on_standard_scale))

    @property
    def values_held(self) -> int:
        """A field at the data is held as it is, as residuals, and as weights."""
        at_nodes = len(self._targets) if self._nodes else 0
        return super().values_held + at_nodes + 3 * len(self._data.observations)

    def draw_into(self, output: Output) -> None:
        if not output.rows.flags.c_contiguous:
            raise ValueError("out must be C-contiguous for a conditional simulation")
        for start in range(0, len(output.rows), self.batch_size):
            stop = min(start + self.batch_size, len(output.rows))
            output.fill(partial(self._draw_batch, output.advance), start, stop)

    def _draw_batch(self, advance: Advance, streams: Streams, fields: Array) -> None:
        scores = np.empty((len(fields), *self._targets.shape)) if self._nodes else fields
        residuals = np.empty((len(fields), len(self._data.observations)))
        drawn = np.empty((len(fields), len(self._targets.limited.numbers)))

        def draw_unconditional(start: int, stop: int) -> None:
            for index in range(start, stop):
                stream = streams.apart(index)
                at_visits = np.zeros((len(self._visits), *self.model.value_shape))
                rng = self._unconditional(stream, scores[index], at_visits)
                measured = self._measured(at_visits, rng)
                values = self._values(rng)
                residuals[index] = values - measured
                drawn[index] = values[self._targets.limited.observations]
                advance(0.5)

        block = 1 if scores[0].size <= _SMALL_FIELD else len(fields)
        for_each_block(draw_unconditional, len(fields), block)

        rows = scores.reshape(len(fields), -1)
        kriging = part_of(advance, len(fields) / 2)
        self._system.add_predictions(
            residuals, self._targets, rows, self._kriging_tolerance, kriging
        )
        rows[:, self._targets.limited.numbers] = drawn  # So that no tolerance passes a limit.

        for field, its_scores in zip(fields, scores):
            if self._nodes:
                field[...] = self._nodes.mean_values(its_scores)
            else:
                self._targets.to_values(field)
        self._report_gaps(fields[0])

    def _report_gaps(self, field: Array) -> None:
        """Every realisation has the same."""
        if self._data.sample.categories and not self._has_reported_gaps:
            self._has_reported_gaps = True
            note = without_result(np.isnan(field))
            if note:
                self._report(note)

    def _measured(self, at_visits: Array, rng: np.random.Generator) -> Array:
        """Z as each observation would have found it."""
        observations = self._data.observations
        by_variable = at_visits.reshape(len(self._visits), -1)
        measured = by_variable[observations.visits, observations.variables]
        if observations.errors.any():
            measured += np.sqrt(self._system.errors) * rng.standard_normal(len(measured))
        return measured

    def _values(self, rng: np.random.Generator) -> Array:
        """The data's scores, with a draw for each one that is censored."""
        values = self._data.observations.values
        if self._censored:
            values = values.copy()
            values[self._censored.numbers] = self._censored.draw(rng)
        return values

    def _unconditional(
        self, stream: Streams, field: Array, at_visits: Array
    ) -> np.random.Generator:
        """One realisation of Z on the standard scale. It returns the rest of the stream."""
        if self.model.parts:
            waves = self._source.draw(stream)[0]
            box = self._targets.box
            at_targets = waves if box is None else waves.averaged_over(box)
            self._centred.evaluate(at_targets, self._tolerance, self._deviation, field)
            self._visits.evaluate(waves, self._tolerance_at_data, self._deviation, at_visits)
        else:
            field.fill(0)
        rng = next(stream.each())
        if np.any(self.model.nugget):
            self._add_nuggets(rng, field, at_visits)
        field /= self.model.total_deviation
        at_visits /= self.model.total_deviation
        return rng

    def _add_nuggets(self, rng: np.random.Generator, field: Array, at_visits: Array) -> None:
        """A target of one of the data's visits shares its noise."""
        noise = self.model.white_noise(rng, at_visits.shape)
        at_visits += noise
        if not self._targets.has_nugget:
            return
        by_site = field.reshape(-1, *self.model.value_shape)
        shared = by_site[self._sharing] + noise[self._targets.visits[self._sharing]]
        add_nugget(field, self.model, rng)
        by_site[self._sharing] = shared
