"""How the values were measured: with what error, and whether only as an upper limit."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import LogNormal, Marginal
from stbcore.models.scores import NormalScores
from stbcore.runtime import Array, Mask
from stbcore.runtime.checks import numeric

Errors: TypeAlias = ArrayLike | Literal["nugget"] | None

# Chosen, so that its square is far from overflowing.
_LARGEST_ERROR = 1e100
# Chosen. It is a factor of 7 in a log-normal value, and twice the whole spread of normal scores.
_LARGEST_WITHOUT_UNITS = 2.0


def is_nugget(errors: Errors, model: AnyModel) -> bool:
    if not isinstance(errors, str):
        return False
    if errors != "nugget":
        raise ValueError(f"errors must be standard deviations or 'nugget', got {errors!r}")
    if not np.any(model.nugget):
        raise ValueError(f"errors='nugget' needs a model with a nugget above 0, got {model}")
    return True


def error_variances(errors: Errors, values: Array) -> Array:
    """From standard deviations: a number, one for each variable, or one for each value."""
    deviations = numeric("errors", 0.0 if errors is None else errors)
    if deviations.shape not in ((), values.shape[1:], values.shape):
        by_variable = f"{values.shape[1:]} or " if values.ndim > 1 else ""
        raise ValueError(
            f"errors must be a number or have shape {by_variable}{values.shape}, "
            f"got shape {deviations.shape}"
        )
    deviations = np.where(np.isnan(values), 0.0, deviations)
    is_valid = (deviations >= 0) & (deviations < _LARGEST_ERROR)
    if not is_valid.all():
        where = np.argwhere(~is_valid)[0]
        raise ValueError(
            f"errors must be finite standard deviations of at least 0, "
            f"but row {where[0]} has {deviations[*where]}"
        )
    return deviations**2


def check_scale_of_errors(variances: Array, marginal: Marginal) -> None:
    """Logarithms and normal scores have no units, so huge errors were meant in the data's."""
    if not isinstance(marginal, LogNormal | NormalScores) or not len(variances):
        return
    usual = np.sqrt(np.median(variances))
    if usual > _LARGEST_WITHOUT_UNITS:
        raise ValueError(
            f"errors are typically {usual:.3g}, but under a marginal they are standard deviations "
            "on the Gaussian scale, and not in the data's units; for log-normal values, divide "
            "each error by its value"
        )


def censored_mask(censored: ArrayLike | None, values: Array) -> Mask:
    if censored is None:
        return np.zeros(values.shape, bool)
    mask = np.array(censored)
    if mask.shape != values.shape or not np.isin(mask, [False, True]).all():
        raise ValueError(
            f"censored must hold True or False for each value, with shape {values.shape}, "
            f"got {mask.dtype} with shape {mask.shape}"
        )
    mask = mask.astype(bool)
    gaps = np.isnan(values)
    if (mask & gaps).any():
        row = np.argwhere(mask & gaps)[0, 0]
        raise ValueError(f"a censored value must be its limit, but row {row} holds NaN")
    return mask


def floor_of(values: Array, censored: Mask) -> float:
    """The limit at which to compare one variable's values, some of them censored. It may be -inf.

    Measured values below it are raised to it, and censored ones above it are left out. It is the
    one that does so to the fewest.
    """
    limits = np.sort(values[censored])
    floors = np.r_[-np.inf, limits]
    raised = np.searchsorted(np.sort(values[~censored]), floors)
    left_out = len(limits) - np.searchsorted(limits, floors, side="right")
    return floors[(raised + left_out).argmin()]
