"""Write tables and arrays."""

import csv
import errno
import io
import math
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from stbcore.io.files import Proof, spreadsheet_text, write_blocks
from stbcore.io.numbers import plain
from stbcore.io.places import Places
from stbcore.runtime import Array, require_memory

Row = Sequence[object]

_BLOCK = 4096  # Sites whose coordinates are held at once. Chosen.
_ROWS_AT_ONCE = 64  # Rows whose text is held at once. Chosen.


def check_destination(path: str, suffixes: Sequence[str], option: str) -> None:
    """Refuse before the work, not after it."""
    target = Path(path)
    folder = target.parent
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{option} must end in {' or '.join(suffixes)}, got {path}")
    if target.exists() and not target.is_file():
        raise ValueError(f"{option} {path} exists and is not a regular file")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(
            f"{option} {path}: the folder {folder} does not exist or cannot be written to"
        )


def write_rows(stream: TextIO, rows: Iterable[Row]) -> None:
    """Floats keep every digit, and NaN is NA."""
    csv.writer(stream, lineterminator="\n").writerows(map(_spelt, row) for row in rows)


def write_table(path: Path, rows: Iterable[Row]) -> Proof:
    return write_blocks(path, _encoded(iter(rows)))


def _encoded(rows: Iterator[Row]) -> Iterator[bytes]:
    for first in rows:
        text = io.StringIO()
        write_rows(text, chain([first], islice(rows, _ROWS_AT_ONCE - 1)))
        yield text.getvalue().encode()


def _spelt(cell: object) -> object:
    if isinstance(cell, str):
        return spreadsheet_text(cell)
    return "NA" if isinstance(cell, float) and math.isnan(cell) else cell


def field_rows(places: Places, values: Array, names: list[str]) -> Iterator[Row]:
    """A header, and then a row for each site: the input's own columns, and then `names`.

    A site that has no data gets empty cells.
    """
    yield places.header + names
    for own, added in zip(_own_columns(places), values.reshape(len(names), -1).T):
        yield [*own, *("" if math.isnan(value) else value for value in added.tolist())]


def _own_columns(places: Places) -> Iterator[Row]:
    table = places.table
    if table is None:
        count = len(places.sites)
        for start in range(0, count, _BLOCK):
            numbers = np.arange(start, min(start + _BLOCK, count))
            yield from places.sites.coordinates(numbers).tolist()
        return
    # The output has decimal points, so columns of numbers are respelt. Text stays as it is.
    respelt = set(map(table.column, places.frame.columns))
    if table.decimal == ",":
        respelt |= {column for row in table.rows for column, cell in enumerate(row) if "," in cell}
    for row in table.rows:
        cells = row.copy()
        for column in respelt:
            cells[column] = plain(row[column], table.decimal) or row[column]
        yield cells


def storage(path: Path | None, shape: tuple[int, ...]) -> Array:
    """An array to fill: the .npy file at `path`, or else one in memory."""
    size = 8.0 * math.prod(shape)
    result = f"a result of shape {shape}"
    if path is None:
        require_memory(result, 2 * size, "write it to a .npy file, which is streamed")
        return np.empty(shape)
    # A memory map that outgrows its disk kills the process, so this cannot wait for the error.
    free = shutil.disk_usage(path.parent).free
    if size > free:
        raise ValueError(
            f"{result} needs {size / 1e9:,.1f} GB of disk, and {free / 1e9:,.1f} GB is free"
        )
    values = np.lib.format.open_memmap(path, "w+", np.float64, shape)
    _reserve_disk(path)
    return values


def _reserve_disk(path: Path) -> None:
    """So that a quota, or another program's output, cannot take the room later."""
    if not hasattr(os, "posix_fallocate"):  # As on macOS and Windows.
        return
    with path.open("r+b") as stream:
        try:
            os.posix_fallocate(stream.fileno(), 0, path.stat().st_size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):  # The file system has no way.
                raise


def write_array(path: Path, values: Array) -> Proof:
    """As .npy. A memory map from `storage` is the file already."""
    if isinstance(values, np.memmap):
        values.flush()
        return partial(_has_size, values.offset + values.nbytes)
    # np.save does not say why a write failed, and can miss the failure of its last.
    values = np.ascontiguousarray(values)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, np.lib.format.header_data_from_array_1_0(values))
    return write_blocks(path, [header.getvalue(), values.data])


def _has_size(size: int, path: Path) -> bool:
    return path.stat().st_size == size
