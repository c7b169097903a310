"""Read a table as people save one: any usual encoding and delimiter, with a title or gaps.

Every step takes time and memory in proportion to the length of the file.
"""

import csv
import sys
from functools import partial
from pathlib import Path

from stbcore.io.decoding import decode
from stbcore.io.formats.excel import sheet_as_csv
from stbcore.io.formats.source import EXCEL, RASTERS, Source, find_source, format_by_content
from stbcore.io.formats.typed import TypedTable
from stbcore.io.formats.vectors import read_features
from stbcore.io.geoeas import geoeas
from stbcore.io.header import CountWanted, Header, find_header
from stbcore.io.names import key, listed
from stbcore.io.rasters import raster_table
from stbcore.io.rows import Row, split
from stbcore.io.tables import Dialect, Table
from stbcore.runtime import require_memory

_MEMORY_PER_BYTE = 20  # Bytes that each byte of a file takes, as Python's strings. An estimate.
# Short rows are filled with blanks, up to so many cells for each character of the file. Chosen.
_MOST_CELLS_PER_CHARACTER = 4
_SUMMARY_ROWS = ("total", "totals", "grandtotal", "sum", "mean", "average")


def read_table(path: str, count_wanted: CountWanted, dialect: Dialect) -> Table:
    """From a file in any format that is read, or from standard input if `path` is "-".

    FILE:NAME chooses a sheet, layer, band or variable. Any format but text gives a `TypedTable`.
    """
    if path == "-":
        return _parse_stream(sys.stdin.buffer.read(), "standard input", count_wanted, dialect)
    source = find_source(path)
    if source.format is EXCEL:
        return _read_sheet(source, count_wanted, dialect)
    if source.format in RASTERS:
        return raster_table(source, dialect)
    if source.format:
        rank = partial(_points_first, count_wanted)
        return read_features(source, rank, dialect.encoding).table(dialect)
    source.refuse_part()
    size = _MEMORY_PER_BYTE * Path(path).stat().st_size
    require_memory(f"reading {path}", size, "save the numbers as .npy")
    return _parse_stream(Path(path).read_bytes(), path, count_wanted, dialect)


def _parse_stream(data: bytes, source: str, count_wanted: CountWanted, dialect: Dialect) -> Table:
    """A pipe's format shows only once it has been read."""
    found = format_by_content(data)
    if found:
        name = "a workbook or other archive" if found is EXCEL else found.name
        raise ValueError(f"{source} is {name}, and a pipe must hold text; give the file's name")
    return parse_table(data, source, count_wanted, dialect)


def _read_sheet(source: Source, count_wanted: CountWanted, dialect: Dialect) -> TypedTable:
    name, text = sheet_as_csv(source, count_wanted, dialect.decimal)
    table = parse_table(text.encode(), name, count_wanted, dialect._replace(encoding="utf-8"))
    return TypedTable(name, table.header, table.rows, table.lines, ",", dialect)


def _points_first(count_wanted: CountWanted, geometry: str, titles: list[str]) -> tuple[int, ...]:
    """A layer of unknown type may hold points, and one with no geometry may list coordinates."""
    has_points = "Point" in geometry or geometry == "Unknown"
    header = ["x", "y", *titles] if has_points else titles
    return has_points or not geometry, count_wanted(header), has_points


def parse_table(data: bytes, source: str, count_wanted: CountWanted, dialect: Dialect) -> Table:
    """The header is the row for which `count_wanted` is highest."""
    text = decode(data, dialect.encoding, source)
    found = geoeas(text)
    if found:
        names, cells, lines = found
        for line, row in zip(lines, cells):
            if len(row) != len(names):
                raise ValueError(
                    f"{source}, line {line} has {len(row)} cells, "
                    f"but {len(names)} columns are named"
                )
        return Table(source, *found, " ", dialect)

    header = find_header(text, count_wanted, source)
    rows = _body(text, header, source)
    # If the header has no wanted column, faults in the rows pass, so that this one is reported.
    if header.wanted:
        _check_rows(rows, header, source)
    used = _used_columns(header.titles, rows)
    titles = [header.titles[column] for column in used]
    if len(used) * len(rows) > _MOST_CELLS_PER_CHARACTER * len(text):
        raise ValueError(
            f"{source} is no table: most rows are far shorter than its {len(used):,} columns, "
            f"which are {listed(titles)}"
        )
    cells = [_cells_in(used, row.cells) for row in rows]
    return Table(source, titles, cells, [row.line for row in rows], header.delimiter, dialect)


def _body(text: str, header: Header, source: str) -> list[Row]:
    """The rows under the header."""
    rows = []
    line = header.line
    try:
        for row in split(text, header.delimiter, strict=True):
            line = row.line
            if line > header.line and not _is_skipped(row, header):
                rows.append(row)
    except csv.Error as error:
        problem = f"a quote is out of place or never closed ({error})"
        if "field limit" in str(error):
            limit = csv.field_size_limit()
            problem = f"a cell has over {limit:,} characters, or a quote is never closed"
        raise ValueError(f"{source}, after line {line}: {problem}") from None
    if not rows:
        raise ValueError(f"{source} has no rows of data under a header")
    return rows


def _is_skipped(row: Row, header: Header) -> bool:
    # Spaces split a comment into words, some of which may be numbers.
    return row.is_comment() or (header.delimiter == " " and row.cells[0] == "#")


def _check_rows(rows: list[Row], header: Header, source: str) -> None:
    """Only blank cells may be spare, and only those of untitled columns may be absent."""
    width = len(header.titles)
    least = max(column + 1 for column, title in enumerate(header.titles) if title)
    for line, cells in rows:
        if len(cells) < least or any(cells[width:]):
            raise ValueError(
                f"{source}, line {line} has {len(cells)} cells, but the table has {width} columns"
            )
    label = rows[-1].cells[0]
    if key(label).rstrip(":") in _SUMMARY_ROWS:
        raise ValueError(
            f"{source}, line {rows[-1].line} is a {label!r} row, not a point; remove or rename it"
        )


def _used_columns(titles: list[str], rows: list[Row]) -> list[int]:
    """Those that have a title, or a cell that is not blank."""
    if all(titles):
        return list(range(len(titles)))
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    return [column for column, title in enumerate(titles) if title or column in filled]


def _cells_in(columns: list[int], cells: list[str]) -> list[str]:
    if len(cells) == len(columns) == columns[-1] + 1:  # As nearly always. It saves a copy.
        return cells
    return [cells[column] if column < len(cells) else "" for column in columns]
