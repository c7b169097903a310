"""The paper's Gasper-mixture sampler, cut after a given term. The cut biases short lags."""

from functools import lru_cache

import mpmath
import numpy as np

from stbcore.models.hyp1f2 import Hyp1F2
from stbcore.models.rejection import RejectionSampler
from stbcore.runtime.checks import Array
from stbcore.runtime.seeds import Cursors

LARGEST_CUT = 200


@lru_cache(maxsize=32)
def weights(delta: float, beta: float, gamma: float, dim: int, cut: int) -> tuple[float, ...]:
    """w_0 ... w_cut, not renormalised. The 4F3 sum loses most of a digit for each term, hence mpmath."""
    mp = mpmath.mp.clone()  # The shared context's precision is not ours to change, nor safe in threads.
    mp.dps = 30 + cut
    a, b, c, half = mp.mpf(delta), mp.mpf(beta), mp.mpf(gamma), mp.mpf(dim) / 2
    eta = (b + c - a - 1.5) / 2
    # w_0, then the ratio of successive components' masses, from the Weber-Schafheitlin integral.
    size = mp.gammaprod(
        [a, b - half, c - half, eta + 0.5 - half, eta + 1, 2 * eta + 1],
        [a - half, b, c, eta + 0.5, eta + 1 - half, 2 * eta + 1 - half],
    )
    found = []
    for n in range(cut + 1):
        term = series = mp.one
        for k in range(n):
            term *= (k - n) * (n + 2 * eta + k) * (eta + 1 + k) * (a + k)
            term /= (eta + 0.5 + k) * (b + k) * (c + k) * (k + 1)
            series += term
        # On the validity boundary some weights are 0, give or take the parameters' rounding.
        found.append(max(float(size * series * (n + eta) / eta), 0.0))
        size *= (2 * eta + n) * (n + half) / ((n + 1) * (2 * eta + 1 - half + n))
    return tuple(found)


class GasperSampler:
    def __init__(self, delta: float, beta: float, gamma: float, dim: int, cut: int, support: float) -> None:
        kept = np.array(weights(delta, beta, gamma, dim, cut))
        self._probabilities = kept / kept.sum()
        self._eta, self._dim, self._support = (beta + gamma - delta - 1.5) / 2, dim, support
        self._components: dict[int, RejectionSampler] = {}

    def component(self, n: int) -> RejectionSampler:
        """The law with density proportional to t^(dim - 1 - 2 eta) J_(eta + n)(t / 2)^2."""
        if n not in self._components:
            order = self._eta + n
            function = Hyp1F2(order + 0.5, order + 1, 2 * order + 1)
            self._components[n] = RejectionSampler(function, 2 * n + self._dim - 1)
        return self._components[n]

    def __call__(self, cursors: Cursors, count: int) -> Array:
        radii = np.empty((len(cursors.saved), count))
        for row, sizes in enumerate([rng.multinomial(count, self._probabilities) for rng in cursors.each()]):
            stream, ends = cursors.only(row), np.cumsum(sizes)
            for n in np.flatnonzero(sizes).tolist():
                radii[row, ends[n] - sizes[n] : ends[n]] = self.component(n).draw(stream, int(sizes[n]), self._support)
        for drawn, rng in zip(radii, cursors.each(), strict=True):
            rng.shuffle(drawn)
        return radii
