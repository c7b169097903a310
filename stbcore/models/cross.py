"""The correlation between two variables: their family at the mean of their shape parameters."""

import math
from dataclasses import replace
from functools import lru_cache

from stbcore.models.base import Model
from stbcore.models.classical import Exponential, Spherical
from stbcore.models.hypergeometric import GaussHypergeometric
from stbcore.models.kummer import Kummer
from stbcore.models.matern import Matern

# With a lower power, a real share of the frequencies lies outside double precision, where densities
# cannot be compared.
_LEAST_TAIL_POWER = 0.02


@lru_cache(maxsize=32)  # A fit builds many models that differ in one variable.
def in_general_form(model: Model) -> Model:
    """The model's correlation, as a member of the widest family that has it."""
    general = model
    if isinstance(model, Exponential):
        general = Matern(0.5, model.scale, dim=model.dim)
    elif isinstance(model, Spherical):
        general = GaussHypergeometric(0, 1, 1.5, model.support, dim=model.dim)
    elif isinstance(model, GaussHypergeometric):
        if model.gasper_cut is not None or model.algorithm != "exact":
            raise ValueError(
                f"several variables need the exact spectrum, and so not the sampler of {model}"
            )
        general = GaussHypergeometric(model.nu, model.mu, model.ell, model.support, dim=model.dim)
    return replace(general, variance=1.0, nugget=0.0, ratios=model.ratios, angles=model.angles)


def has_own_length(model: Model) -> bool:
    """Whether the variables of this family may differ in their scale. Others share one length."""
    return isinstance(model, Matern | Exponential | Kummer)


def cross_model(first: Model, second: Model) -> Model:
    """Both are in their general form, and have one dimension."""
    if first == second:
        return first
    if type(first) is not type(second):
        raise ValueError(
            "the models must be of one family, since their cross-correlation is too; got "
            f"{type(first).__name__} and {type(second).__name__}"
        )
    if (first.ratios, first.angles) != (second.ratios, second.angles):
        raise ValueError(
            f"the models must have the same ratios and angles, got {first} and {second}"
        )
    length = _cross_length(first, second)
    for model in (first, second):
        if min(model.sampler.tail_powers) < _LEAST_TAIL_POWER:
            raise ValueError(
                "variables that differ need a Matérn smoothness, and a tail mu, of at least 0.01: "
                f"{model}"
            )
    shape = {
        each.name: (getattr(first, each.name) + getattr(second, each.name)) / 2
        for each in first.shape_parameters
    }
    try:
        return first.with_parameters(**shape).with_length(length)
    except ValueError as error:
        raise ValueError(
            f"the mean of the two shapes is not known to be a valid model: {error}"
        ) from None


def _cross_length(first: Model, second: Model) -> float:
    """The scale or support of the cross-correlation.

    Both rules make the pair's Gaussian scale mixture the geometric mean of its variables', up to a
    constant.
    """
    if first.length == second.length:
        return first.length
    if isinstance(first, Matern):  # The mean of 1 / scale^2.
        return math.sqrt(2) / math.hypot(1 / first.length, 1 / second.length)
    if isinstance(first, Kummer):  # The mean of scale^2.
        return math.hypot(first.length, second.length) / math.sqrt(2)
    raise ValueError(
        f"the models must have one {first.length_parameter.name}, got {first.length} and "
        f"{second.length}: we have a valid rule for the cross-correlation's own only for Matérn "
        "and Kummer models. For several ranges, add Multivariate models that each have one"
    )
