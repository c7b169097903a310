"""Monotone transforms of a Gaussian field Z with standard deviation s (nugget included)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stbcore.runtime.checks import Array, one_of, read_only, real
from stbcore.runtime.jit import kernel

# Below this g, Tukey's skewing is the identity to the last bit, and its formula could underflow.
_FLAT = 1e-30


@dataclass(frozen=True)
class Marginal(ABC):
    """Values are mean + s T(Z / s), unless a subclass says otherwise."""

    # The range that a fit searches for each parameter.
    _search: ClassVar[dict[str, tuple[float, float]]] = {}

    @abstractmethod
    def _bend(self, z: Array) -> Array:
        """T(z)."""

    @abstractmethod
    def _unbend(self, y: Array) -> tuple[Array, Array]:
        """The z with T(z) = y, and log dz/dy."""

    def _from_gaussian(self, field: Array, mean: Array | float, deviation: float) -> Array:
        return mean + deviation * self._bend(field / deviation)

    def _to_gaussian(self, values: Array, mean: Array | float, deviation: float) -> tuple[Array, Array]:
        """Z, and log dZ/dvalue."""
        z, log_slope = self._unbend((values - mean) / deviation)
        return deviation * z, log_slope

    def _linear_scale(self, values: Array) -> Array:
        """The values on the scale where the mean is added."""
        return values


@dataclass(frozen=True)
class Gaussian(Marginal):
    """Values are mean + Z."""

    def _bend(self, z: Array) -> Array:
        return z

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        return y, np.zeros(len(y))

    def _from_gaussian(self, field: Array, mean: Array | float, deviation: float) -> Array:
        return mean + field


@dataclass(frozen=True)
class LogNormal(Marginal):
    """Values are exp(mean + Z): the mean and the model describe the logarithm."""

    def _bend(self, z: Array) -> Array:
        return np.exp(z)

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        logs = np.log(y)
        return logs, -logs

    def _from_gaussian(self, field: Array, mean: Array | float, deviation: float) -> Array:
        return self._bend(mean + field)

    def _to_gaussian(self, values: Array, mean: Array | float, deviation: float) -> tuple[Array, Array]:
        logs, log_slope = self._unbend(values)
        return logs - mean, log_slope

    def _linear_scale(self, values: Array) -> Array:
        if values.min() <= 0:
            raise ValueError(
                f"a log-normal marginal needs positive values, but row {values.argmin()} is {values.min()}"
            )
        return np.log(values)


@dataclass(frozen=True)
class TukeyGH(Marginal):
    """T(z) = (exp(g z) - 1) / g * exp(h z^2 / 2): g skews, and h >= 0 thickens the tails."""

    g: float
    h: float

    # At h = 0 the values are bounded on one side, and a search could strand data outside the bound.
    _search: ClassVar = {"g": (-3.0, 3.0), "h": (1e-4, 1.0)}

    def __post_init__(self) -> None:
        object.__setattr__(self, "g", real("g", self.g))
        object.__setattr__(self, "h", real("h", self.h, at_least=0))

    def _bend(self, z: Array) -> Array:
        return (np.expm1(self.g * z) / self.g if abs(self.g) > _FLAT else z) * np.exp(self.h * z * z / 2)

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        return _invert_tukey(read_only(y), self.g, self.h)


@kernel
def _invert_tukey(y: Array, g: float, h: float) -> tuple[Array, Array]:
    """Newton's method inside a bracket. Values out of reach end at |z| = 30, where their likelihood is tiny."""
    z, log_slope = np.empty(len(y)), np.empty(len(y))
    for index in range(len(y)):
        x, low, high, slope, moved = min(max(math.asinh(y[index]), -30), 30), -30.0, 30.0, 1.0, 60.0
        for _ in range(200):
            skewed, stretch = math.expm1(g * x) / g if abs(g) > _FLAT else x, math.exp(h * x * x / 2)
            error, slope = skewed * stretch - y[index], (math.exp(g * x) + h * x * skewed) * stretch
            step = error / slope
            if abs(step) < 1e-13 or high - low < 1e-13:
                x = min(max(x - step, low), high)
                break
            low, high = (low, x) if error > 0 else (x, high)
            guess = x - step if low < x - step < high and abs(step) < moved / 2 else (low + high) / 2
            x, moved = guess, abs(guess - x)
        z[index], log_slope[index] = x, -math.log(slope)
    return z, log_slope


@dataclass(frozen=True)
class SinhArcsinh(Marginal):
    """T(z) = sinh((arcsinh(z) + skew) / tail): a `tail` below 1 thickens the tails, and above 1 thins them."""

    skew: float
    tail: float

    _search: ClassVar = {"skew": (-5.0, 5.0), "tail": (0.1, 10.0)}

    def __post_init__(self) -> None:
        object.__setattr__(self, "skew", real("skew", self.skew))
        object.__setattr__(self, "tail", real("tail", self.tail, above=0))

    def _bend(self, z: Array) -> Array:
        return np.sinh((np.arcsinh(z) + self.skew) / self.tail)

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        z = np.sinh(self.tail * np.arcsinh(y) - self.skew)
        return z, math.log(self.tail) + np.log((1 + z * z) / (1 + y * y)) / 2


# For the last two these are where a fit starts.
MARGINALS: dict[str, Marginal] = {
    "gaussian": Gaussian(),
    "lognormal": LogNormal(),
    "tukey-gh": TukeyGH(0.0, 0.05),
    "sinh-arcsinh": SinhArcsinh(0.0, 1.0),
}


def as_marginal(marginal: str | Marginal, *, defaults: bool) -> Marginal:
    if isinstance(marginal, Marginal):
        return marginal
    named = MARGINALS[one_of("marginal", marginal, MARGINALS)]
    if named._search and not defaults:
        call = f"stbcore.{type(named).__name__}({', '.join(named._search)})"
        raise ValueError(f"marginal={marginal!r} has parameters: pass {call}")
    return named
