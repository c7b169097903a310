"""The parametric bootstrap: simulate from a fit, refit, and see how far the estimates move."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from stbcore.fields.sites import Points
from stbcore.fields.sources import DEFAULT_WAVES, check_waves
from stbcore.inference.result import Fit
from stbcore.inference.search import Optimum, maximise
from stbcore.runtime import Array, Mask, Seed, StreamFamily, one_of, real, whole
from stbcore.runtime.progress import Progress, tracking
from stbcore.simulators.cholesky import Cholesky
from stbcore.simulators.output import apply_marginal
from stbcore.simulators.stb import TurningBands


class _DefaultName(str):
    """A default that can be told from an equal name that the caller gave."""


_DEFAULT_METHOD = _DefaultName("stb")
_DEFAULT_SCHEME = _DefaultName("balanced")
BOOTSTRAP_METHODS = ("stb", "cholesky")
# A Vecchia fit of up to this many points gets exact replicates. Chosen: their factor takes 0.5 GB.
MOST_EXACT_POINTS = 8000

_MOST_ITERATIONS = 300
# The likelihood looks at the shortest lags, which few waves carry, so their number grows with n.
_WAVES_PER_POINT = 4
_FEWEST_WAVES = 4000
_MOST_BALANCED_WAVES = 200_000
# Past this many terms, the sum is worth evaluating to a tolerance that no fit can see.
_MOST_DIRECT_TERMS = 1e9
_UNSEEN_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The result of `bootstrap`. The mappings go by parameter name.

    Attributes
    ----------
    standard_errors : mapping
        The standard deviation of the replicates' estimates.
    intervals : mapping
        Bias-corrected percentile intervals at `level`, as (lower, upper).
    clic : float
        The composite-likelihood information criterion. Smaller is better, for the same data and
        neighbours.
    clic_standard_error : float
        The noise that the finite number of replicates leaves in it.
    failed : int
        How many replicates did not converge. They are left out of the above.
    samples : mapping
        Every replicate's estimate, with NaN for the failed ones.
    penalties : ndarray
        Every replicate's estimate of what `clic` adds to -2 times the log-likelihood, or NaN.
    drawn_by : str
        "cholesky", or the scheme that the replicates came from.
    level : float
        The coverage that was asked of the intervals.
    """

    standard_errors: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    clic: float
    clic_standard_error: float
    failed: int
    samples: Mapping[str, Array]
    penalties: Array
    drawn_by: str
    level: float = 0.95


def bootstrap(
    fit: Fit,
    replicates: int = 200,
    seed: Seed = None,
    *,
    level: float = 0.95,
    method: str = _DEFAULT_METHOD,
    scheme: str = _DEFAULT_SCHEME,
    waves: int | None = None,
    progress: Progress = None,
) -> Bootstrap:
    """Simulate from a fit and refit, to see how far its estimates move.

    If `method` and `scheme` are both left out, a Vecchia fit gets exact replicates for up to 8,000
    points, and the "auto" scheme for more points or with `waves`.

    Parameters
    ----------
    fit : Fit
        A converged fit. Replicates get its errors of measurement, and are censored at its limit.
    replicates : int
        How many data sets to simulate.
    seed : int, SeedSequence or Generator, optional
        The source of randomness.
    level : float
        The intervals' coverage.
    method : {"stb", "cholesky"}
        How the data sets are simulated. "cholesky" is exact, for up to 30,000 points.
    scheme : {"balanced", "auto", "paper", "equal"}
        For "stb". "auto" suits any sites and model. With too few waves, the others give standard
        errors that are too large.
    waves : int, optional
        For "stb": the paper's L. By default "auto" chooses its own, "balanced" takes four a point
        (4,000 to 200,000), and the other two take 1,000.
    progress : bool or callable, optional
        True shows a bar. A function is called with the number of replicates done.

    Returns
    -------
    Bootstrap
        Standard errors, intervals and the information criterion.
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"fit must be the result of stbcore.fit, got {fit!r}")
    if not fit.converged:
        raise ValueError("fit did not converge, so there is no estimate to bootstrap")
    replicates = whole("replicates", replicates, at_least=2, at_most=1_000_000)
    level = real("level", level, above=0, at_most=0.9999)
    drawn_by = _choose_source(fit, method, scheme, waves)
    limits = _limits(fit)

    space = fit.optimum.space
    samples = np.full((replicates, len(space.names)), np.nan)
    gains = np.full(replicates, np.nan)
    with tracking(progress, replicates, "bootstrapping") as advance:
        for index, values in enumerate(_replicates(fit, replicates, seed, drawn_by, waves)):
            optimum = refit(fit, np.maximum(values, limits), values <= limits)
            if optimum.converged:
                samples[index] = space.estimates(optimum.x)
                gains[index] = optimum.log_likelihood - optimum.likelihood(fit.optimum.estimate)
            advance(1)
    return _summary(fit, dict(zip(space.names, samples.T)), gains, level, drawn_by)


def refit(fit: Fit, values: Array, censored: Mask | None = None) -> Optimum:
    """Fit other values at the same sites, with the same neighbours, starting from the estimate."""
    likelihood = fit.optimum.likelihood.with_values(values, censored)
    return maximise(likelihood, fit.optimum.space, fit.optimum.x, _MOST_ITERATIONS)


def _limits(fit: Fit) -> Array:
    """For each observation, the value at which it would have been censored, or minus infinity."""
    observations = fit.observations
    limits = np.full(len(observations), -np.inf)
    for variable in np.unique(observations.variables[observations.censored]):
        own = observations.variables == variable
        highest = observations.values[own & observations.censored].max()
        if observations.values[own].min() < highest:
            raise ValueError(
                f"a bootstrap needs one detection limit for all of a variable's values, but some "
                f"lie below the limit {highest:g}, so the limits of the others are unknown; use "
                "the standard errors of likelihood='vecchia'"
            )
        limits[own] = highest
    return limits


def _choose_source(fit: Fit, method: str, scheme: str, waves: int | None) -> str:
    """What draws the replicates: "cholesky", or a scheme of turning bands."""
    one_of("method", method, BOOTSTRAP_METHODS)
    check_waves(DEFAULT_WAVES if waves is None else waves, scheme)
    if method == "cholesky":
        only_stb = f"applies only to method='stb', got method={method!r}"
        if scheme != _DEFAULT_SCHEME:
            raise ValueError(f"scheme={scheme!r} {only_stb}")
        if waves is not None:
            raise ValueError(f"waves={waves} {only_stb}")
        return "cholesky"

    left_out = method is _DEFAULT_METHOD and scheme is _DEFAULT_SCHEME
    if fit.likelihood == "pairwise" or not left_out:
        return str(scheme)
    # A full likelihood weights every frequency alike, and a smooth model gives the highest ones
    # next to none of the balanced scheme's waves.
    if len(fit.observations) <= MOST_EXACT_POINTS and waves is None:
        return "cholesky"
    return "auto"


def _replicates(
    fit: Fit, count: int, seed: Seed, drawn_by: str, waves: int | None
) -> Iterator[Array]:
    """Values for the fit's observations, before any censoring."""
    observations = fit.observations
    mean = observations.design @ fit.optimum.estimate.beta
    _, firsts, visits = np.unique(observations.visits, return_index=True, return_inverse=True)
    fields = _fields(fit, Points(observations.points[firsts]), count, seed, drawn_by, waves)
    # The errors take streams of their own, after the fields'.
    has_errors = observations.errors.any()
    of_errors = StreamFamily(seed).streams(count, 2 * count).each() if has_errors else None
    for field in fields:
        values = field.reshape(len(firsts), -1)[visits, observations.variables]
        if of_errors:
            values += np.sqrt(observations.errors) * next(of_errors).standard_normal(len(values))
        for variable, (model, marginal, _) in enumerate(fit.optimum.estimate.variables):
            own = observations.variables == variable
            column = values[own]
            apply_marginal(column, marginal, mean[own], model.total_deviation)
            values[own] = column
        yield values


