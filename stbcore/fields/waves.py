"""Draw the frequencies, phases and amplitudes of one realisation."""

import math

import numpy as np

from stbcore.models.base import Model
from stbcore.models.variates import spread_over_sphere
from stbcore.runtime.checks import Array, one_of, read_only, whole
from stbcore.runtime.jit import kernel

SCHEMES = ("paper", "balanced")
MOST_WAVES = 10_000_000

# Radii above this, in radians per typical length, are redrawn just above it. Such a wave is white noise at
# any lag that matters, while a much faster one would lose its phase to rounding and turn into a constant.
_FASTEST = 2.0**30

Waves = tuple[Array, Array, Array]


def check_waves(count: int, scheme: str) -> int:
    one_of("scheme", scheme, SCHEMES)
    return whole("waves", count, at_least=1, at_most=MOST_WAVES)


def draw_waves(model: Model, rng: np.random.Generator, count: int, scheme: str) -> Waves:
    balanced = scheme == "balanced"
    if balanced:
        radii = model._radius_quantile((np.arange(count) + rng.random(count)) / count)
    else:
        radii = model._draw_radii(rng, count)
    size, limit = math.sqrt(2 * model.variance / count), _FASTEST / model._typical_length
    frequencies, phases, amplitudes = _complete(rng, radii, model.dim, limit, size, balanced)
    if model.ratios is not None:
        frequencies = model._stretch_frequencies(frequencies)
    return read_only(frequencies), read_only(phases), read_only(amplitudes)


@kernel
def _complete(rng: np.random.Generator, radii: Array, dim: int, limit: float, size: float, constant: bool) -> Waves:
    frequencies = spread_over_sphere(rng, radii, dim, limit)
    phases = 2 * math.pi * rng.random(len(radii))
    amplitudes = np.full(len(radii), size) if constant else size * np.sqrt(rng.standard_exponential(len(radii)))
    return frequencies, phases, amplitudes


def check_resolution(model: Model, largest_coordinate: float) -> None:
    """Refuse coordinates so large that waves with a real share of the variance would lose their phase."""
    reach = largest_coordinate / min((1.0, *(model.ratios or ())))
    if reach > 1e6 * model._typical_length and model.correlation(reach * 2.0**-50) < 0.999:
        raise ValueError(
            f"points reach {largest_coordinate:.3g}, too far from the origin for double precision to resolve "
            f"{model}; subtract a nearby origin from them"
        )
