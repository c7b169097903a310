"""What a user should doubt about a fit, in sentences that each say what to try next.

Each threshold is set so that a note is rare on sound data; the `recovery` rule measures how rare.
"""

import math
from collections.abc import Iterator

import numpy as np

from stbcore.inference.full import FullLikelihood
from stbcore.inference.joint_space import JointSpace
from stbcore.inference.nugget import with_correlated_nuggets
from stbcore.inference.search import Optimum
from stbcore.inference.space import CORRELATIONS, kind_of
from stbcore.inference.uncertainty import rough_covariance
from stbcore.inference.variable_notes import NUGGET_GAIN, on_variable
from stbcore.models.coregionalisation import NUGGET_CORRELATION, Coregionalisation
from stbcore.observations.naming import some
from stbcore.observations.sample import Sample

# A standard error this large, on a logarithmic scale, leaves a factor of 100 open at 90%.
_UNSEEN = 1.4
# A correlation this high across the whole survey means that it never sees the sill.
_UNREACHED = 0.3
# A share of the largest correlation with this standard error may have either sign and any size.
_UNSEEN_CORRELATION = 0.6
# In search coordinates: a search this near to where the models stop being valid was stopped by it.
_NEAR_WALL = 1e-2
# The bound on a correlation collapses if a step of that size in a shape changes it by this much.
_COLLAPSE = 0.05


def on_fit(optimum: Optimum, sample: Sample) -> Iterator[str]:
    yield from _on_repeats(optimum, sample)
    if not optimum.converged:
        yield "The search did not converge. Hold a parameter, or start elsewhere."

    likelihood = optimum.likelihood
    stand_ins = likelihood.stand_ins if isinstance(likelihood, FullLikelihood) else None
    if stand_ins and not stand_ins.is_settled:
        yield (
            "The censored values did not settle, so the likelihood and the estimates are doubtful. "
            "A nugget usually helps."
        )

    observations = sample.observations(optimum.space.terms)
    distinct = observations[np.flatnonzero(np.isin(observations.rows, sample.distinct))]
    are_noise = []
    for variable in range(len(optimum.space.variables)):
        sentences, is_noise = on_variable(optimum, sample, variable, distinct)
        prefix = f"Variable {variable + 1}: " if optimum.estimate.model.value_shape else ""
        yield from (prefix + sentence for sentence in sentences)
        are_noise.append(is_noise)
    yield from _on_independent_nuggets(optimum)
    if not all(are_noise):
        yield from _on_parameters(optimum)


def _on_repeats(optimum: Optimum, sample: Sample) -> Iterator[str]:
    name = sample.names.brief
    repeats = np.setdiff1d(np.arange(len(sample.values)), sample.distinct)
    if len(repeats):
        pairs = some(f"{name(row)} repeats {name(sample.first_equal[row])}" for row in repeats)
        left_out = isinstance(optimum.likelihood, FullLikelihood)
        effect = "The repeats were left out." if left_out else "That drives the nugget towards 0."
        yield (
            f"Rows are repeated with their values: {pairs}. {effect} "
            "Remove them if they were entered twice."
        )


def _on_independent_nuggets(optimum: Optimum) -> Iterator[str]:
    fitted = optimum.estimate
    model = fitted.model
    if not isinstance(model, Coregionalisation) or NUGGET_CORRELATION in model.correlations:
        return
    likelihood = optimum.likelihood
    assert isinstance(likelihood, FullLikelihood) and isinstance(optimum.space, JointSpace)
    visits = likelihood.observations.visits
    if not model.nugget.diagonal().all() or len(np.unique(visits)) == len(visits):
        return
    rival = with_correlated_nuggets(likelihood, optimum.space, fitted)
    gain = 2 * (likelihood(rival) - optimum.log_likelihood - math.comb(len(model.nugget), 2))
    if gain > NUGGET_GAIN:
        yield (
            f"The nuggets are independent, and correlating them would lower the AIC by "
            f"{math.floor(gain)} or more. Add a Multivariate of Nugget models to the start."
        )


def _on_walls(optimum: Optimum) -> Iterator[str]:
    """The two ways in which the validity of several variables can stop a search."""
    space = optimum.space
    if len(space.variables) == 1:
        return
    steps = _NEAR_WALL * np.eye(len(optimum.x))
    if not all(space.allows(optimum.x + step) for step in (*steps, *-steps)):
        yield (
            "The search ended beside models that are not valid, which may have stopped it short "
            "of the maximum. A correlation that is held limits how far the variables' shapes and "
            "scales can differ, so free it, or hold those too."
        )
        return
    of_shapes = steps[space.axes_of("nu", "mu", "ell")]
    here = space.estimates(optimum.x)
    changes = [space.estimates(optimum.x + step) - here for step in (*of_shapes, *-of_shapes)]
    if any((np.abs(each[space.axes_of(*CORRELATIONS)]) > _COLLAPSE).any() for each in changes):
        yield (
            "The compact model is at its validity boundary, where variables of different shapes "
            "can have next to no correlation. That may have stopped the search, and spoils the "
            "standard errors. Hold nu, or start with a larger mu."
        )


def _on_parameters(optimum: Optimum) -> Iterator[str]:
    space = optimum.space
    # A nugget of 0 is an ordinary estimate.
    noted = {space.names[axis] for axis in space.axes_of("nugget")}
    points = optimum.likelihood.observations.points
    for variable, (model, _, _) in enumerate(optimum.estimate.variables):
        for suffix, part in model.named_parts().items():
            widths = np.ptp(part.isotropic_points(points), axis=0)
            length = space.name_of(part.length_parameter.name + suffix, variable)
            if part.correlation(np.linalg.norm(widths)) > _UNREACHED:
                if length not in noted:
                    yield (
                        f"The {length}, {part.length:.3g}, exceeds the survey, so the data fix "
                        "only its combination with the variance. Try a trend or covariates, and do "
                        "not predict far from the data."
                    )
                noted |= {length, space.name_of("variance" + suffix, variable)}

    on_bound = [name for name in space.at_limit(optimum.x) if kind_of(name) in CORRELATIONS]
    if on_bound:
        noted.update(on_bound)
        values = space.named(optimum.estimate)
        listed = some(f"{name} = {values[name]:.3g}" for name in on_bound)
        yield (
            f"The fit is on the validity bound of {listed}. No stronger one is valid for these "
            "shapes and scales, and its standard error means little. The model can be used, but a "
            "second structure or correlated nuggets may fit better."
        )
    yield from _on_walls(optimum)

    on_edge = [name for name in space.at_limit(optimum.x) if name not in noted]
    if on_edge:
        noted.update(on_edge)
        yield (
            f"The search ended on a bound of {some(on_edge)}. "
            "Hold a plausible value, or try another family."
        )

    errors = np.sqrt(np.abs(rough_covariance(optimum).diagonal()))
    of_correlations = space.axes_of(*CORRELATIONS)
    # Their coordinates are stretched near the bound, where a large error is a small change.
    errors[of_correlations] *= (
        _UNSEEN / _UNSEEN_CORRELATION / np.cosh(optimum.x[of_correlations]) ** 2
    )
    unseen = [
        name
        for name, error in zip(space.names, errors)
        if error > _UNSEEN and name not in noted and kind_of(name) not in ("mean", "coefficient")
    ]
    if unseen:
        yield (
            f"These data cannot determine {some(unseen)}, so the values given mean little. Hold "
            "them at what you know, simplify the model, or under the pairwise likelihood use more "
            "neighbours or the vecchia one."
        )