def _fields(
    fit: Fit, points: Points, count: int, seed: Seed, drawn_by: str, waves: int | None
) -> Iterator[Array]:
    """Gaussian, with a mean of 0 and the nugget."""
    if drawn_by == "cholesky":
        yield from Cholesky.for_model(fit.model, points).draw(count, seed)
        return
    if waves is None:
        waves = _default_waves(drawn_by, len(points))
    tolerance = None  # The auto scheme then takes its own, and the others sum directly.
    if drawn_by != "auto" and waves * len(points) > _MOST_DIRECT_TERMS:
        tolerance = _UNSEEN_TOLERANCE
    simulator = TurningBands.for_model(
        fit.model, points, waves=waves, scheme=drawn_by, tolerance=tolerance
    )
    for rng in StreamFamily(seed).streams(0, count).each():
        yield simulator.draw(None, rng)


def _default_waves(scheme: str, points: int) -> int:
    if scheme == "balanced":
        return min(max(_WAVES_PER_POINT * points, _FEWEST_WAVES), _MOST_BALANCED_WAVES)
    return DEFAULT_WAVES


def _summary(
    fit: Fit, samples: dict[str, Array], gains: Array, level: float, drawn_by: str
) -> Bootstrap:
    """`gains` holds each refit's log-likelihood over that of the model that its data came from."""
    good = np.isfinite(gains)
    failed = np.count_nonzero(~good)
    failures = f"{failed} of {len(gains)} bootstrap fits did not converge"
    if good.sum() < 2:
        raise ValueError(f"{failures}; fix a parameter")
    if failed:
        warnings.warn(f"{failures}, and are left out", stacklevel=3)
    kept = {name: sample[good] for name, sample in samples.items()}
    # Twice the mean gain estimates the effective number of parameters, tr(J H^-1), with no Hessian.
    penalties = 4 * gains
    return Bootstrap(
        standard_errors={name: float(kept[name].std(ddof=1)) for name in kept},
        intervals={name: _interval(kept[name], fit.estimates[name], level) for name in kept},
        clic=float(penalties[good].mean() - 2 * fit.log_likelihood),
        clic_standard_error=float(scipy.stats.sem(penalties[good])),
        failed=int(failed),
        samples=samples,
        penalties=penalties,
        drawn_by=drawn_by,
        level=level,
    )


def _interval(sample: Array, estimate: float, level: float) -> tuple[float, float]:
    """Percentiles, moved by twice the normal score of the estimate's rank among the replicates."""
    rank = (sample < estimate).sum() + (sample == estimate).sum() / 2 + 0.5
    bias = scipy.special.ndtri(rank / (len(sample) + 1))
    plain = scipy.special.ndtri([(1 - level) / 2, (1 + level) / 2])
    # The k-th of n leaves k / (n + 1) below it on average. NumPy's default would be narrower.
    low, high = np.quantile(sample, scipy.special.ndtr(2 * bias + plain), method="weibull").tolist()
    return low, high
