"""Spectral turning bands, by the generic algorithm of the paper's Section 2: draw L waves, then sum Equation 6."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stbcore.fields import resolution
from stbcore.fields.evaluate.error_bound import check_floor
from stbcore.fields.evaluate.plan import sample_of, worth_planning
from stbcore.fields.evaluate.routes import FEWEST_IN_CHUNK, direct_term
from stbcore.fields.evaluate.single import is_useful, sum_within
from stbcore.fields.evaluate.variables import at_points, on_grid
from stbcore.fields.sources import WaveSource, wave_source
from stbcore.fields.waves import check_resolution
from stbcore.models.coregionalisation import AnyModel
from stbcore.runtime import Array, Cursors, for_each_block, read_only, thread_count
from stbcore.runtime.checks import largest_coordinate
from stbcore.runtime.progress import Advance
from stbcore.simulators.base import Output, Simulator

# Up to this many points, a whole realisation is one thread's task.
_SMALL = 20_000
# Terms in such a task: about 50 ms.
_TASK = 120_000_000
_MANY_WAVES, _SMALL_GRID = 10_000, 2**22


class TurningBands(Simulator):
    """`sites` is a table of points, or a grid's axes. `source` draws the waves."""

    options = ("waves", "scheme", "tolerance")
    several_variables = True
    _sum: ClassVar[Callable[..., None]]

    def __init__(self, model: AnyModel, sites: Any, source: WaveSource, tolerance: float | None, reach: float) -> None:
        self.model, self._sites, self.source = model, sites, source
        self.tolerance: Any = source.tolerance(reach) if tolerance is None else tolerance
        self._deviation: Any = np.sqrt(model.variance)

    def _one_by_one(self, advance: Advance, cursors: Cursors, rows: Array) -> None:
        for index, row in enumerate(rows):
            waves = self.source.draw(cursors.only(index))[0]
            self._sum(waves, self._sites, self.tolerance, self._deviation, row, advance)


class TurningBandsOnGrid(TurningBands):
    _sum = staticmethod(on_grid)

    def __init__(self, model: AnyModel, axes: list[Array], waves: int, scheme: str, tolerance: float | None) -> None:
        self.shape, reach = (*map(len, axes), *model.value_shape), max(map(largest_coordinate, axes))
        check_resolution(model, reach)
        source = wave_source(model, waves, scheme, partial(resolution.of_grid, axes=axes))
        super().__init__(model, axes, source, tolerance, reach)

    def draw_into(self, output: Output) -> None:
        # Many waves go through the transform, which has one thread. Matrix products have all of BLAS's.
        side_by_side = self.source.count >= _MANY_WAVES and math.prod(self.shape) <= _SMALL_GRID
        block = 1 if side_by_side else len(output.rows)
        for_each_block(partial(output.fill, partial(self._one_by_one, output.advance)), len(output.rows), block)


class TurningBandsOnPoints(TurningBands):
    _sum = staticmethod(at_points)

    def __init__(self, model: AnyModel, points: Any, waves: int, scheme: str, tolerance: float | None) -> None:
        self.shape, reach = (len(points), *model.value_shape), largest_coordinate(points)
        check_resolution(model, reach)
        source = wave_source(model, waves, scheme, partial(resolution.of_points, points=points), points)
        super().__init__(model, points, source, tolerance, reach)

    def draw_into(self, output: Output) -> None:
        realizations, points, count = len(output.rows), len(self._sites), self.source.count
        fill: Callable[..., None] = self._one_by_one
        if points > _SMALL or realizations < thread_count():  # The threads share each realisation instead.
            block = realizations
        else:
            block = min(math.ceil(realizations / (4 * thread_count())), 1 + _TASK // ((points + 500) * count))
            if output.rows.flags.carray and self._stacks():
                fill = self._as_stack
        for_each_block(partial(output.fill, partial(fill, output.advance)), realizations, block)

    def _stacks(self) -> bool:
        count, tolerance = self.source.count, self.tolerance
        if self.model.value_shape:
            return False
        if tolerance is None:
            return True
        may_plan = worth_planning(self._sites.shape, count, direct_term(count, tolerance))
        # Single precision is centred chunk by chunk, so a stack gives the same bits only for one chunk's points.
        same_bits = len(self._sites) <= FEWEST_IN_CHUNK or not is_useful(count, tolerance)
        return same_bits and not may_plan

    def _as_stack(self, advance: Advance, cursors: Cursors, rows: Array) -> None:
        """Each kernel serves a whole block of small fields in one call."""
        stack, points = self.source.draw(cursors), read_only(self._sites)
        if self.tolerance is not None:
            check_floor(stack[0], self.tolerance, np.abs(sample_of(points, 33)))
        sum_within(stack, points, self.tolerance, self._deviation, np.asarray(rows))
        advance(len(rows))
