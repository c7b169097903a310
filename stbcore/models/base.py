"""What every correlation model offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from stbcore.models import anisotropy
from stbcore.models.table import CorrelationTable
from stbcore.models.variates import isotropic_vectors
from stbcore.runtime.checks import Array, non_negative, read_only, real, require_memory, whole
from stbcore.runtime.seeds import Cursors, Seed, Streams

# Draws a row of radii from each stream.
RadiusSampler = Callable[[Cursors, int], Array]

# Radii above this are redrawn just above it, so that they and their squares stay finite.
_LARGEST_RADIUS = 1e150


@dataclass(frozen=True, kw_only=True, repr=False)
class Model(ABC):
    """A stationary covariance: `variance` times a correlation, plus white noise of variance `nugget`.

    `ratios` holds the range along each further axis over the range along the first, and `angles` turns those
    axes (degrees). Methods that take distances or radii describe the first axis.
    """

    variance: float = 1.0
    dim: int = 2
    nugget: float = 0.0
    ratios: Sequence[float] | None = None
    angles: Sequence[float] | None = None

    # The name of the parameter that has the units of distance.
    _length_name: ClassVar[str] = "scale"

    def __post_init__(self) -> None:
        self._check("variance", above=0)
        self._check("nugget", at_least=0)
        self._check(self._length_name, above=0)
        self._check(self._length_name, at_least=1e-100, at_most=1e100)
        self._set("dim", whole("dim", self.dim, at_least=1, at_most=1000))
        ratios, angles = anisotropy.checked(self.ratios, self.angles, self.dim)
        self._set("ratios", ratios)
        self._set("angles", angles)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check(self, name: str, **bounds: float) -> None:
        self._set(name, real(name, getattr(self, name), **bounds))

    def __repr__(self) -> str:
        shown = [
            f"{each.name}={getattr(self, each.name)!r}"
            for each in sorted(fields(self), key=lambda each: each.kw_only is True)
            if each.init and (each.default is MISSING or getattr(self, each.name) != each.default)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __getstate__(self) -> dict[str, Any]:
        """Parameters only: the tables are rebuilt on demand."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def correlation(self, h: ArrayLike) -> Array:
        """The correlation at distances `h`, nugget aside."""
        return self._table(non_negative("h", h), complement=False)[()]

    def covariance(self, h: ArrayLike) -> Array:
        """variance * correlation(h), plus the nugget at h = 0."""
        values = self.correlation(h)
        values *= self.variance
        return values + self.nugget * (np.asarray(h) == 0) if self.nugget else values

    def semivariogram(self, h: ArrayLike) -> Array:
        """covariance(0) - covariance(h), without the cancellation at short lags."""
        distances = non_negative("h", h)
        values = self._table(distances, complement=True)[()]
        values *= self.variance
        return values + self.nugget * (distances > 0) if self.nugget else values

    def spectral_density(self, r: ArrayLike) -> Array:
        """The correlation's spectral density at frequencies of length `r`. It integrates to 1 over R^dim."""
        radii = non_negative("r", r)
        density, inside = np.zeros(radii.shape), radii < math.inf
        with np.errstate(divide="ignore", over="ignore"):
            density[inside] = self._density(radii[inside])
        return density[()]

    def sample_frequencies(self, count: int, seed: Seed = None) -> Array:
        """`count` draws from the spectral measure, shape (count, dim), in radians per unit length."""
        count = whole("count", count, at_least=0)
        require_memory(f"count={count}", 8.0 * count * (self.dim + 2), "draw the frequencies in parts")
        cursors = Streams(seed).cursors(0, 1)
        vectors = isotropic_vectors(cursors, self._draw_radii(cursors, count), self.dim, _LARGEST_RADIUS)
        return self._stretch_frequencies(vectors)[0]

    def practical_range(self, level: float = 0.05) -> float:
        """The distance at which the correlation falls to `level`."""
        level = real("level", level, above=0)
        if level >= 1:
            raise ValueError(f"level must be less than 1, got {level}")

        def excess(log_h: float) -> float:
            return float(self.correlation(math.exp(log_h))) - level

        if not excess(-690) > 0 > excess(690):
            raise ValueError(f"{self} does not cross level={level} at any distance from 1e-300 to 1e300")
        return math.exp(brentq(excess, -690, 690, xtol=1e-13, maxiter=200))

    def with_practical_range(self, distance: float, level: float = 0.05) -> Self:
        """This model, rescaled so that its correlation is `level` at `distance`."""
        factor = real("distance", distance, above=0) / self.practical_range(level)
        return self._with_length(self._length * factor)

    @property
    def _length(self) -> float:
        return getattr(self, self._length_name)

    def _with_length(self, length: float) -> Self:
        changes: dict[str, Any] = {self._length_name: length}
        return replace(self, **changes)

    @cached_property
    def _stretch(self) -> Array | None:
        return None if self.ratios is None else anisotropy.matrix(self.ratios, self.angles or ())

    def _isotropic_points(self, points: Array) -> Array:
        """Coordinates in which plain distance is this model's distance."""
        return points if self._stretch is None else read_only(np.einsum("ij,nj->ni", self._stretch, points))

    def _stretch_frequencies(self, vectors: Array) -> Array:
        return vectors if self._stretch is None else np.einsum("rni,ij->rnj", vectors, self._stretch, order="C")

    @property
    @abstractmethod
    def _typical_length(self) -> float:
        """Roughly the distance over which the correlation decays."""

    @cached_property
    @abstractmethod
    def _table(self) -> CorrelationTable: ...

    @cached_property
    @abstractmethod
    def _draw_radii(self) -> RadiusSampler: ...

    @cached_property
    @abstractmethod
    def _radius_quantile(self) -> Callable[[Array], Array]: ...

    @abstractmethod
    def _density(self, radii: Array) -> Array: ...


def checked_model(model: object, name: str = "model") -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"{name} must be a model such as stbcore.Matern(0.5, 0.1), got {model!r}")
    return model
