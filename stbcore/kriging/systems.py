"""The kriging equations, with all the data at once or with each target's nearest ones.

For data z with covariance C and mean F beta, a target with covariances k and drift terms f has

    prediction = k' C^-1 (z - F b) + f' b,          b = (F' C^-1 F)^-1 F' C^-1 z,
    variance   = sill - k' C^-1 k + u' (F' C^-1 F)^-1 u,     u = f - F' C^-1 k.

F has no columns in simple kriging, and a column of ones in ordinary kriging. Here k leaves out the nugget; targets
that coincide with a datum are dealt with in `conditioned`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy

from stbcore.models.lookup import JointLookup, Lookup
from stbcore.runtime import Array, Indices, for_each_block, require_memory, whole

MOST_TOGETHER, MOST_NEIGHBOURS = 30_000, 1000
# A datum that the others predict to this share of the sill leaves only rounding to solve with.
_SINGULAR = 1e-12
# Covariances made at once. BLAS keeps its threads spinning after a product, which only long blocks make negligible.
_ENTRIES = 2**25

# For targets `start` to `stop - 1`: their points and their drift terms.
Targets = Callable[[int, int], tuple[Array, Array]]
AnyLookup = Lookup | JointLookup


class System(ABC):
    """`sites` are centred. `rows` numbers them as the user does, for messages."""

    # The least standard deviation that a datum has, given the others. Errors in the data are magnified by its inverse.
    least_deviation: float

    def __init__(self, lookup: AnyLookup, sites: Array, drift: Array, rows: Indices) -> None:
        self.lookup, self.sites, self.drift, self.rows = lookup, sites, drift, rows
        self.sill, self.placed = lookup.sill, lookup.place(sites)

    @abstractmethod
    def add_predictions(self, data: Array, targets: Targets, out: Array) -> None:
        """Krige each row of `data`, and add the result to that row of `out`."""

    @abstractmethod
    def variances(self, targets: Targets, count: int) -> Array: ...

    @abstractmethod
    def leave_one_out(self, data: Array) -> tuple[Array, Array]:
        """Each datum's prediction from the others, and its variance."""

    def singular(self, site: int) -> ValueError:
        closeness = self.lookup.covariances(self.placed[[site]], self.placed)[0]
        closeness[site] = -math.inf
        return ValueError(
            f"the kriging system is nearly singular: under {self.lookup.model}, row {self.rows[site]} (from 0) adds "
            f"nothing to its neighbours, of which row {self.rows[closeness.argmax()]} is the nearest; "
            "add a small nugget"
        )


