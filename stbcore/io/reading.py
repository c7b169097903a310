"""Read places, and the values measured at them, from a user's file through a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import NamedTuple

import numpy as np

from stbcore.fields.sites import Grid, Points, Sites
from stbcore.io import doubts, note, shared_sites
from stbcore.io.extent import Extent
from stbcore.io.frame import Columns, Frame, Variable, axis_names
from stbcore.io.names import in_any_unit, listed, matching, rejoined
from stbcore.io.tables import Dialect, Table
from stbcore.io.text import read_table
from stbcore.io.units import Unit, unit_in, unit_named
from stbcore.runtime import Array, Indices
from stbcore.runtime.checks import numeric, point_table

# Among so few rows, a coordinate that stands apart is no sign of a no-data code. Chosen.
_TOO_FEW_TO_SUSPECT = 20


@dataclass(frozen=True)
class Places:
    """Sites in the model's coordinates, with their frame and any table that they came from."""

    sites: Sites
    frame: Frame
    table: Table | None = None
    degrees: Array | None = None  # Longitude and latitude, if the sites are their projection.
    column_units: Sequence[Unit] = ()  # Of each column of the table.

    @classmethod
    def on_grid(cls, grid: Grid, frame: Frame) -> "Places":
        """The nodes of a grid that is written as the frame's last file was."""
        if len(frame.factors) == len(grid.axes):
            grid = Grid([axis * factor for axis, factor in zip(grid.axes, frame.factors)])
        doubts.on_targets(frame, Extent.of(grid.axes))
        return cls(grid, frame)

    @property
    def gridded(self) -> bool:
        return isinstance(self.sites, Grid)

    @property
    def points(self) -> Array:
        """A row for each site."""
        return self.sites.coordinates(np.arange(len(self.sites)))

    @property
    def axes(self) -> Sequence[Array]:
        """For each dimension, the grid's axis or the points' coordinates."""
        points = self.sites.scattered
        return self.sites.arrays if points is None else list(points.T)

    @property
    def header(self) -> list[str]:
        return self.table.header if self.table else axis_names(len(self.axes))

    @property
    def extent(self) -> Extent:
        return Extent.of(self.axes)

    @property
    def covariates(self) -> Array | None:
        """The frame's covariates in the model's units, with a row for each site."""
        names = self.frame.covariates
        if not names:
            return None
        if self.table is None:
            raise ValueError(
                f"the mean needs {', '.join(names)} at each target; give a table with --points"
            )
        names = _as_headed(self.table.header, names, self.frame)
        return self.frame.with_covariates(_columns(self.table, self.column_units, names))[0]


class Measurements(NamedTuple):
    """The rows of a table that have every value, and their `lines` in its file."""

    points: Array
    values: Array
    covariates: Array
    lines: list[int]
    places: Places

    @property
    def frame(self) -> Frame:
        """To save with a fit of these data, or to read further files through."""
        return self.places.frame

    @property
    def labels(self) -> Indices:
        """For `fit`: equal only for rows that are equal in every column of the file."""
        assert self.places.table is not None
        return shared_sites.labels(self.places.table)

    def check_positive(self, purpose: str) -> None:
        row = self.values.argmin()
        least = self.values[row]
        if least <= 0:
            raise ValueError(
                f"{purpose} needs positive values, but line {self.lines[row]} has {least:g}"
            )


def read_array(path: str) -> Array:
    try:
        return numeric(path, np.load(path, mmap_mode="r"))
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path} is not a .npy file of numbers: {error}") from None


def read_places(
    path: str | PathLike[str], frame: Frame | None = None, dialect: Dialect | None = None
) -> Places:
    """Read sites from a table or a .npy file, as the command reads `--points`.

    What was converted, assumed or doubted goes to the logger named "stbcore".

    Parameters
    ----------
    path : str or path
        The file.
    frame : Frame, optional
        That of the data or of a saved model, to whose coordinates the sites are brought.
    dialect : tuple, optional
        The file's encoding, decimal mark and no-data codes. None leaves each to the reader.

    Returns
    -------
    Places
        Its `points` and `covariates` are in the model's units.
    """
    source = fspath(path)
    frame = frame or Frame()
    if source.lower().endswith(".npy"):
        places = _read_points(source, frame)
    else:
        places = read_rows(source, frame, Dialect(*dialect or ()))[0]
    doubts.on_targets(places.frame, places.extent)
    return places


def _read_points(path: str, frame: Frame) -> Places:
    numbers = point_table(read_array(path), None)
    if not len(numbers):
        raise ValueError(f"{path} holds no points")
    dim = numbers.shape[1]
    found = Columns(axis_names(dim), [None] * dim, numbers, path, lambda row: f"{path}, row {row}")
    # An array's axes have no names, and so none that were projected before.
    points, frame, degrees = replace(frame, degree_columns=()).place(found)
    return Places(Points(points), frame, degrees=degrees)


