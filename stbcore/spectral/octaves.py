"""Where in the spectrum the auto scheme spends its waves.

Radii are split into octaves [2^j, 2^(j + 1)). A difference over a lag h sees the spectrum through the gain
min(1, (r h / 2)^2), and a second difference through its square. If the sites hold M independent differences at
that lag, an exact field's statistics there have a relative variance of about 2 / M. Waves add about 1 / L to it,
where L counts those that carry the difference. So each lag asks for a number of waves that grows with M, shared among
the octaves as the difference's variance is. An octave gets the most that any lag asks of it.

The octaves are fixed, and the numbers are continuous in the parameters. So one seed gives nearby models nearby fields.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.runtime import Array
from stbcore.spectral.sampler import SpectralSampler

# These four were tuned against exact fields; the `realism` rule measures the outcome.
# Waves for each independent difference: generous up to a cap, and past it the least that keeps texture from repeating.
_GENEROUS, _GENEROUS_CAP, _LEAN = 4.0, 25_000.0, 0.17
# Waves much shorter than the lag gain nothing from being stratified, and need this many instead.
_LEAN_UNRESOLVED = 0.5
_FOR_THE_VARIANCE = 2000.0  # Keeps a value's excess kurtosis under 0.001.
_NODES = (np.arange(32) + 0.5) / 32


class Resolution(NamedTuple):
    """Lags in the model's own metric, rising, and the number of independent differences at each."""

    lags: Array
    differences: Array

    @property
    def finest(self) -> float:
        """The shortest lag that more than a few pairs have."""
        return float(self.lags[np.argmax(self.differences >= min(10, self.differences.max()))])

    @property
    def busiest(self) -> float:
        """The lag with the most differences: a grid's step, or the usual distance between neighbours."""
        return float(self.lags[self.differences.argmax()])


class Octaves:
    """The spectrum of `sampler`, from waves too long to vary over the sites to waves that are white noise there."""

    def __init__(self, sampler: SpectralSampler, dim: int, lengths: Sequence[float], resolution: Resolution) -> None:
        """`lengths` are the typical lengths of every model that is to share these octaves."""
        self.sampler, self.dim, self.resolution = sampler, dim, resolution
        lowest = 2.0**-20 / max(*lengths, resolution.lags[-1])
        highest = 2.0**16 / min(*lengths, resolution.lags[0])
        self.exponents = np.arange(math.floor(math.log2(lowest)), math.ceil(math.log2(highest)))
        # Beyond both ends the density is a power law, and the end octaves take on that geometric series of mass.
        self.factors = np.ones(len(self.exponents))
        self.factors[[0, -1]] = -1 / np.expm1(-math.log(2) * np.array(sampler.tail_powers))
        self._radii = np.exp2(self.exponents[:, None] + _NODES)
        self._masses = self.mass_per_octave(self._radii) * self.factors[:, None] / len(_NODES)

    def mass_per_octave(self, radii: Array) -> Array:
        """Equation 4 as a density of log2(R)."""
        log_sphere = math.log(2) + self.dim / 2 * math.log(math.pi) - scipy.special.gammaln(self.dim / 2)
        return math.log(2) * math.exp(log_sphere) * radii**self.dim * self.sampler.fast_density(radii)

    def filtered(self, lag: float, order: int) -> Array:
        """Each octave's part in the variance of a difference of this order."""
        return (self._masses * np.minimum(1, self._radii * lag / 2) ** (2 * order)).sum(axis=1)

    def wanted(self, nugget: float) -> Array:
        """Waves for each octave, given the nugget as a share of the variance. They need not be whole numbers."""
        counts = _FOR_THE_VARIANCE * self.filtered(math.inf, 1)
        for lag, differences in zip(*self.resolution, strict=True):
            unresolved = np.clip(self.exponents + math.log2(lag) - 1, 0, 1)
            lean = _LEAN + (_LEAN_UNRESOLVED - _LEAN) * unresolved
            asked = np.maximum(lean * differences, min(_GENEROUS * differences, _GENEROUS_CAP))
            for order in (1, 2):
                parts = self.filtered(lag, order)
                counts = np.maximum(counts, asked * parts / max(parts.sum(), 1e-300))
        if nugget:
            # White noise hides the faults of texture weaker than itself. They fall as the square of this share.
            finer = np.cumsum(self.filtered(math.inf, 1)[::-1])[::-1]
            counts *= finer / (finer + nugget)
        return np.maximum(counts, 1)
