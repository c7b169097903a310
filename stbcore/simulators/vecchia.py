"""Vecchia's approximation: each point is drawn given its nearest predecessors in max-min order.

    Z_i = b' Z_N + sqrt(1 - b' c) z_i,     b = C_N^-1 c,

where N is the set of those predecessors, C_N their correlation matrix, and c their correlations with point i.
"""

import math

import numpy as np

from stbcore.models.base import Model
from stbcore.runtime import (
    Array,
    Indices,
    for_each_block,
    kernel,
    read_only,
    require_memory,
    scalar_helper,
    simd,
    whole,
)
from stbcore.simulators.linear import PointSimulator
from stbcore.simulators.ordering import earlier_neighbours, max_min_order

MOST_NEIGHBOURS = 500
# A neighbour that the nearer ones predict this well adds only rounding error, and is passed over.
_REDUNDANT = 1e-12
_LANES = 16


class Vecchia(PointSimulator):
    options = ("neighbours",)

    def __init__(self, model: Model, points: Array, neighbours: int = 30) -> None:
        count = min(whole("neighbours", neighbours, at_least=1, at_most=MOST_NEIGHBOURS), len(points))
        what = f"Vecchia on {len(points):,} points with {count} neighbours"
        require_memory(what, 40.0 * len(points) * count, "use fewer neighbours or method='stb'")
        super().__init__(model, points)
        sites = model.isotropic_points(self.sites)
        self.order = max_min_order(sites)
        self.position = np.argsort(self.order)
        sites = read_only(sites[self.order])
        self.parents = earlier_neighbours(sites, count)
        self.weights, self.spread = np.zeros(self.parents.shape), np.empty(len(sites))

        def solve(start: int, stop: int) -> None:
            packed = read_only(model.correlation(_local_distances(sites, self.parents, start, stop)))
            regress(packed, start, self.weights, self.spread)

        for_each_block(solve, len(sites), max(1, 2**18 // count**2))

    def times_factor(self, noise: Array) -> Array:
        return _forward(self.parents, self.weights, np.ascontiguousarray(noise * self.spread))[:, self.position]


@kernel
def _local_distances(sites: Array, parents: Indices, start: int, stop: int) -> Array:
    """For each point, the strict lower triangle of distances among its parents and then itself."""
    count = parents.shape[1]
    packed, local = np.zeros((stop - start, count * (count + 1) // 2)), np.empty((sites.shape[1], count + 1))
    for point in range(start, stop):
        used, filled = min(point, count), 0
        for i in range(used + 1):
            for axis in range(sites.shape[1]):
                local[axis, i] = sites[parents[point, i] if i < used else point, axis]
                for j in range(i):
                    packed[point - start, filled + j] += (local[axis, i] - local[axis, j]) ** 2
            filled += i
    return np.sqrt(packed)


def regress(packed: Array, start: int, weights: Array, spread: Array) -> None:
    """From each point's packed correlations: its weights on its parents, and the deviation that they leave."""
    size = weights.shape[1] + 1
    lower, vectors = simd.aligned_zeros((size * (size - 1) // 2, _LANES)), simd.aligned_zeros((2, size, _LANES))
    _regress(packed, start, lower, vectors[0], vectors[1], weights, spread)


@kernel
def _regress(
    packed: Array, start: int, lower: Array, row: Array, inverse: Array, weights: Array, spread: Array
) -> None:
    """C = L D L' a row at a time, for several points at once: the systems are too small to vectorise one by one.

    `lower` becomes L without its diagonal, `inverse` 1 / D, and `row` is the current row of L D.
    """
    last, zero = weights.shape[1], simd.splat(0.0, _LANES)
    for first in range(0, len(packed), _LANES):
        used = min(_LANES, len(packed) - first)
        for lane in range(used):
            _unpack(packed[first + lane], min(start + first + lane, last), last, lower, lane)
        for i in range(last + 1):
            here, pivot = i * (i - 1) // 2 * _LANES, zero + 1.0
            for j in range(i):
                above, entry = j * (j - 1) // 2 * _LANES, simd.load(lower, here + j * _LANES, _LANES)
                for k in range(0, j * _LANES, _LANES):
                    entry = simd.fma(simd.load(row, k, _LANES), simd.load(lower, above + k, _LANES), entry)
                factor = entry * simd.load(inverse, j * _LANES, _LANES)
                simd.store(row, j * _LANES, zero - entry)
                simd.store(lower, here + j * _LANES, factor)
                pivot = pivot - entry * factor
            simd.store(inverse, i * _LANES, pivot)
            for lane in range(used if i < last else 0):  # A redundant parent gets no weight.
                inverse[i, lane] = 1 / inverse[i, lane] if inverse[i, lane] > _REDUNDANT else 0.0
        # The weights solve L' w = the point's own row of L.
        own = last * (last - 1) // 2
        for i in range(last - 1, 0, -1):
            weight, here = zero - simd.load(lower, (own + i) * _LANES, _LANES), i * (i - 1) // 2 * _LANES
            for k in range(0, i * _LANES, _LANES):
                rest = simd.fma(weight, simd.load(lower, here + k, _LANES), simd.load(lower, own * _LANES + k, _LANES))
                simd.store(lower, own * _LANES + k, rest)
        for lane in range(used):
            spread[start + first + lane] = math.sqrt(max(inverse[last, lane], 0.0))
            for k in range(last):
                weights[start + first + lane, k] = lower[own + k, lane]


@scalar_helper
def _unpack(packed: Array, used: int, last: int, lower: Array, lane: int) -> None:
    """The point itself comes last. The parents that an early point lacks are uncorrelated with everything."""
    among, own = used * (used - 1) // 2, last * (last - 1) // 2
    for pair in range(np.uint64(among)):
        lower[pair, np.uint64(lane)] = packed[pair]
    for pair in range(among, len(lower)):
        lower[pair, lane] = packed[among + pair - own] if own <= pair < own + used else 0.0


@kernel
def _forward(parents: Indices, weights: Array, values: Array) -> Array:
    for row in range(len(values)):
        for point in range(len(parents)):
            summed = values[row, point]
            for k in range(min(point, parents.shape[1])):
                summed += weights[point, k] * values[row, np.uint64(parents[point, k])]
            values[row, point] = summed
    return values
