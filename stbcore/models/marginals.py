"""Monotone transforms of a Gaussian field Z with standard deviation s (nugget included)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stbcore.models.parameters import Parameter
from stbcore.runtime import Array, Mask, kernel, one_of, read_only, scalar_helper

# Below this g, Tukey's skewing is the identity to the last bit, and its formula could underflow.
_FLAT = 1e-30
# For inverting Tukey's transform; both are chosen. The tolerance is relative.
_Z_TOLERANCE = 1e-13
_MOST_NEWTON_STEPS = 200


@dataclass(frozen=True)
class Marginal:
    """Values are mean + s T(Z / s), unless a subclass says otherwise."""

    parameters: ClassVar[tuple[Parameter, ...]] = ()
    # A value that needs a larger |Z| / s than this is out of reach.
    reach: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        for each in self.parameters:
            vars(self)[each.name] = each.checked(getattr(self, each.name))

    def from_gaussian(self, field: Array, mean: Array | float, deviation: Array | float) -> Array:
        return mean + deviation * self._bend(field / deviation)

    def to_gaussian(
        self, values: Array, mean: Array | float, deviation: float
    ) -> tuple[Array, Array]:
        """Z, and log dZ/dvalue. Where no Z gives the value, they are infinite and -inf."""
        z, log_slope = self._unbend((values - mean) / deviation)
        return deviation * z, log_slope

    def to_gaussian_in_reach(self, values: Array, mean: Array | float, deviation: float) -> Array:
        """Z, for data that are taken to come from this marginal."""
        gaussian, _ = self.to_gaussian(values, mean, deviation)
        beyond = np.flatnonzero(np.abs(gaussian) > self.reach * deviation)
        if len(beyond):
            worst = beyond[np.abs(gaussian[beyond]).argmax()]
            location = np.broadcast_to(mean, values.shape)[worst]
            ends = self.from_gaussian(np.sign(gaussian[[worst]]) * self.reach, 0.0, 1.0)
            raise ValueError(
                f"marginal={self} cannot reach {len(beyond)} of the values, such as "
                f"{values[worst]:g}: about a location of {location:g}, and with a sill of "
                f"{deviation**2:g}, it goes no further than {location + deviation * ends[0]:g}. "
                "Fit the marginal to these data, or give it a larger h"
            )
        return gaussian

    def _bend(self, z: Array) -> Array:
        """T(z)."""
        return z

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        """The z with T(z) = y, and log dz/dy."""
        return y, np.zeros(len(y))

    def linear_scale(self, values: Array) -> Array:
        """The values on the scale where the mean is added."""
        return values

    def censored(self, values: Array, given: Mask) -> Mask:
        """The values that only bound Z from above, if the `given` ones do. NaN marks a gap."""
        return given


@dataclass(frozen=True)
class Gaussian(Marginal):
    """Values are mean + Z."""

    def from_gaussian(self, field: Array, mean: Array | float, deviation: Array | float) -> Array:
        return mean + field


@dataclass(frozen=True)
class LogNormal(Marginal):
    """Log-normal values, `exp(mean + Z)`.

    The mean and the model describe the logarithm. It has no parameters.
    """

    def from_gaussian(self, field: Array, mean: Array | float, deviation: Array | float) -> Array:
        return np.exp(mean + field)

    def to_gaussian(
        self, values: Array, mean: Array | float, deviation: float
    ) -> tuple[Array, Array]:
        logs = np.log(values)
        return logs - mean, -logs

    def linear_scale(self, values: Array) -> Array:
        if (values <= 0).any():
            row = np.nanargmin(values)
            raise ValueError(
                f"a log-normal marginal needs positive values, but row {row} is {values[row]}"
            )
        return np.log(values)


@dataclass(frozen=True)
class TukeyGH(Marginal):
    """Tukey's g-and-h transform of a Gaussian field.

    Parameters
    ----------
    g : float
        Skewness, to the right if above 0.
    h : float
        At least 0. The larger, the thicker both tails.

    Notes
    -----
    With s the standard deviation and z = Z / s, values are
    `mean + s (exp(g z) - 1) / g exp(h z^2 / 2)`. So `mean` is a location, not the expectation.
    At h = 0 the values stop at `mean - s / g`, and any beyond that have no likelihood.
    """

    g: float
    h: float

    # At h = 0 the likelihood grows without limit as the values' bound closes on a datum, so a
    # search stays just above. From h = 1 the values have no expectation.
    parameters = (
        Parameter("g", "skewness", search=(-6.0, 6.0)),
        Parameter("h", "tails", at_least=0, search=(1e-4, 1.0)),
    )
    # Chosen. With a tiny h, values past the bound of h = 0 need a Z that no field ever has.
    reach = 30.0

    def _bend(self, z: Array) -> Array:
        skewed = np.expm1(self.g * z) / self.g if abs(self.g) > _FLAT else z
        return skewed * np.exp(self.h * z * z / 2)

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        return _invert_tukey(read_only(y), self.g, self.h)


@kernel
def _invert_tukey(y: Array, g: float, h: float) -> tuple[Array, Array]:
    """T(-z) is -T(z) with the opposite g, so only positive roots need finding."""
    roots = np.zeros(len(y))
    log_slopes = np.zeros(len(y))
    for index, target in enumerate(y):
        if abs(target) < _FLAT:
            roots[index] = target
            continue
        sign = math.copysign(1.0, target)
        root, log_slopes[index] = _positive_root(abs(target), sign * g, h)
        roots[index] = sign * root
    return roots, log_slopes


@scalar_helper
def _positive_root(y: float, g: float, h: float) -> tuple[float, float]:
    """Newton's method on log T, which cannot overflow, with bisection if a step gains little."""
    low = 0.0
    high = _bound_on_root(y, g, h)
    if high == math.inf:
        return math.inf, -math.inf
    last_move = math.inf
    z = high
    for _ in range(_MOST_NEWTON_STEPS):
        skewed = _skewed(z, g)
        error = math.log(skewed / y) + h * z * z / 2
        slope = math.exp(g * z) / skewed + h * z
        step = error / slope
        if min(abs(step), high - low) < _Z_TOLERANCE * z:
            break
        if error > 0:
            high = z
        else:
            low = z
        guess = z - step
        if not (low < guess < high and abs(step) < last_move / 2):
            guess = (low + high) / 2
        last_move = abs(guess - z)
        z = guess
    return min(max(z - step, low), high), -math.log(y * slope)


