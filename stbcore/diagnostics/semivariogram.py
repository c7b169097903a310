"""Matheron's estimator, for many realisations on the same points in one pass over the pairs.

gamma(bin) = sum of (z_i - z_j)^2 over the bin's N pairs / (2 N)
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from stbcore.diagnostics.pairs import Pairs, checked_edges, cone_of
from stbcore.runtime import Array, Indices, as_points, for_each_block, kernel, read_only, simd
from stbcore.runtime.checks import check_layout, numeric

_LANES = 32


@dataclass(frozen=True, eq=False)
class Semivariogram:
    """The result of `semivariogram`.

    Attributes
    ----------
    gamma : ndarray
        Shape (bins,) or (realizations, bins). An empty bin is NaN.
    pair_counts : ndarray
        The pairs in each bin. If a batch has missing values, it has a row for each realisation.
    mean_distance : ndarray
        The mean distance of those pairs, in the same shape.
    """

    gamma: Array
    pair_counts: Indices
    mean_distance: Array


def semivariogram(
    points: ArrayLike,
    values: ArrayLike,
    bin_edges: ArrayLike,
    *,
    direction: ArrayLike | None = None,
    angle_tolerance: float = 22.5,
    other: ArrayLike | None = None,
) -> Semivariogram:
    """The empirical semivariogram: half the mean squared difference over the pairs in each bin of distance.

    Parameters
    ----------
    points : array_like
        Shape (n, dim).
    values : array_like
        Shape (n,) or (realizations, n). The pairs of a NaN value are left out.
    bin_edges : array_like
        Rising distances. Bins are (lo, hi], as in gstat.
    direction : float or array_like, optional
        Keep only the pairs along this direction: degrees anticlockwise from x, or a vector.
    angle_tolerance : float
        How many degrees a pair may stray from the direction, to either side.
    other : array_like, optional
        A second variable in the shape of `values`. The result is then the cross-semivariogram: half the mean
        product of the two variables' differences.

    Returns
    -------
    Semivariogram
        The estimate in each bin, with its pairs' number and mean distance.

    Examples
    --------
    >>> semivariogram([0, 1, 2], [0, 2, 2], [0, 1.5]).gamma.tolist()
    [1.0]
    """
    check_layout(points, values)
    sites, edges, given = as_points(points), checked_edges(bin_edges), read_only(numeric("values", values))
    if given.ndim not in (1, 2) or given.shape[-1] != len(sites):
        raise ValueError(f"values must have shape ({len(sites)},) or (realizations, {len(sites)}), got {given.shape}")
    cone = cone_of(direction, angle_tolerance, sites.shape[1])
    if direction is None and angle_tolerance != 22.5:
        raise ValueError(f"angle_tolerance={angle_tolerance} needs a direction")
    if other is None:
        return _with_gaps(sites, given, edges, cone)
    second = read_only(numeric("other", other))
    if second.shape != given.shape:
        raise ValueError(f"other must have the shape of values, {given.shape}, got {second.shape}")
    # 4 a b = (a + b)^2 - (a - b)^2. Equal units keep the smaller variable's digits.
    units = [np.ptp(each[np.isfinite(each)]) or 1.0 if np.isfinite(each).any() else 1.0 for each in (given, second)]
    plus, minus = (_with_gaps(sites, given / units[0] + sign * second / units[1], edges, cone) for sign in (1, -1))
    return replace(plus, gamma=(plus.gamma - minus.gamma) * (units[0] * units[1] / 4))


def _with_gaps(sites: Array, given: Array, edges: Array, cone: Array | None) -> Semivariogram:
    """Realisations that miss the same values share their pairs."""
    rows = np.atleast_2d(given)
    if np.isfinite(rows).all():
        gamma, counts, distance = _estimate(sites, rows, edges, cone)
        return Semivariogram(gamma if given.ndim == 2 else gamma[0], counts, distance)
    if np.isinf(rows).any():
        raise ValueError(f"values must be finite or NaN, but point {np.argwhere(np.isinf(rows))[0, 1]} is infinite")

    shape = (len(rows), len(edges) - 1)
    gamma, counts, distance = np.empty(shape), np.empty(shape, np.int64), np.empty(shape)
    patterns: dict[bytes, list[int]] = {}
    for index, row in enumerate(rows):
        patterns.setdefault(np.packbits(np.isnan(row)).tobytes(), []).append(index)
    for alike in patterns.values():
        known = ~np.isnan(rows[alike[0]])
        gamma[alike], counts[alike], distance[alike] = _estimate(sites[known], rows[np.ix_(alike, known)], edges, cone)
    chosen = slice(None) if given.ndim == 2 else 0
    return Semivariogram(gamma[chosen], counts[chosen], distance[chosen])


def _estimate(points: Array, rows: Array, edges: Array, cone: Array | None) -> tuple[Array, Indices, Array]:
    pairs, bins = Pairs(points, edges, cone), len(edges) - 1
    lanes = _LANES if len(rows) > 4 else 1
    # Realisations run along the last axis, so one instruction serves several.
    values = simd.aligned_zeros((-(-len(rows) // lanes), len(points), lanes))
    for group, target in enumerate(values):
        part = rows[group * lanes : (group + 1) * lanes]
        target[:, : len(part)] = part[:, pairs.order].T

    # The split depends on the points alone, and so the sums do not depend on the threads.
    size = max(256, -(-len(points) // 32))
    parts = -(-len(points) // size)
    squares, totals = simd.aligned_zeros((parts, len(values), bins, lanes)), np.zeros((parts, 2, bins))

    def accumulate(start: int, stop: int) -> None:
        for block in pairs.blocks(start, stop):
            _accumulate(*block, values, squares[start // size], totals[start // size])

    for_each_block(accumulate, len(points), size)
    counts, distance = totals.sum(axis=0)
    divisor = np.where(counts > 0, counts, np.nan)
    gamma = squares.sum(axis=0).transpose(0, 2, 1).reshape(-1, bins)[: len(rows)] / (2 * divisor)
    return gamma, counts.astype(np.int64), distance / divisor


@kernel
def _accumulate(runs: Indices, others: Indices, distances: Array, values: Array, squares: Array, totals: Array) -> None:
    for run in range(len(runs)):
        totals[0, runs[run, 1]] += runs[run, 3] - runs[run, 2]
        totals[1, runs[run, 1]] += distances[runs[run, 2] : runs[run, 3]].sum()
    for group in range(len(values)):
        table, sums = values[group], squares[group]
        for run in range(len(runs)):
            point, index = runs[run, 0], runs[run, 1]
            start, stop = np.uint64(runs[run, 2]), np.uint64(runs[run, 3])
            if values.shape[2] == 1:
                single = 0.0
                for pair in range(start, stop):
                    single += (table[others[pair], 0] - table[point, 0]) ** 2
                sums[index, 0] += single
                continue
            centre, summed = simd.load(table, point * _LANES, _LANES), simd.load(sums, index * _LANES, _LANES)
            for pair in range(start, stop):
                difference = simd.load(table, others[pair] * _LANES, _LANES) - centre
                summed = simd.fma(difference, difference, summed)
            simd.store(sums, index * _LANES, summed)
