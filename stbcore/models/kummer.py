"""The Kummer-Tricomi family."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import betaln

from stbcore.models.base import Model, RadiusSampler
from stbcore.models.mixture import Mixture
from stbcore.models.quantile import SmoothQuantile
from stbcore.models.table import CorrelationTable
from stbcore.models.variates import gaussian_mixture_radii
from stbcore.runtime.checks import Array, real


@dataclass(frozen=True, repr=False)
class Kummer(Model):
    """rho(h) = Gamma(nu + mu) / Gamma(nu) U(mu, 1 - nu, h^2 / (2 scale^2)); nu > 0, mu > 0.

    It decays as h^(-2 mu). For mu <= dim / 2 the spectral density is infinite at 0, and still integrates to 1.
    """

    nu: float
    mu: float
    scale: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("nu", above=0, at_most=1e4)
        self._check("mu", above=0, at_most=1e8)

    @classmethod
    def from_matern_scale(cls, nu: float, mu: float, scale: float, **options: Any) -> Self:
        """The model that tends to Matern(nu, scale) as mu grows."""
        factor = math.sqrt(2 * (real("mu", mu, above=0) + 1))
        return cls(nu, mu, real("scale", scale, above=0) * factor, **options)

    @property
    def _typical_length(self) -> float:
        return self.scale * math.sqrt((1 + self.nu) / (1 + self.mu) / 2)

    @cached_property
    def _table(self) -> CorrelationTable:
        return CorrelationTable(Mixture(self.nu, self.nu + self.mu, math.inf), math.sqrt(2) * self.scale)

    @property
    def _log_constant(self) -> float:
        return self.dim * math.log(self.scale / math.sqrt(2 * math.pi)) - betaln(self.nu, self.mu)

    def _log_density(self, log_r: Array) -> Array:
        mixture = Mixture(self.mu - self.dim / 2, self.nu + self.mu, math.inf)
        return self._log_constant + mixture.log_integral(2 * (log_r + math.log(self.scale)) - math.log(2))

    def _density(self, radii: Array) -> Array:
        excess = self.mu - self.dim / 2
        at_origin = self._log_constant + betaln(excess, self.nu + self.dim / 2) if excess > 0 else math.inf
        logs = np.full(radii.shape, at_origin)
        logs[radii > 0] = self._log_density(np.log(radii[radii > 0]))
        return np.exp(logs)

    @cached_property
    def _draw_radii(self) -> RadiusSampler:
        return lambda cursors, count: gaussian_mixture_radii(cursors, count, self.dim, self.nu, self.mu, self.scale)

    @cached_property
    def _radius_quantile(self) -> Callable[[Array], Array]:
        return SmoothQuantile(
            lambda log_r: self.dim * log_r + self._log_density(log_r),
            centre=math.log(math.sqrt(self.dim / 2) / self._typical_length),
            width=math.sqrt(2 / self.dim + 1 / self.nu + 1 / self.mu) / 2,
            left_power=min(self.dim, 2 * self.mu),
            right_power=2 * self.nu,
        )
