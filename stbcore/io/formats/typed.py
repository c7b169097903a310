"""A table from a file that stores numbers as numbers, and may know where they lie."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stbcore.io import gis, note
from stbcore.io.names import key, listed
from stbcore.io.numbers import is_number
from stbcore.io.tables import Dialect, Table
from stbcore.runtime import Array, require_memory

MOST_CELLS = 50_000_000  # Rows times columns. Chosen.
_BYTES_PER_CELL = 160  # As a Python number, and then as a string in a list. Measured.


@dataclass(frozen=True)
class TypedTable(Table):
    """Each number is spelt so that it reads back exactly, and a null is a blank cell.

    `geometry` names the columns that hold the file's own coordinates: east, north and any height.
    `crs` is the reference system of those columns, and says nothing of the others.
    `lines` counts the file's rows, features or cells from 1, and `row_word` says which.
    """

    crs: str | None = None
    geometry: tuple[str, ...] = ()
    row_word: str = "row"

    def name_row(self, row: int) -> str:
        return f"{self.source}, {self.row_word} {self.lines[row]}"

    def with_decimal_of(self, columns: Sequence[int]) -> Table:
        """Text must not decide the mark, or a cell of "1,5" would make 1234 of a stored 1.234."""
        if not self.dialect.decimal:
            for row, cells in enumerate(self.rows):
                for cell in (cells[column] for column in columns):
                    if "," in cell and is_number(cell.lstrip("< ")):
                        raise ValueError(
                            f"{self.name_row(row)}: {cell!r} is stored as text, and its comma "
                            "could be a decimal or a thousands mark; "
                            "pass --decimal , or --decimal ."
                        )
        return super().with_decimal_of(columns)


class Column(NamedTuple):
    """Python's own numbers, text and dates, with None for a null."""

    title: str
    values: Sequence[object]


def require_room(source: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise ValueError(
            f"{source} has {cells:,} cells or more, and a table holds at most {MOST_CELLS:,}; "
            "save a part of it"
        )
    require_memory(f"reading {source}", _BYTES_PER_CELL * cells, "save a part of it")


def spelt(value: object, decimal: str | None) -> str:
    """Whole numbers have no decimals, so that a category has one name in every format."""
    match value:
        case None:
            return ""
        case bool():
            return str(int(value))
        case float() if value != value:
            return ""
        case float():
            return repr(value).removesuffix(".0").replace(".", decimal or ".")
        case bytes():
            return value.decode(errors="backslashreplace")
    return str(value).strip()


def coordinate_titles(crs: str | None) -> list[str]:
    return ["lon", "lat", "z"] if crs and gis.is_longitude_latitude(crs) else ["x", "y", "z"]


def typed_table(
    source: str,
    attributes: Sequence[Column],
    dialect: Dialect,
    *,
    points: Array | None = None,
    crs: str | None = None,
    row_word: str = "row",
    lines: Iterable[int] | None = None,
) -> TypedTable:
    """The coordinates of any `points` come first, and then the attributes."""
    columns = list(attributes)
    geometry = []
    if points is not None:
        coordinates = list(map(Column, coordinate_titles(crs), points.T.tolist()))
        columns = coordinates + _beside(coordinates, attributes, source)
        geometry = [column.title for column in coordinates]
        # Many programs give flat points a height of 0.
        if not np.nan_to_num(points[:, 2:]).any():
            geometry = geometry[:2]
    cells = ([spelt(value, dialect.decimal) for value in column.values] for column in columns)
    rows = list(map(list, zip(*cells)))
    if not rows:
        raise ValueError(f"{source} has no rows of data")
    return TypedTable(
        source=source,
        header=[column.title.strip() for column in columns],
        rows=rows,
        lines=list(range(1, len(rows) + 1) if lines is None else lines),
        delimiter=",",
        dialect=dialect,
        crs=crs,
        geometry=tuple(geometry),
        row_word=row_word,
    )


def _beside(coordinates: list[Column], attributes: Sequence[Column], source: str) -> list[Column]:
    """An attribute with a coordinate's name is dropped if it is a copy, and otherwise renamed."""
    own = dict(coordinates)
    kept = []
    renamed = []
    for title, values in attributes:
        if key(title) not in own:
            kept.append(Column(title, values))
        elif list(values) != own[key(title)]:
            renamed.append(f"{title}_attribute")
            kept.append(Column(renamed[-1], values))
    if renamed:
        note(
            f"{source}: {', '.join(own)} are taken from the geometry, and the attributes that "
            f"differ from them are named {listed(renamed)}"
        )
    return kept
