"""The two front doors: many realisations on points or on a grid, by any method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbcore.baselines.base import LinearSampler
from stbcore.baselines.cholesky import Cholesky
from stbcore.baselines.circulant import Circulant
from stbcore.baselines.sparse_cholesky import SparseCholesky
from stbcore.baselines.spde import Spde
from stbcore.baselines.vecchia import Vecchia
from stbcore.fields.direct import sum_fields
from stbcore.fields.field import Field, checked_tolerance
from stbcore.fields.grid import checked_axes
from stbcore.fields.waves import Waves, check_resolution, check_waves, draw_one, draw_waves
from stbcore.inference.marginals import Gaussian, Marginal, as_marginal
from stbcore.models.base import Model, checked_model
from stbcore.runtime import checks
from stbcore.runtime.checks import Array
from stbcore.runtime.seeds import Cursors, Seed, Streams
from stbcore.runtime.threads import for_each_block, thread_count

METHODS = ("stb", "cholesky", "sparse-cholesky", "vecchia", "spde")
GRID_METHODS = ("stb", "circulant")
# Up to this many points, a whole realisation is one thread's task.
_SMALL = 20_000
_CHUNK = 1 << 18


def simulate(
    model: Model,
    points: ArrayLike,
    realizations: int | None = None,
    seed: Seed = None,
    method: str = "stb",
    waves: int = 1000,
    scheme: str = "paper",
    tolerance: float | None = None,
    *,
    neighbours: int = 30,
    mesh_size: float | None = None,
    mean: ArrayLike = 0.0,
    marginal: str | Marginal = "gaussian",
    out: NDArray[Any] | None = None,
) -> Array:
    """Simulate at `points` of shape (n, dim). The result has shape (n,), or (realizations, n).

    `waves`, `scheme` and `tolerance` belong to method "stb", `neighbours` to "vecchia" and `mesh_size` to
    "spde". `mean` is a number or a value for each point. With an int seed, realisation i depends on the seed
    and i alone. For "stb", `points` and `out` may be memory maps larger than memory.
    """
    table = checks.point_table(points, checked_model(model).dim)
    waves, tolerance = _checked_method(method, METHODS, waves, scheme, tolerance)
    if mesh_size is not None and method != "spde":
        raise ValueError(f"mesh_size={mesh_size} applies only to method='spde', got method={method!r}")
    reach = checks.largest_coordinate(table)
    job = _Job.prepare(model, (len(table),), realizations, seed, mean, marginal, out, table)
    if job.rows.size and method == "stb":
        check_resolution(model, reach)
        whole_rows = len(table) <= _SMALL and len(job.rows) >= thread_count()
        sites = checks.read_only(table) if whole_rows else table
        share = min(-(-len(job.rows) // (4 * thread_count())), 1 + 30_000_000 // ((len(table) + 500) * waves))
        block = share if whole_rows else len(job.rows)
        if whole_rows and tolerance is None and job.rows.flags.carray:
            job.run_stacks(waves, scheme, sites, block)
        else:
            job.run_waves(waves, scheme, lambda drawn, row: Field(model, *drawn)._at(sites, tolerance, row), block)
    elif job.rows.size:
        job.run_linear(point_sampler(model, checks.read_only(table), method, neighbours, mesh_size))
    return job.result


def simulate_grid(
    model: Model,
    axes: Sequence[ArrayLike],
    realizations: int | None = None,
    seed: Seed = None,
    method: str = "stb",
    waves: int = 1000,
    scheme: str = "paper",
    tolerance: float | None = None,
    *,
    mean: ArrayLike = 0.0,
    marginal: str | Marginal = "gaussian",
    out: NDArray[Any] | None = None,
) -> Array:
    """Simulate on the product of `axes`: shape (len(x), len(y), ...), with `realizations` first if given."""
    checked = checked_axes(axes, checked_model(model).dim)
    waves, tolerance = _checked_method(method, GRID_METHODS, waves, scheme, tolerance)
    job = _Job.prepare(model, tuple(map(len, checked)), realizations, seed, mean, marginal, out, *checked)
    if job.rows.size and method == "stb":
        check_resolution(model, max(map(checks.largest_coordinate, checked)))
        job.run_waves(
            waves,
            scheme,
            lambda drawn, row: Field(model, *drawn)._on_grid(checked, tolerance, row),
            len(job.rows),
        )
    elif job.rows.size:
        job.run_linear(Circulant(model, checked))
    return job.result


def point_sampler(
    model: Model, points: Array, method: str, neighbours: int = 30, mesh_size: float | None = None
) -> Any:
    if method == "vecchia":
        return Vecchia(model, points, neighbours)
    if method == "spde":
        return Spde(model, points, mesh_size)
    return {"cholesky": Cholesky, "sparse-cholesky": SparseCholesky}[method](model, points)


def draw(sampler: LinearSampler, shape: tuple[int, ...], model: Model, realizations: int, seed: Seed) -> Array:
    """Realisations from a sampler that is already set up."""
    job = _Job.prepare(model, shape, realizations, seed, 0.0, "gaussian", None)
    job.run_linear(sampler)
    return job.result


def _checked_method(
    method: str, methods: Sequence[str], waves: int, scheme: str, tolerance: float | None
) -> tuple[int, float | None]:
    checks.one_of("method", method, methods)
    checked = check_waves(waves, scheme), checked_tolerance(tolerance)
    if method != "stb" and (scheme != "paper" or tolerance is not None):
        raise ValueError(
            f"scheme={scheme!r} and tolerance={tolerance} apply only to method='stb', got method={method!r}"
        )
    return checked


@dataclass(frozen=True)
class _Job:
    """An output to fill, row by row, and what turns a continuous Gaussian field into the values asked for."""

    model: Model
    streams: Streams
    mean: Array | None
    marginal: Marginal
    result: Array
    rows: Array

    @classmethod
    def prepare(
        cls,
        model: Model,
        shape: tuple[int, ...],
        realizations: int | None,
        seed: Seed,
        mean: ArrayLike,
        marginal: str | Marginal,
        out: NDArray[Any] | None,
        *inputs: NDArray[Any],
    ) -> "_Job":
        leading = () if realizations is None else (checks.whole("realizations", realizations, at_least=0),)
        level, transform = checks.finite("mean", mean), as_marginal(marginal, defaults=False)
        if level.shape not in ((), shape):
            raise ValueError(f"mean must be a number or have shape {shape}, got shape {level.shape}")
        plain = not model.nugget and not level.any() and isinstance(transform, Gaussian)
        result = checks.output(out, leading + shape, *inputs)
        means = None if plain else np.broadcast_to(level, shape)
        return cls(model, Streams(seed), means, transform, result, result if leading else result[None])

    def run_waves(self, count: int, scheme: str, evaluate: Callable[[Waves, Array], object], block: int) -> None:
        def fill(start: int, stop: int) -> None:
            rows, cursors = self.rows[start:stop], self.streams.cursors(start, stop)
            for index, row in enumerate(rows):
                evaluate(draw_one(self.model, cursors.only(index), count, scheme), row)
            self._finish(rows, cursors)

        for_each_block(fill, len(self.rows), block)

    def run_stacks(self, count: int, scheme: str, points: Array, block: int) -> None:
        """Small fields: each kernel serves a whole block of them in one call."""

        def fill(start: int, stop: int) -> None:
            rows, cursors = np.asarray(self.rows[start:stop]), self.streams.cursors(start, stop)
            sum_fields(*draw_waves(self.model, cursors, count, scheme), points, rows)
            self._finish(rows, cursors)

        for_each_block(fill, len(self.rows), block)

    def run_linear(self, sampler: LinearSampler) -> None:
        for start in range(0, len(self.rows), sampler.batch):
            rows, noise = self.rows[start : start + sampler.batch], np.zeros((sampler.batch, sampler.noise_size))
            cursors = self.streams.cursors(start, start + len(rows))
            for white, rng in zip(noise[: len(rows)], cursors.each(), strict=True):
                rng.standard_normal(out=white)
            rows[:] = sampler.colour(noise)[: len(rows)]
            self._finish(rows, cursors)

    def _finish(self, rows: Array, cursors: Cursors) -> None:
        if self.mean is not None:
            for row, rng in zip(rows, cursors.each(), strict=True):
                self._transform(row, self.mean, rng)

    def _transform(self, row: Array, mean: Array, rng: np.random.Generator) -> None:
        deviation, step = math.sqrt(self.model.variance + self.model.nugget), max(1, _CHUNK * len(row) // row.size)
        for start in range(0, len(row), step):
            part = row[start : start + step]
            if self.model.nugget:
                part += math.sqrt(self.model.nugget) * rng.standard_normal(part.shape)
            with np.errstate(over="ignore"):
                part[...] = self.marginal._from_gaussian(part, mean[start : start + step], deviation)
            if not np.isfinite(part).all():
                raise ValueError(f"marginal={self.marginal} overflows with this mean and variance")
