"""Read places, and the values measured at them, from a user's file through a frame."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath

import numpy as np

from stbcore.fields.sites import Points
from stbcore.io import covariates, doubts, note, own_system, shared_sites
from stbcore.io.covariates import CovariateColumns
from stbcore.io.formats.typed import TypedTable
from stbcore.io.frame import Columns, Frame, Variable, axis_names
from stbcore.io.measurements import Measurements
from stbcore.io.names import listed, matching, rejoined
from stbcore.io.overlay import Rasters, with_rasters
from stbcore.io.places import Places
from stbcore.io.selection import usable
from stbcore.io.tables import Dialect, Table
from stbcore.io.text import read_table
from stbcore.io.units import Unit, unit_in, unit_named
from stbcore.runtime import Array, Indices
from stbcore.runtime.checks import numeric, point_table

# Among so few rows, a coordinate that stands apart is no sign of a no-data code. Chosen.
_TOO_FEW_TO_SUSPECT = 20


def read_array(path: str) -> Array:
    try:
        return numeric(path, np.load(path, mmap_mode="r"))
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path} is not a .npy file of numbers: {error}") from None


def read_places(
    path: str | PathLike[str],
    frame: Frame | None = None,
    dialect: Dialect | None = None,
    *,
    rasters: Rasters | None = None,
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
    rasters : mapping, optional
        For any of the frame's covariates, a GeoTIFF or NetCDF file to read it from.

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
        places, table = read_rows(source, frame, Dialect(*dialect or ()))
        named = frame.as_headed(table.header, frame.covariates)
        present = [name for name in named if matching(table.header, name)]
        places = replace(places, table=table.with_decimal_also_of(present))
    doubts.on_targets(places.frame, places.extent)
    return with_rasters(places, rasters)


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
    return _placed(_read(path, frame, dialect, value_names), frame, value_names)


def _read(path: str, frame: Frame, dialect: Dialect, value_names: Sequence[str]) -> Table:
    def count_wanted(header: list[str]) -> int:
        others = frame.as_headed(header, value_names)
        names = [*frame.columns_among(header, others), *others]
        return sum(bool(matching(header, name)) for name in names)

    return read_table(path, count_wanted, dialect)


def _placed(whole: Table, frame: Frame, value_names: Sequence[str]) -> tuple[Places, Table]:
    header = whole.header
    value_names = frame.as_headed(header, value_names)
    values = list(map(whole.column, value_names))
    coordinates = list(map(whole.column, _coordinate_names(whole, frame, value_names)))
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
    found = table.as_columns(units, titles, suspect_codes=len(table.rows) > _TOO_FEW_TO_SUSPECT)
    _report_choice(frame, titles, table.source)
    if isinstance(table, TypedTable) and table.crs and set(titles[:2]) == set(table.geometry[:2]):
        east = titles.index(table.geometry[0])
        points, frame, degrees = own_system.place(found, table.crs, east, frame)
    else:
        points, frame, degrees = frame.place(found)
    return Places(Points(points), frame, table, degrees, units), table


def _coordinate_names(table: Table, frame: Frame, value_names: Sequence[str]) -> Sequence[str]:
    """A file's own geometry serves, unless the file has the frame's columns."""
    header = table.header
    named = frame.as_headed(header, frame.columns)
    has_named = bool(named) and all(matching(header, name) for name in named)
    asked_of_first_file = bool(named) and not frame.settled
    if not isinstance(table, TypedTable) or not table.geometry or has_named or asked_of_first_file:
        return frame.columns_among(header, value_names)
    taken = set(map(table.column, value_names))
    own = [title for title in table.geometry if table.column(title) not in taken]
    if frame.north_first:
        own[:2] = own[:2][::-1]
    if frame.projected:
        return own[:2]
    return own[: len(frame.units)] if frame.settled else own


def _units(table: Table, has_row_of_units: bool) -> list[Unit]:
    in_titles = list(map(unit_in, table.header))
    if not has_row_of_units:
        return in_titles
    return [unit_named(cell) or unit for cell, unit in zip(table.rows[0], in_titles)]


def _report_choice(frame: Frame, titles: list[str], source: str) -> None:
    """Say which coordinates were taken, where that is not plain."""
    names = ", ".join(titles)
    if not frame.columns and len(titles) != 2:
        note(f"taking {names} as the coordinates; --coords chooses others")
    elif frame.north_first and not all(matching(titles, name) for name in frame.columns):
        note(f"{source}: taking {names} for the model's {', '.join(frame.columns)}")


def read_measurements(
    path: str | PathLike[str],
    value: str | Sequence[str] | None = None,
    frame: Frame | None = None,
    dialect: Dialect | None = None,
    *,
    rasters: Rasters | None = None,
    held_out: bool = False,
) -> Measurements:
    """Read data from a table, as the command does.

    Rows that have no value, or that lack a covariate, are left out. What was converted, assumed or
    doubted goes to the logger named "stbcore".

    Parameters
    ----------
    path : str or path
        The file.
    value : str or sequence of str, optional
        The column of values. By default, the frame's, or a raster's only band. Several, as a list
        or as "a,b", give values of shape (n, p), with NaN where a variable was not measured.
    frame : Frame, optional
        It names the coordinates and covariates, and any projection. Give a saved model's, and the
        data are brought to that model's coordinates and units.
    dialect, rasters
        As for `read_places`. A raster whose name is not among the covariates becomes one.
    held_out : bool
        Whether these data are to validate a model. The file may then lack some of several
        variables, which are all NaN, and may cover any part of the frame's extent.

    Returns
    -------
    Measurements
        Its `points`, `values`, `covariates`, `lines`, `labels` and `censored` are arguments of
        `fit`, and so is `errors(column)`. `groups(column)` is for `cross_validate`, and `frame` is
        for `Fit.save` and `read_places`. If any covariate is categorical, they are a dict.
    """
    frame = frame or Frame()
    chosen = bool(frame.columns)
    rasters = rasters or {}
    wanted = value or [each.column for each in frame.variables] or frame.value or ()
    pieces = _split(wanted) if isinstance(wanted, str) else list(wanted)
    in_table = [name for name in frame.covariates if name not in rasters]
    whole = _read(fspath(path), frame, Dialect(*dialect or ()), [*pieces, *in_table])
    names = _value_names(wanted, whole, frame)
    present = [name for name in names if matching(whole.header, name) or not held_out] or names
    if not frame.covariate_units:  # No earlier file or fit has settled the covariates.
        frame = _with_covariates_of(whole, frame, rasters)
    places, table = _placed(whole, frame, [*present, *_covariates_in(whole, frame, rasters)])
    places = with_rasters(places, rasters)

    values, variables = _values(places, names, present)
    frame = places.frame.with_values(variables, table.source)
    columns, frame = replace(places, frame=frame).read_covariates()
    kept = _complete_rows(values, columns, table, present[0] if len(present) == 1 else "value")
    columns = columns.take(kept)
    values = values[kept]
    places = places.take(kept)

    frame = covariates.with_levels(frame, columns, table.source)
    if held_out:
        doubts.on_targets(frame, places.extent)
    else:
        _check_measured(values, names, table.source)
        doubts.on_data(frame, places.extent)
    places = replace(places, frame=replace(frame, extent=places.extent))
    _report_sites(places, values, columns, present, chosen)
    terms = columns.values() if frame.covariates else np.empty((len(kept), 0))
    lines = [table.lines[row] for row in kept]
    values = values if len(names) > 1 else values[:, 0]
    return Measurements(places.points, values, terms, lines, places)


def _value_names(wanted: str | Sequence[str], table: Table, frame: Frame) -> list[str]:
    header = table.header
    if not wanted:
        if isinstance(table, TypedTable) and table.row_word == "cell" and len(header) == 3:
            return header[2:]
        raise ValueError(f"name the column of values in {table.source}, with --value")
    if isinstance(wanted, str):
        wanted = [wanted] if _is_one_name(wanted, header, frame) else _split(wanted)
    return frame.as_headed(header, wanted)


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()] or [names]


def _is_one_name(text: str, header: Sequence[str], frame: Frame) -> bool:
    """A column whose own name holds the commas wins. Names ignore commas, but "a,b" is not "ab"."""
    [name] = frame.as_headed(header, [text])
    titles = [header[column] for column in matching(header, name)]
    if any(title.count(",") == text.count(",") for title in titles):
        return True
    return bool(titles) and not all(matching(header, piece) for piece in _split(text))


def _with_covariates_of(table: Table, frame: Frame, rasters: Rasters) -> Frame:
    """The first file gives the covariates their names, and shows which are categories."""

    def whole(names: Sequence[str]) -> list[str]:
        """Those that were split at a comma, or given by number, go by their titles."""
        joined = rejoined(table.header, names)
        return [table.header[table.column(name)] if name.isdigit() else name for name in joined]

    names = whole(frame.covariates)
    names += [name for name in rasters if name not in names]
    asked = {}
    for name in whole(list(frame.categories)):
        found = matching(names, name)
        if not found:
            raise ValueError(f"{name} is said to be categorical, and is not among the covariates")
        asked[names[found[0]]] = frame.categories.get(name, ())
    frame = replace(frame, covariates=names)
    in_table = [name for name in names if name not in rasters]
    titles = dict(zip(in_table, _covariates_in(table, frame, rasters)))
    words = [name for name, title in titles.items() if covariates.holds_words(table, title)]
    categories = {name: asked.get(name, ()) for name in names if name in asked or name in words}
    return replace(frame, categories=categories)


def _covariates_in(table: Table, frame: Frame, rasters: Rasters) -> list[str]:
    """The names of the columns that hold covariates."""
    names = frame.as_headed(
        table.header, [each for each in frame.covariates if each not in rasters]
    )
    for name in names:
        if not matching(table.header, name):
            raise ValueError(
                f"{table.source} has no column named {name!r}; its columns are "
                f"{listed(table.header)}. If it is a raster, pass --raster {name}=FILE"
            )
    return names


def _values(
    places: Places, names: Sequence[str], present: Sequence[str]
) -> tuple[Array, list[Variable]]:
    """A column for each of the names. Those that are not present are NaN."""
    found = places.columns(present, allow_missing=True, allow_limits=True)
    values = np.full((len(found.numbers), len(names)), np.nan)
    variables = list(map(Variable, names))
    for name, title, unit, column in zip(present, found.titles, found.units, found.numbers.T):
        values[:, names.index(name)] = column
        variables[names.index(name)] = Variable(title, unit)
    return values, variables


def _complete_rows(values: Array, columns: CovariateColumns, table: Table, what: str) -> Indices:
    lacking = np.count_nonzero(~np.isnan(values), axis=1) == 0
    for name in columns.columns:
        lacking |= columns.lacking(name)
    if columns.columns:
        what += " or a covariate"
    if lacking.all():
        raise ValueError(f"{table.source}: every {what} is missing")
    if lacking.any():
        first = table.lines[lacking.argmax()]
        note(f"left out {lacking.sum()} row(s) with no {what}, the first at line {first}")
    kept = usable(columns, ~lacking, f"row(s) of {table.source} are left out")
    if not kept.any():
        raise ValueError(f"{table.source}: no row has a category that the model knows")
    return np.flatnonzero(kept)


def _check_measured(values: Array, names: Sequence[str], source: str) -> None:
    for name, column in zip(names, values.T):
        if np.isnan(column).all():
            raise ValueError(f"{source}: every {name} is missing")


def _report_sites(
    places: Places, values: Array, columns: CovariateColumns, names: Sequence[str], chosen: bool
) -> None:
    """Signs that the coordinates are not the right ones. `chosen` says if the user named them."""
    frame = places.frame
    table = places.table
    assert table is not None
    points = places.points
    doubts.on_flat_longitudes(frame, points)
    in_table = [name for name in frame.covariates if name not in places.sampled]
    titles = [*frame.columns, *names, *frame.as_headed(table.header, in_table)]
    used = set(map(table.column, titles))
    ranks = [np.unique(each, return_inverse=True)[1] for each in columns.columns.values()]
    shared_sites.report(table, np.column_stack([points, *ranks]), values, used)
    if not chosen and points.shape[1] == 2 and places.degrees is None:
        shared_sites.report_inclined(table, points, used)
