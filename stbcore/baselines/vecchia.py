"""Vecchia's approximation: each point is drawn given its nearest predecessors in max-min order."""

import math

import numpy as np

from stbcore.baselines.base import PointSampler
from stbcore.baselines.ordering import earlier_neighbours, max_min_order
from stbcore.models.base import Model
from stbcore.runtime.checks import Array, Indices, read_only, require_memory, whole
from stbcore.runtime.jit import kernel
from stbcore.runtime.threads import for_each_block

MOST_NEIGHBOURS = 500
# A neighbour that the nearer ones predict this well adds only rounding error, and is passed over.
_REDUNDANT = 1e-12


class Vecchia(PointSampler):
    def __init__(self, model: Model, points: Array, neighbours: int = 30) -> None:
        count = min(whole("neighbours", neighbours, at_least=1, at_most=MOST_NEIGHBOURS), len(points))
        what = f"Vecchia on {len(points):,} points with {count} neighbours"
        require_memory(what, 40.0 * len(points) * count, "use fewer neighbours or method='stb'")
        super().__init__(model, points)
        self._order = max_min_order(self._sites)
        self._position = np.argsort(self._order)
        sites = read_only(self._sites[self._order])
        self._parents = earlier_neighbours(sites, count)
        self._weights, self._spread = np.zeros(self._parents.shape), np.empty(len(sites))

        def regress(start: int, stop: int) -> None:
            packed = read_only(model.correlation(_local_distances(sites, self._parents, start, stop)))
            _regress(packed, start, self._weights, self._spread)

        for_each_block(regress, len(sites), max(1, 2**18 // count**2))

    def _colour_sites(self, noise: Array) -> Array:
        return _forward(self._parents, self._weights, np.ascontiguousarray(noise * self._spread))[:, self._position]

    def _transpose(self, values: Array) -> Array:
        return _backward(self._parents, self._weights, np.ascontiguousarray(values[:, self._order])) * self._spread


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


@kernel
def _regress(packed: Array, start: int, weights: Array, spread: Array) -> None:
    count = weights.shape[1]
    upper = np.empty((count + 1, count + 1))
    for point in range(start, start + len(packed)):
        used, filled = min(point, count), 0
        for i in range(used + 1):
            upper[i, i] = 1.0
            for j in range(i):
                upper[j, i] = packed[point - start, filled + j]
            filled += i
        for k in range(used):  # Gaussian elimination by rows, which vectorises.
            if upper[k, k] > _REDUNDANT:
                for i in range(k + 1, used + 1):
                    factor = upper[k, i] / upper[k, k]
                    for j in range(np.uint64(i), np.uint64(used + 1)):
                        upper[i, j] -= factor * upper[k, j]
        spread[point] = math.sqrt(max(upper[used, used], 0.0))
        for k in range(used - 1, -1, -1):
            if upper[k, k] > _REDUNDANT:
                rest = upper[k, used]
                for i in range(k + 1, used):
                    rest -= upper[k, i] * weights[point, i]
                weights[point, k] = rest / upper[k, k]


@kernel
def _forward(parents: Indices, weights: Array, values: Array) -> Array:
    for row in range(len(values)):
        for point in range(len(parents)):
            summed = values[row, point]
            for k in range(min(point, parents.shape[1])):
                summed += weights[point, k] * values[row, np.uint64(parents[point, k])]
            values[row, point] = summed
    return values


@kernel
def _backward(parents: Indices, weights: Array, values: Array) -> Array:
    for row in range(len(values)):
        for point in range(len(parents) - 1, -1, -1):
            for k in range(min(point, parents.shape[1])):
                values[row, parents[point, k]] += weights[point, k] * values[row, point]
    return values
