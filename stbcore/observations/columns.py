"""Tables whose columns have names, such as a DataFrame or a dict. Names outrank positions."""

import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Sites
from stbcore.observations.categories import (
    Categories,
    indicators,
    is_categorical,
    levels_of,
    warn_of_numbers_as_text,
)
from stbcore.observations.naming import some
from stbcore.runtime import Array, finite
from stbcore.runtime.checks import numeric


@runtime_checkable
class _DataFrame(Protocol):
    columns: Sequence[Hashable]

    def __getitem__(self, label: Hashable) -> ArrayLike: ...


Covariates: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None
Names: TypeAlias = tuple[str, ...] | None


def column_names(table: object) -> Names:
    """None for a plain array, and for columns that are only numbered from 0."""
    if isinstance(table, Mapping):
        labels = list(table)
    elif isinstance(table, _DataFrame):
        labels = list(table.columns)
    else:
        return None
    if labels == list(range(len(labels))):
        return None
    return tuple(map(str, labels))


def placeholders(count: int) -> list[str]:
    """For covariates that came with no names."""
    return [f"covariate{index + 1}" for index in range(count)]


def named(covariates: Covariates) -> Covariates:
    """A lone column of categories needs a name for its levels to go by."""
    is_bare = covariates is not None and not isinstance(covariates, Mapping | _DataFrame)
    if is_bare and is_categorical(covariates):  # type: ignore[arg-type]
        return {placeholders(1)[0]: covariates}  # type: ignore[dict-item]
    return covariates


def categories_in(covariates: Covariates, names: Names = None) -> Categories:
    """Of all the columns, or of those with these `names`."""
    categories = {}
    for name, column in _by_name(covariates).items():
        if names is not None and name not in names:
            continue
        if is_categorical(column):
            categories[name] = levels_of(name, column)
        else:
            warn_of_numbers_as_text(name, column)
    return categories


def covariate_table(
    covariates: Covariates,
    shape: tuple[int, ...],
    names: Names = None,
    categories: Categories | None = None,
) -> Array:
    """A row for each site of this shape, and a column for each covariate, if there are any.

    If there are `names` and the covariates have names too, these are the columns, in this order.
    One that is among the `categories` becomes its indicators.
    """
    if covariates is None:
        return np.empty((math.prod(shape), 0))
    table = finite("covariates", _chosen_columns(covariates, shape, names, categories or {}))
    if shape not in (table.shape, table.shape[:-1]):
        raise ValueError(
            f"covariates must have shape {shape}, and then any columns, got {table.shape}"
        )
    return table.reshape(math.prod(shape), math.prod(table.shape[len(shape) :]))


def in_order(points: ArrayLike | Sites, names: Names) -> ArrayLike | Sites:
    """Points whose columns have these names in another order are put into this one."""
    given = column_names(points)
    if isinstance(points, Sites) or not given or not names or given == names:
        return points
    if sorted(given) != sorted(names):
        return points
    return numeric("points", points)[:, _positions(names, given)]


def _by_name(table: Covariates) -> dict[str, ArrayLike]:
    """Each column keeps its own type. A plain array has none that have names."""
    if isinstance(table, Mapping):
        return {str(label): column for label, column in table.items()}
    if isinstance(table, _DataFrame):
        return {str(label): table[label] for label in table.columns}
    return {}


def _chosen_columns(
    covariates: ArrayLike | Mapping[str, ArrayLike],
    shape: tuple[int, ...],
    names: Names,
    categories: Categories,
) -> ArrayLike:
    given = column_names(covariates)
    is_reordered = given and names and given != names
    if not (isinstance(covariates, Mapping) or is_reordered or categories):
        return covariates
    columns = _by_name(covariates)
    if not columns and categories and names:
        if len(names) > 1:
            raise ValueError(
                f"covariates with categories must be a dict or a DataFrame of {some(names)}"
            )
        columns = {names[0]: covariates}  # type: ignore[dict-item]
    labels = list(columns)
    if given and names:
        labels = [given[position] for position in _positions(names, given)]

    blocks = [np.empty((*shape, 0))]
    for label, name in zip(labels, names if given and names else labels):
        if name in categories:
            block = indicators(name, columns[label], categories[name])
        else:
            block = finite(f"covariates[{label!r}]", columns[label])[..., None]
        if block.shape[:-1] != shape:
            raise ValueError(
                f"covariates[{label!r}] must have shape {shape}, got {block.shape[:-1]}"
            )
        blocks.append(block)
    return np.concatenate(blocks, axis=-1)


def _positions(names: tuple[str, ...], given: tuple[str, ...]) -> list[int]:
    missing = [name for name in names if name not in given]
    if len(missing) == len(names) == len(given):
        warnings.warn(
            f"the covariates {some(map(repr, given))} have none of the names "
            f"{some(map(repr, names))}, so they are matched by position; "
            "check their order and units",
            stacklevel=2,
        )
        return list(range(len(names)))
    if missing:
        raise ValueError(
            f"covariates are matched by name, and must include {some(map(repr, missing))}, "
            f"got {some(map(repr, given))}"
        )
    for labels in (names, given):
        if len(set(labels)) < len(labels):
            raise ValueError(
                f"columns are matched by name, so their names must differ, "
                f"got {some(map(repr, labels))}"
            )
    return [given.index(name) for name in names]
