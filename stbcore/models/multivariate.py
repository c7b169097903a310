"""Several variables of one family. This extends the paper, which leaves it to future work."""

import itertools
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike

from stbcore.models.base import Model, checked_model
from stbcore.models.coherence import largest_factor
from stbcore.models.coregionalisation import NUGGET_CORRELATION, Coregionalisation, Structure, Term
from stbcore.models.cross import cross_model, in_general_form
from stbcore.models.matern import Matern
from stbcore.models.nested import Nugget
from stbcore.runtime import Array, finite, read_only

MOST_VARIABLES = 20
# The next two are chosen.
_SLACK = 1e-9  # What rounding may add to a correlation that is on its bound.
_ZERO_BOUND = 1e-5  # A bound up to this is the rounding of a bound of 0.
# Bounds are remembered by proportions of this many digits, which lose far less than the slack.
_DIGITS = 13


class Multivariate(Coregionalisation):
    """Several correlated variables, each with its own smoothness, shape, variance and nugget.

    The cross-correlation of two variables is their family at the mean of their shape parameters,
    times their correlation at one site. `simulate`, `simulate_grid`, `draw_field`, `condition` and
    `fit` take it as they take one model, and their values have one more axis, the last. The sum of
    two such models is a model too.

    Parameters
    ----------
    models : sequence of Model
        One for each variable, up to 20. All are Matérn, or Kummer, or compactly supported, and they
        share their dimension and anisotropy. Compact models also share their support.
    correlation : array_like, optional
        Shape (p, p): the correlation of the continuous parts at one site. For two variables a
        number will do. By default they are independent. Nuggets are independent too, unless every
        model is a `Nugget`.

    Raises
    ------
    ValueError
        If no field has these correlations. The message gives the largest that are allowed.

    References
    ----------
    Gneiting, Kleiber and Schlather (2010) for Matérn models; Yarger and Bhadra (arXiv:2312.05682)
    for Kummer models; Daley, Porcu and Bevilacqua (2015) and Emery and Alegría (2022) for compact
    ones; Emery, Arroyo and Porcu (2016) for their spectral simulation.

    Examples
    --------
    >>> import stbcore as stb
    >>> pair = stb.Multivariate([stb.Matern(0.5, 1), stb.Matern(1.5, 1, variance=4)], 0.6)
    >>> pair.covariance(0).tolist()
    [[1.0, 1.2], [1.2, 4.0]]
    >>> round(float(pair.largest_correlations()[0, 1]), 4)
    0.866
    """

    def __init__(self, models: Sequence[Model], correlation: ArrayLike | None = None) -> None:
        self.models = _checked_models(models)
        self.correlation = _checked_correlation(correlation, len(models))
        variances = [model.variance for model in models]
        nuggets = [model.nugget for model in models]
        if any(variances):
            parts = [Structure(_pairs(models), _covariances(self.correlation, variances))]
            nugget = np.diag(nuggets)
        else:
            parts = []
            nugget = _covariances(self.correlation, nuggets)
        name = f"Multivariate({list(models)}, correlation={self.correlation.tolist()})"
        term = Term(self.models, tuple(map(tuple, self.correlation.tolist())))
        super().__init__([term], parts, nugget, models[0].dim, name)
        self._check_validity()

    def largest_correlations(self) -> Array:
        """The largest correlation, of either sign, that each pair of variables could have.

        Returns
        -------
        ndarray
            Shape (p, p). With three or more variables, correlations within these bounds may still
            conflict.
        """
        bounds = np.ones(self.correlation.shape)
        for i, j in itertools.combinations(range(len(bounds)), 2):
            bound = min(valid_factor([self.models[i], self.models[j]], np.ones((2, 2))), 1)
            bounds[i, j] = bounds[j, i] = bound if bound > _ZERO_BOUND else 0
        return bounds

    def _check_validity(self) -> None:
        if not np.triu(self.correlation, 1).any():
            return
        variables = range(len(self.models))
        factor = valid_factor(self.models, self.correlation)
        if factor * (1 + _SLACK) >= 1:
            return
        bounds = self.largest_correlations()
        for i, j in itertools.combinations(variables, 2):
            if abs(self.correlation[i, j]) > bounds[i, j] * (1 + _SLACK):
                message = (
                    f"correlation[{i}][{j}] is {self.correlation[i, j]:g}, but the largest "
                    f"correlation allowed, of either sign, is {_rounded_down(bounds[i, j])} for "
                    f"{self.models[i]} and {self.models[j]}"
                )
                if bounds[i, j] == 0 and self.parts[0].pairs[i][j].sampler.period:
                    message += "; a spectrum on its validity boundary has zeros, so raise its mu"
                raise ValueError(message)
        raise ValueError(
            "correlation suits each pair of these models, but not all of them together: the "
            f"largest correlations allowed, in these proportions, are {_rounded_down(factor)} "
            "times those given"
        )


