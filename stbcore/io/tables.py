"""A table of text, and the numbers in its columns."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stbcore.io import note
from stbcore.io.codes import suspected_code
from stbcore.io.frame import Columns
from stbcore.io.names import key, listed, matching
from stbcore.io.numbers import MISSING, decimal_mark, is_number, plain, upper_limit
from stbcore.io.units import Unit
from stbcore.runtime import Array, Mask

_LONGEST_UNIT = 20  # Characters. Chosen.
_SINGLE_PRECISION = 2e-7  # Relative. A no-data code saved as a float32 reads 1.00000002E+30.
_ABOVE = (">", "=>", "\u2265")
_UNDETECTED = ("nd", "bdl", "bd", "lod", "loq", "dl", "tr", "trace", "notdetected")


class Dialect(NamedTuple):
    """What the user said about how tables are written. None leaves it to the reader."""

    encoding: str | None = None
    decimal: str | None = None
    missing: tuple[float, ...] | None = None  # No-data codes. An empty tuple: there are none.


@dataclass(frozen=True)
class Table:
    """`lines` has each row's line in the file `source`."""

    source: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    dialect: Dialect
    decimal: str = "."
    deciding: Sequence[int] = field(default=(), kw_only=True)  # The columns that gave the mark.
    # Numbers whose columns have been named in a note. Tables made from this one share the set.
    _announced: set[str] = field(default_factory=set, repr=False, compare=False)

    def name_row(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def column(self, name: str) -> int:
        """The place of the column with this name, or else with this number, counted from 1."""
        if name in self._unique_titles:
            return self._unique_titles[name]
        found = matching(self.header, name) or self._numbered(name)
        if len(found) != 1:
            problem = f"{len(found)} columns" if found else "no column"
            raise ValueError(
                f"{self.source} has {problem} named {name!r}; its columns are {listed(self.header)}"
            )
        return found[0]

    @cached_property
    def _unique_titles(self) -> dict[str, int]:
        """So that reading every column of a wide table takes linear time."""
        counts = Counter(self.header)
        titled = enumerate(self.header)
        return {title: column for column, title in titled if title and counts[title] == 1}

    def _numbered(self, name: str) -> list[int]:
        """Where titles are numbers themselves, a number that is none of them is a mistake."""
        titles = {str(column + 1): title for column, title in enumerate(self.header)}
        if not titles.get(name) or any(title.isdigit() for title in self.header):
            return []
        if name not in self._announced:
            self._announced.add(name)
            note(f"{self.source}: column {name} is {listed([titles[name]])}")
        return [int(name) - 1]

    def as_columns(self, units: Sequence[Unit], names: Sequence[str], **options: bool) -> Columns:
        """`units` are those of all the columns. The options are for `numbers`."""
        columns = list(map(self.column, names))
        return Columns(
            titles=[self.header[column] for column in columns],
            units=[units[column] for column in columns],
            numbers=self.numbers(names, **options),
            source=self.source,
            name_row=self.name_row,
        )

    def take(self, rows: Sequence[int]) -> "Table":
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def without_units(self, columns: Sequence[int]) -> "Table":
        """Drop a first row that holds no number at all, and words in these columns."""
        first = self.rows[0]
        if len(self.rows) < 2 or any(map(is_number, first)):
            return self
        units = (first[column] for column in columns if len(first[column]) <= _LONGEST_UNIT)
        # In a row of units, a dash marks a quantity that has none.
        if not any(unit == "-" or unit.casefold() not in MISSING for unit in units):
            return self
        note(f"{self.name_row(0)} is taken for a row of units, and skipped: {listed(first)}")
        return self.take(range(1, len(self.rows)))

    def with_decimal_of(self, columns: Sequence[int]) -> "Table":
        cells = ((row, cells[column]) for row, cells in enumerate(self.rows) for column in columns)
        mark = self.dialect.decimal or decimal_mark(cells, self.delimiter, self.name_row)
        return replace(self, decimal=mark, deciding=columns)

    def with_decimal_also_of(self, names: Sequence[str]) -> "Table":
        """The columns that decided the mark may have held only whole numbers."""
        decided = {*self.deciding, *map(self.column, names)}
        return self.with_decimal_of(sorted(decided))

    def limits(self, name: str) -> Mask:
        """Which cells of this column are upper limits."""
        column = self.column(name)
        return np.array([upper_limit(row[column]) is not None for row in self.rows], bool)

    def numbers(
        self,
        names: Sequence[str],
        *,
        allow_missing: bool = False,
        allow_limits: bool = False,
        suspect_codes: bool = True,
    ) -> Array:
        """Shape (rows, names). A missing value or a declared code is NaN, or else an error.

        An upper limit, such as "<0.5", is its number, or else an error.
        """
        columns = list(map(self.column, names))
        written = np.empty((len(self.rows), len(columns)))
        for row, out in enumerate(written):
            out[:] = [self._number(row, column, allow_missing, allow_limits) for column in columns]
        codes = self.dialect.missing or ()
        coded = np.isclose(written[..., None], codes, rtol=_SINGLE_PRECISION, atol=0).any(axis=-1)
        numbers = np.where(coded, np.nan, written)
        if suspect_codes and self.dialect.missing != ():
            for column, values in zip(columns, numbers.T):
                self._refuse_undeclared_code(column, values)
        if coded.any() and not allow_missing:
            row, place = np.argwhere(coded)[0]
            raise self._fault(row, columns[place], f"is missing: {written[row, place]:g}")
        return numbers

    def _number(self, row: int, column: int, allow_missing: bool, allow_limits: bool) -> float:
        cell = self.rows[row][column]
        digits = plain(cell, self.decimal)
        if digits is None and allow_limits:
            digits = plain(upper_limit(cell) or "", self.decimal)
        number = float(digits or "nan")
        if math.isfinite(number) or (allow_missing and cell.casefold() in MISSING):
            return number
        problem, advice = self._problem(cell, allow_limits)
        raise self._fault(row, column, f"is {problem}: {cell[:40]!r}{advice}")

    def _problem(self, cell: str, allow_limits: bool) -> tuple[str, str]:
        """Why a cell gives no number, and any advice."""
        limit = upper_limit(cell)
        if cell.casefold() in MISSING:
            return "missing", ""
        if limit is not None and not allow_limits:
            return "a limit", "; only the values of data may be censored"
        if cell.startswith(_ABOVE) and allow_limits:
            return "a lower limit", "; only upper limits, such as <0.5, can be modelled as censored"
        if allow_limits and key(limit or cell).replace("/", "") in _UNDETECTED:
            return "no number", "; write the detection limit, as in <0.5"
        return f"not a finite number with the decimal mark {self.decimal!r}", ""

    def _refuse_undeclared_code(self, column: int, values: Array) -> None:
        code = suspected_code(values)
        if code is not None:
            codes = ",".join(f"{each:.9g}" for each in (*(self.dialect.missing or ()), code))
            problem = (
                f"is {code:.9g}, which looks like a no-data code; "
                f"pass --missing {codes}, or else --missing none"
            )
            raise self._fault(values.tolist().index(code), column, problem)

    def _fault(self, row: int, column: int, problem: str) -> ValueError:
        return ValueError(f"{self.name_row(row)}: {self.header[column]} {problem}")
