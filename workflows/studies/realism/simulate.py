"""Is one realisation as good as an exact one? The semivariogram's spread, and on grids the echo, for one case."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist

from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.diagnostics.texture import echo
from stbcore.models.base import Model
from stbcore.runtime import Array
from stbcore.simulators.simulate import simulate, simulate_grid
from workflows.lib.common import build_model, model_label, seed_for
from workflows.lib.job import run_job
from workflows.lib.standard_errors import gaussian_spread
from workflows.lib.tables import write_table

SCHEMES = ("paper", "auto")
_ECHOES = 12


def clustered_points(count: int, dim: int, width: float, seed: Any) -> Array:
    """A fifth are uniform. The rest lie in twelve clusters, from a thousandth to a thirtieth of the width."""
    rng = np.random.default_rng(seed)
    points, cluster = rng.random((count, dim)), np.arange(count - count // 5) % 12
    sizes = np.geomspace(1e-3, 1 / 30, 12)[cluster, None]
    points[: len(cluster)] = rng.random((12, dim))[cluster] + sizes * rng.standard_normal((len(cluster), dim))
    return width * points


def exact_grid_spread(model: Model, shape: tuple[int, ...], lag: int) -> float:
    """Of the semivariogram along the first axis. Its variance is the sum of the increments' squared covariances."""
    sizes = (shape[0] - lag, *shape[1:])
    offsets = np.meshgrid(np.arange(1 - shape[0], shape[0]), *(np.arange(1 - n, n) for n in shape[1:]), indexing="ij")
    lags = model.isotropic_points(np.stack(offsets, axis=-1).reshape(-1, model.dim).astype(float))
    gamma = model.semivariogram(np.linalg.norm(lags, axis=1)).reshape(offsets[0].shape)
    squares = (gamma[2 * lag :] + gamma[: -2 * lag] - 2 * gamma[lag:-lag]) ** 2
    for size in sizes:
        squares = np.tensordot(size - np.abs(np.arange(1 - size, size)), squares, 1)
    return float(np.sqrt(squares / 2) / np.prod(sizes, dtype=float))


def on_grid(model: Model, shape: tuple[int, ...], count: int, scheme: str, seed: Any) -> tuple[Array, Array, float]:
    """Semivariograms over their exact spread, their expectation likewise, and the echo over the exact one."""
    axes, lags = [np.arange(size, dtype=float) for size in shape], 2 ** np.arange(int(np.log2(shape[0])))
    rng, curves, echoes = np.random.default_rng(seed), [], []
    for start in range(0, count, 8):
        fields = simulate_grid(model, axes, min(8, count - start), rng, scheme=scheme)
        curves += [[np.square(field[lag:] - field[:-lag]).mean() / 2 for lag in lags] for field in fields]
        echoes += [echo(field) for field in fields[: max(_ECHOES - start, 0)]]
    exact = np.mean([echo(field) for field in simulate_grid(model, axes, _ECHOES, rng, "circulant")])
    spreads = np.array([exact_grid_spread(model, shape, int(lag)) for lag in lags])
    along = np.linalg.norm(model.isotropic_points(np.eye(model.dim)[:1])) * lags
    return curves / spreads, model.semivariogram(along) / spreads, float(np.mean(echoes) / exact)


def on_points(model: Model, points: Array, count: int, scheme: str, seed: Any) -> Array:
    """Semivariograms over their exact spread, in bins from the nearest 30 pairs to half of the domain."""
    distances = np.sort(pdist(points))
    edges = np.r_[0, np.geomspace(distances[30], np.ptp(points, axis=0).max() / 2, 12)]
    estimate = semivariogram(points, simulate(model, points, count, seed, scheme=scheme), edges)
    return (estimate.gamma / gaussian_spread(model, points, edges))[:, estimate.pair_counts > 0]


def realism(sites: str, study: dict[str, Any], seed: int, table: Path) -> None:
    layout, rows = study["sites"][sites], []
    for entry in study["models"]:
        dim = len(layout["grid"]) if "grid" in layout else layout["dim"]
        model = build_model(entry, dim=dim).with_practical_range(layout["range"])
        for scheme in SCHEMES:
            count = study["realizations"] // (1 if scheme == "auto" else 4)  # The default's excess is plain to see.
            # Seeded by the label, since the last digits of the model's scale depend on the processor.
            draws, ratio = (count, scheme, seed_for(seed, "realism", sites, model_label(model), scheme)), None
            if "grid" in layout:
                curves, _, ratio = on_grid(model, tuple(layout["grid"]), *draws)
            else:
                curves = on_points(model, clustered_points(layout["points"], dim, 1, seed_for(seed, sites)), *draws)
            spreads = curves.std(axis=0, ddof=1)
            # The larger lags' semivariograms are very skewed, so their spreads are the least certain.
            errors = spreads * np.sqrt((stats.kurtosis(curves) + 2) / (4 * len(curves)))
            row = {"sites": sites, "model": model_label(model), "scheme": scheme, "realizations": len(curves)}
            row |= {"shortest_lag": spreads[0], "least": spreads.min(), "most": spreads.max(), "echo": ratio}
            rows.append(row | {"least_error": errors[spreads.argmin()], "most_error": errors[spreads.argmax()]})
    write_table(rows, table)


if __name__ == "__main__":
    run_job(globals()["snakemake"], realism)
