"""How far an evaluation can be from the exact sum of its waves.

B-spline interpolation of order p reproduces a wave of t radians per cell, once the spline's transform is
divided out of it, to within 2.1 (t / (2 pi - t))^p of its amplitude on each axis. The bound adds this up over
waves and axes, so it does not count on errors cancelling.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbcore.fields.waves import Waves
from stbcore.runtime import Array, real

ORDERS = (4, 8, 12, 16)
# In standard deviations: the least tolerance, and the part of it that the polynomial cosine may use.
ROUNDING_FLOOR, COSINE_ERROR = 5e-11, 3e-11
# The rest is shared between interpolation, with rounding, and FINUFFT.
SPLINE_SHARE, FFT_SHARE = 0.7, 0.3
_ALIASING = 2.2  # The 2.1 above, with room for the products of errors on several axes.
_COARSEST = 2.0  # Radians per cell. Past it, dividing out the transform magnifies rounding.
_EPSILON = float(np.finfo(float).eps)


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and real("tolerance", tolerance, at_most=1) < ROUNDING_FLOOR:
        raise ValueError(f"tolerance must be at least the rounding floor {ROUNDING_FLOOR:g}, or None, got {tolerance}")
    return None if tolerance is None else float(tolerance)


def check_floor(waves: Waves, tolerance: float, magnitudes: Array) -> None:
    """A typical wave's phase at a typical point is only known to rounding; no method can do better."""
    some_waves = np.abs(waves.frequencies[:: 1 + len(waves) // 33])
    typical_point = np.sort(magnitudes, axis=0)[len(magnitudes) // 2]
    floor = 2e-16 * float(np.sort(some_waves @ typical_point)[len(some_waves) // 2])
    if tolerance < floor:
        raise ValueError(
            f"tolerance must be at least the rounding floor, {floor:.1e} for these coordinates, got {tolerance}; "
            "subtract a nearby origin from the points to lower it"
        )


def rounding(waves: Waves, reach: Array) -> Array:
    """For each wave, how far two orders of evaluation can differ at coordinates up to `reach`."""
    return 4 * _EPSILON * np.abs(waves.amplitudes) * np.einsum("ld,d->l", np.abs(waves.frequencies), reach)


def most_rounding(waves: Waves, reach: Array) -> float:
    """A quick upper bound on the sum of `rounding`."""
    fastest = max(waves.frequencies.max(initial=0), -waves.frequencies.min(initial=0))
    return float(4 * _EPSILON * np.abs(waves.amplitudes).sum() * fastest * reach.sum())


class SplineBound:
    """The bound for lattices that hold the slowest `cuts` waves, for each of several cuts at once.

    `ranked` is sorted by speed, and `tops` holds the speed of each cut's last wave.
    """

    def __init__(self, ranked: Waves, cuts: NDArray[np.intp], tops: Array) -> None:
        self._ranked, self._cuts, self._tops = ranked, cuts, tops
        # For each order and cut, the sum over waves and axes of amplitude * (speed / top speed)^order.
        self._weights: dict[int, Array] = {}
        unit = tops[len(tops) // 2]
        fourth, terms = np.square(np.square(ranked.frequencies.T / unit)), np.abs(ranked.amplitudes)
        with np.errstate(all="ignore"):  # Cuts that overflow get NaN, and are passed over.
            for order in ORDERS:
                terms = terms * fourth
                self._weights[order] = np.cumsum(terms.sum(axis=0))[cuts - 1] / (tops / unit) ** order

    def widest_spacings(self, allowed: float, reach: Array) -> dict[int, Array]:
        """For each order and cut, the widest cell that keeps the error under `allowed`, or NaN if none does."""
        left = allowed - np.cumsum(rounding(self._ranked, reach))[self._cuts - 1]
        spacings = {}
        with np.errstate(all="ignore"):
            for order, weights in self._weights.items():
                ratio = (left / (_ALIASING * weights)) ** (1 / order)  # t / (2 pi - t) for the fastest wave.
                per_cell = np.minimum(2 * np.pi / (1 + 1 / ratio), _COARSEST)
                spacings[order] = np.where(ratio > 0, per_cell / self._tops, np.nan)
        return spacings


def fft_floor(longest: Any) -> Any:
    """FINUFFT refuses an accuracy near the rounding of its own phases."""
    return 1e-13 + 1e-15 * longest
