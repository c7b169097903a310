"""Covariates that are categories, such as rock types. Each level but the first gets an indicator.

Levels are text, in sorted order. The first is the reference, whose mean is the constant's.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stbcore.observations.naming import some
from stbcore.runtime import Array

# The levels of each categorical covariate, by its name.
Categories: TypeAlias = Mapping[str, Sequence[str]]

# Chosen. A column with more is likelier to hold identifiers, or numbers with a slip among them.
MOST_LEVELS = 100
# How NumPy and pandas print a cell that holds nothing.
_MISSING = ("nan", "None", "<NA>")


def is_categorical(column: ArrayLike) -> bool:
    """Whether it holds text, or is one of pandas' `Categorical`."""
    if str(getattr(column, "dtype", "")) == "category":
        return True
    cells = np.asarray(column)
    if cells.dtype != object:
        return cells.dtype.kind == "U"
    try:
        cells.astype(float)
    except (TypeError, ValueError):
        return any(isinstance(cell, str) for cell in cells.flat)
    return False


def levels_of(name: str, column: ArrayLike) -> tuple[str, ...]:
    levels = tuple(np.unique(_as_text(name, column)).tolist())
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise ValueError(
            f"the covariate {name!r} is a category, and must have 2 to {MOST_LEVELS} levels, "
            f"got {len(levels)}: {some(map(repr, levels))}"
        )
    return levels


def indicators(name: str, column: ArrayLike, levels: Sequence[str]) -> Array:
    """In the shape of the column, with one more axis for the levels after the first."""
    cells = _as_text(name, column)
    unknown = np.setdiff1d(cells, levels).tolist()
    if unknown:
        raise ValueError(
            f"the covariate {name!r} holds {some(map(repr, unknown))}, "
            f"but the data have only {some(map(repr, levels))}"
        )
    return np.equal.outer(cells, levels[1:]).astype(float)


def term_names(names: Sequence[str], categories: Categories) -> list[str]:
    """For each numeric column: a covariate's own name, or one such as "soil=clay"."""
    terms = []
    for name in names:
        if name in categories:
            terms += [f"{name}={level}" for level in categories[name][1:]]
        else:
            terms.append(name)
    return terms


def _as_text(name: str, column: ArrayLike) -> np.ndarray:
    """A code is the same level as an integer, as a float and as text."""
    cells = np.asarray(column)
    if cells.dtype.kind == "U":
        return cells
    texts, numbers = np.unique(cells.astype(str), return_inverse=True)
    if np.isin(texts, _MISSING).any():
        raise ValueError(f"the covariate {name!r} is a category, and must have no missing value")
    if cells.dtype.kind == "f":
        texts = np.array([text.removesuffix(".0") for text in texts], str)
    return texts[numbers].reshape(cells.shape)
