"""What a likelihood offers the search."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from stbcore.models.base import Model
from stbcore.models.coregionalisation import AnyModel, own_models
from stbcore.models.marginals import Marginal
from stbcore.observations.mean import MeanTerms
from stbcore.observations.table import Observations
from stbcore.runtime import Array, Indices, Mask


class Variable(NamedTuple):
    """One variable's own parameters. Its mean is its columns of the design matrix times `beta`."""

    model: Model
    marginal: Marginal
    beta: tuple[float, ...]


class Candidate(NamedTuple):
    """A full set of parameters. Several variables have a marginal each, and `beta` in turn."""

    model: AnyModel
    marginal: Marginal | tuple[Marginal, ...]
    beta: tuple[float, ...]

    @classmethod
    def of(cls, model: AnyModel, variables: Sequence[Variable]) -> "Candidate":
        """With the marginals and the means of these variables."""
        marginals = tuple(each.marginal for each in variables)
        beta = tuple(coefficient for each in variables for coefficient in each.beta)
        return cls(model, marginals if model.value_shape else marginals[0], beta)

    @property
    def variables(self) -> list[Variable]:
        marginals = self.marginal if isinstance(self.marginal, tuple) else (self.marginal,)
        count = len(self.beta) // len(marginals)
        return [
            Variable(model, marginal, self.beta[index * count : (index + 1) * count])
            for index, (model, marginal) in enumerate(zip(own_models(self.model), marginals))
        ]


def alone(observations: Observations, variable: int, terms: MeanTerms) -> Observations:
    """One variable's rows and columns of the design, as the table of a model of one variable."""
    own = observations[np.flatnonzero(observations.variables == variable)]
    count = len(terms.names)
    design = own.design[:, variable * count : (variable + 1) * count]
    return replace(own, variables=np.zeros_like(own.variables), design=design)


class Likelihood(ABC):
    """A weighted sum of log-densities, its terms. They read the observations in this `order`."""

    weights: Array
    # In search coordinates, for the derivatives of the terms.
    step: float

    def __init__(self, observations: Observations, order: Indices) -> None:
        self._order = order
        self.observations = observations[order]
        self._start_caches()

    def _start_caches(self) -> None:
        """A gradient moves one parameter at a time, and most moves leave most of the work alone."""
        self._recent_gaussian = lru_cache(2)(self._to_gaussian)

    def __getstate__(self) -> dict[str, object]:
        """A copy or a pickle leaves the caches behind."""
        return {name: item for name, item in vars(self).items() if not name.startswith("_recent")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._start_caches()

    def with_values(self, values: Array, censored: Mask | None = None) -> Self:
        """The same sites and neighbours, with other values in the original order."""
        other = copy(self)
        mask = self.observations.censored if censored is None else censored[self._order]
        other.observations = replace(self.observations, values=values[self._order], censored=mask)
        return other

    def _to_gaussian(
        self,
        marginals: tuple[Marginal, ...],
        beta: tuple[float, ...],
        deviations: tuple[float, ...],
    ) -> tuple[Array, Array]:
        values = self.observations.values
        mean = np.einsum("nk,k->n", self.observations.design, beta)
        if len(marginals) == 1:  # Picking out rows would take as long as the rest.
            return marginals[0].to_gaussian(values, mean, deviations[0])
        z = np.empty(len(values))
        log_slopes = np.empty(len(values))
        for variable, (marginal, deviation) in enumerate(zip(marginals, deviations)):
            own = self.observations.variables == variable
            z[own], log_slopes[own] = marginal.to_gaussian(values[own], mean[own], deviation)
        return z, log_slopes

    def gaussian(self, candidate: Candidate) -> tuple[Array, Array]:
        """The values with the mean and marginal undone, and the logarithm of that map's slope."""
        variables = candidate.variables
        marginals = tuple(each.marginal for each in variables)
        deviations = tuple(each.model.total_deviation for each in variables)
        return self._recent_gaussian(marginals, candidate.beta, deviations)

    @abstractmethod
    def terms(self, candidate: Candidate) -> Array:
        """Each log-density, unweighted."""

    def __call__(self, candidate: Candidate) -> float:
        return float((self.terms(candidate) * self.weights).sum())
