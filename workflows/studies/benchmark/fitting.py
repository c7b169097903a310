"""Fitting: as the data grow, beside GPBoost, and beside a quasi-Newton search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stbcore.fields.field import draw_field
from stbcore.inference.fitting import fit
from stbcore.inference.full import FullLikelihood
from stbcore.inference.search import by_quasi_newton
from stbcore.inference.starts import Scan
from stbcore.models.base import Model
from stbcore.models.matern import Matern
from stbcore.runtime.progress import silent
from stbcore.simulators.simulate import simulate
from workflows.lib.measure import seconds
from workflows.studies.benchmark.bench import MODEL, Bench, Reading, cost


def pairwise_fits(bench: Bench) -> Iterator[Reading]:
    """Time and memory at three sizes, each ten times the last."""
    points = bench.first_points(700_000, most_shrink=50)
    field = draw_field(MODEL, waves=20_000, seed=1, scheme="balanced")
    values = field(points, tolerance=1e-8)
    times: list[float] = []
    peaks: list[float] = []
    for size in (len(points) // 100, len(points) // 10, len(points)):
        task = partial(fit, Matern(1, 0.05), points[:size], values[:size])
        peaks.append(cost(task).peak_bytes)
        times.append(seconds(task))  # Again, since tracing slows it.
    yield Reading("Matern fit of 70,000 points: seconds", times[1])
    for resource, (small, medium, large) in {"time": times, "memory": peaks}.items():
        yield Reading(
            f"Matern fit, 700,000 over 70,000 points: {resource}",
            large / medium,
            f"70,000 over 7,000: {medium / small:.1f}",
        )


def vecchia_fits(bench: Bench) -> Iterator[Reading]:
    """An exponential model with a nugget and a mean, by Vecchia's likelihood with 30 neighbours."""
    import gpboost

    points = bench.first_points(200_000, most_shrink=15)
    values = simulate(Matern(0.5, 0.05, nugget=0.1), points, seed=1, scheme="auto")
    few = len(points) // 10
    ours = partial(fit, Matern(0.5, 0.1, nugget=0.2), fixed=("nu",), likelihood="vecchia")
    theirs = gpboost.GPModel(
        gp_coords=points[:few],
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=30,
        seed=1,
    )
    their_seconds = seconds(partial(theirs.fit, values[:few], X=np.ones((few, 1))))
    their_maximum = -theirs.get_current_neg_log_likelihood()

    # The two order the points differently, so GPBoost's likelihood judges both estimates.
    found = ours(points[:few], values[:few])
    assert isinstance(found.model, Model)
    our_estimates = np.array([found.model.nugget, found.model.variance, found.model.length])
    at_our_estimates = -theirs.neg_log_likelihood(our_estimates, values[:few] - found.mean)

    small = cost(partial(ours, points[:few], values[:few]))
    large = cost(partial(ours, points, values))
    yield Reading(
        "Vecchia fit of 20,000 points: speed over GPBoost",
        their_seconds / small.seconds,
        f"{small.seconds:.1f} s",
    )
    yield Reading(
        "Vecchia fit of 20,000 points: log-likelihood over GPBoost's, by its likelihood",
        at_our_estimates - their_maximum,
        f"ours is {found.log_likelihood - their_maximum:.1f} higher by our own",
    )
    growth = "Vecchia fit, 200,000 over 20,000 points"
    yield Reading(f"{growth}: time", large.seconds / small.seconds)
    yield Reading(f"{growth}: memory", large.peak_bytes / small.peak_bytes)
    yield _gain_of_scoring(bench)


def _gain_of_scoring(bench: Bench) -> Reading:
    """A whole fit, against the pairwise fits' search on the same likelihood with the same kernels.

    That search scans its start on all the data. At this size the two stop at the same gain.
    """
    points = bench.first_points(100_000, most_shrink=50)
    values = simulate(Matern(1, 0.03, nugget=0.05), points, seed=1, scheme="auto")
    start = Matern(0.5, 0.1, nugget=0.2)
    ours = partial(fit, start, points, values, likelihood="vecchia")
    found = ours()
    space = found.optimum.space
    heights = []

    def quasi_newton() -> None:
        likelihood = FullLikelihood(found.observations, start, neighbours=30)
        first = Scan(likelihood, space).best_start()
        x, _, _ = by_quasi_newton(likelihood, space, first, 300, silent)
        heights.append(likelihood(space.candidate(x)))

    our_seconds = seconds(ours)
    return Reading(
        "Vecchia fit of 100,000 points, Matern with a nugget: speed over a quasi-Newton search",
        seconds(quasi_newton) / our_seconds,
        f"{our_seconds:.1f} s; log-likelihood {found.log_likelihood - heights[0]:+.4f}",
    )
