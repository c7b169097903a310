"""The candidate that a fit starts from: the caller's model, at the size and mean of the data."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stbcore.inference.independent import as_independent
from stbcore.inference.likelihood import Variable
from stbcore.inference.shapes import shaped_start
from stbcore.inference.space import kind_of
from stbcore.kriging.data import Marginals
from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.models.scores import marginal_for
from stbcore.observations.table import Observations
from stbcore.runtime import Array, finite, real

# Where errors could explain all of the values' spread, the start keeps this share of it. Chosen.
_LEAST_SPREAD = 0.1
# A value whose error is this many times the median error has no say in the start. Chosen.
_LARGE_ERROR = 10.0


@contextmanager
def in_column(model: AnyModel, variable: int) -> Iterator[None]:
    """An error then says which of several variables it is about."""
    try:
        yield
    except ValueError as error:
        if not model.value_shape:
            raise
        raise ValueError(f"in column {variable} of values (from 0), {error}") from None


def starting_marginals(model: AnyModel, marginal: Marginals, values: Array) -> list[Marginal]:
    columns = values.reshape(len(values), -1).T
    is_list = isinstance(marginal, list | tuple) and model.value_shape
    given: Sequence = marginal if is_list else [marginal] * len(columns)  # type: ignore[assignment]
    if len(given) != len(columns):
        raise ValueError(
            f"marginal must be one marginal, or one for each of the {len(columns)} variables, "
            f"got {marginal}"
        )
    marginals = []
    for variable, (each, column) in enumerate(zip(given, columns)):
        with in_column(model, variable):
            marginals.append(marginal_for(each, column, defaults=True))
    return marginals


def known_levels(model: AnyModel, mean: ArrayLike | None) -> Sequence[float | None]:
    count = len(model.variables)
    if mean is None:
        return [None] * count
    levels = finite("mean", mean) if model.value_shape else real("mean", mean)
    if np.shape(levels) not in ((), (count,)):
        raise ValueError(
            f"mean must be a number, or one for each of the {count} variables, "
            f"got shape {np.shape(levels)}"
        )
    return np.broadcast_to(levels, count).tolist()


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
