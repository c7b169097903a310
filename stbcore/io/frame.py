"""The frame: how a file's columns become the model's coordinates, and where those lie on Earth."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from stbcore.io import NameRow, axes, gis, note, projection, sphere, systems
from stbcore.io.extent import Extent
from stbcore.io.names import in_any_unit, matching, rejoined, stem
from stbcore.io.units import DEGREE, Unit, conversion, factor, is_length
from stbcore.runtime import Array, one_of

_TREATMENTS = ("planar", "project", "project degrees", "sphere")


class Variable(NamedTuple):
    """A column of values."""

    column: str
    unit: Unit = None


class Columns(NamedTuple):
    """Some columns of the file `source`, as they are written there."""

    titles: Sequence[str]
    units: Sequence[Unit]
    numbers: Array
    source: str
    name_row: NameRow


@dataclass(frozen=True)
class Frame:
    """How the columns of a file become a model's coordinates, value and covariates.

    The user gives the first five. The first file that is read settles the rest, and further files
    are then brought to the same coordinates. A saved model keeps its frame.

    Parameters
    ----------
    columns : sequence of str
        The coordinates' columns, in order. With none, the usual names are looked for.
    geographic : {None, "planar", "project", "project degrees", "sphere"}
        What becomes of longitude and latitude. None refuses them, and "planar" takes them as they
        are. "project" projects any two columns, and "project degrees" only those named as degrees.
        "sphere" gives the model the three coordinates of `on_sphere`.
    crs : str, optional
        The reference system of the model's coordinates, and so the one to project onto.
    centre : tuple of float, optional
        Without `crs`, the projection is azimuthal equidistant about this longitude and latitude.
    covariates : sequence of str
        The columns that the mean is linear in.
    value : str, optional
        The column of values, or several with commas between them.
    categories : mapping
        For each covariate that is categorical, its levels as text, in order. Columns of text are
        found by the reader. To say that a column of codes is categorical, give it no levels.
    variables : tuple of pairs
        With several variables, each one's column and unit.
    units, covariate_units, value_unit
        Those of the model's coordinates, covariates and value, such as "m". None is unknown.
    north_first : bool
        Whether the model's first axis points north, and its second east.
    extent : pair of tuples, optional
        The data's least and greatest coordinates, in the model's units.
    degree_columns, written_units
        The columns that were projected, and the units of the last file's coordinates. Further
        coordinates that name no unit, such as a grid's, are taken to be written alike.
    required : bool
        Whether a file must have `columns`. Otherwise the usual names serve in their absence.
    """

    columns: Sequence[str] = ()
    geographic: str | None = None
    crs: str | None = None
    centre: tuple[float, float] | None = None
    covariates: Sequence[str] = ()
    _: KW_ONLY
    value: str | None = None
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    variables: tuple[Variable, ...] = ()
    units: tuple[Unit, ...] = ()
    covariate_units: tuple[Unit, ...] = ()
    value_unit: Unit = None
    north_first: bool = False
    extent: Extent | None = None
    degree_columns: tuple[str, ...] = ()
    written_units: tuple[Unit, ...] = ()
    required: bool = True

    def __post_init__(self) -> None:
        if self.geographic is not None:
            one_of("geographic", self.geographic, _TREATMENTS)
        for name in ("columns", "covariates"):
            given = getattr(self, name)
            if isinstance(given, str):
                raise TypeError(f"{name} must be a list of names, got the one string {given!r}")
        if self.spherical and self.crs:
            raise ValueError("--sphere takes longitude and latitude as they are, and no --crs")

    @property
    def projected(self) -> bool:
        """Whether the model's coordinates are made from longitude and latitude."""
        return self.geographic in ("project", "project degrees", "sphere")

    @property
    def spherical(self) -> bool:
        return self.geographic == "sphere"

    @property
    def measured(self) -> tuple[Variable, ...]:
        """The variables, whether there is one or there are several."""
        if self.variables or not self.value:
            return self.variables
        return (Variable(self.value, self.value_unit),)

    @property
    def definition(self) -> str | None:
        """The reference system of the model's coordinates as a GIS reads it, if it is known.

        On the sphere, it is that of the longitudes and latitudes.
        """
        if self.spherical:
            return sphere.SYSTEM
        return projection.definition(self.centre) if self.centre else self.crs

    @property
    def settled(self) -> bool:
        """Whether a file or a fit has fixed the model's coordinates."""
        return bool(self.units)

    @property
    def factors(self) -> list[float]:
        """For each axis, what turns `written_units` into the model's. Empty if nothing need."""
        factors = [factor(*pair) or 1.0 for pair in zip(self.written_units, self.units)]
        return factors if any(each != 1 for each in factors) else []

    def as_headed(self, header: Sequence[str], names: Sequence[str]) -> list[str]:
        """Once a frame is settled, its names find their columns in other units too."""
        whole = rejoined(header, names)
        return [in_any_unit(header, name) for name in whole] if self.settled else whole

    def columns_among(self, header: Sequence[str], value_names: Sequence[str]) -> Sequence[str]:
        """The coordinates' names. Columns in `value_names` are never taken for coordinates."""
        names = self.as_headed(header, self.columns)
        if names and self.required:
            return names
        taken = {index for name in value_names for index in matching(header, name)}
        others = [name for index, name in enumerate(header) if index not in taken]
        if names and all(matching(others, name) for name in names):
            return names
        usual = axes.usual_names(others, degrees_first=self.spherical)
        if self.north_first:
            usual[:2] = usual[:2][::-1]
        return usual

    def place(self, found: Columns) -> tuple[Array, "Frame", Array | None]:
        """The model's coordinates, the settled frame, and any degrees that were projected."""
        found = found._replace(units=self._units_of(found))
        degrees = None
        if self._projects(found):
            degrees = found.numbers[:, ::-1] if axes.north_first(found.titles) else found.numbers
            points, frame = self.project(degrees, found.name_row)
            points = points[:, ::-1] if self.north_first else points
            frame = replace(frame, degree_columns=tuple(found.titles), written_units=())
        elif self.settled:
            points, frame = self._converted(found)
        else:
            points = found.numbers
            frame = self._settled_by(found)
        chosen = self.required and bool(self.columns)
        return points, replace(frame, columns=found.titles, required=chosen), degrees

    def project(self, degrees: Array, name_row: NameRow) -> tuple[Array, "Frame"]:
        """The points on the map, and the frame that puts further points on the same map."""
        projection.check_degrees(degrees, name_row, "--sphere" if self.spherical else "--project")
        if self.spherical:
            return sphere.on_sphere(*degrees.T), replace(self, units=("km",) * 3)
        degrees = projection.wrapped(degrees)
        if self.crs:
            points = gis.from_degrees(degrees, self.crs, name_row)
            if not self.settled:
                systems.report_distortion(points, self.crs)
            return points, replace(self, units=(systems.unit_of(self.crs),) * 2)
        centre = self.centre or projection.centre_of(degrees)
        points = projection.azimuthal_equidistant(degrees, centre)
        projection.report_stretch(points, centre, name_row)
        return points, replace(self, centre=centre, units=("km", "km"))

    def check_system(self) -> None:
        """Refuse a reference system that would mislabel the model's coordinates."""
        if not self.crs:
            return
        wanted = systems.unit_of(self.crs)
        for unit in self.units[:2]:
            if factor(unit, wanted) != 1:
                advice = "pass --project" if unit == DEGREE else "convert them"
                raise ValueError(
                    f"the coordinates are in {unit}, and {self.crs} is in {wanted}; "
                    f"{advice}, or name their own system with --crs"
                )

    def _units_of(self, found: Columns) -> list[Unit]:
        """Longitude and latitude are in degrees, unless their numbers show otherwise."""
        units = list(found.units)
        for index in axes.named_as_degrees(found.titles, found.numbers):
            if not is_length(units[index]) and np.abs(found.numbers[:, index]).max() <= 360:
                units[index] = DEGREE
        return units

    def _projects(self, found: Columns) -> bool:
        """Whether these columns are degrees to be projected. Flat degrees must be asked for."""
        names = ", ".join(found.titles)
        named = bool(axes.named_as_degrees(found.titles, found.numbers))
        in_degrees = named or list(found.units[:2]) == [DEGREE, DEGREE]
        if self.spherical:
            if any(map(is_length, found.units[:2])):
                raise ValueError(
                    f"{found.source}: {names} are lengths, and the sphere needs longitude and "
                    "latitude; name those with --coords"
                )
            return True
        if self.projected:
            if self.settled and all(map(is_length, found.units)):
                return False
            as_before = tuple(found.titles) == self.degree_columns
            if self.geographic == "project" or in_degrees or as_before:
                return True
            note(
                f"taking {names} to be on the model's map already; "
                "if they are degrees, pass --project"
            )
            return False
        if self.settled and self.crs and DEGREE in found.units and systems.is_flat(self.crs):
            return self.geographic is None
        if self.geographic == "planar":
            return False
        if in_degrees:
            raise ValueError(f"{found.source}: {names} look like degrees {self._advice()}")
        if self.crs and not self.settled and systems.unit_of(self.crs) == DEGREE:
            raise ValueError(
                f"{found.source}: {names} are degrees in {self.crs}; pass --project in place of "
                "--crs to work in kilometres, or --sphere for the whole globe, or add --planar to "
                "take them as they are"
            )
        return False

    def _advice(self) -> str:
        if self.settled and self.columns:
            return (
                f"of longitude and latitude, and the model's {', '.join(self.columns)} do not; "
                "name the system of those with --crs, and the degrees are projected onto it"
            )
        return (
            "of longitude and latitude; pass --project to work in kilometres, "
            "--sphere for the whole globe, or --planar to take them as they are"
        )

    def _settled_by(self, found: Columns) -> "Frame":
        """The first file gives the model its units and the order of its axes."""
        north_first = axes.north_first(found.titles)
        frame = replace(self, units=tuple(found.units), north_first=north_first)
        lengths = {unit: title for title, unit in zip(found.titles, found.units) if is_length(unit)}
        if len(lengths) > 1:
            each = " and ".join(f"{title} is in {unit}" for unit, title in lengths.items())
            note(f"note: {each}, and distances add them as they are. Convert them to one unit.")
        if not self.crs or len(found.titles) < 2:
            return frame
        frame.check_system()
        if systems.is_flat(self.crs):
            order = [1, 0] if north_first else [0, 1]
            systems.report_distortion(found.numbers[:, order], self.crs)
        of_system = systems.unit_of(self.crs)
        return replace(frame, units=(of_system, of_system, *frame.units[2:]))

    def _converted(self, found: Columns) -> tuple[Array, "Frame"]:
        """A further file in the model's units. Where those were unknown, it gives them."""
        if len(found.titles) != len(self.units):
            return found.numbers, self  # The model refuses these, and names its dimension.
        written = _known(found.units, self.written_units)
        factors = _conversions(found, written, self.units)
        north_first = self.north_first or (not self.projected and axes.north_first(found.titles))
        units = _known(self.units, written)
        frame = replace(self, units=units, written_units=written, north_first=north_first)
        # Without a conversion, a memory map is left unread.
        return found.numbers * factors if frame.factors else found.numbers, frame

    def covariate_unit(self, name: str) -> Unit:
        return dict(zip(self.covariates, self.covariate_units)).get(name)

    def converted_covariate(self, name: str, found: Columns) -> tuple[Array, Unit]:
        """One column in the model's unit, and that unit. If it was unknown, the file gives it."""
        [given] = found.units
        wanted = self.covariate_unit(name) or given
        [ratio] = _conversions(found, [given], [wanted])
        return ratio * found.numbers[:, 0], wanted

    def with_values(self, found: Sequence[Variable], source: str) -> "Frame":
        """For these columns of values. They must be the model's variables, in its order."""
        titles = [each.column for each in found]
        fitted = self.measured
        if len(fitted) == 1 < len(found):  # A frame that was given only `value`.
            fitted = tuple(map(Variable, fitted[0].column.split(",")))
        names = [each.column for each in fitted]
        if fitted and (len(found) != len(fitted) or _is_shuffled(titles, names)):
            raise ValueError(
                f"the model was fitted to {', '.join(names)}, and {', '.join(titles)} differ from "
                "that in number or in order; leave out --value, or fit again"
            )
        for new, old in zip(found, fitted):
            _check_variable(new, old, source)
        if len(found) == 1:
            return replace(self, value=titles[0], value_unit=found[0].unit)
        return replace(self, value=",".join(titles), value_unit=None, variables=tuple(found))

    def with_columns(self, names: Sequence[str]) -> "Frame":
        """For files whose coordinates have these names. They must be in the model's order."""
        old = list(map(stem, self.columns))
        new = list(map(stem, names))
        shuffled = new != old and sorted(new) == sorted(old)
        north_then_east = self.north_first and axes.east_first(names)
        east_then_north = axes.east_first(self.columns) and axes.north_first(names)
        if not self.projected and (shuffled or north_then_east or east_then_north):
            raise ValueError(
                f"the model was fitted with the coordinates {', '.join(self.columns)}, and "
                f"{', '.join(names)} are in another order; leave out --coords, or reorder them"
            )
        return replace(self, columns=names, required=True)

    def with_system(self, crs: str) -> "Frame":
        """For files in this reference system. Their coordinates are labelled, not transformed."""
        if self.crs and not systems.same(crs, self.crs):
            old = systems.unit_of(self.crs)
            new = systems.unit_of(crs)
            if factor(new, old) != 1:
                raise ValueError(
                    f"the model was fitted in {self.crs}, which is in {old}, and {crs} is in "
                    f"{new}; leave out --crs, or fit again"
                )
            note(
                f"note: the model was fitted in {self.crs}, and the coordinates are now taken to "
                f"be in {crs}. They are not transformed; leave out --crs if they are as before."
            )
        frame = replace(self, crs=crs)
        frame.check_system()
        return frame


