"""Names, units, numbers and models, as a picture writes them."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stbcore.io.frame import Frame, axis_names
from stbcore.io.names import written_unit
from stbcore.io.units import DEGREE, Unit, is_length, unit_in
from stbcore.models.coregionalisation import AnyModel, own_models

# Those that are not written as their classes' names are.
_FAMILIES = {
    "Matern": "Matérn",
    "Kummer": "Kummer–Tricomi",
    "SquaredExponential": "Squared exponential",
    "GeneralizedWendland": "Generalised Wendland",
    "GaussHypergeometric": "Gauss–Hypergeometric",
}
_MOST_LINES = 4  # Of one label. Chosen.


class Quantity(NamedTuple):
    """What a variable or a coordinate is called, and its unit."""

    name: str
    unit: Unit = None

    @classmethod
    def of(cls, column: str | None, unit: Unit = None) -> "Quantity":
        """From a column's title. A unit that ends the title is not said twice."""
        column = column or "value"
        written = written_unit(column)
        stated = unit_in(column)
        converted = is_length(stated) and is_length(unit)
        if not (unit and (stated == unit or converted)):
            return cls(column, unit)
        name = column[: column.rfind(written)].rstrip(" _./,([")
        set_apart = column.endswith((")", "]")) or "," in column
        if set_apart and unit != DEGREE and not converted:
            unit = written.strip()  # The user's own spelling, such as g/t or mS/m.
        return cls(name or column, unit)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def called(self, name: str) -> str:
        """The label of something else in this unit."""
        return Quantity(name, self.unit).label

    def amount(self, value: float, digits: int = 7) -> str:
        """A number with the unit."""
        if self.unit == DEGREE:
            return f"{number(value, digits)}°"
        space = "" if self.unit in (None, "%") else " "
        return f"{number(value, digits)}{space}{self.unit or ''}"


def coordinates(frame: Frame, dim: int) -> list[Quantity]:
    """What each axis is called."""
    columns = frame.columns if len(frame.columns) == dim else axis_names(dim)
    units = frame.units if len(frame.units) == dim else (None,) * dim
    named = list(map(Quantity.of, columns, units))
    if tuple(units[:2]) == (DEGREE, DEGREE):
        pair = ["longitude", "latitude"]
    elif (frame.projected and dim == 2) or _were_degrees(columns, units):
        pair = ["easting", "northing"]
    else:
        return named
    if frame.north_first:
        pair.reverse()
    return [*map(Quantity, pair, units), *named[2:]]


def _were_degrees(columns: Sequence[str], units: Sequence[Unit]) -> bool:
    """Coordinates keep their columns' names when they are transformed onto a map."""
    return is_length(units[0]) and sorted(columns[:2]) == ["lat", "lon"]


def distance_in(frame: Frame) -> Quantity:
    """Distance has a unit if all the coordinates that name one agree."""
    units = set(frame.units) - {None}
    return Quantity("distance", units.pop() if len(units) == 1 else None)


def number(value: float, digits: int = 7) -> str:
    """With a true minus sign, and an exponent only if it is very large or small."""
    if value and not 1e-5 <= abs(value) < 1e9:
        text = f"{value:.{digits}g}"
    else:
        text = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    return text.replace("-", "−")


def counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def lowered(title: str) -> str:
    return title[:1].lower() + title[1:]


def listed(names: list[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def wrapped(text: str, inches: float, points: float) -> str:
    """Broken into lines of about that length, for type of that size."""
    letters = max(int(inches * 72 / (0.56 * points)), 12)  # A letter is about 0.56 em wide.
    return "\n".join(_in_even_lines(line, letters) for line in text.splitlines())


def _in_even_lines(text: str, letters: int) -> str:
    """As narrow as it can be without a further line, so that no word is left alone."""
    count = len(textwrap.wrap(text, letters))
    longest_word = max(map(len, text.split()), default=letters)
    while 1 < count == len(textwrap.wrap(text, letters - 1)) and letters > longest_word:
        letters -= 1
    return textwrap.fill(text, letters, max_lines=_MOST_LINES)


def describe(model: AnyModel) -> str:
    """A model in a few words, for a subtitle.

    >>> import stbcore as stb
    >>> describe(stb.Matern(1.5, 300, nugget=0.1))
    'Matérn model with a nugget'
    """
    parts = own_models(model)[0].parts
    if not parts:
        return "Pure nugget model"
    families = [type(part).__name__ for part in parts]
    words = " + ".join(_FAMILIES.get(name, name) for name in families) + " model"
    features = []
    if any(part.ratios for part in parts):
        features.append("anisotropy")
    if np.any(model.nugget):
        features.append("a nugget")
    return f"{words} with {listed(features)}" if features else words
