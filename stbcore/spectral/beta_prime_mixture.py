"""The Kummer-Tricomi sampler of the paper's Section 4: a Beta-prime mixture of Gaussian vectors.

    (a) X ~ Gamma(nu, 1),   Y ~ Gamma(mu, 1),   T = X / Y
    (b) Z ~ N(0, I)
    (c) Omega = Z / (beta sqrt(T))

The mean of cos(Omega . h) is the Kummer correlation for every mu > 0 (Equation 15). The direction
of Z is uniform and |Z|^2 is chi-square, so only |Z| is drawn here. The direction, and steps (d) and
(e), the phase and amplitude, are in `stbcore.fields.waves`.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from stbcore.runtime import Array, KernelStreams, Streams, enter, kernel, leave
from stbcore.special.hyp1f2 import NEAR_ZERO
from stbcore.special.mixture import Mixture
from stbcore.spectral.sampler import SpectralSampler
from stbcore.spectral.smooth_quantile import SmoothQuantile, crowded_knots
from stbcore.spectral.variates import TINY_SHAPE, chi_square, gamma, log_gamma

_TABLE_REACH = 700  # In log r, on each side: nearly the whole range of doubles.
_TABLE_KNOTS = 1500  # Chosen, for about eight digits.


@kernel
def _draw(
    streams: KernelStreams, radii: Array, dim: int, nu: float, mu: float, beta: float
) -> None:
    for row in range(len(radii)):
        rng = enter(streams, row)
        for wave in range(radii.shape[1]):
            z_squared = chi_square(rng, dim)  # Step (b). Released seeds need it to come first.
            if min(nu, mu) >= TINY_SHAPE:
                y = gamma(rng, mu)  # Step (a).
                x = gamma(rng, nu)
                length = math.sqrt(z_squared * y / x)
            else:  # The same in logarithms, as X or Y could underflow.
                log_y = log_gamma(rng, mu)
                log_x = log_gamma(rng, nu)
                length = math.sqrt(z_squared) * math.exp((log_y - log_x) / 2)
            radii[row, wave] = length / beta  # Step (c).
        leave(streams, row)


@dataclass(frozen=True)
class BetaPrimeMixture(SpectralSampler):
    """The Kummer-Tricomi spectrum. `scale` is the paper's beta.

    Equation 12 is g_R(r) = c Gamma(nu + d/2) U(nu + d/2, 1 - mu + d/2, z), where
    c = beta^d / ((2 pi)^(d/2) B(mu, nu)) and z = beta^2 r^2 / 2.
    """

    nu: float
    mu: float
    scale: float
    dim: int

    name = "Beta-prime mixture"

    def draw(self, streams: Streams, count: int) -> Array:
        return streams.run(_draw, count, self.dim, self.nu, self.mu, self.scale)

    def density(self, radii: Array) -> Array:
        at_zero = self.log_origin if self.mu > self.dim / 2 else math.inf
        logs = np.full(radii.shape, at_zero)
        logs[radii > 0] = self._log_density(np.log(radii[radii > 0]))
        return np.exp(logs)

    def _log_density(self, log_radii: Array) -> Array:
        """Equation 12. The integral is Gamma(nu + d/2) U."""
        log_z = 2 * (log_radii + math.log(self.scale)) - math.log(2)
        mixture = Mixture(self.mu - self.dim / 2, self.nu + self.mu, math.inf)
        log_integrals = mixture.log_integral(log_z.reshape(-1, 1))  # The z are not close.
        return self._log_c + log_integrals.reshape(log_z.shape)

    @property
    def _log_c(self) -> float:
        log_beta_function = scipy.special.betaln(self.nu, self.mu)
        return self.dim * math.log(self.scale / math.sqrt(2 * math.pi)) - log_beta_function

    def fast_log_density(self, log_radii: Array) -> Array:
        return self._log_density_spline(log_radii)

    @cached_property
    def _log_density_spline(self) -> "scipy.interpolate.CubicSpline":
        """Knots crowd where the density bends. Far from there its logarithm is a straight line."""
        core = 1 / math.sqrt(1 + min(self.nu, self.mu))
        knots = crowded_knots(core, _TABLE_REACH, _TABLE_KNOTS) - math.log(self._typical_length)
        return scipy.interpolate.CubicSpline(knots, self._log_density(knots))

    @property
    def _typical_length(self) -> float:
        return self.scale * math.sqrt((1 + self.nu) / (1 + self.mu) / 2)

    @property
    def log_origin(self) -> float:
        """From the limits of U at 0 (DLMF 13.2(iii))."""
        excess = self.mu - self.dim / 2
        if excess > 0:
            return self._log_c + scipy.special.betaln(excess, self.nu + self.dim / 2)
        # At mu = d/2 the density grows as log(1 / r), which a huge constant stands for.
        return self._log_power_law(max(-excess, NEAR_ZERO))

    def log_tail(self, phases: Array) -> Array:
        """Far out, U(a, b, z) goes as z^-a."""
        return np.full(phases.shape, self._log_power_law(self.nu + self.dim / 2))

    def _log_power_law(self, power: float) -> float:
        """log of c Gamma(power) z^-power, at r = 1."""
        return self._log_c + math.lgamma(power) - power * math.log(self.scale**2 / 2)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return min(self.dim, 2 * self.mu), 2 * self.nu

    @cached_property
    def quantile(self) -> SmoothQuantile:
        typical_radius = math.sqrt(self.dim / 2) / self._typical_length
        # The logarithm of a gamma variable has a variance near 1 / shape.
        log_spread = math.sqrt(2 / self.dim + 1 / self.nu + 1 / self.mu) / 2
        return SmoothQuantile(
            self._log_density, self.dim, typical_radius, log_spread, self.tail_powers
        )
