"""The Matérn family."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stbcore.models.base import Model, RadiusSampler
from stbcore.models.mixture import Mixture
from stbcore.models.quantile import SmoothQuantile
from stbcore.models.table import CorrelationTable
from stbcore.models.variates import gaussian_mixture_radii
from stbcore.runtime.checks import Array


@dataclass(frozen=True, repr=False)
class Matern(Model):
    """rho(h) = 2^(1 - nu) / Gamma(nu) x^nu K_nu(x) with x = h / scale; nu > 0."""

    nu: float
    scale: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("nu", above=0, at_most=1e4)

    @property
    def _typical_length(self) -> float:
        return self.scale * math.sqrt(1 + self.nu)

    @cached_property
    def _table(self) -> CorrelationTable:
        return CorrelationTable(Mixture(self.nu, math.inf, math.inf), 2 * self.scale)

    def _log_density(self, log_r: Array) -> Array:
        power = self.nu + self.dim / 2
        constant = math.lgamma(power) - math.lgamma(self.nu) + self.dim * math.log(self.scale / math.sqrt(math.pi))
        return constant - power * np.logaddexp(0, 2 * (log_r + math.log(self.scale)))

    def _density(self, radii: Array) -> Array:
        return np.exp(self._log_density(np.log(radii)))

    @cached_property
    def _draw_radii(self) -> RadiusSampler:
        return lambda cursors, count: gaussian_mixture_radii(cursors, count, self.dim, self.nu, math.inf, self.scale)

    @cached_property
    def _radius_quantile(self) -> Callable[[Array], Array]:
        return SmoothQuantile(
            lambda log_r: self.dim * log_r + self._log_density(log_r),
            centre=math.log(math.sqrt(self.dim / 2) / self._typical_length),
            width=math.sqrt(2 / self.dim + 1 / self.nu) / 2,
            left_power=self.dim,
            right_power=2 * self.nu,
        )
