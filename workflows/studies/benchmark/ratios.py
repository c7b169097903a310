"""Speed beside other packages and against the machine's peak. Every figure is a ratio within this run.

The two sides of a ratio take turns, so that a busy neighbour on a shared host slows both.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from stbcore.fields.field import draw_field
from stbcore.inference.fitting import fit
from stbcore.models.matern import Matern
from stbcore.models.multivariate import Multivariate
from stbcore.runtime import simd
from stbcore.runtime.checks import Array
from stbcore.runtime.jit import kernel
from stbcore.runtime.threads import for_each_block, thread_count
from stbcore.simulators.simulate import simulate, simulate_grid
from workflows.lib.common import build_model, seed_for, uniform_points
from workflows.lib.job import progress, run_job
from workflows.lib.measure import machine, seconds
from workflows.lib.tables import write_table
from workflows.studies.benchmark.conditioning import growth_and_peer, on_stations, time_and_memory

Task = Callable[[], object]
Row = tuple[str, float, str]

_MODEL = Matern(0.5, 0.12)
_PEAK_LANES = 12 * simd.register_width()
_MULTIPLICATIONS = 10  # Of one term in 2-D: two for the phase, two squares, five for the polynomial, one to add it.


@kernel
def _multiply_add(steps: int, start: Array) -> float:
    value = simd.load(start, 0, _PEAK_LANES)
    for _ in range(steps):
        value = simd.fma(value, start[0], start[1])
    return simd.total(value)


class Bench:
    def __init__(self, study: dict[str, Any], seed: int) -> None:
        self.rounds, self.shrink = study["rounds"], study["shrink"]
        self.points = uniform_points(10_000_000 // self.shrink, seed_for(seed, "benchmark"))
        self.field = draw_field(_MODEL, seed=seed_for(seed, "benchmark", "field"))

    def sites(self, count: int) -> Array:
        return self.points[: count // self.shrink]

    def direct(self, count: int) -> Task:
        return partial(self.field, self.sites(count))

    def ratio(self, first: Task, second: Task, rounds: int | None = None) -> float:
        """The median of first's time over second's, after a round to compile and warm up."""
        ratios = [seconds(first) / seconds(second) for _ in range(1 + (rounds or self.rounds))]
        return float(np.median(ratios[1:]))

    def error(self, values: Array) -> float:
        """Against a long-double sum at the first points."""
        frequencies, points = self.field.frequencies.astype(np.longdouble), self.points[: min(len(values), 2000)]
        return float(
            np.abs(
                values[: len(points)] - np.cos(points @ frequencies.T + self.field.phases) @ self.field.amplitudes
            ).max()
        )


def _peers(bench: Bench) -> Iterator[Row]:
    import gstlearn
    import gstools_core
    from gstools_cython.field import summate

    field, few = bench.field, bench.sites(20_000)
    # GSTools' back ends get our own waves, as z1 cos + z2 sin, so the work and the answer are the same.
    same = (
        field.frequencies.T.copy(),
        field.amplitudes * np.cos(field.phases),
        -field.amplitudes * np.sin(field.phases),
        few.T.copy(),
        thread_count(),
    )
    fast = partial(field, bench.points, 1e-6)
    for name, task in (
        ("GSTools (Rust)", partial(gstools_core.summate, *same)),
        ("GSTools (Cython)", partial(summate, *same)),
    ):
        yield (
            f"direct kernel: speed over {name}",
            50 * bench.ratio(task, bench.direct(1_000_000)),
            f"its error {bench.error(task()):.0e}",
        )
        yield f"tolerance 1e-6, 10M points: speed over {name}", 500 * bench.ratio(task, fast), ""
    sites = gstlearn.Db.create()
    sites["x"], sites["y"] = few.T
    sites.setLocators(["x", "y"], gstlearn.ELoc.X)
    model = gstlearn.Model.createFromParam(gstlearn.ECov.MATERN, range=_MODEL.scale, param=_MODEL.nu, flagRange=False)

    def spectral() -> None:
        if gstlearn.simuSpectral(None, sites, model, ns=1000):
            raise RuntimeError("gstlearn's simuSpectral failed")

    yield (
        "direct kernel: speed over gstlearn simuSpectral",
        50 * bench.ratio(spectral, bench.direct(1_000_000), 3),
        "its own waves and threading",
    )


def _grids(bench: Bench) -> Iterator[Row]:
    """Whole fields, drawing included. gaussianfft's exponential model takes three scales as its range."""
    import gaussianfft

    for shape, scale in (((2048, 2048), 250), ((2048, 2048), 10), ((256, 256, 64), 30), ((256, 256, 64), 4)):
        axes = [np.arange(float(max(size // bench.shrink, 16))) for size in shape]
        ours = partial(simulate_grid, Matern(0.5, scale, dim=len(shape)), axes, seed=1, scheme="auto")
        variogram = gaussianfft.variogram("exponential", *[3.0 * scale] * len(shape))
        theirs = partial(gaussianfft.simulate, variogram, *(each for axis in axes for each in (len(axis), 1.0)))
        name = f"auto, {' x '.join(map(str, shape))} grid, scale {scale}: speed over gaussianfft"
        yield name, bench.ratio(theirs, ours, 5), ""
    default = partial(simulate, _MODEL, bench.sites(1_000_000), seed=1)
    yield "auto, 1M points: time over the default", bench.ratio(partial(default, scheme="auto"), default), ""
    batch = partial(simulate, _MODEL, bench.points[:1000], max(1000 // bench.shrink, 8), 1)
    yield "tolerance 1e-3, 1,000-point batches: speed over none", bench.ratio(batch, partial(batch, tolerance=1e-3)), ""


def _several_variables(bench: Bench) -> Iterator[Row]:
    """The second variable is smoother. More variables repeat the two."""
    points, two = bench.sites(1_000_000), [_MODEL, replace(_MODEL, nu=1.5)]
    ways: dict[str, Any] = {"direct": {}, "tolerance 1e-6": {"tolerance": 1e-6}, "auto": {"scheme": "auto"}}
    for count, way in (*((2, way) for way in ways), (6, "direct")):
        model = Multivariate(two * (count // 2), 0.4 * np.eye(count) + 0.6)
        several, one = (partial(simulate, each, points, seed=1, **ways[way]) for each in (model, _MODEL))
        yield f"{count} variables, 1M points, {way}: time over one", bench.ratio(several, one, 5), ""


def _kernels(bench: Bench) -> Iterator[Row]:
    field, million = bench.field, bench.direct(1_000_000)
    yield (
        "direct kernel: seconds per million points",
        np.median([seconds(million) for _ in range(5)]) * bench.shrink,
        "",
    )
    yield "direct kernel: largest error", bench.error(field(bench.points[:2000])), "against long double"
    steps, start = 1_000_000_000 * _MULTIPLICATIONS // (bench.shrink * _PEAK_LANES * 100), np.full(_PEAK_LANES, 0.5)
    peak = partial(for_each_block, lambda *_: _multiply_add(steps, start), 100, 1)
    yield (
        "direct kernel: share of the measured FMA peak",
        bench.ratio(peak, million),
        f"{_MULTIPLICATIONS} multiplications a term",
    )
    error = bench.error(field(bench.points, 1e-6))
    yield (
        "tolerance 1e-6, 10M points: speed over direct",
        10 * bench.ratio(million, partial(field, bench.points, 1e-6)),
        f"error {error:.0e}",
    )
    many = partial(draw_field(_MODEL, 100_000, 1), bench.sites(1_000_000), 1e-6)
    yield "tolerance 1e-6, 1M points, L = 100,000: time over direct at L = 1,000", bench.ratio(many, million), ""
    axis = np.linspace(0, 1, int(2048 / bench.shrink**0.5))
    scattered = partial(field, np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2))
    for tolerance in (None, 1e-6):
        gridded = partial(field.on_grid, axis, axis, tolerance=tolerance)
        yield f"2,048 x 2,048 grid, tolerance {tolerance}: speed over scattered", bench.ratio(scattered, gridded, 3), ""


def _awkward_layouts(bench: Bench) -> Iterator[Row]:
    """Where a lattice cannot pay, asking for a tolerance must not cost much."""
    ratios = {}
    for dim in (1, 2, 3):
        field = draw_field(replace(_MODEL, dim=dim), seed=1)
        cube = bench.points.ravel()[: dim * (150_000 // bench.shrink)].reshape(-1, dim)
        rows = np.arange(len(cube))[:, None]
        layouts = {"cube": cube, "wide": 1e4 * cube, "thin": cube * [300, 0.01, 0.01][:dim], "far": cube + 1e5}
        layouts |= {"clusters": 0.01 * cube + 100 * (rows % 5), "outliers": cube * np.where(rows % 100, 1, 1e5)}
        for name, points in layouts.items():
            ratios[f"{dim}-D {name}"] = bench.ratio(partial(field, points, 1e-6), partial(field, points), 3)
    slowest = max(ratios, key=ratios.__getitem__)
    yield "tolerance 1e-6, awkward layouts: time over direct", ratios[slowest], f"worst is {slowest}"


def _scenarios(bench: Bench, scenarios: list[dict[str, Any]]) -> Iterator[Row]:
    models = {entry["id"]: build_model(entry) for entry in scenarios}
    sites, count = bench.points[: 5000 // min(bench.shrink, 5)], max(1000 // bench.shrink, 8)

    def worst(name: str, ratios: dict[str, float]) -> Row:
        return (
            name,
            max(ratios.values()),
            f"worst is scenario {max(ratios, key=ratios.__getitem__)}; median {np.median([*ratios.values()]):.2f}",
        )

    def batch(model: Any, points: Array, count: int, scheme: str = "paper") -> Task:
        return partial(simulate, model, points, count, 1, scheme=scheme)

    bare = partial(bench.field, bench.points[: count // 2 * 1000])
    yield worst(
        "1,000-point batches: cost per term over the bare kernel",
        {name: bench.ratio(batch(model, sites[:1000], count // 2), bare) for name, model in models.items()},
    )
    yield worst(
        "balanced scheme, 5,000 points: time over the paper scheme",
        {
            name: bench.ratio(batch(model, sites, count // 16 + 2, "balanced"), batch(model, sites, count // 16 + 2))
            for name, model in models.items()
        },
    )
    matrix = _MODEL.covariance(cdist(sites, sites))
    factorise = np.median([seconds(partial(cholesky, matrix, lower=True, check_finite=False)) for _ in range(3)])

    def build(model: Any) -> Array:
        return replace(model).covariance(cdist(sites, sites))  # A fresh model has to fill its table too.

    building = {name: seconds(partial(build, model)) / factorise for name, model in models.items()}
    yield worst("5,000-point covariance matrix: time over its factorisation", building)


def _fitting(bench: Bench) -> Iterator[Row]:
    points = bench.points[: 700_000 // min(bench.shrink, 50)]
    values = draw_field(_MODEL, 20_000, 1, "balanced")(points, 1e-8)
    times, peaks = [], []
    for size in (len(points) // 100, len(points) // 10, len(points)):
        task = partial(fit, Matern(1, 0.05), points[:size], values[:size])
        peaks.append(time_and_memory(task)[1])
        times.append(seconds(task))
    yield "Matern fit of 70,000 points: seconds", times[1], ""
    yield (
        "Matern fit, 700,000 over 70,000 points: time",
        times[2] / times[1],
        f"70,000 over 7,000: {times[1] / times[0]:.1f}",
    )
    yield (
        "Matern fit, 700,000 over 70,000 points: memory",
        peaks[2] / peaks[1],
        f"70,000 over 7,000: {peaks[1] / peaks[0]:.1f}",
    )


def _likelihood(bench: Bench) -> Iterator[Row]:
    """An exponential model with a nugget and a mean, by Vecchia's likelihood with 30 neighbours."""
    import gpboost

    points = bench.points[: 200_000 // min(bench.shrink, 15)]
    values = simulate(Matern(0.5, 0.05, nugget=0.1), points, seed=1, scheme="auto")
    few = len(points) // 10
    ours = partial(fit, Matern(0.5, 0.1, nugget=0.2), fixed=("nu",), likelihood="vecchia")
    theirs = gpboost.GPModel(
        gp_coords=points[:few], cov_function="exponential", gp_approx="vecchia", num_neighbors=30, seed=1
    )
    their_seconds = seconds(partial(theirs.fit, values[:few], X=np.ones((few, 1))))
    found = ours(points[:few], values[:few])
    # The two order the points differently, so both estimates are judged by one likelihood: GPBoost's.
    as_theirs = np.array([found.model.nugget, found.model.variance, found.model.length])
    gain = theirs.get_current_neg_log_likelihood() - theirs.neg_log_likelihood(as_theirs, values[:few] - found.mean)
    tasks = (partial(ours, points[:size], values[:size]) for size in (few, len(points)))
    times, peaks = zip(*map(time_and_memory, tasks), strict=True)
    own = f"ours is {found.log_likelihood + theirs.get_current_neg_log_likelihood():.1f} higher by our own"
    yield "Vecchia fit of 20,000 points: speed over GPBoost", their_seconds / times[0], f"{times[0]:.1f} s"
    yield "Vecchia fit of 20,000 points: log-likelihood over GPBoost's, by its likelihood", gain, own
    yield "Vecchia fit, 200,000 over 20,000 points: time", times[1] / times[0], ""
    yield "Vecchia fit, 200,000 over 20,000 points: memory", peaks[1] / peaks[0], ""


def benchmark(
    stations: Path, scenarios: list[dict[str, Any]], study: dict[str, Any], seed: int, csv: Path, tex: Path
) -> None:
    if not all(map(find_spec, ("gstools_core", "gstools_cython", "gstlearn", "gaussianfft", "gpboost"))):
        raise ModuleNotFoundError('the benchmark needs the extra named benchmark: pip install ".[benchmark]"')
    bench, rows = Bench(study, seed), []
    for part in (
        on_stations(stations, bench.shrink),
        _kernels(bench),
        _awkward_layouts(bench),
        _grids(bench),
        _several_variables(bench),
        _scenarios(bench, scenarios),
        _fitting(bench),
        _likelihood(bench),
        _peers(bench),
        growth_and_peer(bench.points, bench.shrink),
    ):
        for measure, value, remark in part:
            progress(f"benchmark: {measure}: {value:.3g} {remark}")
            rows.append({"measure": measure, "value": value, "remark": remark, "machine": machine()})
    write_table(rows, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], benchmark)
