"""What a solver offers the simulators, the likelihood and kriging."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from stbcore.runtime import Array, Indices

Factor = TypeVar("Factor")

# A jitter is added to a matrix's diagonal, as a share of the variance, to outweigh its rounding.
_JITTERS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 10.0)


class LeastSquares(NamedTuple):
    """For data z with the mean F b: b = (F' C^-1 F)^-1 F' C^-1 z, and w = C^-1 (z - F b)."""

    coefficients: Array
    weights: Array


class Solver(ABC):
    """The observations' correlation matrix as C = L L', with L lower triangular.

    It includes their errors of measurement, so its diagonal can be above 1.

    Each method takes a vector with an entry for each observation, or a matrix of such columns.
    """

    # The diagonal of L: each observation's standard deviation, given those before it.
    deviations: Array

    @abstractmethod
    def whiten(self, columns: Array) -> Array:
        """L^-1 x, which is white noise if x has the correlation C."""

    @abstractmethod
    def solve(self, columns: Array) -> Array:
        """C^-1 x."""

    @abstractmethod
    def draw(self, noise: Array) -> Array:
        """L z, which has the correlation C if the columns z of this matrix are white noise."""

    @abstractmethod
    def inverse_diagonal(self) -> Array:
        """The diagonal of C^-1: one over each observation's variance, given all the others."""

    @abstractmethod
    def inverse_among(self, chosen: Indices) -> "scipy.sparse.csr_array":
        """These rows and columns of C^-1."""

    def least_squares(self, columns: Array, design: Array) -> LeastSquares:
        """Through L^-1 F = Q R, which does not square the design's condition number."""
        q, r = np.linalg.qr(self.whiten(design))
        coefficients = np.linalg.solve(r, q.T @ self.whiten(columns))
        return LeastSquares(coefficients, self.solve(columns - design @ coefficients))

    @property
    def log_determinant(self) -> float:
        return 2 * np.log(self.deviations).sum()


class Singular(np.linalg.LinAlgError):
    """A factorisation failed at this observation."""

    def __init__(self, observation: int) -> None:
        self.observation = observation


def with_least_jitter(
    factorise: Callable[[float], Factor], least: float = 0.0, most: float = _JITTERS[-1]
) -> tuple[Factor, float]:
    """The first result of `factorise(jitter)` that raises no `LinAlgError`, and that jitter."""
    for jitter in _JITTERS:
        if least <= jitter <= most:
            with suppress(np.linalg.LinAlgError):
                return factorise(jitter), jitter
    raise ValueError(
        f"the covariance matrix is not positive definite even with a jitter of {most:g}"
    )
