"""What the reference methods share: a linear map from white noise to a field."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy.sparse.linalg import splu

from stbcore.models.base import Model
from stbcore.runtime.checks import Array, Indices, read_only

Factor = TypeVar("Factor")

_JITTERS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7)


class LinearSampler(ABC):
    """Simulates the model's continuous part. `batch` realisations are coloured at once."""

    noise_size: int
    batch = 1

    @abstractmethod
    def colour(self, noise: Array) -> Array:
        """Fields from standard normal `noise` of shape (k, noise_size)."""


class PointSampler(LinearSampler):
    """Works on the distinct points, so that coincident ones get equal values and no singular matrix."""

    def __init__(self, model: Model, points: Array) -> None:
        order = np.lexsort(points.T[::-1])
        first = np.r_[True, (np.diff(points[order], axis=0) != 0).any(axis=1)]
        self._site_of = np.empty(len(points), np.int64)
        self._site_of[order] = np.cumsum(first) - 1
        sites = points[order[first]]
        self._sites = model._isotropic_points(read_only(sites - sites[0]))
        self._deviation = float(np.sqrt(model.variance))
        self.noise_size = len(sites)

    def colour(self, noise: Array) -> Array:
        return self._deviation * self._colour_sites(noise)[:, self._site_of]

    def covariance_rows(self, rows: Indices) -> Array:
        """Rows of the covariance matrix that this method really has, without sampling error."""
        units = np.zeros((len(rows), len(self._sites)))
        units[np.arange(len(rows)), self._site_of[rows]] = 1
        return self._deviation * self.colour(self._transpose(units))

    @abstractmethod
    def _colour_sites(self, noise: Array) -> Array:
        """noise @ M.T, where M M.T is the correlation matrix of the distinct points."""

    @abstractmethod
    def _transpose(self, values: Array) -> Array:
        """values @ M."""


def factor_with_jitter(factorise: Callable[[float], Factor | None]) -> Factor:
    """Factorise with the least jitter on the diagonal that works, and report any that was needed."""
    for jitter in _JITTERS:
        if (factor := factorise(jitter)) is not None:
            if jitter:
                message = f"the covariance matrix is numerically singular; added a jitter of {jitter:g} of the variance"
                warnings.warn(message, stacklevel=4)
            return factor
    raise ValueError(f"the covariance matrix is not positive definite even with a jitter of {_JITTERS[-1]:g}")


def symmetric_lu(matrix: Any) -> Any:
    """SuperLU with minimum-degree ordering and no pivoting: L D L.T for a positive definite matrix."""
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
