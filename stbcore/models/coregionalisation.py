"""The covariance of several variables: a sum of structures, and a matrix of nuggets.

covariance_ij(h) = sum over the parts of sills_ij correlation_ij(|A h|) + nugget_ij * [h = 0]
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stbcore.models.base import Model, checked_model
from stbcore.models.coherence import Spectra, for_each_pair
from stbcore.models.covariance import Covariance
from stbcore.models.cross import has_own_length
from stbcore.models.nested import combined
from stbcore.runtime import Array, read_only

# Over its variance, a smaller squared pivot is only the densities' rounding. It is chosen.
_LEAST_PIVOT = 1e-10
NUGGET_CORRELATION = "nugget_correlation"


def of_variable(name: str, variable: int) -> str:
    """The name of one variable's parameter. Names number the variables from 1."""
    return f"{name}_v{variable + 1}"


def pair_names(name: str, count: int) -> dict[str, tuple[int, int]]:
    """The entries of a matrix of correlations by name. Two variables need no numbers."""
    if count == 2:
        return {name: (0, 1)}
    pairs = itertools.combinations(range(count), 2)
    return {of_variable(of_variable(name, i), j): (i, j) for i, j in pairs}


def shared_lengths(model: Model) -> list[str]:
    """The names of those lengths of one variable's model that every other variable has too."""
    named = model.named_parts().items()
    return [part.length_parameter.name + end for end, part in named if not has_own_length(part)]


class Term(NamedTuple):
    """One term of a sum, as it was given: a model for each variable, and their correlations."""

    models: tuple[Model, ...]
    correlation: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """One continuous part. `sills[i, j]` multiplies `pairs[i][j]`, two variables' correlation."""

    pairs: Sequence[Sequence[Model]]
    sills: Array

    @classmethod
    def of(cls, part: "Model | Structure") -> "Structure":
        """A part of any model. One variable is the case p = 1."""
        if isinstance(part, Structure):
            return part
        return cls([[part]], np.array([[part.variance]]))

    @property
    def spectra(self) -> Spectra:
        return [[pair.sampler for pair in row] for row in self.pairs]

    @cached_property
    def variables(self) -> tuple[Model, ...]:
        return tuple(replace(row[i], variance=self.variance[i]) for i, row in enumerate(self.pairs))

    @property
    def variance(self) -> Array:
        return self.sills.diagonal()


class Coregionalisation(Covariance):
    """A sum of structures and a matrix of nuggets. `Multivariate` has one structure."""

    def __init__(
        self, terms: Sequence[Term], parts: Sequence[Structure], nugget: Array, dim: int, name: str
    ) -> None:
        self.terms = tuple(terms)
        self.parts = tuple(parts)
        self.nugget = read_only(nugget)
        self.dim = dim
        self._name = name
        self.value_shape = (len(nugget),)
        self.variance = read_only(sum((part.variance for part in parts), np.zeros(len(nugget))))

    def __repr__(self) -> str:
        return self._name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Coregionalisation) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(self.terms)

    def __add__(self, other: "Coregionalisation") -> "Coregionalisation":
        """The sum of two independent fields. Sums give the linear model of coregionalisation."""
        if not isinstance(other, Coregionalisation):
            return NotImplemented
        # A pure nugget has no parts, and so takes the other's dimension.
        dims = {each.dim for each in (self, other) if each.parts} or {self.dim, other.dim}
        if self.value_shape != other.value_shape or len(dims) > 1:
            raise ValueError(
                f"models of {len(self.nugget)} variables in dim={self.dim} and "
                f"{len(other.nugget)} variables in dim={other.dim} cannot be added"
            )
        nugget = self.nugget + other.nugget
        terms = self.terms + other.terms
        parts = self.parts + other.parts
        return Coregionalisation(terms, parts, nugget, dims.pop(), f"{self} + {other}")

    # What follows serves the rest of the package, and is not part of the public interface.

    def assembled(self, correlation_of: Callable[[Model], Array], has_nugget: ArrayLike) -> Array:
        total = np.multiply.outer(has_nugget, self.nugget)
        for part in self.parts:
            total += part.sills * for_each_pair(part.pairs, correlation_of)
        return total

    @cached_property
    def variables(self) -> tuple[Model, ...]:
        """Each variable's own model."""
        return tuple(
            combined([part.variables[i] for part in self.parts], nugget, self.dim)
            for i, nugget in enumerate(self.nugget.diagonal())
        )

    @cached_property
    def own_models(self) -> tuple[Model, ...]:
        """As `variables`, but in the families that were given. With `correlations`, that is all."""
        return tuple(
            combined(
                [part for term in self.terms for part in term.models[i].parts], nugget, self.dim
            )
            for i, nugget in enumerate(self.nugget.diagonal().tolist())
        )

    @cached_property
    def correlations(self) -> dict[str, Array]:
        """By name, a matrix for each part, and one for the nuggets if they have a term."""
        continuous = [term for term in self.terms if term.models[0].parts]
        suffixes = self.own_models[0].named_parts()
        matrices = {
            "correlation" + suffix: np.array(term.correlation)
            for suffix, term in zip(suffixes, continuous)
        }
        noisy = [term for term in self.terms if any(model.nugget for model in term.models)]
        if len(continuous) < len(self.terms):
            deviations = np.sqrt(self.nugget.diagonal())
            merged = self.nugget / np.outer(deviations, deviations)
            exact = np.array(noisy[0].correlation)
            matrices[NUGGET_CORRELATION] = exact if len(noisy) == 1 else merged
        return matrices

    def parameter_values(self) -> dict[str, float]:
        shared = shared_lengths(self.own_models[0])
        values = {
            name if name in shared else of_variable(name, variable): value
            for variable, model in enumerate(self.own_models)
            for name, value in model.parameter_values().items()
        }
        for name, matrix in self.correlations.items():
            pairs = pair_names(name, len(matrix)).items()
            values |= {entry: float(matrix[pair]) for entry, pair in pairs}
        return values

    @property
    def total_deviation(self) -> Array:
        return np.sqrt(self.variance + self.nugget.diagonal())

    def white_noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.einsum("...k,ik->...i", rng.standard_normal(shape), square_root(self.nugget))


def square_root(matrices: Array) -> Array:
    """Cholesky's lower factor of each matrix in a stack. They may be singular, as on the bound."""
    factor = np.zeros_like(matrices)
    for i in range(matrices.shape[-1]):
        unexplained = matrices[..., i, i]  # Of variable i's variance, by the earlier variables.
        for j in range(i):
            explained = np.einsum("...k,...k->...", factor[..., i, :j], factor[..., j, :j])
            pivot = factor[..., j, j]
            usable = pivot**2 > _LEAST_PIVOT * matrices[..., j, j]
            entry = (matrices[..., i, j] - explained) / np.where(usable, pivot, np.inf)
            most = np.sqrt(unexplained)
            factor[..., i, j] = np.clip(entry, -most, most)
            unexplained = np.maximum(unexplained - factor[..., i, j] ** 2, 0)
        factor[..., i, i] = np.sqrt(unexplained)
    return factor


AnyModel = Model | Coregionalisation


def one_or_several(model: object, name: str = "model") -> AnyModel:
    return model if isinstance(model, Coregionalisation) else checked_model(model, name)


def own_models(model: AnyModel) -> tuple[Model, ...]:
    return model.own_models if isinstance(model, Coregionalisation) else (model,)
