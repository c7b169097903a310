"""Excel workbooks, through openpyxl. A sheet becomes CSV, so that one reader finds its header."""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import TYPE_CHECKING

from stbcore.io.formats.source import ZIP_FAULTS, Source
from stbcore.io.formats.typed import require_room, spelt
from stbcore.io.header import CountWanted

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_OPENING_ROWS = 100  # In which each sheet is searched for the wanted columns. Chosen.
_ROWS_AT_ONCE = 100  # Read between checks of the size. Chosen.
# openpyxl has no class of its own for a damaged file. Faulty XML gives a SyntaxError.
_FAULTS = (*ZIP_FAULTS, SyntaxError, LookupError, TypeError, ValueError, AttributeError)


def sheet_as_csv(source: Source, count_wanted: CountWanted, decimal: str | None) -> tuple[str, str]:
    """The sheet's name for messages, and its text, with a line for each of its rows.

    By default it is the first visible sheet that has most of the wanted columns.
    """
    with _opened(source, formulas=False) as book:
        sheets = book.worksheets
        ranks = [_rank(source, sheet, count_wanted) for sheet in sheets]
        best = max(range(len(sheets)), key=ranks.__getitem__, default=0)
        place = source.choose("sheet", [sheet.title for sheet in sheets], best)
        name = f"{source.name}:{sheets[place].title}" if len(sheets) > 1 else source.name
        rows = []
        valueless: set[str] = set()
        for cells in _rows(source, sheets[place]):
            rows.append(_texts(cells, decimal))
            valueless.update(cell.coordinate for cell in cells if _is_valueless(cell))
    if valueless:
        _refuse_uncomputed(source, place, valueless, name)
    return name, _as_csv(rows, name)


@contextmanager
def _opened(source: Source, formulas: bool) -> Iterator["Workbook"]:
    import openpyxl

    # Given a stream, openpyxl asks for no suffix. Its warnings are of styles that it would lose.
    with source.path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with source.reading(*_FAULTS):
            book = openpyxl.load_workbook(
                stream, read_only=True, data_only=not formulas, keep_links=False
            )
        with closing(book):
            yield book


def _rows(source: Source, sheet: "Sheet") -> Iterator[Sequence["ReadOnlyCell"]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    rows = iter(sheet.iter_rows())
    count = 0
    while True:
        with source.reading(*_FAULTS):
            some = list(islice(rows, _ROWS_AT_ONCE))
        if not some:
            return
        count += sum(len(row) or 1 for row in some)
        require_room(source.name, count)
        yield from some


def _rank(source: Source, sheet: "Sheet", count_wanted: CountWanted) -> tuple[bool, bool, int]:
    opening = [_texts(cells, None) for cells in islice(_rows(source, sheet), _OPENING_ROWS)]
    filled = [cells for cells in opening if cells]
    return bool(filled), sheet.sheet_state == "visible", max(map(count_wanted, filled), default=0)


def _texts(cells: Iterable["ReadOnlyCell"], decimal: str | None) -> list[str]:
    """Without the blank cells at the end, and each on one line."""
    texts = [" ".join(spelt(cell.value, decimal).splitlines()) for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _is_valueless(cell: "ReadOnlyCell") -> bool:
    """Whether the file has this cell, and gives it not even empty text."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _refuse_uncomputed(source: Source, place: int, valueless: set[str], name: str) -> None:
    """Scripts write formulas without their results, and those would pass for missing values."""
    with _opened(source, formulas=True) as book:
        for cells in _rows(source, book.worksheets[place]):
            for cell in cells:
                if cell.data_type == "f" and cell.coordinate in valueless:
                    raise ValueError(
                        f"{name}, cell {cell.coordinate} has a formula with no stored result; "
                        "open the workbook in a spreadsheet, and save it"
                    )


def _as_csv(rows: list[list[str]], name: str) -> str:
    width = max(map(len, rows), default=0)
    require_room(name, width * sum(map(bool, rows)))
    text = io.StringIO()
    padded = (row + [""] * (width - len(row)) if row else row for row in rows)
    csv.writer(text, lineterminator="\n").writerows(padded)
    return text.getvalue()
