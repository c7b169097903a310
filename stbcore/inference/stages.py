"""The searches that make up a fit by the full likelihood.

Few points are cheap to search again, and likeliest to have two peaks, so they get several starts.
Many points make each step dear, so cheaper likelihoods lead the way: that of a subsample, and then
that of all the points with few neighbours.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from stbcore.diagnostics.curves import thinned
from stbcore.inference.axes import relabelled
from stbcore.inference.full import FullLikelihood, nearest_distances
from stbcore.inference.scoring import by_scoring
from stbcore.inference.search import Optimum, by_turns, maximise
from stbcore.inference.space import Space
from stbcore.inference.starts import Scan, along_the_ridge
from stbcore.models.base import Model
from stbcore.observations.table import Observations
from stbcore.runtime import Indices
from stbcore.runtime.progress import Advance

# All are chosen. Points from which the usual spacing is found:
_SPACING_PROBES = 2000
# In log-likelihood: a further start is tried unless it is this far under the best peak, and
# another peak is taken if it is that much higher.
_HOPELESS = 30
_HIGHER = 0.01
# The cheaper likelihoods: their neighbours, which cost a sixth of what 30 do, the subsample's
# points, and the gain under which their searches end.
_FEW_NEIGHBOURS = 10
_SUBSAMPLE = 10_000
_ROUGH_GAIN = 0.05
# Neighbours are chosen anew until no direction's distance changes by more than this share.
_SETTLED = 0.1
_MOST_REFRESHES = 5


def by_full_likelihood(
    observations: Observations,
    space_for_spacing: Callable[[float], Space],
    neighbours: int,
    iterations: int,
    advance: Advance,
) -> Optimum:
    distances = nearest_distances(observations.points)
    space = space_for_spacing(np.median(distances[:: 1 + len(distances) // _SPACING_PROBES]))
    metric = space.candidate(space.first).model
    likelihood = FullLikelihood(observations, metric, neighbours, distances.min())
    search = _from_several_starts if likelihood.is_exact else _from_cheaper_likelihoods
    best = search(likelihood, space, iterations, advance)

    for _ in range(_MOST_REFRESHES):
        if likelihood.is_exact or _same_metric(likelihood.metric, best.estimate.variables[0].model):
            break
        likelihood = FullLikelihood(observations, best.estimate.model, neighbours, distances.min())
        best = maximise(likelihood, space, best.x, iterations, advance)
    return replace(best, x=relabelled(space, best.x))


def _from_several_starts(
    likelihood: FullLikelihood, space: Space, iterations: int, advance: Advance
) -> Optimum:
    scanned = Scan(likelihood, space, advance).starts()
    best = maximise(likelihood, space, next(scanned), iterations, advance)
    peak = best.log_likelihood
    for x in (*scanned, space.first, *along_the_ridge(space, best.x)):
        if space.allows(x) and best.likelihood(space.candidate(x)) > peak - _HOPELESS:
            other = maximise(likelihood, space, x, iterations, advance)
            if other.log_likelihood > peak + _HIGHER:
                best = other
                peak = other.log_likelihood
    return best


def _from_cheaper_likelihoods(
    likelihood: FullLikelihood, space: Space, iterations: int, advance: Advance
) -> Optimum:
    stages = list(_cheaper(likelihood))
    x = Scan(stages[0], space, advance).best_start()
    for stage in stages:
        if stage.observations.censored.any():
            x = by_turns(stage, space, x, iterations, advance, _ROUGH_GAIN).x
        else:
            x, _, _ = by_scoring(stage, space, x, iterations, advance, _ROUGH_GAIN)
    return maximise(likelihood, space, x, iterations, advance)


def _cheaper(likelihood: FullLikelihood) -> Iterator[FullLikelihood]:
    observations = likelihood.observations
    if len(observations) > 2 * _SUBSAMPLE:
        chosen = _subsample(observations)
        yield FullLikelihood(
            observations[chosen], likelihood.metric, _FEW_NEIGHBOURS, likelihood.shortest
        )
    yield likelihood.with_fewer(_FEW_NEIGHBOURS)


def _subsample(observations: Observations) -> Indices:
    """An equal share for each variable, so that a rare one is not lost."""
    variables = np.unique(observations.variables)
    chosen = []
    for variable in variables:
        rows = np.flatnonzero(observations.variables == variable)
        rng = np.random.default_rng(0)  # Variables with the same sites keep the same ones.
        chosen.append(rows[thinned(observations.points[rows], rng, _SUBSAMPLE // len(variables))])
    return np.concatenate(chosen)


def _same_metric(first: Model, second: Model) -> bool:
    old = first.isotropic_points(np.eye(first.dim))
    new = second.isotropic_points(np.eye(first.dim))
    stretches = np.linalg.svdvals(np.linalg.pinv(old) @ new)
    return stretches[0] < (1 + _SETTLED) * stretches[np.linalg.matrix_rank(old) - 1]
