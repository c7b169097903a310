"""Search coordinates for one variable: a box in which every point is a valid model."""

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from stbcore.inference.likelihood import Candidate, Variable
from stbcore.inference.shapes import Anchor
from stbcore.inference.space import NUGGET_OFFSET, Space, held_names, kind_of, numbered
from stbcore.models.base import Model
from stbcore.models.parameters import Axis
from stbcore.observations.mean import MeanTerms
from stbcore.runtime import Array

_NOT_NEGATIVE = ("nugget", "h")
# The box reaches this factor past what the data suggest, and variances its square.
_BOX_FACTOR = 1e3
# Ratios go as far as a model's may, less a margin for rounding.
_WIDEST_LOG_RATIO = math.log(1e6) - 1e-12


class VariableSpace(Space):
    """The parameters of `start` that are not `fixed`.

    `spread` is the root of the sill that the data suggest, `extent` their largest width, and
    `spacing` the usual distance between neighbours.
    """

    def __init__(
        self,
        start: Variable,
        fixed: Collection[str],
        terms: MeanTerms,
        spread: float,
        extent: float,
        spacing: float,
    ) -> None:
        self._start = start
        self.terms = terms
        self._spread = spread
        self._extent = extent
        self._spacing = spacing
        self._anchor = Anchor(start.marginal)
        values = named_parameters(start, terms)
        held = held_names(values, fixed)
        self._held = held

        axes: dict[str, Axis] = {}
        for suffix, part in start.model.named_parts().items():
            own = part.shape_axes({name.removesuffix(suffix) for name in held})
            # The typical length, not the scale, stays put when the shape changes.
            length = Axis.logarithmic(
                part.typical_length, spacing / _BOX_FACTOR, extent * _BOX_FACTOR
            )
            own[part.length_parameter.name] = length
            own["variance"] = Axis.logarithmic(
                part.variance / spread**2, _BOX_FACTOR**-2, _BOX_FACTOR**2
            )
            axes |= {name + suffix: axis for name, axis in own.items()}
        if start.model.nugget:
            share = start.model.nugget / spread**2
            axes["nugget"] = Axis.logarithmic(
                share + NUGGET_OFFSET, NUGGET_OFFSET + 1e-12, _BOX_FACTOR
            )
        axes |= dict.fromkeys(terms.names, Axis(0, -(_BOX_FACTOR**2), _BOX_FACTOR**2))
        for name, value in values.items():
            if kind_of(name) == "ratios" and value < math.inf:  # A zonal axis stays one.
                axes[name] = Axis(math.log(value), -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)
            elif kind_of(name) == "angles":
                angle = math.radians(value)
                axes[name] = Axis(angle, angle - math.pi, angle + math.pi)
        for each in start.marginal.parameters:
            axes[each.name] = Axis(values[each.name], *each.search)

        self.names = tuple(name for name in axes if name not in held)
        first, self.low, self.high = np.reshape([axes[name] for name in self.names], (-1, 3)).T
        self.first = self.inside(first)
        self.variables = (self,)
        self.own_axes = (range(len(self.names)),)

    def starting_at(self, start: Variable, freed: Collection[str] = ()) -> "VariableSpace":
        """A space with the same free parameters, and the `freed` ones, that starts there."""
        spread = self._spread * self._anchor.stretch(start.marginal)
        held = self._held - set(freed)
        return VariableSpace(start, held, self.terms, spread, self._extent, self._spacing)

    def with_nugget(self, start: Variable, share: float = 0.1) -> "VariableSpace":
        """A space that starts there, but with a free nugget of this share of the sill."""
        model = start.model.with_parts(start.model.parts, share * start.model.total_deviation**2)
        return self.starting_at(start._replace(model=model), freed=["nugget"])

    def candidate(self, x: Array) -> Candidate:
        return Candidate(*self.variable_at(x))

    def variable_at(self, x: Array) -> Variable:
        at = dict(zip(self.names, self.inside(x).tolist()))
        start = self._start
        shape = {each.name: at[each.name] for each in start.marginal.parameters if each.name in at}
        marginal = replace(start.marginal, **shape)

        unit = (self._spread * self._anchor.stretch(marginal)) ** 2
        named_parts = start.model.named_parts().items()
        parts = [self._part(part, suffix, at, unit) for suffix, part in named_parts]
        nugget = start.model.nugget
        if "nugget" in at:
            nugget = (math.exp(at["nugget"]) - NUGGET_OFFSET) * unit
        model = start.model.with_parts(parts, nugget)

        shifts = np.array([at.get(name, 0.0) for name in self.terms.names])
        beta = start.beta + shifts * self._spread * self._anchor.slope
        if "mean" in at and marginal.parameters:
            before = start.model.total_deviation * self._anchor.value(start.marginal)
            beta[0] += before - model.total_deviation * self._anchor.value(marginal)
        return Variable(model, marginal, tuple(beta))

    def _part(self, start: Model, suffix: str, coordinates: dict[str, float], unit: float) -> Model:
        """`unit` is that of the variance."""
        at = {name.removesuffix(suffix): value for name, value in coordinates.items()}
        changes: dict = start.shape_at(at)
        if "variance" in at:
            changes["variance"] = math.exp(at["variance"]) * unit
        if start.ratios:
            for kind, decode in (("ratios", math.exp), ("angles", math.degrees)):
                given = numbered(kind, getattr(start, kind))
                changes[kind] = [decode(at[name]) if name in at else given[name] for name in given]
        part = replace(start, **changes)
        if part.length_parameter.name not in at:
            return part
        typical_length = math.exp(at[part.length_parameter.name])
        return part.with_length(typical_length * part.length / part.typical_length)

    def named(self, candidate: Candidate) -> dict[str, float]:
        (variable,) = candidate.variables
        return named_parameters(variable, self.terms)

    def within_range(self, name: str, lower: float, upper: float) -> tuple[float, float]:
        for suffix, part in self._start.model.named_parts().items():
            free = [each for each in part.shape_parameters if each.name + suffix in self.names]
            axes = [self.names.index(each.name + suffix) for each in free]
            # One shape parameter limits another, so the range is the widest of any corner's.
            corners = itertools.product(*zip(self.low[axes], self.high[axes]))
            names = [each.name for each in free]
            shapes = [part.shape_at(dict(zip(names, corner))) for corner in corners]
            for each in free:
                if each.name + suffix == name:
                    reached = [shape[each.name] for shape in shapes]
                    upper = min(upper, each.at_most or math.inf)
                    if not any(_is_valid(part, shape | {each.name: upper}) for shape in shapes):
                        upper = min(upper, max(reached))
                    return max(lower, min(reached)), upper
        return (max(lower, 0.0) if name in _NOT_NEGATIVE else lower), upper


def named_parameters(variable: Variable, terms: MeanTerms) -> dict[str, float]:
    model, marginal, beta = variable
    values = model.parameter_values()
    values |= dict(zip(terms.names, terms.unscaled(beta).tolist()))
    for suffix, part in model.named_parts().items():
        values |= numbered("ratios", part.ratios, suffix)
        values |= numbered("angles", part.angles, suffix)
    return values | {each.name: getattr(marginal, each.name) for each in marginal.parameters}


def _is_valid(part: Model, shape: dict[str, float]) -> bool:
    try:
        part.with_parameters(**shape)
    except ValueError:
        return False
    return True