def _check_variable(found: Variable, fitted: Variable, source: str) -> None:
    """A model's variances and mean are those of one quantity, in one unit."""
    title, unit = found
    if stem(title) != stem(fitted.column):
        note(
            f"note: the model was fitted to {fitted.column}, so its variances and its mean are "
            f"not those of {title}. Fit a model to {title}."
        )
    elif factor(unit, fitted.unit) != 1:
        raise ValueError(
            f"{source}: {title} is in {unit}, and the model was fitted in {fitted.unit}; "
            "convert the column, or fit again"
        )
    else:
        conversion(title, unit, fitted.unit, source)


def _is_shuffled(new: Sequence[str], old: Sequence[str]) -> bool:
    """Whether a name has moved to another place."""
    places = {stem(name): place for place, name in enumerate(old)}
    return any(places.get(stem(name), place) != place for place, name in enumerate(new))


def _known(first: Sequence[Unit], second: Sequence[Unit]) -> tuple[Unit, ...]:
    """For each column its first unit, or failing that its second."""
    return tuple(one or other for one, other in zip_longest(first, second))


def _conversions(found: Columns, given: Sequence[Unit], wanted: Sequence[Unit]) -> list[float]:
    columns = zip(found.titles, given, wanted, strict=True)
    return [conversion(title, old, new, found.source) for title, old, new in columns]


def axis_names(dim: int) -> list[str]:
    """For coordinates that come from no table."""
    return list("xyz"[:dim]) if dim <= 3 else [f"x{axis + 1}" for axis in range(dim)]