def read_rows(
    path: str, frame: Frame, dialect: Dialect, value_names: Sequence[str] = ()
) -> tuple[Places, Table]:
    """The places of a table's rows, and the table. It must have the columns in `value_names`."""

    def count_wanted(header: list[str]) -> int:
        others = _as_headed(header, value_names, frame)
        names = [*frame.columns_among(header, others), *others]
        return sum(bool(matching(header, name)) for name in names)

    whole = read_table(path, count_wanted, dialect)
    header = whole.header
    value_names = _as_headed(header, value_names, frame)
    values = list(map(whole.column, value_names))
    coordinates = list(map(whole.column, frame.columns_among(header, value_names)))
    if not coordinates:
        wanted = f"the model's {', '.join(frame.columns)} or other " if frame.columns else ""
        raise ValueError(
            f"{whole.source}: found no {wanted}coordinates among {listed(header)}; "
            "name them with --coords"
        )
    columns = coordinates + values
    if len(set(columns)) < len(columns):
        raise ValueError("each coordinate and value must be a column of its own")
    table = whole.without_units(columns).with_decimal_of(columns)
    units = _units(whole, has_row_of_units=len(table.rows) < len(whole.rows))

    titles = [header[column] for column in coordinates]
    found = _columns(table, units, titles, suspect_codes=len(table.rows) > _TOO_FEW_TO_SUSPECT)
    _report_choice(frame, titles, table.source)
    points, frame, degrees = frame.place(found)
    return Places(Points(points), frame, table, degrees, units), table


def _as_headed(header: Sequence[str], names: Sequence[str], frame: Frame) -> list[str]:
    """Once a frame is settled, its names find their columns in other units too."""
    whole = rejoined(header, names)
    return [in_any_unit(header, name) for name in whole] if frame.settled else whole


def _units(table: Table, has_row_of_units: bool) -> list[Unit]:
    in_titles = list(map(unit_in, table.header))
    if not has_row_of_units:
        return in_titles
    return [unit_named(cell) or unit for cell, unit in zip(table.rows[0], in_titles)]


def _columns(table: Table, units: Sequence[Unit], names: Sequence[str], **options: bool) -> Columns:
    columns = list(map(table.column, names))
    return Columns(
        titles=[table.header[column] for column in columns],
        units=[units[column] for column in columns],
        numbers=table.numbers(names, **options),
        source=table.source,
        name_row=table.name_row,
    )


def _report_choice(frame: Frame, titles: list[str], source: str) -> None:
    """Say which coordinates were taken, where that is not plain."""
    names = ", ".join(titles)
    if not frame.columns and len(titles) != 2:
        note(f"taking {names} as the coordinates; --coords chooses others")
    elif frame.north_first and not all(matching(titles, name) for name in frame.columns):
        note(f"{source}: taking {names} for the model's {', '.join(frame.columns)}")


def read_measurements(
    path: str | PathLike[str],
    value: str | None = None,
    frame: Frame | None = None,
    dialect: Dialect | None = None,
) -> Measurements:
    """Read data from a table, as the command does. Rows that lack a number are left out.

    What was converted, assumed or doubted goes to the logger named "stbcore".

    Parameters
    ----------
    path : str or path
        The file.
    value : str, optional
        The column of values. By default, the frame's.
    frame : Frame, optional
        It names the coordinates and covariates, and any projection. Give a saved model's, and the
        data are brought to that model's coordinates and units.
    dialect : tuple, optional
        As for `read_places`.

    Returns
    -------
    Measurements
        Its `points`, `values`, `covariates`, `lines` and `labels` are arguments of `fit`. Its
        `frame` is for `Fit.save` and `read_places`.
    """
    frame = frame or Frame()
    chosen = bool(frame.columns)
    value = value or frame.value
    if value is None:
        raise ValueError(f"name the column of values in {path}, with --value")
    names = [value, *frame.covariates]
    places, table = read_rows(fspath(path), frame, Dialect(*dialect or ()), names)
    headed = _as_headed(table.header, names, frame)
    found = _columns(table, places.column_units, headed, allow_missing=True)
    kept = _complete_rows(found, table, f"{value} or a covariate" if frame.covariates else value)

    frame = places.frame.with_values([Variable(found.titles[0], found.units[0])], table.source)
    covariates, frame = frame.with_covariates(
        found._replace(
            titles=found.titles[1:], units=found.units[1:], numbers=found.numbers[kept, 1:]
        )
    )
    # A column that was named by its number is remembered by its title.
    typed = zip(rejoined(table.header, frame.covariates), found.titles[1:])
    covariate_names = [title if name.isdigit() else name for name, title in typed]

    points = places.sites.coordinates(kept)
    values = found.numbers[kept, 0]
    extent = Extent.of(points.T)
    doubts.on_data(frame, extent)
    doubts.on_flat_longitudes(frame, points)
    table = table.take(kept.tolist())
    used = set(map(table.column, [*frame.columns, *headed]))
    shared_sites.report(table, np.hstack([points, covariates]), values, used)
    if not chosen and points.shape[1] == 2 and places.degrees is None:
        shared_sites.report_inclined(table, points, used)

    frame = replace(frame, covariates=covariate_names, extent=extent)
    degrees = None if places.degrees is None else places.degrees[kept]
    places = Places(Points(points), frame, table, degrees, places.column_units)
    return Measurements(points, values, covariates, table.lines, places)


def _complete_rows(found: Columns, table: Table, what: str) -> Indices:
    lacking = np.isnan(found.numbers).any(axis=1)
    if lacking.all():
        raise ValueError(f"{table.source}: every {what} is missing")
    if lacking.any():
        first = table.lines[lacking.argmax()]
        note(f"left out {lacking.sum()} row(s) with no {what}, the first at line {first}")
    return np.flatnonzero(~lacking)
