"""The notes on how one variable's data suit its part of a fitted model.

The tests use at most 1,000 of the points, chosen to keep near pairs, and their exact likelihood.
"""

import math
from dataclasses import replace

import numpy as np
import scipy

from stbcore.diagnostics.curves import log_spaced_edges, thinned
from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.inference.axes import relabelled
from stbcore.inference.full import MOST_EXACT, FullLikelihood
from stbcore.inference.independent import as_independent
from stbcore.inference.likelihood import Candidate, Variable, alone
from stbcore.inference.nugget import with_a_nugget
from stbcore.inference.search import Optimum, maximise
from stbcore.inference.starts import Scan
from stbcore.inference.suspects import Suspects
from stbcore.inference.variable_space import VariableSpace
from stbcore.observations.naming import some
from stbcore.observations.sample import Sample
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, Mask

# The least gain in log-likelihood over white noise that shows structure.
_STRUCTURE = 5.0
# A nugget is advised if it lowers AIC by this. Chance does so in about 1 sound fit in 400.
NUGGET_GAIN = 6.0
# No value lies this many of a sound fit's deviations from its mean.
_IMPOSSIBLE = 6.0
# The most log-likelihood that a sound pairwise fit leaves to the full one. Each parameter adds 1 to
# that, or 2 if the test sees only some of the points.
_LEFT_BY_PAIRS = 1.5
# Sites cluster on high or low values if their plain mean is this many standard errors off.
_PREFERENTIAL = 3.0
_RIVAL_ITERATIONS = 30
# The semivariogram's test: its false-alarm rate, its exact fields, and the sites that it needs.
_MISFIT_RATE = 0.005
_MISFIT_FIELDS = 400
_FEWEST_SITES = 10
# Semivariograms that differ by less than this share are equal.
_ROUNDING = 1e-9


def on_variable(
    optimum: Optimum, sample: Sample, variable: int, of_all: Observations
) -> tuple[list[str], bool]:
    """The notes on its values, and whether they look like white noise."""
    distinct = alone(of_all, variable, optimum.space.terms)
    own = optimum.estimate.variables[variable]
    fitted = Candidate(*own)
    values = sample.values.reshape(len(sample.points), -1)[:, variable]
    measured = distinct[np.flatnonzero(~distinct.censored)]
    mean = measured.design @ own.beta
    z, _ = own.marginal.to_gaussian(measured.values, mean, own.model.total_deviation)
    suspects = Suspects.among(own.model.isotropic_points(measured.points), z, measured.errors)

    chosen = thinned(distinct.points, np.random.default_rng(0), MOST_EXACT)
    exact = FullLikelihood(distinct[chosen], own.model, neighbours=0)
    space = optimum.space.variables[variable]
    full = exact
    best = fitted
    if optimum.estimate.model.value_shape:
        space = space.starting_at(own)
        if space.names:  # A rival with a nugget would otherwise gain by being fitted alone.
            best = maximise(exact, space, space.first, _RIVAL_ITERATIONS).estimate
    elif isinstance(optimum.likelihood, FullLikelihood):
        full = optimum.likelihood
    else:
        best = _best_rival(optimum, exact)
    is_noise = bool(own.model.parts) and _gain_over_noise(full, best) < _STRUCTURE
    if is_noise and optimum.estimate.model.value_shape:
        is_noise = _gain_from_the_others(of_all, optimum.estimate, variable) < _STRUCTURE

    is_spoilt = is_noise or len(suspects.pairs) > 0
    gain = _gain_of_a_nugget(full, space, best, is_spoilt)
    needs_nugget = gain > NUGGET_GAIN
    misfit = None
    if not (is_noise or isinstance(optimum.likelihood, FullLikelihood)):
        per_parameter = 1 if len(chosen) == len(distinct) else 2
        misfit = _on_pairs(optimum, exact, best, per_parameter)
    if not is_noise:
        misfit = misfit or _on_semivariogram(exact.observations, own)

    deviations = np.sqrt(own.model.total_deviation**2 + measured.errors)
    is_impossible = (np.abs(z) > _IMPOSSIBLE * deviations).any()
    outliers = suspects.outliers
    if needs_nugget:  # That note names the pairs.
        outliers = outliers[~np.isin(outliers, suspects.pairs)]
    has_outliers = len(outliers) > 0
    sentences = []
    if has_outliers and (is_noise or needs_nugget or misfit or is_impossible):
        sentences.append(_on_outliers(sample, values, measured.rows[outliers], is_noise))
    if needs_nugget:
        sentences.append(_on_nugget(sample, values, measured.rows[suspects.pairs], gain))
    elif is_noise and not has_outliers:
        sentences.append(
            "The data look like a pure nugget: white noise fits them about as well, so the scale "
            "and the split between variance and nugget mean little. Check the columns that were "
            "read, or sample closer together."
        )
    if misfit:
        sentences.append(misfit)
    return sentences, is_noise


