"""The exact solver: Cholesky's factor of the whole matrix."""

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices
from stbcore.solvers.base import Singular, Solver
from stbcore.solvers.correlations import Correlations

# The matrix then takes 7.2 GB.
MOST_DENSE = 30_000
_ROWS_AT_ONCE = 256


class DenseSolver(Solver):
    def __init__(
        self, correlations: Correlations, observations: Observations, jitter: float = 0.0
    ) -> None:
        matrix = correlations.lower_triangle(observations)
        np.fill_diagonal(matrix, 1 + correlations.errors(observations) + jitter)
        self.lower, failed_row = scipy.linalg.lapack.dpotrf(
            matrix, lower=True, overwrite_a=True, clean=False
        )
        if failed_row:
            raise Singular(failed_row - 1)
        self.deviations = self.lower.diagonal()

    def whiten(self, columns: Array) -> Array:
        return scipy.linalg.solve_triangular(self.lower, columns, lower=True, check_finite=False)

    def solve(self, columns: Array) -> Array:
        return scipy.linalg.cho_solve((self.lower, True), columns, check_finite=False)

    def draw(self, noise: Array) -> Array:
        return scipy.linalg.blas.dtrmm(1.0, self.lower, noise, lower=True)

    def inverse_diagonal(self) -> Array:
        inverse, _ = scipy.linalg.lapack.dtrtri(self.lower, lower=True)
        return np.einsum("ij,ij->j", inverse, inverse)

    def inverse_among(self, chosen: Indices) -> "scipy.sparse.csr_array":
        return scipy.sparse.csr_array(self.inverse()[np.ix_(chosen, chosen)])

    def inverse(self) -> Array:
        """C^-1, in no more memory than the factor's."""
        inverse, _ = scipy.linalg.lapack.dpotri(self.lower, lower=True)
        for start in range(0, len(inverse), _ROWS_AT_ONCE):
            block = slice(start, start + _ROWS_AT_ONCE)
            inverse[block, start:] += np.tril(inverse[start:, block], -1).T
        return inverse.T
