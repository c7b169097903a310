"""The compactly supported Gauss-Hypergeometric family and its two named subfamilies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, Self

from scipy.special import betaln

from stbcore.models.base import Model, RadiusSampler
from stbcore.models.gasper import LARGEST_CUT, GasperSampler
from stbcore.models.hyp1f2 import Hyp1F2
from stbcore.models.inversion import OscillatingQuantile
from stbcore.models.mixture import Mixture
from stbcore.models.rejection import RejectionSampler
from stbcore.models.table import CorrelationTable
from stbcore.runtime.checks import Array, real, whole

# A boundary typed in decimals, such as nu = -0.4 with mu = 1.1, can miss it by rounding.
_ROUNDING = 1e-12


def necessary_mu(nu: float, ell: float, dim: int) -> float:
    """Below this mu the model is not positive definite."""
    return dim / 2 + 1 + nu - ell


def sufficient_mu(nu: float, ell: float, dim: int) -> float:
    """From this mu on the model is known to be valid. Sharp for ell <= dim / 2 + nu."""
    if ell <= dim / 2 + nu:
        return necessary_mu(nu, ell, dim)
    return (2 * nu + dim + 1) / (math.sqrt(2 * nu + ell**2 + dim + 1) + ell)


def beta_mixture_mu(nu: float, ell: float, dim: int) -> float:
    """From this mu on the Beta mixture applies, its degenerate boundaries included."""
    return max(1.0, dim + 1 + 2 * nu - 2 * ell)


@dataclass(frozen=True, repr=False)
class GaussHypergeometric(Model):
    """rho(h) is proportional to z^(c - 1) 2F1(mu / 2, mu / 2 + ell; c; z), and 0 beyond `support`.

    Here z = 1 - (h / support)^2 and c = mu + ell + nu + 1/2, with nu > -1/2 and ell >= 0. Frequencies are
    exact, unless `gasper_cut` selects the paper's Gasper mixture cut after that term.
    """

    nu: float
    mu: float
    ell: float
    support: float
    gasper_cut: int | None = field(default=None, kw_only=True)

    _length_name: ClassVar[str] = "support"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("nu", above=-0.5, at_most=100)
        self._set("ell", real("ell", self._given_ell(), at_least=0, at_most=1000))
        self._check("mu", above=0, at_most=1e8)
        if self.gasper_cut is not None:
            self._set("gasper_cut", whole("gasper_cut", self.gasper_cut, at_least=0, at_most=LARGEST_CUT))
        shape = (self.nu, self.ell, self.dim)
        given = f"nu={self.nu:g}, ell={self.ell:g}, dim={self.dim}"
        if self.mu < necessary_mu(*shape) - _ROUNDING:
            raise ValueError(
                f"mu must be at least dim/2 + 1 + nu - ell = {necessary_mu(*shape):.12g} for a valid model "
                f"with {given}, got {self.mu}"
            )
        if self.mu < sufficient_mu(*shape) - _ROUNDING:
            raise ValueError(
                f"mu must be at least sqrt(2 nu + ell^2 + dim + 1) - ell = {sufficient_mu(*shape):.12g} with "
                f"{given}, got {self.mu}: below that bound validity is an open question, neither proved nor refuted"
            )

    def _given_ell(self) -> float:
        return self.ell

    @property
    def _typical_length(self) -> float:
        return self.support * math.sqrt((1 + self.nu) / (1 + self.mu) / (1 + self.mu + 2 * self.ell))

    @cached_property
    def _table(self) -> CorrelationTable:
        smoothness, first, second = self.nu + 0.5, self.mu / 2, self.mu / 2 + self.ell
        mixture = Mixture(smoothness, smoothness + first, second)
        return CorrelationTable(mixture, self.support, edge_power=smoothness + first + second - 1)

    @property
    def _spectral_parameters(self) -> tuple[float, float, float]:
        """The paper's delta, beta and gamma."""
        delta = (self.dim + 1) / 2 + self.nu
        return delta, delta + self.mu / 2, delta + self.mu / 2 + self.ell

    @cached_property
    def _spectrum(self) -> Hyp1F2:
        return Hyp1F2(*self._spectral_parameters)

    def _density(self, radii: Array) -> Array:
        half = self.dim / 2
        delta, beta, gamma = (betaln(each - half, half) - math.lgamma(half) for each in self._spectral_parameters)
        log_constant = beta + gamma - delta + self.dim * math.log(self.support / (2 * math.sqrt(math.pi)))
        return self._spectrum(radii * self.support, log_constant)

    @cached_property
    def _draw_radii(self) -> RadiusSampler:
        delta, beta, gamma = self._spectral_parameters
        if self.gasper_cut is not None:
            return GasperSampler(delta, beta, gamma, self.dim, self.gasper_cut, self.support)
        if self.mu < beta_mixture_mu(self.nu, self.ell, self.dim) - _ROUNDING:
            return partial(RejectionSampler(self._spectrum, self.dim - 1).draw, support=self.support)
        u, v = (shape if shape > _ROUNDING else 0.0 for shape in ((self.mu - 1) / 2, gamma - 2 * delta))
        base = RejectionSampler(Hyp1F2(delta, delta + 0.5, 2 * delta), self.dim - 1)
        return partial(base.draw, support=self.support, betas=(1 + self.nu, u, self.dim / 2 + 2 * self.nu + 1, v))

    @cached_property
    def _radius_quantile(self) -> Callable[[Array], Array]:
        if self.gasper_cut is not None:
            raise ValueError(f"scheme='balanced' uses the exact spectrum, and so not gasper_cut={self.gasper_cut}")
        return OscillatingQuantile(self._spectrum, self.dim, self.support)


@dataclass(frozen=True, repr=False)
class GeneralizedWendland(GaussHypergeometric):
    """The Gauss-Hypergeometric model with ell = 1/2. Valid for mu >= (dim + 1) / 2 + nu (dim > 1 or nu >= 0)."""

    ell: float = field(init=False)

    def _given_ell(self) -> float:
        return 0.5

    @classmethod
    def from_matern_scale(cls, nu: float, mu: float, scale: float, **options: Any) -> Self:
        """The model that tends to Matern(nu + 1/2, scale) as mu grows."""
        power = 2 * real("nu", nu, above=-0.5) + 1
        factor = math.exp((math.lgamma(power) - betaln(real("mu", mu, above=0), power)) / power)
        return cls(nu, mu, real("scale", scale, above=0) * factor, **options)


@dataclass(frozen=True, repr=False)
class Hypergeometric(GaussHypergeometric):
    """The Gauss-Hypergeometric model with ell = dim / 2 + nu. Valid for mu >= 1."""

    ell: float = field(init=False)

    def _given_ell(self) -> float:
        return self.dim / 2 + self.nu
