"""The candidate that a fit starts from: the caller's model, at the size and mean of the data."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stbcore.inference.independent import as_independent
from stbcore.inference.likelihood import Variable
from stbcore.inference.shapes import shaped_start
from stbcore.inference.space import kind_of
from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.models.scores import marginal_for
from stbcore.observations.table import Observations
from stbcore.observations.variables import Marginals, each_marginal, each_mean, in_column
from stbcore.runtime import Array

# Where errors could explain all of the values' spread, the start keeps this share of it. Chosen.
_LEAST_SPREAD = 0.1
# A value whose error is this many times the median error has no say in the start. Chosen.
_LARGE_ERROR = 10.0


def starting_marginals(model: AnyModel, marginal: Marginals, values: Array) -> list[Marginal]:
    columns = values.reshape(len(values), -1).T
    marginals = []
    for variable, (each, column) in enumerate(zip(each_marginal(model, marginal), columns)):
        with in_column(model, variable):
            marginals.append(marginal_for(each, column, defaults=True))
    return marginals


def known_levels(model: AnyModel, mean: ArrayLike | None) -> Sequence[float | None]:
    return [None] * len(model.variables) if mean is None else each_mean(model, mean)


def first_guess(
    model: Model,
    marginal: Marginal,
    level: float | None,
    observations: Observations,
    held: Collection[str],
) -> tuple[Variable, float]:
    """For one variable, with the root of the sill that its data suggest."""
    observations = _informative(observations)
    linear = replace(observations, values=marginal.linear_scale(observations.values))
    beta, spread = _least_squares(linear.design, linear.values)
    if observations.errors.any() or observations.censored.any():
        beta, deviation, _ = as_independent(linear, beta, spread)
        spread = max(deviation, _LEAST_SPREAD * spread)
    if level is not None:
        beta[0] = level
    marginal, beta, spread = shaped_start(marginal, observations, beta, spread, held)
    return Variable(_with_sill(model, spread**2, held), marginal, tuple(beta)), spread


def _informative(observations: Observations) -> Observations:
    """Without huge errors, and limits above every measured value. They would decide the spread."""
    values = observations.values
    errors = observations.errors
    is_precise = errors <= _LARGE_ERROR**2 * np.median(errors)
    is_in_range = values <= values[~observations.censored].max()
    kept = observations[np.flatnonzero(is_precise & is_in_range)]
    if len(kept) == len(observations):
        return observations
    columns = np.column_stack([kept.design, kept.values - kept.values[:1]])
    has_spread = (
        len(kept) and np.linalg.matrix_rank(columns / _lengths(columns)) == columns.shape[1]
    )
    return kept if has_spread else observations


def _lengths(columns: Array) -> Array:
    lengths = np.linalg.norm(columns, axis=0)
    return np.where(lengths > 0, lengths, 1)


def _least_squares(design: Array, values: Array) -> tuple[Array, float]:
    """The mean's coefficients, and the deviation about it."""
    if not np.ptp(values):
        raise ValueError(
            f"values are constant, so they have no variance to fit ({len(values)} equal values)"
        )
    centres = design[:, 1:].mean(axis=0)
    slopes = np.linalg.lstsq(design[:, 1:] - centres, values - values.mean())[0]
    spread = (values - design[:, 1:] @ slopes).std()
    if spread < 1e-12 * np.abs(values).max():
        raise ValueError("values are constant about their trend, so they have no variance to fit")
    return np.r_[values.mean() - centres @ slopes, slopes], spread


def _with_sill(model: Model, sill: float, held: Collection[str]) -> Model:
    """The data know their size better than a start does."""
    if "variance" in map(kind_of, held):
        return model
    factor = sill / (model.variance + model.nugget)
    parts = [replace(part, variance=part.variance * factor) for part in model.parts]
    return model.with_parts(parts, model.nugget if "nugget" in held else model.nugget * factor)