@scalar_helper
def _bound_on_root(y: float, g: float, h: float) -> float:
    """The lesser of the roots that each factor of T would have alone. It is infinite if none."""
    bound = math.inf
    if abs(g) <= _FLAT:
        bound = y
    elif g * y > -1:
        bound = math.log1p(g * y) / g
    if h > 0:
        # From z = 1 on, the skewed factor is at least what it is there.
        needed = max(y / _skewed(1.0, g), 1.0)
        bound = min(bound, max(math.sqrt(2 * math.log(needed) / h), 1.0))
    return bound


@scalar_helper
def _skewed(z: float, g: float) -> float:
    return math.expm1(g * z) / g if abs(g) > _FLAT else z


@dataclass(frozen=True)
class SinhArcsinh(Marginal):
    """The sinh-arcsinh transform of a Gaussian field.

    Parameters
    ----------
    skew : float
        Skewness, to the right if above 0.
    tail : float
        Above 0. Below 1 it thickens the tails, and above 1 it thins them.

    Notes
    -----
    With s the standard deviation and z = Z / s, values are
    `mean + s sinh((arcsinh(z) + skew) / tail)`. So `mean` is a location, not the expectation.
    """

    skew: float
    tail: float

    parameters = (
        Parameter("skew", "skewness", search=(-5.0, 5.0)),
        Parameter("tail", "tails", above=0, search=(0.1, 10.0)),
    )

    def _bend(self, z: Array) -> Array:
        return np.sinh((np.arcsinh(z) + self.skew) / self.tail)

    def _unbend(self, y: Array) -> tuple[Array, Array]:
        z = np.sinh(self.tail * np.arcsinh(y) - self.skew)
        return z, math.log(self.tail) + np.log((1 + z * z) / (1 + y * y)) / 2


# For the last two these are where the search for a shape starts.
MARGINALS: dict[str, Marginal] = {
    "gaussian": Gaussian(),
    "lognormal": LogNormal(),
    "tukey-gh": TukeyGH(0.0, 0.05),
    "sinh-arcsinh": SinhArcsinh(0.0, 1.0),
}


def as_marginal(marginal: str | Marginal, *, defaults: bool) -> Marginal:
    """With `defaults`, a name may stand for a marginal that has parameters."""
    if isinstance(marginal, Marginal):
        return marginal
    named = MARGINALS[one_of("marginal", marginal, MARGINALS)]
    if named.parameters and not defaults:
        arguments = ", ".join(each.name for each in named.parameters)
        call = f"stbcore.{type(named).__name__}({arguments})"
        raise ValueError(f"marginal={marginal!r} has parameters: pass {call}")
    return named
