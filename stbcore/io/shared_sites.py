"""Rows of a file that share a site: repeats, replicates, or a sign of a coordinate left out."""

from collections.abc import Collection

import numpy as np

from stbcore.fields.sites import first_equal_row
from stbcore.io import note
from stbcore.io.names import holding, listed
from stbcore.io.numbers import plain
from stbcore.io.tables import Table
from stbcore.runtime import Array, Indices

# The share of rows that follow another at their site, from which a column is looked for. Chosen:
# field duplicates are seldom over a tenth of a survey, and two levels to a hole make a half.
_MANY = 0.25
_MOST_NAMED = 3  # Columns in the note. Chosen.
# Most rows of a drill hole follow the last by a step that is at least this steep, and that covers
# at most this share of the survey's width. Both are chosen: the ground is seldom so steep.
_STEEP = 0.5
_SHORT_STEP = 0.05
_VERTICAL_WORDS = ("z", "depth", "rl")
_COORDINATE_WORDS = (
    *_VERTICAL_WORDS,
    *("elev", "elevation", "level", "height", "altitude", "from", "to", "mid"),
    *("t", "time", "date", "year", "month", "day"),
)


def labels(table: Table) -> Indices:
    """For each row, the first that is equal to it in every column."""
    firsts: dict[tuple[str, ...], int] = {}
    return np.array([firsts.setdefault(tuple(cells), row) for row, cells in enumerate(table.rows)])


def report(table: Table, sites: Array, values: Array, used: Collection[int]) -> None:
    """Name the columns, beside those `used`, that tell apart rows which share their `sites`."""
    first = first_equal_row(sites)
    rows = np.arange(len(first))
    later = np.flatnonzero((first != rows) & (labels(table) == rows))
    if not len(later):
        return
    differing = {
        title: sum(table.rows[row][column] != table.rows[first[row]][column] for row in later)
        for column, title in enumerate(table.header)
        if column not in used
    }
    titles = [title for title, count in differing.items() if count > len(later) / 2]
    titles.sort(key=lambda title: not holding([title], _COORDINATE_WORDS))
    if not titles:
        return
    columns = listed(titles[:_MOST_NAMED])
    if len(later) >= _MANY * len(rows):
        note(
            f"note: {len(later):,} of {len(rows):,} rows share their site with an earlier one, and "
            f"differ from it in {columns}. They are taken as replicates. If such a column is a "
            "coordinate, name all the coordinates with --coords, as numbers."
        )
    elif np.array_equal(values[later], values[first[later]], equal_nan=True):
        note(
            f"note: {len(later):,} row(s) have the site and value of an earlier one, the first at "
            f"line {table.lines[later[0]]}, and differ from it in {columns}. They are taken as "
            "replicates, which drives a fitted nugget towards 0. Remove them if they were "
            "entered twice."
        )


def report_inclined(table: Table, points: Array, used: Collection[int]) -> None:
    """Samples of an inclined hole share no site in the plane, but lie nearly under one another."""
    runs = np.hypot(*np.diff(points, axis=0).T)
    short = (runs > 0) & (runs < _SHORT_STEP * np.hypot(*np.ptp(points, axis=0)))
    for column in holding(table.header, _VERTICAL_WORDS):
        if column in used:
            continue
        levels = [float(plain(row[column], table.decimal) or "nan") for row in table.rows]
        steep = short & (np.abs(np.diff(levels)) > _STEEP * runs)
        if steep.sum() > len(points) / 2:
            note(
                f"note: most rows lie nearly under the one before, by {table.header[column]!r}, "
                "which is not among the coordinates. If these are drill holes, name all three "
                "with --coords."
            )
            return
