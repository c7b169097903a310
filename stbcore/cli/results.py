"""The maps of `simulate` and `krige`: their names, their files and their pictures."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stbcore.cli.console import working
from stbcore.cli.request import Request
from stbcore.io import Record, display, pictures
from stbcore.io.measurements import Measurements
from stbcore.io.pictures.content import Kind
from stbcore.io.places import Places
from stbcore.runtime import Array, real, require_memory

_BYTES_PER_MAP_VALUE = 32  # Its own 8, and room for three working copies. Chosen.


class Layer(NamedTuple):
    """A map that each variable gets. `kind` and `level` are as for a picture's `Map`."""

    name: str
    kind: Kind
    level: float | None = None


def quantile_layers(levels: Sequence[float]) -> list[Layer]:
    return [Layer(f"q{100 * level:g}", "quantile", level) for level in levels]


def threshold_layers(thresholds: Sequence[float]) -> list[Layer]:
    checked = [real("--threshold", threshold) for threshold in thresholds]
    return [Layer(f"above_{level:.12g}", "exceedance", level) for level in checked]


def variable_names(request: Request) -> list[str]:
    """Of several variables, in the letters that every format takes, and after any --name."""
    names = [re.sub(r"[\W_]+", "_", title, flags=re.ASCII).strip("_") for title in request.names]
    distinct = len({name.casefold() for name in names}) == len(names)
    if not (distinct and all(name[:1].isalpha() for name in names)):
        names = [f"value{number + 1}" for number in range(len(names))]
    prefix = request.arguments.name
    return [f"{prefix}_{name}" for name in names] if prefix else names


def map_names(request: Request, places: Places, layers: Sequence[Layer]) -> list[str]:
    """A variable at a time, once the destination has accepted them."""
    prefix = request.arguments.name
    prefixes = variable_names(request) if request.model.value_shape else [prefix]
    names = [
        f"{each}_{layer.name}" if each else layer.name for each in prefixes for layer in layers
    ]
    request.destination.check(places, names, [prefix or "value"])
    size = _BYTES_PER_MAP_VALUE * len(names) * len(places.sites)
    require_memory(f"{len(names)} maps of shape {places.shape}", size, "use fewer")
    return names


def by_variable(maps: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Maps of this shape and any last axis of variables, in the order of `map_names`."""
    stack = np.stack(maps).reshape(len(maps), *shape, -1)
    return np.moveaxis(stack, -1, 0).reshape(-1, *shape)


def write(
    request: Request,
    path: Path | None,
    places: Places,
    values: Array,
    names: list[str],
    record: Record,
    variables: Sequence[str] = (),
) -> None:
    """As `Destination.write`."""
    with working("writing"):
        request.destination.write(path, places, values, names, record, variables)


def quantities(request: Request) -> list[pictures.Quantity]:
    name = request.arguments.name
    if name and not (request.data or request.saved):
        return [pictures.Quantity(name)]
    return [pictures.Quantity.of(*each) for each in request.variables]


def describe(request: Request) -> str:
    """The model, its marginal and its mean, for a subtitle."""
    phrases = [pictures.describe(request.model)]
    phrases += [f"{name} marginal" for name in dict.fromkeys(request.marginal_names)]
    if request.targets.frame.covariates:
        phrases.append(f"mean by {', '.join(request.targets.frame.covariates)}")
    return "; ".join(phrase for phrase in phrases if phrase != "gaussian marginal")


def shown_data(
    request: Request, data: Measurements, beside: Places
) -> tuple[Places, dict[pictures.Quantity, pictures.Data]]:
    """In the coordinates in which those places are shown."""
    places = display.beside(data.places, beside)
    censored = data.censored.reshape(data.by_variable.shape)
    columns = zip(quantities(request), data.by_variable.T, censored.T)
    return places, {each: pictures.Data(places.points, *rest) for each, *rest in columns}


def plot(
    request: Request, layers: Sequence[Layer], maps: Array, record: Record, *details: str
) -> None:
    """`maps` are in the order of `map_names`. The `details` follow the model in the subtitle."""
    arguments = request.arguments
    if not arguments.plot:
        return
    targets = request.targets
    turned = iter(display.maps_east_first(targets, maps))
    drawn = [
        pictures.Map(layer.kind, next(turned), quantity, layer.level)
        for quantity in quantities(request)
        for layer in layers
    ]
    data = shown_data(request, request.data, targets)[1] if request.data else None
    phrases = [describe(request), *details]
    if arguments.block:
        sides = " by ".join(map("{:g}".format, arguments.block))
        units = set(display.for_picture(targets).frame.units)
        unit = units.pop() if len(units) == 1 else None
        phrases.append(f"means over blocks of {sides} {unit or ''}".strip())
    figure = pictures.draw_maps(
        display.for_picture(targets), drawn, data, subtitle="; ".join(phrases)
    )
    pictures.save(figure, arguments.plot, record)
