"""One realisation as a function of position."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbcore.fields.direct import sum_waves
from stbcore.fields.grid import add_on_grid, checked_axes, point_blocks
from stbcore.fields.lattice import Lattice
from stbcore.fields.plan import Planner, plan_for_points, rounding, sample_of
from stbcore.fields.waves import Waves, check_resolution, check_waves, draw_one
from stbcore.models.base import Model, checked_model
from stbcore.runtime.checks import Array, largest_coordinate, output, point_table, read_only, real
from stbcore.runtime.seeds import Seed, Streams
from stbcore.runtime.threads import for_each_block

ROUNDING_FLOOR = 5e-11


@dataclass(frozen=True, eq=False)
class Field:
    """sum(amplitudes * cos(frequencies @ s + phases)): the model's continuous part, without its nugget."""

    model: Model
    frequencies: Array
    phases: Array
    amplitudes: Array

    def __call__(self, points: ArrayLike, tolerance: float | None = None, *, out: NDArray[Any] | None = None) -> Array:
        """Values at `points`, shape (n,).

        With a `tolerance`, they are within that many standard deviations of the direct sum, and usually come
        much faster. `points` and `out` may be memory maps: both are streamed in chunks.
        """
        table = point_table(points, self.model.dim)
        check_resolution(self.model, largest_coordinate(table))
        return self._at(table, checked_tolerance(tolerance), output(out, (len(table),), table))

    def on_grid(self, *axes: ArrayLike, tolerance: float | None = None, out: NDArray[Any] | None = None) -> Array:
        """Values on the product of `axes`, shape (len(x), len(y), ...). The axes need not be evenly spaced."""
        checked = checked_axes(axes, self.model.dim)
        check_resolution(self.model, max(map(largest_coordinate, checked)))
        return self._on_grid(checked, checked_tolerance(tolerance), output(out, tuple(map(len, checked)), *checked))

    def _waves(self, chosen: Any = slice(None)) -> Waves:
        return (
            read_only(self.frequencies[chosen]),
            read_only(self.phases[chosen]),
            read_only(self.amplitudes[chosen]),
        )

    def _at(self, points: NDArray[Any], tolerance: float | None, out: NDArray[Any]) -> Array:
        waves = direct = self._waves()
        lattice = None
        if tolerance is not None and len(points):
            self._check_floor(tolerance, np.abs(sample_of(points, 33)))
            if plan := plan_for_points(waves, tolerance, math.sqrt(self.model.variance), points):
                lattice, direct = Lattice(waves, plan), self._waves(~plan.slow)

        def evaluate(start: int, stop: int) -> None:
            chunk, values = read_only(points[start:stop]), np.empty(stop - start)
            sum_waves(*direct, chunk, values)
            if lattice and len(missed := lattice.add_at(chunk, values)):
                exact = np.empty(len(missed))
                sum_waves(*waves, read_only(chunk[missed]), exact)
                values[missed] = exact
            out[start:stop] = values

        # A few milliseconds a chunk: long beside the call, short enough to share out and to interrupt.
        chunk_size = min(max(16_000_000 // (len(direct[1]) + 1), 1024), 32768, len(points) // 16 + 1024)
        for_each_block(evaluate, len(points), chunk_size // 32 * 32)
        return out

    def _on_grid(self, axes: Sequence[Array], tolerance: float | None, out: NDArray[Any]) -> Array:
        if len(axes) == 1 or out.size == 0:
            return self._at(axes[0][:, None], tolerance, out) if out.size else out
        left = np.ones(len(self.phases), bool)
        plan, deviation = None, math.sqrt(self.model.variance)
        if tolerance is not None:
            low, high = np.array([axis.min() for axis in axes]), np.array([axis.max() for axis in axes])
            self._check_floor(tolerance, np.array([[np.median(np.abs(axis)) for axis in axes]]))
            # Waves so fast that rounding alone could spend half the tolerance take the direct kernel.
            noise = rounding(self._waves(), np.maximum(-low, high))
            ranking = np.argsort(noise)
            left[ranking[np.cumsum(noise[ranking]) > tolerance * deviation / 2]] = False
            if left.any() and len(axes) <= 3 and out.size > 50_000:
                plan = Planner(self._waves(left), tolerance / 2, deviation, out.size, gridded=True).best(low, high)
        fastest = self._waves(~left)
        if plan:
            Lattice(self._waves(left), plan).write_on_grid(axes, out)
            left[left] = ~plan.slow
        else:
            out[...] = 0
        add_on_grid(self._waves(left), axes, out)
        if len(fastest[1]):
            rest = Field(self.model, *fastest)
            for index, points in point_blocks(axes, 2**17):
                out[index] += rest._at(points, None, np.empty(len(points)))
        return out

    def _check_floor(self, tolerance: float, magnitudes: Array) -> None:
        """A typical wave's phase at a typical point is only known to rounding; no method can do better."""
        typical = np.abs(self.frequencies[:: 1 + len(self.phases) // 33])
        floor = 2e-16 * float(np.sort(typical @ np.sort(magnitudes, axis=0)[len(magnitudes) // 2])[len(typical) // 2])
        if tolerance < floor:
            raise ValueError(
                f"tolerance must be at least the rounding floor, {floor:.1e} for these coordinates, got {tolerance}; "
                "subtract a nearby origin from the points to lower it"
            )


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and real("tolerance", tolerance, at_most=1) < ROUNDING_FLOOR:
        raise ValueError(f"tolerance must be at least the rounding floor {ROUNDING_FLOOR:g}, or None, got {tolerance}")
    return None if tolerance is None else float(tolerance)


def draw_field(model: Model, waves: int = 1000, seed: Seed = None, scheme: str = "paper") -> Field:
    """Draw one realisation, to evaluate anywhere. It is realisation 0 of `simulate` with the same seed.

    The "paper" scheme has independent frequencies and Rayleigh amplitudes, so its marginal is exactly
    Gaussian. The "balanced" scheme has stratified frequencies and equal amplitudes, so statistics of one
    realisation scatter as those of a Gaussian field do. Both have the model's covariance for any `waves`.
    """
    count = check_waves(waves, scheme)
    return Field(checked_model(model), *draw_one(model, Streams(seed).cursors(0, 1), count, scheme))
