"""Search coordinates for several variables: each one's own, and their correlations.

The variables share their anisotropy, and a length that their family cannot vary.

A matrix of correlations is searched through its partial correlations, which are free between -1
and 1 and give every positive semi-definite matrix P. Variables that differ in shape or scale allow
less. So P's correlations are multiplied by the largest factor that the models allow, over the
largest that keeps P itself positive semi-definite. For two variables, the correlation is then a
share of its largest allowed value. The box is exactly the valid models, and its edge their bound.

That cannot be done if a correlation is held. The others are then searched as they are, and the
space does not allow a point at which they are not valid.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np

from stbcore.inference.likelihood import Candidate
from stbcore.inference.space import (
    OF_THE_MEAN,
    Space,
    for_any_variable,
    held_names,
    kind_of,
)
from stbcore.inference.variable_space import VariableSpace, named_parameters
from stbcore.models.base import Model
from stbcore.models.coregionalisation import (
    NUGGET_CORRELATION,
    Coregionalisation,
    of_variable,
    pair_names,
    shared_lengths,
    square_root,
)
from stbcore.models.multivariate import joined, valid_factor
from stbcore.models.nested import Nugget
from stbcore.models.parameters import Axis
from stbcore.observations.mean import MeanTerms
from stbcore.runtime import Array

# A share is searched as Fisher's z, stretched so that it reaches 1 at this coordinate. Chosen.
_EDGE = 3.0
# The share there. It keeps clear of the bound's rounding. Chosen.
_LARGEST_SHARE = 1 - 1e-8


class JointSpace(Space):
    """The arguments are those of `VariableSpace`, with a spread for each variable."""

    def __init__(
        self,
        start: Candidate,
        fixed: Collection[str],
        terms: MeanTerms,
        spreads: Sequence[float],
        extent: float,
        spacing: float,
    ) -> None:
        assert isinstance(start.model, Coregionalisation)
        self._start = start.model
        self.terms = terms
        self._sizes = (spreads, extent, spacing)
        self._shared_lengths = shared_lengths(start.model.own_models[0])
        self._held = held_names(self.named(start), fixed)

        self.variables = []
        axes: dict[str, Axis] = {}
        for variable, (own, spread) in enumerate(zip(start.variables, spreads)):
            every_name = named_parameters(own, terms)
            held = [name for name in every_name if self.name_of(name, variable) in self._held]
            space = VariableSpace(own, held, terms, spread, extent, spacing)
            self.variables.append(space)
            for name, *axis in zip(space.names, space.first, space.low, space.high):
                axes.setdefault(self.name_of(name, variable), Axis(*axis))
        for name in start.model.correlations:
            axes |= self._correlation_axes(name)

        self.names = tuple(name for name in _in_order(self.named(start), start) if name in axes)
        self.first, self.low, self.high = np.reshape([axes[name] for name in self.names], (-1, 3)).T
        self.own_axes = [
            [self.names.index(self.name_of(name, variable)) for name in space.names]
            for variable, space in enumerate(self.variables)
        ]

    def with_correlated_nuggets(self, start: Candidate, share: float) -> "JointSpace":
        """A space that starts there, with each free nugget at least this share of its sill."""
        assert isinstance(start.model, Coregionalisation)
        models = []
        for variable, model in enumerate(start.model.own_models):
            is_free = bool(self.axes_of("nugget", variable=variable))
            least = share * model.total_deviation**2 if is_free else 0.0
            models.append(model.with_parts(model.parts, max(model.nugget, least)))
        correlations = start.model.correlations | {NUGGET_CORRELATION: np.eye(len(models))}
        wider = start._replace(model=joined(models, correlations))
        return JointSpace(wider, self._held, self.terms, *self._sizes)

    def holding(self, entry: str, value: float, start: Candidate) -> "JointSpace":
        """A space that starts there, but with this correlation held at a valid value."""
        assert isinstance(start.model, Coregionalisation)
        name = for_any_variable(entry)
        i, j = self._entries(name)[entry]
        matrix = start.model.correlations[name].copy()
        matrix[i, j] = matrix[j, i] = value
        model = joined(start.model.own_models, start.model.correlations | {name: matrix})
        return JointSpace(
            start._replace(model=model), self._held | {entry}, self.terms, *self._sizes
        )

    def name_of(self, name: str, variable: int) -> str:
        is_shared = name in self._shared_lengths or kind_of(name) in ("ratios", "angles")
        return name if is_shared else of_variable(name, variable)

    def _entries(self, name: str) -> dict[str, tuple[int, int]]:
        return pair_names(name, len(self._start.own_models))

    def _correlation_axes(self, name: str) -> dict[str, Axis]:
        entries = self._entries(name)
        shares = self._start.correlations[name]
        if self._held.isdisjoint(entries):
            shares = _partial_correlations(
                _widened(shares, _joined_by(name, self._start.own_models))
            )
        return {
            entry: Axis(_coordinate(shares[pair]), -_EDGE, _EDGE)
            for entry, pair in entries.items()
            if entry not in self._held
        }

    def _correlation(self, name: str, at: Mapping[str, float], models: Sequence[Model]) -> Array:
        entries = self._entries(name)
        shares = self._start.correlations[name].copy()
        for entry, (i, j) in entries.items():
            if entry in at:
                shares[i, j] = shares[j, i] = _share(at[entry])
        if not self._held.isdisjoint(entries):
            return shares
        return _narrowed(_from_partial_correlations(shares), _joined_by(name, models))

    def _candidate_at(self, x: Array) -> Candidate:
        own = [space.variable_at(x[axes]) for space, axes in zip(self.variables, self.own_axes)]
        leader, *others = (each.model for each in own)
        models = [leader, *(self._with_lengths_of(leader, model) for model in others)]
        at = dict(zip(self.names, x.tolist()))
        correlations = {
            name: self._correlation(name, at, models) for name in self._start.correlations
        }
        return Candidate.of(joined(models, correlations), own)

    def _with_lengths_of(self, leader: Model, model: Model) -> Model:
        """A length's coordinate is the typical length, which gives each shape another support."""
        parts = []
        for (suffix, part), led in zip(model.named_parts().items(), leader.parts):
            is_shared = part.length_parameter.name + suffix in self._shared_lengths
            parts.append(part.with_length(led.length) if is_shared else part)
        return model.with_parts(parts, model.nugget)

    def candidate(self, x: Array) -> Candidate:
        found = _remembered(self, self.inside(x).tobytes())
        if isinstance(found, str):
            raise ValueError(found)
        return found

    def allows(self, x: Array) -> bool:
        return isinstance(_remembered(self, self.inside(x).tobytes()), Candidate)

    def steps(self, x: Array, size: float) -> Array:
        return np.array(
            [step if self.allows(x + step) else -step for step in super().steps(x, size)]
        )

    def named(self, candidate: Candidate) -> dict[str, float]:
        values = candidate.model.parameter_values()
        for variable, own in enumerate(candidate.variables):
            named = named_parameters(own, self.terms).items()
            values |= {self.name_of(name, variable): value for name, value in named}
        return values

    def within_range(self, name: str, lower: float, upper: float) -> tuple[float, float]:
        for space, axes in zip(self.variables, self.own_axes):
            if self.names.index(name) in axes:
                return space.within_range(for_any_variable(name), lower, upper)
        return max(lower, -1.0), min(upper, 1.0)


