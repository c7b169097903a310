"""Search coordinates: a box whose points are models, and the names of its axes.

Vectors are numbered from 1, as in trend1, coefficient1, ratios1 and angles1. In a nested model each
part's names end in its number, as in scale_2 and ratios1_2. Of several variables, each one's names
then end in its own, as in scale_v1 and scale_2_v1. A name without its numbers is its kind.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from stbcore.inference.likelihood import Candidate
from stbcore.observations.mean import MeanTerms
from stbcore.runtime import Array

if TYPE_CHECKING:
    from stbcore.inference.variable_space import VariableSpace

LENGTHS = ("scale", "support")
OF_THE_MEAN = ("mean", "trend", "coefficient")
CORRELATIONS = ("correlation", "nugget_correlation")
# The nugget is searched as log(nugget / variance of the data + this), which reaches 0.
NUGGET_OFFSET = 1e-3
# A coordinate this near to an edge of the box is on it.
ON_EDGE = 1e-5


def for_any_variable(name: str) -> str:
    return re.sub(r"(_v\d+)+$", "", name)


def kind_of(name: str) -> str:
    return re.sub(r"\d*(_\d+)?$", "", for_any_variable(name))


def part_of(name: str) -> str:
    """The suffix of the part that the parameter belongs to, as in `named_parts`."""
    found = re.search(r"_\d+$", for_any_variable(name))
    return found.group() if found else ""


def numbered(kind: str, vector: Sequence[float] | None, suffix: str = "") -> dict[str, float]:
    return {f"{kind}{index}{suffix}": value for index, value in enumerate(vector or (), start=1)}


def held_names(names: Collection[str], fixed: Collection[str]) -> set[str]:
    """`fixed` may name a parameter, it for all variables, or a kind. Slopes cannot be held."""
    holdable = [name for name in names if kind_of(name) not in ("trend", "coefficient")]
    aliases = {name: {name, for_any_variable(name), kind_of(name)} for name in holdable}
    known = set().union(*aliases.values())
    unknown = set(fixed) - known - {"mu"}  # "mu" is the default, and so allowed for every family.
    if unknown:
        raise ValueError(f"fixed names {sorted(unknown)}, but the parameters are {sorted(known)}")
    return {name for name in holdable if aliases[name] & set(fixed)}


class Space(ABC):
    """The free parameters' `names`, the box from `low` to `high`, and the `first` point to try.

    `variables` has each variable's own space, and `own_axes` where that one's axes are in this.
    """

    names: tuple[str, ...]
    first: Array
    low: Array
    high: Array
    terms: MeanTerms
    variables: Sequence["VariableSpace"]
    own_axes: Sequence[Sequence[int]]

    @abstractmethod
    def candidate(self, x: Array) -> Candidate:
        """For a point that the space `allows`."""

    @abstractmethod
    def named(self, candidate: Candidate) -> dict[str, float]:
        """Every parameter by name, in the caller's units."""

    @abstractmethod
    def within_range(self, name: str, lower: float, upper: float) -> tuple[float, float]:
        """Cut an interval for a free parameter to the values that a valid model can have."""

    def name_of(self, name: str, variable: int) -> str:
        """The name here of a parameter of that variable's own space."""
        return name

    def allows(self, x: Array) -> bool:
        """Whether there is a valid model at x."""
        return True

    def inside(self, x: Array) -> Array:
        return x.clip(self.low, self.high)

    def room(self, x: Array) -> Array:
        """Each coordinate's distance from the nearer edge."""
        return np.minimum(x - self.low, self.high - x)

    def at_limit(self, x: Array) -> tuple[str, ...]:
        return tuple(name for name, room in zip(self.names, self.room(x)) if room < ON_EDGE)

    def steps(self, x: Array, size: float) -> Array:
        """For derivatives: a row for each coordinate, with a step along it that stays inside."""
        return np.diag(np.where(x + size <= self.high, size, -size))

    def axes_of(
        self, *kinds: str, part: str | None = None, variable: int | None = None
    ) -> list[int]:
        """Those of these kinds, of every part and variable unless one is given."""
        axes = range(len(self.names)) if variable is None else self.own_axes[variable]
        of_kinds = [axis for axis in axes if kind_of(self.names[axis]) in kinds]
        return [axis for axis in of_kinds if part is None or part_of(self.names[axis]) == part]

    def estimates(self, x: Array) -> Array:
        """The free parameters, in the caller's units."""
        values = self.named(self.candidate(x))
        return np.array([values[name] for name in self.names])
