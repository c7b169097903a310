"""Draw the frequencies, phases and amplitudes of realisations."""

import math

import numpy as np

from stbcore.models.base import Model
from stbcore.models.variates import isotropic_vectors
from stbcore.runtime.checks import Array, one_of, read_only, whole
from stbcore.runtime.jit import kernel
from stbcore.runtime.seeds import Cursors, enter, leave

SCHEMES = ("paper", "balanced")
MOST_WAVES = 10_000_000

# Radii above this, in radians per typical length, are redrawn just above it. Such a wave is white noise at
# any lag that matters, while a much faster one would lose its phase to rounding and turn into a constant.
_FASTEST = 2.0**30

Waves = tuple[Array, Array, Array]


def check_waves(count: int, scheme: str) -> int:
    one_of("scheme", scheme, SCHEMES)
    return whole("waves", count, at_least=1, at_most=MOST_WAVES)


def draw_waves(model: Model, cursors: Cursors, count: int, scheme: str) -> Waves:
    """Each array has a row for each stream."""
    balanced = scheme == "balanced"
    if balanced:
        levels = (np.arange(count) + _uniforms(cursors, count)) / count
        radii = model._radius_quantile(levels.ravel()).reshape(levels.shape)
    else:
        radii = model._draw_radii(cursors, count)
    frequencies = isotropic_vectors(cursors, radii, model.dim, _FASTEST / model._typical_length)
    phases, amplitudes = _phases_and_amplitudes(cursors, count, math.sqrt(2 * model.variance / count), balanced)
    return read_only(model._stretch_frequencies(frequencies)), read_only(phases), read_only(amplitudes)


def draw_one(model: Model, cursors: Cursors, count: int, scheme: str) -> Waves:
    """The waves of a single stream."""
    (frequencies,), (phases,), (amplitudes,) = draw_waves(model, cursors, count, scheme)
    return frequencies, phases, amplitudes


@kernel
def _uniforms(cursors: Cursors, count: int) -> Array:
    values = np.empty((len(cursors.saved), count))
    for row in range(len(values)):
        rng = enter(cursors, row)
        for index in range(count):
            values[row, index] = rng.random()
        leave(cursors, row)
    return values


@kernel
def _phases_and_amplitudes(cursors: Cursors, count: int, size: float, constant: bool) -> tuple[Array, Array]:
    phases, amplitudes = np.empty((len(cursors.saved), count)), np.empty((len(cursors.saved), count))
    for row in range(len(phases)):
        rng = enter(cursors, row)
        for index in range(count):
            phases[row, index] = 2 * math.pi * rng.random()
        for index in range(count):
            amplitudes[row, index] = 1.0 if constant else rng.standard_exponential()
        for index in range(count):  # Apart from the draws, the roots vectorise.
            amplitudes[row, index] = size * math.sqrt(amplitudes[row, index])
        leave(cursors, row)
    return phases, amplitudes


def check_resolution(model: Model, largest_coordinate: float) -> None:
    """Refuse coordinates so large that waves with a real share of the variance would lose their phase."""
    reach = largest_coordinate / min((1.0, *(model.ratios or ())))
    if reach > 1e6 * model._typical_length and model.correlation(reach * 2.0**-50) < 0.999:
        raise ValueError(
            f"points reach {largest_coordinate:.3g}, too far from the origin for double precision to resolve "
            f"{model}; subtract a nearby origin from them"
        )
