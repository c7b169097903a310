"""Covariates that are categories, such as rock types. Each level but the first gets an indicator.

Levels are text, in sorted order. The first is the reference, whose mean is the constant's.
"""

import warnings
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


def warn_of_numbers_as_text(name: str, column: ArrayLike) -> None:
    """Release 2 took such a column of pandas for numbers, and so it stays."""
    cells = np.asarray(column)
    if cells.dtype == object and cells.size and isinstance(cells.flat[0], str):
        warnings.warn(
            f"the covariate {name!r} is text that reads as numbers, and gets one slope; "
            "use astype('category') for a category, or astype(float) to confirm the slope",
            stacklevel=2,
        )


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
    return np.equal.outer(cells, np.array(levels[1:], str)).astype(float)


def term_names(names: Sequence[str], categories: Categories) -> list[str]:
    """For each numeric column: a covariate's own name, or one such as "soil=clay"."""
    terms = []
    for name in names:
        if name in categories:
            terms += [f"{name}={level}" for level in categories[name][1:]]
        else:
            terms.append(name)
    return terms


def check_present(name: str, labels: ArrayLike) -> None:
    cells = np.asarray(labels)
    if cells.dtype.kind != "U" and np.isin(cells.astype(str), _MISSING).any():
        raise ValueError(f"{name} must have no missing value")


def _as_text(name: str, column: ArrayLike) -> np.ndarray:
    """A code is the same level as an integer, as a float and as text."""
    check_present(f"the category {name!r}", column)
    cells = np.asarray(column)
    if cells.dtype.kind != "f":
        return cells.astype(str)
    codes, numbers = np.unique(cells, return_inverse=True)
    texts = np.array([str(code).removesuffix(".0") for code in codes], str)
    return texts[numbers].reshape(cells.shape)
