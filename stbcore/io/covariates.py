"""Covariates as files hold them: numbers or categories, either of which may have gaps."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stbcore.io import note
from stbcore.io.frame import Frame
from stbcore.io.names import key, listed
from stbcore.io.numbers import MISSING, is_number, plain, upper_limit
from stbcore.io.tables import Table
from stbcore.observations.categories import MOST_LEVELS
from stbcore.runtime import Array, Indices, Mask

# What the library takes: a column for each covariate or, if any is categorical, columns by name.
CovariateValues = Array | dict[str, np.ndarray]

_GAP = ""  # In a column of categories. One of numbers has NaN.
_NO_CATEGORY = MISSING - {"none"}  # "none" is a usual level, as of alteration or of treatment.
_LIKE_A_NUMBER = re.compile(r"[-+\u2212<>=\u2264\u2265~.,\s]*\d")
_DIGITS = 15  # Of a code. Double precision holds no more.


@dataclass(frozen=True)
class CovariateColumns:
    """By the model's names, and in its units. Those in `categories` are text."""

    columns: Mapping[str, np.ndarray]
    categories: Mapping[str, Sequence[str]]

    def take(self, rows: Indices) -> "CovariateColumns":
        return replace(self, columns={name: each[rows] for name, each in self.columns.items()})

    def lacking(self, name: str) -> Mask:
        column = self.columns[name]
        return column == _GAP if name in self.categories else np.isnan(column)

    def unknown(self, name: str) -> Mask:
        """Where a category is none of the levels, if there are any yet."""
        column = self.columns[name]
        if not self.categories.get(name):
            return np.zeros(len(column), bool)
        return ~np.isin(column, [*self.categories[name], _GAP])

    def values(self) -> CovariateValues:
        if self.categories:
            return dict(self.columns)
        return np.column_stack(list(self.columns.values()))


def holds_words(table: Table, title: str) -> bool:
    """Whether most of its cells do. A column of numbers with a slip in it stays one of numbers."""
    column = table.column(title)
    cells = [row[column] for row in table.rows if row[column].casefold() not in _NO_CATEGORY]
    words = [cell for cell in cells if not _LIKE_A_NUMBER.match(cell)]
    only_none = all(word.casefold() in MISSING for word in words)
    return 2 * len(words) > len(cells) and not only_none


def advice_on(table: Table, title: str) -> str:
    """For a column that could not be read as numbers. Codes such as 2a look like slips."""
    column = table.column(title)
    cells = [row[column] for row in table.rows if row[column].casefold() not in MISSING]
    others = [cell for cell in cells if not is_number(upper_limit(cell) or cell)]
    return f"; if these are categories, pass --categorical {title}" if others else ""


def categories_in_table(table: Table, title: str, levels: Sequence[str]) -> np.ndarray:
    """Each cell as text. A code is one category however it is spelt: 2, 2.0 or 02."""
    column = table.column(title)
    cells, numbers = np.unique([row[column] for row in table.rows], return_inverse=True)
    no_data = set(map(_code, table.dialect.missing or ()))
    spelt = [_spelt(cell, table.decimal) for cell in cells.tolist()]
    texts = [_GAP if each.casefold() in _NO_CATEGORY or each in no_data else each for each in spelt]
    return _as_levels(texts, levels)[numbers]


def categories_of_codes(codes: Array, levels: Sequence[str]) -> np.ndarray:
    """Numbers from a raster, with NaN for a gap."""
    distinct, numbers = np.unique(codes, return_inverse=True)
    texts = [_GAP if np.isnan(code) else _code(code) for code in distinct]
    return _as_levels(texts, levels)[numbers]


def _code(number: float) -> str:
    return f"{number + 0.0:.{_DIGITS}g}"  # Adding 0 turns -0 into 0.


def _spelt(cell: str, decimal: str) -> str:
    """An accented letter has one spelling, and so has a number."""
    number = plain(cell, decimal)
    if number is None or len(number) > _DIGITS:
        return unicodedata.normalize("NFC", cell)
    return _code(float(number))


def _as_levels(texts: list[str], levels: Sequence[str]) -> np.ndarray:
    """In the model's spelling, which a fit in Python may have given it."""
    spellings = {_spelt(level, "."): level for level in levels}
    return np.array([spellings.get(text, text) for text in texts], str)


def with_levels(frame: Frame, found: CovariateColumns, source: str) -> Frame:
    """The frame whose categories have just the levels that these data hold."""
    categories = {}
    for name, levels in found.categories.items():
        held = set(found.columns[name].tolist())
        kept = tuple(level for level in levels if level in held)
        categories[name] = kept or _levels(name, found.columns[name], source)
    return replace(frame, categories=categories)


def _levels(name: str, column: np.ndarray, source: str) -> tuple[str, ...]:
    levels = np.unique(column).tolist()
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise ValueError(
            f"{source}: {name} is taken as categories, of which there must be 2 to {MOST_LEVELS}, "
            f"and it has {len(levels):,}: {listed(levels)}"
        )
    note(f"{name} is taken as {len(levels)} categories: {listed(levels)}")
    spellings: dict[str, str] = {}
    for level in levels:
        other = spellings.setdefault(key(level), level)
        if other != level and not _LIKE_A_NUMBER.match(level):
            note(
                f"note: {other!r} and {level!r} are different categories. Spell them alike if not."
            )
    return tuple(levels)
