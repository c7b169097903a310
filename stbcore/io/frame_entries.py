"""A frame as entries of the model file. Version 1 has only `projection` and `crs`."""

from collections.abc import Sequence

from stbcore.io.extent import Extent
from stbcore.io.frame import Frame, Variable
from stbcore.io.json_entries import Entries, numbers, shown, typed
from stbcore.io.units import Unit, unit_named

FRAME_ENTRIES = (
    *("value", "variables", "coordinates", "covariate_units", "categories"),
    *("extent", "projection", "crs"),
)
_COORDINATES = ("columns", "units", "north_first", "planar", "sphere")


def entries_of(frame: Frame, dim: int, covariates: Sequence[str]) -> dict[str, object]:
    """`covariates` are the names of columns, with one for all the levels of a categorical one."""
    onto = {"crs": frame.crs, "centre": frame.centre, "columns": frame.degree_columns}
    coordinates = {
        "columns": list(frame.columns),
        "units": frame.units or [None] * dim,
        "north_first": frame.north_first,
        "planar": frame.geographic == "planar",
    }
    entries: dict[str, object] = {
        "value": {"column": frame.value, "unit": frame.value_unit},
        "coordinates": coordinates,
        "covariate_units": dict(zip(covariates, frame.covariate_units)),
        "extent": frame.extent and Extent(*frame.extent)._asdict(),
        "projection": onto if frame.projected and not frame.spherical else None,
        "crs": frame.crs,
    }
    # These are written only where they apply, so that earlier releases read the other files.
    if frame.spherical:
        coordinates["sphere"] = True
    if frame.variables:
        entries["variables"] = [Variable(*each)._asdict() for each in frame.variables]
    if frame.categories:
        entries["categories"] = {name: list(levels) for name, levels in frame.categories.items()}
    return entries


def categories_from(entries: Entries) -> dict[str, tuple[str, ...]]:
    """The levels of each categorical covariate."""
    categories = {}
    for name, written in (entries.optional("categories", dict) or {}).items():
        what = f"the levels of {shown(name)}"
        levels = tuple(typed(f"each of {what}", each, str) for each in typed(what, written, list))
        if not levels or len(set(levels)) < len(levels):
            raise ValueError(f"{what} must not be empty, and must all differ")
        categories[name] = levels
    return categories


def frame_from(entries: Entries, dim: int, covariates: list[str]) -> Frame:
    """`covariates` are as for `entries_of`."""
    value = _optional_object(entries, "value", ("column", "unit"))
    coordinates = _optional_object(entries, "coordinates", _COORDINATES)
    of_covariates = _optional_object(entries, "covariate_units", set(covariates))
    categories = categories_from(entries)
    for name in categories.keys() - set(covariates):
        raise ValueError(f"categories has {shown(name)}, which is no covariate")
    spherical = coordinates.optional("sphere", bool)
    units = tuple(map(_unit, _for_each_axis(coordinates, "units", dim)))
    titles = _for_each_axis(coordinates, "columns", 2 if spherical else dim)
    columns = [typed("a column", each, str) for each in titles]

    geographic = "planar" if coordinates.optional("planar", bool) else None
    crs = entries.nullable("crs", str)
    centre = None
    degree_columns: list[object] = []
    if entries["projection"] is not None:
        onto = Entries("projection", entries["projection"], ("crs", "centre", "columns"))
        geographic = "project degrees"
        crs, centre = _map_of(onto, crs, dim)
        degree_columns = _for_each_axis(onto, "columns", dim)
    if centre:
        units = ("km", "km")
    if spherical:
        if dim != 3 or geographic or crs:
            raise ValueError("the sphere needs dim 3, and excludes planar, projection and crs")
        geographic = "sphere"
        units = ("km",) * 3
    return Frame(
        columns,
        geographic,
        crs,
        centre,
        covariates,
        value=value.optional("column", str),
        categories=categories,
        variables=tuple(map(_variable, entries.optional("variables", list) or ())),
        units=units or (None,) * dim,
        covariate_units=tuple(_unit(of_covariates.optional(name, str)) for name in covariates),
        value_unit=_unit(value.optional("unit", str)),
        north_first=bool(coordinates.optional("north_first", bool)),
        extent=_extent(entries, dim),
        degree_columns=tuple(typed("a column", each, str) for each in degree_columns),
        required=False,
    )


def _optional_object(entries: Entries, key: str, known: Sequence[str] | set[str]) -> Entries:
    return Entries(key, entries.optional(key, dict) or {}, known)


def _for_each_axis(entries: Entries, key: str, dim: int) -> list[object]:
    items = entries.optional(key, list) or []
    if len(items) not in (0, dim):
        raise ValueError(f"{key} must have {dim} entries, one for each axis, got {len(items)}")
    return items


def _variable(written: object) -> Variable:
    entries = Entries("a variable", written, ("column", "unit"))
    return Variable(entries.of("column", str), _unit(entries.optional("unit", str)))


def _unit(written: object) -> Unit:
    return None if written is None else unit_named(typed("a unit", written, str))


def _map_of(
    onto: Entries, stated: str | None, dim: int
) -> tuple[str | None, tuple[float, float] | None]:
    """The system that degrees are projected onto, or else the centre of our own map."""
    if dim != 2:
        raise ValueError(f"a projection needs dim 2, got {dim}")
    crs = onto.nullable("crs", str)
    if stated not in (None, crs):
        raise ValueError(f"crs is {shown(stated)}, but that of the projection is {shown(crs)}")
    if crs:
        return crs, None
    lon, lat = numbers("centre", onto["centre"], 2)
    if abs(lon) > 360 or abs(lat) > 90:
        raise ValueError(f"centre must be a longitude and a latitude, got {lon:g}, {lat:g}")
    return None, (lon, lat)


def _extent(entries: Entries, dim: int) -> Extent | None:
    written = entries.optional("extent", dict)
    if written is None:
        return None
    ends = Entries("extent", written, ("low", "high"))
    extent = Extent(numbers("low", ends["low"], dim), numbers("high", ends["high"], dim))
    if any(low > high for low, high in zip(*extent)):
        raise ValueError(f"extent must not have low above high, got {extent}")
    return extent
