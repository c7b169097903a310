"""Exact simulation by a dense Cholesky factor."""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from stbcore.baselines.base import PointSampler, factor_with_jitter
from stbcore.models.base import Model
from stbcore.runtime.checks import Array, require_memory
from stbcore.runtime.threads import for_each_block

MOST_POINTS = 30_000
_ADVICE = "use method='stb', which needs memory only for the points"


class Cholesky(PointSampler):
    # Always the same shape of product, so that a realisation's bits do not depend on how many are drawn.
    batch = 32

    def __init__(self, model: Model, points: Array) -> None:
        size, what = 8.0 * len(points) ** 2, f"a dense Cholesky factor of {len(points):,} points"
        if len(points) > MOST_POINTS:
            raise ValueError(
                f"{what} needs {size / 1e9:,.0f} GB of memory (the limit is {MOST_POINTS:,} points); {_ADVICE}"
            )
        require_memory(what, size, _ADVICE)
        super().__init__(model, points)
        sites = self._sites
        matrix = np.zeros((len(sites), len(sites)))

        def fill(start: int, stop: int) -> None:
            matrix[start:stop, start:] = model.correlation(cdist(sites[start:stop], sites[start:]))

        def factorise(jitter: float) -> Array | None:
            for_each_block(fill, len(sites), 64)
            np.fill_diagonal(matrix, 1 + jitter)
            factor, failure = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
            return None if failure else factor

        self._factor = factor_with_jitter(factorise)

    def _colour_sites(self, noise: Array) -> Array:
        return blas.dtrmm(1.0, self._factor, noise.T, lower=True).T

    def _transpose(self, values: Array) -> Array:
        return blas.dtrmm(1.0, self._factor, values.T, lower=True, trans_a=True).T