@lru_cache(maxsize=64)
def _remembered(space: JointSpace, x: bytes) -> Candidate | str:
    """The candidate at a point, or why there is none."""
    try:
        return space._candidate_at(np.frombuffer(x))  # noqa: SLF001
    except ValueError as error:
        return str(error)


def _in_order(names: Collection[str], start: Candidate) -> tuple[str, ...]:
    """Like with like. As for one variable, the mean and the marginal come last."""
    general = [for_any_variable(name) for name in names]
    of_marginals = [each.name for own in start.variables for each in own.marginal.parameters]

    def place(name: str) -> tuple[bool, int]:
        is_last = kind_of(name) in (*OF_THE_MEAN, *of_marginals)
        return is_last, general.index(for_any_variable(name))

    return tuple(sorted(names, key=place))


def _share(coordinate: float) -> float:
    return _LARGEST_SHARE * math.tanh(coordinate) / math.tanh(_EDGE)


def _coordinate(share: float) -> float:
    return math.atanh(np.clip(share, -1, 1) * math.tanh(_EDGE))


def _joined_by(name: str, models: Sequence[Model]) -> list[Model]:
    """The part of each variable's model that these correlations are of."""
    if name == NUGGET_CORRELATION:
        return [Nugget()] * len(models)
    return [model.named_parts()[name.removeprefix("correlation")] for model in models]


def _narrowing(correlation: Array, models: Sequence[Model]) -> float:
    """The share that the models allow of the largest correlations in these proportions."""
    between = correlation - np.eye(len(correlation))
    if not between.any():
        return 1.0
    return min(-np.linalg.eigvalsh(between)[0] * valid_factor(models, correlation), 1.0)


def _narrowed(correlation: Array, models: Sequence[Model]) -> Array:
    identity = np.eye(len(correlation))
    return identity + (correlation - identity) * _narrowing(correlation, models)


def _widened(correlation: Array, models: Sequence[Model]) -> Array:
    identity = np.eye(len(correlation))
    return identity + (correlation - identity) / _narrowing(correlation, models)


def _from_partial_correlations(partial: Array) -> Array:
    """Entry (i, j), for j < i, is the correlation of i and j given the variables before j."""
    factor = np.zeros_like(partial)
    for i in range(len(partial)):
        unexplained = 1.0
        for j in range(i):
            factor[i, j] = partial[i, j] * math.sqrt(unexplained)
            unexplained *= 1 - partial[i, j] ** 2
        factor[i, i] = math.sqrt(unexplained)
    correlation = factor @ factor.T
    np.fill_diagonal(correlation, 1)
    return correlation


def _partial_correlations(correlation: Array) -> Array:
    """The inverse of `_from_partial_correlations`, off the diagonal."""
    factor = square_root(correlation)
    unexplained = np.cumsum(factor[:, ::-1] ** 2, axis=1)[:, ::-1]
    lower = np.tril(factor / np.sqrt(np.where(unexplained > 0, unexplained, 1)), -1)
    return lower + lower.T
