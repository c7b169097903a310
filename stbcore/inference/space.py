"""Search coordinates: a box in which every point is a valid model."""

import math
from collections.abc import Collection
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from stbcore.inference.likelihood import Candidate, Neighbourhood
from stbcore.models.base import Model
from stbcore.models.hypergeometric import GaussHypergeometric, Hypergeometric, sufficient_mu
from stbcore.runtime.checks import Array

_LARGEST_NU, _LARGEST_MU = 20.0, 1000.0
# The nugget is searched as log(nugget / variance of the data + this), which reaches 0.
_NUGGET_OFFSET = 1e-3


def named_values(candidate: Candidate, centre: Array) -> dict[str, float]:
    """Every parameter by name. Vectors are numbered from 1: trend1, ratios1, angles1."""
    model = candidate.model
    names = ("nu", "mu", "ell", model._length_name, "variance", "nugget")
    values = {name: getattr(model, name) for name in names if hasattr(model, name)}
    values["mean"] = candidate.level - float(centre @ np.array(candidate.slopes))
    for name, vector in (("trend", candidate.slopes), ("ratios", model.ratios), ("angles", model.angles)):
        values |= {f"{name}{index}": value for index, value in enumerate(vector or (), start=1)}
    return values | asdict(candidate.marginal)


class _Axis(NamedTuple):
    start: float
    low: float
    high: float


class Space:
    """The free parameters of `start`. `spread` is the data's standard deviation, on the mean's scale."""

    def __init__(
        self, start: Candidate, pairs: Neighbourhood, spread: float, fixed: Collection[str], trend: bool
    ) -> None:
        self._start, self._spread, model = start, spread, start.model
        self._widths = np.maximum(pairs.points.std(axis=0), 1e-300)
        spacing, extent = (
            np.median(pairs.distances[pairs.distances > 0]),
            float(np.ptp(pairs.points, axis=0).max()),
        )
        axes = _shape_axes(model, fixed)
        # The typical length, not the scale, stays put when the shape changes.
        axes[model._length_name] = _log_axis(model._typical_length, spacing / 1000, extent * 1000)
        axes["variance"] = _log_axis(model.variance / spread**2, 1e-6, 1e6)
        if model.nugget:
            axes["nugget"] = _log_axis(model.nugget / spread**2 + _NUGGET_OFFSET, _NUGGET_OFFSET + 1e-12, 1e3)
        axes["mean"] = _Axis(0, -1e3, 1e3)
        axes |= {f"trend{index + 1}": _Axis(0, -1e3, 1e3) for index in range(model.dim) if trend}
        axes |= {f"ratios{index}": _log_axis(value, 1e-3, 1e3) for index, value in enumerate(model.ratios or (), 1)}
        for index, angle in enumerate(np.radians(model.angles or ()), 1):
            axes[f"angles{index}"] = _Axis(angle, angle - np.pi, angle + np.pi)
        axes |= {name: _Axis(getattr(start.marginal, name), *ends) for name, ends in start.marginal._search.items()}

        known = {name.rstrip("123") for name in named_values(start, pairs.centre)} - {"trend"}
        if unknown := set(fixed) - known - {"mu"}:  # "mu" is the default, and so allowed for every family.
            raise ValueError(f"fixed names {sorted(unknown)}, but the parameters are {sorted(known)}")
        self.names = tuple(name for name in axes if name.rstrip("123") not in fixed)
        if not self.names:
            raise ValueError(f"fixed={tuple(fixed)} leaves nothing to fit")
        first, self.low, self.high = np.array([axes[name] for name in self.names]).T
        self.first = first.clip(self.low, self.high)

    def candidate(self, x: Array) -> Candidate:
        at, start = dict(zip(self.names, x.clip(self.low, self.high).tolist(), strict=True)), self._start
        changes: dict[str, Any] = _shape(start.model, at)
        if "variance" in at:
            changes["variance"] = math.exp(at["variance"]) * self._spread**2
        if "nugget" in at:
            changes["nugget"] = (math.exp(at["nugget"]) - _NUGGET_OFFSET) * self._spread**2
        for name, decode in (("ratios", math.exp), ("angles", math.degrees)):
            if f"{name}1" in at:
                changes[name] = [decode(value) for key, value in at.items() if key.startswith(name)]
        length = start.model._length_name
        model = replace(start.model, **changes)
        if length in at:
            model = model._with_length(math.exp(at[length]) * model._length / model._typical_length)
        marginal = replace(start.marginal, **{name: at[name] for name in start.marginal._search if name in at})
        shifts = np.array([at.get(f"trend{index + 1}", 0.0) for index in range(model.dim)])
        slopes = tuple((start.slopes + shifts * self._spread / self._widths).tolist())
        return Candidate(model, marginal, start.level + at.get("mean", 0.0) * self._spread, slopes)

    def at_limit(self, x: Array) -> tuple[str, ...]:
        return tuple(
            name for name, near in zip(self.names, np.minimum(x - self.low, self.high - x) < 1e-5, strict=True) if near
        )


def _log_axis(value: float, low: float, high: float) -> _Axis:
    return _Axis(math.log(value), math.log(low), math.log(high))


def _least_mu(model: GaussHypergeometric, nu: float, ell: float) -> float:
    return sufficient_mu(nu, model.dim / 2 + nu if isinstance(model, Hypergeometric) else ell, model.dim)


def _least_ell(model: GaussHypergeometric, nu: float) -> float:
    """The validity bound solved for ell, at the model's mu."""
    if model.mu >= 1:
        return max(model.dim / 2 + 1 + nu - model.mu, 0.0)
    return (2 * nu + model.dim + 1 - model.mu**2) / (2 * model.mu)


def _shape_axes(model: Any, fixed: Collection[str]) -> dict[str, _Axis]:
    if not isinstance(model, GaussHypergeometric):
        tail = {"mu": _log_axis(model.mu, 0.02, _LARGEST_MU)} if hasattr(model, "mu") else {}
        return {"nu": _log_axis(model.nu, 0.02, _LARGEST_NU), **tail}
    free_ell = type(model) is GaussHypergeometric and "ell" not in fixed
    low, high = -0.48, _LARGEST_NU
    if "mu" in fixed and not free_ell and _least_mu(model, high, model.ell) > model.mu:
        valid = model.nu  # Bisect for the largest nu that the fixed mu allows.
        for _ in range(60):
            middle = (valid + high) / 2
            valid, high = (middle, high) if _least_mu(model, middle, model.ell) <= model.mu else (valid, middle)
        low, high = min(low, valid), valid
    axes = {
        "nu": _log_axis(model.nu + 0.5, low + 0.5, high + 0.5),
        # Both are measured from the validity boundary.
        "mu": _log_axis(1 + max(model.mu - _least_mu(model, model.nu, model.ell), 0), 1, _LARGEST_MU),
    }
    if free_ell:
        axes["ell"] = _log_axis(1 + max(model.ell - (_least_ell(model, model.nu) if "mu" in fixed else 0), 0), 1, 100)
    return axes


def _shape(model: Model, at: dict[str, float]) -> dict[str, float]:
    if not isinstance(model, GaussHypergeometric):
        return {name: math.exp(at[name]) for name in ("nu", "mu") if name in at}
    shape = {"nu": math.exp(at["nu"]) - 0.5 if "nu" in at else model.nu}
    if "ell" in at:
        shape["ell"] = math.expm1(at["ell"]) + (0 if "mu" in at else _least_ell(model, shape["nu"]))
    if "mu" in at:
        shape["mu"] = math.expm1(at["mu"]) + _least_mu(model, shape["nu"], shape.get("ell", model.ell))
    return shape
