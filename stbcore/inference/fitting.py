"""Fit a model to data, by maximum likelihood or by pairwise composite likelihood."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import first_equal_row
from stbcore.inference.first_guess import first_guess, known_levels, starting_marginals
from stbcore.inference.joint_space import JointSpace
from stbcore.inference.likelihood import Candidate, alone
from stbcore.inference.pairwise import PairLikelihood
from stbcore.inference.result import Fit
from stbcore.inference.search import Optimum, maximise
from stbcore.inference.space import Space, for_any_variable, kind_of
from stbcore.inference.stages import by_full_likelihood
from stbcore.inference.starts import scan_lengths
from stbcore.inference.variable_space import VariableSpace
from stbcore.kriging.repeats import Visits
from stbcore.models.base import Model
from stbcore.models.coregionalisation import (
    AnyModel,
    Coregionalisation,
    of_variable,
    one_or_several,
    own_models,
)
from stbcore.models.marginals import Marginal
from stbcore.models.multivariate import joined
from stbcore.observations.columns import Covariates
from stbcore.observations.mean import MeanTerms
from stbcore.observations.measurement import Errors
from stbcore.observations.naming import RowNames
from stbcore.observations.sample import Sample
from stbcore.observations.table import Observations
from stbcore.observations.variables import Marginals, in_column
from stbcore.runtime import Indices, one_of, require_memory, whole
from stbcore.runtime.checks import Default
from stbcore.runtime.progress import Advance, Progress, tracking

DEFAULT_NEIGHBOURS = Default(10)
_VECCHIA_NEIGHBOURS = 30
LIKELIHOODS = ("pairwise", "vecchia")
# For each point and neighbour, in the likelihood's arrays and in the scores.
_BYTES = {"pairwise": 250.0, "vecchia": 80.0}
_TOO_FEW_POINTS = 4


def fit(
    start_model: AnyModel,
    points: ArrayLike,
    values: ArrayLike,
    fixed: Collection[str] = ("mu",),
    neighbours: int = DEFAULT_NEIGHBOURS,
    marginal: Marginals = "gaussian",
    *,
    trend: bool = False,
    mean: ArrayLike | None = None,
    max_iterations: int = 300,
    likelihood: str = "pairwise",
    covariates: Covariates = None,
    lines: Sequence[int] | None = None,
    labels: ArrayLike | None = None,
    progress: Progress = None,
    errors: Errors = None,
    censored: ArrayLike | None = None,
) -> Fit:
    """Fit a model to data.

    Parameters
    ----------
    start_model : Model
        The family, and the values of fixed parameters. A nugget or anisotropy is fitted only if it
        has one. For p variables it is a `Multivariate`, or a sum of them.
    points : array_like
        Shape (n, dim).
    values : array_like
        Shape (n,), or for p variables (n, p), with NaN where one was not measured.
    fixed : collection of str
        Names of parameters to hold, as in `Fit.estimates`. Without its numbers, a name holds all of
        its kind.
    neighbours : int
        How many nearest points each point is taken with. If it is left out, "vecchia" takes 30.
    marginal : str or marginal
        "gaussian", "lognormal", "tukey-gh", "sinh-arcsinh", "normal-scores", or an instance to
        start from. Several variables may have a list.
    trend : bool
        Fit a linear trend in the coordinates.
    mean : float, optional
        A known constant mean. Several variables may have a list.
    max_iterations : int
        Past this, the fit warns and has `converged` false.
    likelihood : {"pairwise", "vecchia"}
        "vecchia" is maximum likelihood, exact for up to 1,000 points, and is the one to prefer.
        "pairwise" sums bivariate log-densities over near pairs, as the paper does. It takes only
        one variable.
    covariates : array_like or mapping, optional
        Shape (n,) or (n, k), or columns by name. The mean is linear in them. A column of text is a
        category, each of whose levels has its own mean.
    lines : sequence of int, optional
        Each row's line in the file that it came from. Messages then name lines, and not rows.
    labels : array_like, optional
        Shape (n,), such as sample numbers. Rows that are equal in site, covariates and value are
        repeats, of which "vecchia" uses only the first, unless their labels differ.
    progress : bool or callable, optional
        True shows a counter. A function is called with the number of steps that the search has
        taken. Their total is not known in advance.
    errors : float, array_like or "nugget", optional
        Known standard deviations of measurement, on the model's scale: a number, one for each
        variable, or one for each value. The fitted model is of the field without them. "nugget"
        leaves the fit as it is, and makes kriging take the fitted nugget for error.
    censored : array_like of bool, optional
        In the shape of `values`. True means that the real value is at most the one given. Under
        normal scores, a repeated least value is censored too.

    Returns
    -------
    Fit
        The estimates. Read its `notes`.

    Examples
    --------
    >>> import numpy as np, stbcore as stb
    >>> points = np.random.default_rng(0).random((300, 2))
    >>> values = stb.simulate(stb.Exponential(0.1), points, seed=1, method="cholesky")
    >>> found = stb.fit(stb.Exponential(1), points, values, likelihood="vecchia")
    >>> list(found.estimates), found.notes
    (['scale', 'variance', 'mean'], ())
    """
    model = one_or_several(start_model, "start_model")
    by_pairs = one_of("likelihood", likelihood, LIKELIHOODS) == "pairwise"
    if by_pairs and model.value_shape:
        raise ValueError(
            "several variables need likelihood='vecchia': the pairwise likelihood, which is the "
            "default, takes only one"
        )
    # Without a nugget or errors, a replicate with an equal value says nothing new.
    if not np.any(model.nugget) and errors is None:
        labels = None
    sample = Sample(
        model, points, values, covariates, lines, labels=labels, errors=errors, censored=censored
    )
    if neighbours is DEFAULT_NEIGHBOURS and not by_pairs:
        neighbours = _VECCHIA_NEIGHBOURS
    whole("neighbours", neighbours, at_least=1, at_most=1000)
    whole("max_iterations", max_iterations, at_least=1)
    held = _held_names(fixed, mean, has_slopes=bool(trend or sample.covariates.size))
    count = sample.values.size
    size = _BYTES[likelihood] * count * neighbours
    require_memory(f"a fit of {count:,} points", size, "use fewer neighbours")

    # A repeated row makes the full likelihood infinite at a nugget of 0.
    rows = np.arange(len(sample.points)) if by_pairs else sample.distinct
    _check_counts(model, sample, rows, neighbours, by_pairs)
    marginals = starting_marginals(model, marginal, sample.values)
    terms = MeanTerms(sample.points[rows], sample.covariates[rows], trend, sample.indicators)
    sample = sample.with_marginals(marginals, terms)
    observations = _table(sample, terms, rows)
    names = RowNames(lines, len(sample.points), "point")
    for variable, own in enumerate(own_models(model)):
        with in_column(model, variable):
            table = alone(observations, variable, terms)
            _check_sites(own, table, names)
            terms.check_independent(table.design)
            terms.check_uncensored(table.design, table.censored)
    space_for_spacing = _space(model, marginals, mean, observations, terms, held)

    maximiser = _by_pairs if by_pairs else by_full_likelihood
    with tracking(progress, None, "fitting") as advance:
        optimum = maximiser(observations, space_for_spacing, neighbours, max_iterations, advance)
    if not optimum.converged:
        warnings.warn(
            f"the fit did not converge in {optimum.iterations} iterations; "
            "fix a parameter, or start elsewhere",
            stacklevel=2,
        )
    return Fit.at(optimum, likelihood, sample, observations)


def _table(sample: Sample, terms: MeanTerms, rows: Indices) -> Observations:
    """The values in these rows. Variables share their nuggets just where kriging has them do."""
    observations = sample.observations(terms)
    observations = observations[np.flatnonzero(np.isin(observations.rows, rows))]
    if sample.values.ndim == 1:
        return observations
    visits = Visits(sample, observations.rows, observations.variables)
    return replace(observations, visits=visits.of_observations)


def _space(
    model: AnyModel,
    marginals: Sequence[Marginal],
    mean: ArrayLike | None,
    observations: Observations,
    terms: MeanTerms,
    held: set[str],
) -> Callable[[float], Space]:
    """The space to search, once the usual spacing of the sites is known."""
    guesses = []
    spreads = []
    for variable, own in enumerate(zip(own_models(model), marginals, known_levels(model, mean))):
        general = {name: for_any_variable(name) for name in held}
        own_held = [
            each for name, each in general.items() if name in (each, of_variable(each, variable))
        ]
        with in_column(model, variable):
            guess, spread = first_guess(*own, alone(observations, variable, terms), own_held)
        guesses.append(guess)
        spreads.append(spread)
    extent = np.ptp(observations.points, axis=0).max()

    def for_spacing(spacing: float) -> Space:
        space: Space
        if isinstance(model, Coregionalisation):
            start = Candidate.of(
                joined([each.model for each in guesses], model.correlations), guesses
            )
            space = JointSpace(start, held, terms, spreads, extent, spacing)
        else:
            space = VariableSpace(guesses[0], held, terms, spreads[0], extent, spacing)
        if not space.names:
            raise ValueError(f"fixed={tuple(held)} leaves nothing to fit")
        return space

    return for_spacing


def _by_pairs(
    observations: Observations,
    space_for_spacing: Callable[[float], Space],
    neighbours: int,
    iterations: int,
    advance: Advance,
) -> Optimum:
    likelihood = PairLikelihood(observations, neighbours)
    distances = likelihood.distances[likelihood.distances > 0]
    if not len(distances):
        raise ValueError(
            f"every point coincides with its {neighbours} nearest neighbours; raise neighbours"
        )
    space = space_for_spacing(np.median(distances))
    return maximise(likelihood, space, scan_lengths(likelihood, space), iterations, advance)


def _held_names(fixed: Collection[str], mean: ArrayLike | None, has_slopes: bool) -> set[str]:
    held = {fixed} if isinstance(fixed, str) else set(fixed)
    if mean is None and "mean" not in map(kind_of, held):
        return held
    if mean is None or has_slopes:
        raise ValueError(
            "a known mean is given as mean=..., and excludes trend=True and covariates"
        )
    return held | {"mean"}


def _check_counts(
    model: AnyModel, sample: Sample, rows: Indices, neighbours: int, by_pairs: bool
) -> None:
    too_few = max(neighbours, _TOO_FEW_POINTS) if by_pairs else _TOO_FEW_POINTS
    is_measured = ~np.isnan(sample.values.reshape(len(sample.points), -1)[rows])
    for variable, count in enumerate(is_measured.sum(axis=0)):
        with in_column(model, variable):
            if count <= too_few:
                raise ValueError(
                    f"a fit with neighbours={neighbours} needs over {too_few} points, got {count}"
                )


def _check_sites(model: Model, observations: Observations, names: RowNames) -> None:
    if not np.ptp(observations.points, axis=0).any():
        raise ValueError("all points are equal, so they say nothing about spatial correlation")
    exact = observations[np.flatnonzero(observations.errors == 0)]
    if model.nugget or not len(exact):
        return
    first = exact.rows[first_equal_row(exact.points)]
    is_later = first != exact.rows
    if is_later.any():
        both = names(first[is_later][0], exact.rows[is_later][0])
        raise ValueError(f"{both} coincide, which needs a model with a nugget above 0")
