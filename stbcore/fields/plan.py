"""Choose which waves go on a lattice, and which lattice, from an error bound and a cost model.

B-spline interpolation of order p reproduces a wave of t radians per cell, once the spline's transform is
divided out of it, to within 2.1 (t / (2 pi - t))^p of its amplitude on each axis. The plan adds these bounds
over waves and axes, so it does not count on errors cancelling.
"""

import math
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbcore.fields.waves import Waves
from stbcore.runtime.checks import Array, read_only

_ORDERS = (4, 8, 12, 16)
_MOST_NODES = 2**25
_MOST_FFT_NODES = 2**26
_COARSEST = 2.0  # Radians per cell. Past it, dividing out the transform magnifies rounding.
_COSINE_ERROR = 3e-11  # Reserved for the polynomial cosine, in standard deviations.
_EPSILON = float(np.finfo(float).eps)

# Costs in nanoseconds of one core. They steer speed only, and ignore the thread count so that values do too.
DIRECT_TERM, GRID_TERM = 0.6, 0.15


@dataclass(frozen=True)
class Plan:
    slow: NDArray[np.bool_]  # The waves that go on the lattice.
    order: int
    low: Array
    spacing: float
    shape: tuple[int, ...]
    fft_error: float | None  # What FINUFFT may add to the error; None selects the matrix product.
    cost: float


def rounding(waves: Waves, reach: Array) -> Array:
    """For each wave, how far two orders of evaluation can differ at coordinates up to `reach`."""
    return 4 * _EPSILON * np.abs(waves[2]) * np.einsum("ld,d->l", np.abs(waves[0]), reach)