def joined(models: Sequence[Model], correlations: Mapping[str, Array]) -> Coregionalisation:
    """The model that has these `own_models` and `correlations`."""
    terms: list[Coregionalisation] = []
    nuggets_have_a_term = NUGGET_CORRELATION in correlations
    for suffix in models[0].named_parts():
        holds_nuggets = not (terms or nuggets_have_a_term)
        parts = [
            replace(model.named_parts()[suffix], nugget=model.nugget if holds_nuggets else 0.0)
            for model in models
        ]
        terms.append(Multivariate(parts, correlations["correlation" + suffix]))
    if nuggets_have_a_term:
        nuggets = [Nugget(model.nugget, dim=model.dim) for model in models]
        terms.append(Multivariate(nuggets, correlations[NUGGET_CORRELATION]))
    return reduce(operator.add, terms)


def valid_factor(models: Sequence[Model], correlation: Array) -> float:
    """By how much the correlations between these variables, not all 0, could be multiplied."""
    between = correlation - np.eye(len(correlation))
    general = [in_general_form(model) for model in models if model.parts]
    if len(set(general)) <= 1:  # One spectrum, so the matrix itself decides.
        return 1 / max(-np.linalg.eigvalsh(between)[0], 1e-300)
    largest = np.abs(between).max()
    proportions = tuple(map(_rounded, between.ravel() / largest))
    return _factor_for_proportions(_in_proportion(tuple(general)), proportions) / largest


@lru_cache(maxsize=32)
def _in_proportion(models: tuple[Model, ...]) -> tuple[Model, ...]:
    """Only the proportions of the lengths matter, and a fit tries the same ones again and again."""
    lengths = [model.length for model in models]
    middle = math.sqrt(min(lengths) * max(lengths))
    return tuple(model.unit().with_length(_rounded(model.length / middle)) for model in models)


@lru_cache(maxsize=256)
def _factor_for_proportions(models: tuple[Model, ...], between: tuple[float, ...]) -> float:
    # Matérn densities of one scale are powers of one function, so every frequency gives the same
    # bound.
    constant = isinstance(models[0], Matern) and len({model.length for model in models}) == 1
    return largest_factor(_pairs(models), np.reshape(between, (len(models), -1)), constant)


def _rounded(proportion: float) -> float:
    return float(f"{proportion:.{_DIGITS}g}")


def _rounded_down(bound: float) -> str:
    """To six decimals, so that the printed bound is itself accepted."""
    return f"{math.floor(bound * (1 + _SLACK / 2) * 1e6) / 1e6:g}"


def _covariances(correlation: Array, variances: list[float]) -> Array:
    deviations = np.sqrt(variances)
    matrix = correlation * np.outer(deviations, deviations)
    np.fill_diagonal(matrix, variances)  # Free of the square root's rounding.
    return matrix


def _pairs(models: Sequence[Model]) -> list[list[Model]]:
    """The correlation of each pair of variables."""
    general = list(map(in_general_form, models))
    shared = cache(lambda model: model)  # Equal models become one object, with one table.
    return [[shared(cross_model(first, second)) for second in general] for first in general]


def _checked_models(models: Sequence[Model]) -> tuple[Model, ...]:
    if not isinstance(models, list | tuple):
        raise TypeError(f"models must be a list with a model for each variable, got {models!r}")
    if not 1 <= len(models) <= MOST_VARIABLES:
        raise ValueError(f"models must hold 1 to {MOST_VARIABLES} models, got {len(models)}")
    for index, model in enumerate(models):
        checked_model(model, f"models[{index}]")
    part_counts = {len(model.parts) for model in models}
    if part_counts not in ({0}, {1}):
        raise ValueError(
            "models must each be of one family, or all be nuggets; for nested models, add one "
            f"Multivariate for each structure. Got {list(models)}"
        )
    dims = {model.dim for model in models}
    if len(dims) > 1:
        raise ValueError(f"the models must have the same dim, got {sorted(dims)}")
    return tuple(models)


def _checked_correlation(correlation: ArrayLike | None, count: int) -> Array:
    matrix = np.eye(count) if correlation is None else finite("correlation", correlation)
    if matrix.ndim == 0 and count == 2:
        matrix = np.array([[1, matrix], [matrix, 1]])
    if matrix.shape != (count, count):
        raise ValueError(
            f"correlation must have shape {(count, count)} for {count} models, got shape "
            f"{matrix.shape}"
        )
    if np.abs(matrix - matrix.T).max() > _SLACK or np.abs(matrix.diagonal() - 1).max() > _SLACK:
        raise ValueError(
            f"correlation must be symmetric, with 1 on its diagonal, got {matrix.tolist()}"
        )
    upper = np.triu(matrix, 1)
    return read_only(upper + upper.T + np.eye(count))
