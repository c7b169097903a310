"""The random waves of the spectral turning-bands field, which is the paper's Equation 6:

    Z(s) = sigma sum_l sqrt(-2 log(epsilon_l) / L) cos(Omega_l . s + Phi_l),     l = 1, ..., L.

`draw_waves` makes every factor of it. `stbcore.fields.evaluate.direct` adds up the cosines.
"""

import math
from dataclasses import dataclass

import numpy as np

from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel
from stbcore.runtime import Array, Streams, read_only
from stbcore.spectral.schemes import Scheme
from stbcore.spectral.variates import uniforms

# Radii above this, in radians per typical length, are redrawn just above it. Such a wave is white
# noise at any lag that matters, while a much faster one would lose its phase to rounding and turn
# into a constant. Chosen.
FASTEST = 2.0**30

_COORDINATE_ROUNDING = 2.0**-50  # Relative: four times a double's epsilon.
_LEAST_CORRELATION = 0.999  # Between a point and its rounded self. Chosen.
_ALWAYS_RESOLVED = 1e6  # Typical lengths from the origin, within which nothing is checked. Chosen.


@dataclass(frozen=True, eq=False)
class Waves:
    """The terms amplitude * cos(frequency . s + phase).

    A stack of realisations has one more axis, in front. With several variables, `phases` and
    `amplitudes` have one more axis, behind.
    """

    frequencies: Array
    phases: Array
    amplitudes: Array

    def __post_init__(self) -> None:
        for name, array in vars(self).items():
            vars(self)[name] = read_only(array)

    def __len__(self) -> int:
        return len(self.phases)

    def __getitem__(self, index: int | slice | np.ndarray | None) -> "Waves":
        """Index the first axis: some waves of one realisation, or some realisations of a stack."""
        return Waves(self.frequencies[index], self.phases[index], self.amplitudes[index])

    def averaged_over(self, sides: Array) -> "Waves":
        """One realisation's waves, for its mean over a box with these sides about each site."""
        # NumPy's sinc(x) is sin(pi x) / (pi x).
        factors = np.sinc(self.frequencies * sides / (2 * math.pi)).prod(axis=1)
        return Waves(self.frequencies, self.phases, (self.amplitudes.T * factors).T)


def draw_waves(model: Model, streams: Streams, count: int, scheme: Scheme) -> Waves:
    """Step 2 of the generic algorithm in Section 2, for a stack with one realisation to a stream.

    L is `count`.
    """
    # (a) Omega = R Theta
    radii = scheme.radii(model.sampler, streams, count)
    frequencies = model.frequencies_from(radii, streams, FASTEST / model.typical_length)
    # (b) Phi ~ Uniform(0, 2 pi)
    phases = 2 * math.pi * uniforms(streams, count)
    # (c) sigma sqrt(-2 log(epsilon) / L). In the paper's scheme, an energy is -log(epsilon).
    energies = scheme.energies(streams, count)
    amplitudes = math.sqrt(2 * model.variance / count) * np.sqrt(energies)
    return Waves(frequencies, phases, amplitudes)


def direct_parts(model: AnyModel) -> list[Model]:
    """Every part of each variable's own covariance, leaving out the cross-covariances."""
    return [part for variable in model.variables for part in variable.parts]


def check_precision(model: AnyModel, largest_coordinate: float) -> None:
    """Refuse coordinates so large that waves with a real share of the variance lose their phase."""
    for part in direct_parts(model):
        ratios = part.ratios or ()
        reach = largest_coordinate / min([1.0, *ratios])
        far = reach > _ALWAYS_RESOLVED * part.typical_length
        if far and part.correlation(reach * _COORDINATE_ROUNDING) < _LEAST_CORRELATION:
            raise ValueError(
                f"points reach {largest_coordinate:.3g}, too far from the origin for double "
                f"precision to resolve {part}; subtract a nearby origin from them"
            )