def _gain_of_a_nugget(
    likelihood: FullLikelihood, space: VariableSpace, best: Candidate, is_spoilt: bool
) -> float:
    """In AIC, which charges 2 for the parameter."""
    (own,) = best.variables
    if own.model.nugget:
        return 0.0
    rival = with_a_nugget(likelihood, space, own, is_spoilt)
    return 2 * (likelihood(rival) - likelihood(best)) - 2


def _on_nugget(sample: Sample, values: Array, pairs: Indices, gain: float) -> str:
    advice = (
        f"The model has no nugget, and one would lower the AIC by {math.floor(gain)} or more. "
        "Start from a model with a nugget."
    )
    if not len(pairs):
        return advice
    distances = np.linalg.norm(sample.points[pairs[:, 0]] - sample.points[pairs[:, 1]], axis=1)
    differences = np.ptp(values[pairs], axis=1)
    listed = some(
        f"{sample.names(*pair)} are {distance:.3g} apart and differ by {difference:.3g}"
        for pair, distance, difference in zip(pairs, distances, differences)
    )
    return f"Close sites disagree: {listed}. {advice}"


def _on_outliers(sample: Sample, values: Array, rows: Indices, is_noise: bool) -> str:
    listed = some(f"{sample.names(row)} is {values[row]:.6g}" for row in rows)
    effect = "They can decide the fit."
    if is_noise:
        effect = "With them the fit finds no spatial structure, so its scale means little."
    return (
        f"Some values are far from their neighbours': {listed}. {effect} Correct or remove any "
        "that are mistakes or no-data codes, and otherwise try a skewed marginal."
    )


def _best_rival(optimum: Optimum, exact: FullLikelihood) -> Candidate:
    """What the exact likelihood makes of the data of a pairwise fit."""
    space = optimum.space
    starts = [optimum.x, Scan(exact, space).best_start()]
    start = max(starts, key=lambda x: exact(space.candidate(x)))
    x = relabelled(space, maximise(exact, space, start, _RIVAL_ITERATIONS).x)
    return max(optimum.estimate, space.candidate(x), key=exact)


def _gain_over_noise(likelihood: FullLikelihood, candidate: Candidate) -> float:
    z, log_slope = likelihood.gaussian(candidate)
    observations = likelihood.observations
    as_noise = -len(z) * (math.log(2 * math.pi * z.var()) + 1) / 2
    if likelihood.has_errors:
        (own,) = candidate.variables
        table = replace(observations, values=z, design=np.ones((len(z), 1)))
        as_noise = as_independent(table, np.zeros(1), own.model.total_deviation).log_likelihood
    return likelihood(candidate) - as_noise - log_slope[~observations.censored].sum()


def _gain_from_the_others(observations: Observations, fitted: Candidate, variable: int) -> float:
    """A variable with few values can show its structure through the others."""
    chosen = observations[thinned(observations.points, np.random.default_rng(0), MOST_EXACT)]

    def height(kept: Mask) -> float:
        table = chosen[np.flatnonzero(kept)]
        if not len(table) or not np.ptp(table.points, axis=0).any():
            return math.inf
        return FullLikelihood(table, fitted.model, neighbours=0)(fitted)

    is_own = chosen.variables == variable
    return height(np.ones_like(is_own)) - height(is_own) - height(~is_own)