class AllData(System):
    """One Cholesky factor, C = L L', serves everything."""

    def __init__(self, lookup: AnyLookup, sites: Array, drift: Array, rows: Indices) -> None:
        advice, count = "pass neighbours=, such as 40", len(sites)
        if count > MOST_TOGETHER:
            raise ValueError(
                f"kriging with all {count:,} data at once is past the limit of {MOST_TOGETHER:,}; {advice}"
            )
        require_memory(f"kriging with {count:,} data", 16.0 * count**2, advice)
        super().__init__(lookup, sites, drift, rows)
        matrix = self._covariances(self.placed, np.empty((count, count)))
        np.fill_diagonal(matrix, self.sill)
        self._lower, failure = scipy.linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        self.least_deviation = float(self._lower.diagonal().min())
        if failure or self.least_deviation**2 < _SINGULAR * self.sill:
            raise self.singular(failure - 1 if failure else int(self._lower.diagonal().argmin()))
        # L^-1 F = Q R, so that F' C^-1 F = R' R.
        self._basis, triangle = np.linalg.qr(self._whitened(drift))
        self._inverse_triangle = np.linalg.inv(triangle)

    def _covariances(self, placed: Array, out: Array) -> Array:
        for_each_block(lambda lo, hi: self.lookup.covariances(placed[lo:hi], self.placed, out[lo:hi]), len(out), 64)
        return out

    def _whitened(self, columns: Array, transposed: bool = False) -> Array:
        return (
            scipy.linalg.blas.dtrsm(1.0, self._lower, columns, lower=True, trans_a=transposed)
            if columns.size
            else columns
        )

    def _dual(self, data: Array) -> tuple[Array, Array]:
        """C^-1 (z - F b) and b, for each row z."""
        white = self._whitened(data.T)
        along = self._basis.T @ white
        return self._whitened(white - self._basis @ along, transposed=True).T, (self._inverse_triangle @ along).T

    def _blocks(self, targets: Targets, count: int) -> Iterator[tuple[slice, Array, Array]]:
        """Some targets' place among all, their covariances with the data, and their drift terms."""
        step = min(max(_ENTRIES // len(self.sites), 64), 2**16)
        buffer = np.empty((min(step, count), len(self.sites)))
        for start in range(0, count, step):
            points, drift = targets(start, stop := min(start + step, count))
            yield slice(start, stop), self._covariances(self.lookup.place(points), buffer[: len(points)]), drift

    def add_predictions(self, data: Array, targets: Targets, out: Array) -> None:
        weights, coefficients = self._dual(data)
        for block, covariances, drift in self._blocks(targets, out.shape[1]):
            out[:, block] += weights @ covariances.T + coefficients @ drift.T

    def variances(self, targets: Targets, count: int) -> Array:
        found = np.empty(count)
        for block, covariances, drift in self._blocks(targets, count):
            white = scipy.linalg.blas.dtrsm(1.0, self._lower, covariances.T, lower=True, overwrite_b=True)
            unexplained = drift @ self._inverse_triangle - np.einsum("nt,nk->tk", white, self._basis)
            found[block] = self.sill - np.einsum("nt,nt->t", white, white) + np.square(unexplained).sum(axis=1)
        return found

    def leave_one_out(self, data: Array) -> tuple[Array, Array]:
        """Dubrule's (1983) identities: both follow from the diagonal of the bordered matrix's inverse."""
        inverse, _ = scipy.linalg.lapack.dtrtri(self._lower, lower=True)
        whole = np.einsum("ij,ij->j", inverse, inverse)
        precision = whole - np.square(inverse.T @ self._basis).sum(axis=1)
        if (needed := precision < 1e-10 * whole).any():
            raise ValueError(f"row {self.rows[needed.argmax()]} (from 0) cannot be left out: the mean needs it")
        return data - self._dual(data[None])[0][0] / precision, 1 / precision


class NearestData(System):
    """A moving neighbourhood, in which the mean's coefficients are estimated anew for each target, as in gstat.

    Each variable supplies `neighbours` data, or one that is measured densely would crowd out the rest.
    """

    def __init__(self, lookup: AnyLookup, sites: Array, drift: Array, rows: Indices, neighbours: int) -> None:
        super().__init__(lookup, sites, drift, rows)
        self._neighbours, self._groups = neighbours, lookup.by_variable(sites)
        self._trees = [scipy.spatial.KDTree(lookup.isotropic_points(sites[group])) for group in self._groups]
        self._count = sum(min(neighbours, len(group)) for group in self._groups)
        self.least_deviation = math.sqrt(lookup.least_nugget)

    def _nearest(self, points: Array, own: Indices | None) -> Indices:
        found, isotropic = [], self.lookup.isotropic_points(points)
        for group, tree in zip(self._groups, self._trees, strict=True):
            count = min(self._neighbours + (own is not None), len(group))
            near = group[tree.query(isotropic, [*range(1, count + 1)])[1]]
            # One too many were asked for: drop the datum that is left out, or else the farthest.
            if own is not None and (count > self._neighbours or own[0] in group):
                others = near != own[:, None]
                others[others.all(axis=1), -1] = False
                near = near[others].reshape(len(own), -1)
            found.append(near)
        return np.hstack(found)

    def _solve(self, points: Array, drift: Array, own: Indices | None = None) -> tuple[Indices, Array, Array]:
        """Each target's neighbours, their weights, and its variance. `own` are data of one variable, to leave out."""
        near = self._nearest(points, own)
        local = self.placed[near]
        matrices, diagonal = self.lookup.covariances(local, local), np.arange(near.shape[1])
        matrices[:, diagonal, diagonal] = self.sill * (1 + _SINGULAR / 100)
        k = self.lookup.covariances(local, self.lookup.place(points)[:, None])
        # Measured from the target, the drift terms keep their digits, and the target's own are 0 but for a constant.
        constant = (drift != 0) & (np.cumsum(drift != 0, axis=1) == 1)
        terms, wanted = self.drift[near], constant[..., None].astype(float)
        terms -= (terms @ wanted) * (drift - constant)[:, None]
        terms /= np.maximum(np.abs(terms).max(axis=1, keepdims=True), 1e-300)
        solved = np.linalg.solve(matrices, np.concatenate([k, terms], axis=2))
        products = terms.transpose(0, 2, 1) @ solved
        u, gram = wanted - products[..., :1], products[..., 1:]
        multipliers = u / gram if drift.shape[1] == 1 else np.linalg.pinv(gram, 1e-12, hermitian=True) @ u
        weights = solved[..., :1] + solved[..., 1:] @ multipliers
        if (wild := np.abs(weights).sum(axis=(1, 2)) > _SINGULAR**-0.5).any():
            raise self.singular(int(near[wild.argmax(), np.abs(weights[wild.argmax()]).argmax()]))
        if (biased := (np.abs(terms.transpose(0, 2, 1) @ weights - wanted) > 1e-6).any(axis=(1, 2))).any():
            raise ValueError(
                f"the trend or covariates are collinear among the {self._count} data nearest to row "
                f"{self.rows[near[biased.argmax(), 0]]} (from 0); raise neighbours, or leave them out"
            )
        variances = self.sill - (k * solved[..., :1]).sum(axis=(1, 2)) + (u * multipliers).sum(axis=(1, 2))
        return near, weights[..., 0], variances

    def _each_block(self, task: Callable[[int, int], object], count: int) -> None:
        for_each_block(task, count, max(2**19 // self._count**2, 1))

    def add_predictions(self, data: Array, targets: Targets, out: Array) -> None:
        by_site = np.ascontiguousarray(data.T)

        def add(start: int, stop: int) -> None:
            near, weights, _ = self._solve(*targets(start, stop))
            out[:, start:stop] += np.einsum("tm,tmr->rt", weights, by_site[near])

        self._each_block(add, out.shape[1])

    def variances(self, targets: Targets, count: int) -> Array:
        found = np.empty(count)
        self._each_block(lambda start, stop: np.copyto(found[start:stop], self._solve(*targets(start, stop))[2]), count)
        return found

    def leave_one_out(self, data: Array) -> tuple[Array, Array]:
        means, variances = np.empty(len(data)), np.empty(len(data))

        def predict(group: Indices, start: int, stop: int) -> None:
            own = group[start:stop]
            near, weights, variances[own] = self._solve(self.sites[own], self.drift[own], own)
            means[own] = (weights * data[near]).sum(axis=1)

        for group in self._groups:
            self._each_block(partial(predict, group), len(group))
        return means, variances


def system_for(lookup: AnyLookup, sites: Array, drift: Array, rows: Indices, neighbours: int | None) -> System:
    groups = lookup.by_variable(sites)
    if neighbours is not None:
        terms = math.ceil(drift.shape[1] / len(groups))
        whole("neighbours", neighbours, at_least=max(terms, 1), at_most=MOST_NEIGHBOURS // len(groups))
    if neighbours is None or neighbours >= max(map(len, groups)):
        return AllData(lookup, sites, drift, rows)
    return NearestData(lookup, sites, drift, rows, neighbours)
