"""The parametric bootstrap of a fit: simulate from it, refit, and see how far the estimates move."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from stbcore.inference.fitting import Fit
from stbcore.inference.likelihood import PairLikelihood
from stbcore.inference.search import maximise
from stbcore.inference.space import named_values
from stbcore.runtime.checks import Array, one_of, real, whole
from stbcore.runtime.seeds import Seed, Streams
from stbcore.simulation import simulate

_MOST_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """All by parameter name. `samples` has a NaN for each of the `failed` replicates, which the rest leave out.

    `clic` is the composite-likelihood information criterion; the smaller of two is the better model, given the
    same data and neighbours. `clic_standard_error` is the noise that the finite number of replicates leaves in it.
    """

    standard_errors: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    clic: float
    clic_standard_error: float
    failed: int
    samples: Mapping[str, Array]


def bootstrap(
    fit: Fit,
    replicates: int = 200,
    seed: Seed = None,
    *,
    level: float = 0.95,
    method: str = "stb",
    progress: Callable[[int], object] | None = None,
) -> Bootstrap:
    """Standard errors, bias-corrected percentile intervals at `level`, and the information criterion.

    `method` is "stb" or "cholesky". `progress` is called with the number of replicates done.
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"fit must be the result of stbcore.fit, got {fit!r}")
    if not fit.converged:
        raise ValueError("fit did not converge, so there is no estimate to bootstrap")
    replicates = whole("replicates", replicates, at_least=2, at_most=1_000_000)
    level = real("level", level, above=0, at_most=0.9999)
    space, pairs = fit._space, fit._pairs
    samples, gains = np.full((replicates, len(space.names)), np.nan), np.full(replicates, np.nan)
    for index, values in enumerate(_replicates(fit, replicates, seed, one_of("method", method, ("stb", "cholesky")))):
        likelihood = PairLikelihood(pairs, values)
        at_truth = likelihood(space.candidate(fit._x))
        found = maximise(likelihood, space, fit._x, _MOST_ITERATIONS)
        if found.converged:
            best = space.candidate(found.x)
            named = named_values(best, pairs.centre)
            samples[index], gains[index] = [named[name] for name in space.names], likelihood(best) - at_truth
        if progress:
            progress(index + 1)

    good = np.isfinite(gains)
    failed = int((~good).sum())
    if good.sum() < 2:
        raise ValueError(f"{failed} of {replicates} bootstrap fits did not converge; fix a parameter")
    if failed:
        warnings.warn(f"{failed} of {replicates} bootstrap fits did not converge, and are left out", stacklevel=2)
    columns = dict(zip(space.names, samples.T, strict=True))
    # Twice the mean gain estimates the effective number of parameters, tr(J H^-1), with no Hessian to invert.
    effective_parameters = 2 * gains[good].mean()
    return Bootstrap(
        standard_errors={name: float(column[good].std(ddof=1)) for name, column in columns.items()},
        intervals={name: _interval(column[good], fit.estimates[name], level) for name, column in columns.items()},
        clic=float(2 * effective_parameters - 2 * fit.log_likelihood),
        clic_standard_error=float(4 * gains[good].std(ddof=1) / np.sqrt(good.sum())),
        failed=failed,
        samples=columns,
    )


def _replicates(fit: Fit, count: int, seed: Seed, method: str) -> Iterator[Array]:
    points, truth = fit._pairs.points, fit._space.candidate(fit._x)
    mean = truth.level + points @ np.array(truth.slopes)
    if method == "cholesky":
        yield from simulate(fit.model, points, count, seed, method, mean=mean, marginal=fit.marginal)
        return
    # The likelihood looks at the shortest lags, which few waves carry: so balance them, and add more with n.
    waves = int(np.clip(4 * len(points), 4000, 200_000))
    tolerance = 1e-8 if waves * len(points) > 1e9 else None
    for rng in Streams(seed).cursors(0, count).each():
        yield simulate(
            fit.model,
            points,
            None,
            rng,
            "stb",
            waves,
            "balanced",
            tolerance,
            mean=mean,
            marginal=fit.marginal,
        )


def _interval(sample: Array, estimate: float, level: float) -> tuple[float, float]:
    below = ((sample < estimate).sum() + (sample == estimate).sum() / 2 + 0.5) / (len(sample) + 1)
    shares = ndtr(2 * ndtri(below) + ndtri([(1 - level) / 2, (1 + level) / 2]))
    # The k-th of n replicates leaves k / (n + 1) below it on average; NumPy's default would narrow the interval.
    low, high = np.quantile(sample, shares, method="weibull")
    return float(low), float(high)