class Planner:
    """Plans for `count` points, on a grid or scattered, within an absolute error of tolerance * deviation."""

    def __init__(self, waves: Waves, tolerance: float, deviation: float, count: int, *, gridded: bool) -> None:
        self._waves, self._count, self._gridded = waves, count, gridded
        self._budget = (tolerance - _COSINE_ERROR) * deviation
        self._fft_accuracy = (tolerance - _COSINE_ERROR) / 500  # About what the lattice will ask of FINUFFT.
        self._term = GRID_TERM if gridded else DIRECT_TERM
        self._speed = np.abs(np.ascontiguousarray(waves[0].T)).max(axis=0)
        self._ranking = np.argsort(self._speed)
        total = len(self._speed)
        # Candidate numbers of slow waves, dense at the top, where each wave costs the most lattice.
        self._cuts = np.unique(total + 1 - np.geomspace(1, total, 64).round().astype(int))
        self._tops = np.maximum(self._speed[self._ranking[self._cuts - 1]], 1e-300)
        self._weights = self._aliasing_weights()

    def _aliasing_weights(self) -> dict[int, Array]:
        """For each order and cut, the sum over slow waves and axes of amplitude * (speed / top speed)^order."""
        unit = self._tops[len(self._tops) // 2]
        fourth = np.square(np.square(self._waves[0][self._ranking].T / unit))
        terms, weights = np.abs(self._waves[2])[self._ranking], {}
        with np.errstate(all="ignore"):  # Cuts that overflow get a NaN cost, and are passed over.
            for order in _ORDERS:
                terms = terms * fourth
                weights[order] = np.cumsum(terms.sum(axis=0))[self._cuts - 1] / (self._tops / unit) ** order
        return weights

    def best(self, low: Array, high: Array, outside: float = 0.0) -> Plan | None:
        """The cheapest plan for this box, or None if the plain sum is about as cheap."""
        dim, total, cuts = len(low), len(self._speed), self._cuts
        noise = np.cumsum(rounding(self._waves, np.maximum(-low, high))[self._ranking])[cuts - 1]
        best, least = None, 0.8 * self._count * total * self._term
        for order in _ORDERS:
            with np.errstate(all="ignore"):
                ratio = ((0.7 * self._budget - noise) / (2.2 * self._weights[order])) ** (1 / order)
                spacing = np.minimum(2 * np.pi / (1 + 1 / ratio), _COARSEST) / self._tops
                shapes = np.floor((high - low) / spacing[:, None]) + order
                nodes = shapes.prod(axis=1)
                per_point = self._interpolation(order, dim, nodes) + (total - cuts * (1 - outside)) * self._term
                builds = _lattice_costs(nodes, shapes.max(axis=1), cuts, dim, self._fft_accuracy)
                costs = self._count * per_point + builds.min(axis=0)
            costs[~(nodes <= _MOST_NODES) | ~(ratio > 0)] = math.inf
            pick = int(costs.argmin())
            if costs[pick] < least:
                least = float(costs[pick])
                slow, shape = self._speed <= self._tops[pick], tuple(shapes[pick].astype(int).tolist())
                fft_error = 0.3 * self._budget if builds[1, pick] < builds[0, pick] else None
                best = Plan(slow, order, low, float(spacing[pick]), shape, fft_error, least)
        return best

    def _interpolation(self, order: int, dim: int, nodes: Array) -> Array:
        if self._gridded:
            return 6 + 1.2 * order * (1 + (nodes / self._count) ** (1 / dim)) ** (dim - 1)
        cache_lines = order ** (dim - 1) * (1 + order / 8)
        miss = np.interp(np.log2(8 * nodes), [18, 21, 24, 27], [0, 0.9, 3.5, 8])
        return 6 + 0.14 * (dim * order**2 + order**dim) + miss * cache_lines


def fft_upsampling(accuracy: float) -> float:
    return 1.25 if accuracy > 1.5e-9 else 2.0


def fft_floor(longest: Any) -> Any:
    """FINUFFT refuses an accuracy near the rounding of its own phases."""
    return 1e-13 + 1e-15 * longest


def _lattice_costs(nodes: Array, longest: Array, waves: NDArray[Any], dim: int, accuracy: float) -> Array:
    """The cost of filling the lattice by matrix product (first row) and by FINUFFT (second)."""
    per_wave = nodes * DIRECT_TERM if dim == 1 else nodes * GRID_TERM + 4 * (longest + nodes / longest)
    product = 3e5 + 8 * nodes + waves * per_wave
    # Doubled, as it runs on one thread.
    upsampling = fft_upsampling(accuracy)
    upsampled, width = nodes * upsampling**dim, 12 if upsampling == 2 else 15
    transform = 2 * (2e6 + 40 * upsampled + waves * (80 + 0.8 * width**dim))
    usable = (upsampled <= _MOST_FFT_NODES) & (accuracy > 4 * fft_floor(longest)) & (find_spec("finufft") is not None)
    return np.stack([product, np.where(usable, transform, math.inf)])


def sample_of(points: NDArray[Any], size: int) -> Array:
    """Rows at golden-ratio steps, which cannot fall in step with an ordered layout."""
    return read_only(points[(np.arange(min(size, len(points))) * 0.6180339887498949 % 1 * len(points)).astype(int)])


def plan_for_points(waves: Waves, tolerance: float, deviation: float, points: NDArray[Any]) -> Plan | None:
    """Try the whole box of a sample, then boxes that leave outliers to the direct sum."""
    count, dim = points.shape
    # Below this, planning itself would cost a tenth of the direct sum.
    if dim > 3 or count * len(waves[1]) * DIRECT_TERM < 3e7 + 3000 * len(waves[1]):
        return None
    planner, sample = Planner(waves, tolerance, deviation, count, gridded=False), sample_of(points, 2048)
    ordered, plans, volume = np.sort(sample, axis=0), [], math.inf
    for trim in (0, 0.002, 0.02, 0.15):
        skipped = int(trim * len(sample))
        low, high = ordered[skipped], ordered[-1 - skipped]
        margin = (high - low) * min(0.002 + 2 * trim, 0.1)
        low, high = low - margin, high + margin
        log_volume = float(np.log(np.maximum(high - low, 1e-300)).sum())
        if log_volume < volume - 0.7:
            volume = log_volume
            plans.append(planner.best(low, high, float(((sample < low) | (sample > high)).any(axis=1).mean())))
    return min((plan for plan in plans if plan), key=lambda plan: plan.cost, default=None)