def _on_pairs(
    optimum: Optimum, exact: FullLikelihood, best: Candidate, per_parameter: int
) -> str | None:
    names = optimum.space.names
    left = exact(best) - exact(optimum.estimate)
    has_plain_mean = "mean" in names and not exact.has_errors
    preferential = left > 1 and has_plain_mean and _plain_mean_error(exact, best) > _PREFERENTIAL
    if not (preferential or left > _LEFT_BY_PAIRS + per_parameter * len(names)):
        return None
    values = optimum.space.named(best)
    rival = some(f"{name} = {values[name]:.3g}" for name in names)
    return (
        f"The pairwise fit misses the data: the full log-likelihood is {left:.1f} higher at "
        f"{rival}. Boreholes cause this, and so do sites that cluster where the values are high or "
        "low. Use the vecchia likelihood."
    )


def _plain_mean_error(exact: FullLikelihood, best: Candidate) -> float:
    """The plain mean less the best estimate, in standard errors. Pairs weigh all points alike."""
    z, _ = exact.gaussian(best)
    solver = exact.solver(best.model)
    plain_variance = np.square(solver.draw(np.eye(len(z))).mean(axis=0)).sum()
    best_variance = 1 / solver.solve(np.ones(len(z))).sum()
    # The best estimate is independent of the difference, so the variances subtract.
    variance = max(plain_variance - best_variance, 1e-4 * plain_variance)
    return abs(z.mean()) / (best.variables[0].model.total_deviation * math.sqrt(variance))


def _on_semivariogram(observations: Observations, fitted: Variable) -> str | None:
    """Rank the data's semivariogram among those of fields drawn from the fit, treated alike.

    So if values are censored, all are raised to the highest limit, above which they are known.
    """
    model = fitted.model
    if len(np.unique(observations.points, axis=0)) < _FEWEST_SITES:
        return None
    uncensored = replace(observations, censored=np.zeros(len(observations), bool))
    exact = FullLikelihood(uncensored, model, neighbours=0)
    noise = np.random.default_rng(0).standard_normal((_MISFIT_FIELDS, len(observations)))
    drawn = model.total_deviation * exact.solver(model).draw(noise.T).T
    fields = np.vstack([exact.gaussian(Candidate(*fitted))[0], drawn])
    if observations.censored.any():
        limits = np.full(len(observations), observations.values[observations.censored].max())
        if not (observations.values > limits).any():
            return None
        fields = np.maximum(fields, exact.with_values(limits).gaussian(Candidate(*fitted))[0])
    basis, _ = np.linalg.qr(observations.design)
    residuals = fields - fields @ basis @ basis.T
    points = model.isotropic_points(observations.points)
    estimate = semivariogram(points, residuals, log_spaced_edges(points))
    filled = estimate.pair_counts > 0
    observed = estimate.gamma[0, filled]
    references = estimate.gamma[1:, filled]

    # A quadratic form is close to a gamma variable with its mean and variance (Satterthwaite).
    mean = references.mean(axis=0)
    variance = references.var(axis=0)
    law = scipy.stats.gamma(mean**2 / variance, scale=variance / mean)
    p_values = 2 * np.minimum(law.cdf(observed), law.sf(observed))
    if observations.censored.any():  # A few pairs then decide a bin, and its law is far from that.
        margin = _ROUNDING * mean
        is_among = (references.min(axis=0) - margin <= observed) & (
            observed <= references.max(axis=0)
        )
        p_values[is_among] = 1
    worst = p_values.argmin()
    if not p_values[worst] * len(p_values) < _MISFIT_RATE:
        return None
    distance = estimate.mean_distance[filled][worst]
    return (
        f"The fitted curve misses the data: near distance {distance:.3g} "
        f"their semivariogram is {observed[worst] / mean[worst]:.2f} times the model's, which "
        "chance does not explain. Try a nugget, another family, a nested model, a trend or a "
        "skewed marginal, and look for outliers."
    )
