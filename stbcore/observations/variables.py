"""Options that may be given once, or once for each of a model's variables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.runtime import finite, real

Marginals: TypeAlias = str | Marginal | Sequence[str | Marginal]


def each_marginal(model: AnyModel, marginal: Marginals) -> Sequence[str | Marginal]:
    count = len(model.variables)
    marginals = [marginal] * count if isinstance(marginal, str | Marginal) else marginal
    if not isinstance(marginals, list | tuple) or len(marginals) != count:
        raise ValueError(
            f"marginal must be one marginal, or one for each of the {count} variables, "
            f"got {marginal}"
        )
    return marginals


def each_mean(model: AnyModel, mean: ArrayLike) -> list[float]:
    count = len(model.variables)
    levels = finite("mean", mean) if model.value_shape else real("mean", mean)
    if np.shape(levels) not in ((), (count,)):
        raise ValueError(
            f"mean must be a number, or one for each of the {count} variables, "
            f"got shape {np.shape(levels)}"
        )
    return np.broadcast_to(levels, count).tolist()


@contextmanager
def in_column(model: AnyModel, variable: int) -> Iterator[None]:
    """An error then says which of several variables it is about."""
    try:
        yield
    except ValueError as error:
        if not model.value_shape:
            raise
        raise ValueError(f"in column {variable} of values (from 0), {error}") from None
