"""The targets that the arguments name, and those of them that are left out."""

import os
import re
from argparse import Namespace

import numpy as np

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs
from stbcore.cli.console import note
from stbcore.fields.sites import Grid
from stbcore.io import overlay, sphere
from stbcore.io.extent import Extent
from stbcore.io.formats.source import split_part
from stbcore.io.frame import Frame
from stbcore.io.measurements import Measurements
from stbcore.io.places import Places
from stbcore.io.rasters import read_raster
from stbcore.io.selection import Selection
from stbcore.runtime import Array, Mask, real

_MOST_NODES = 10**8  # Chosen, to catch a slip in --grid or --cell before it takes all memory.
_MANY_NODES = 10**6  # From which a cell under 1, on a projected map, is taken for a slip. Chosen.
_DECIMALS = 12  # Of a degree, so that a node prints as it would be typed. Chosen.


def are_given(arguments: Namespace) -> bool:
    options = (arguments.points, arguments.grid, arguments.cell, arguments.like)
    return any(option is not None for option in options)


def places(arguments: Namespace, frame: Frame, data: Measurements | None) -> Places:
    if arguments.points is not None:
        return stb.read_places(arguments.points, frame, inputs.dialect(arguments))
    if arguments.like is not None:
        return overlay.on_raster(read_raster(arguments.like), frame)
    if arguments.grid is not None:
        return Places.on_grid(grid(arguments.grid, frame), frame)
    if frame.spherical:
        return Places.on_grid(_covering_graticule(data, arguments.cell), frame)
    if data is None:
        raise ValueError("--cell needs data, from --given")
    return Places.on_grid(_covering_grid(data.places, arguments.cell), frame)


def selection(arguments: Namespace, targets: Places, data: Measurements | None) -> Selection:
    """Those that no mask leaves out, and that have their covariates."""
    inside = None
    if arguments.like is not None and not _fills_gaps(arguments):
        inside = read_raster(arguments.like).has_data().ravel()
    if arguments.mask is not None:
        kept = _mask(arguments.mask, targets, data)
        inside = kept if inside is None else inside & kept
    return Selection.of(overlay.with_rasters(targets, data_options.rasters(arguments)), inside)


def _fills_gaps(arguments: Namespace) -> bool:
    """Whether the data are the --like raster, whose mask would leave only their own cells."""
    if arguments.given in (None, "-"):
        return False
    return os.path.samefile(split_part(arguments.like)[0], split_part(arguments.given)[0])


def _mask(text: str, targets: Places, data: Measurements | None) -> Mask:
    try:
        distance = float(text)
    except ValueError:
        return overlay.within_file(targets, text)
    if data is None:
        raise ValueError("--mask as a distance from the data needs data, from --given")
    return overlay.within_distance(targets, data.places, real("--mask", distance, above=0))


def block(arguments: Namespace, data: Measurements) -> tuple[float, ...] | None:
    """The sides of --block in the model's units. They are written as those of --cell are."""
    if arguments.block is None:
        return None
    sides = _sizes("--block", arguments.block, data.points.shape[1], at_least=0)
    return tuple((sides * (data.frame.factors or 1)).tolist())


def _sizes(option: str, given: list[float], dim: int, **bounds: float) -> Array:
    if len(given) not in (1, dim):
        raise ValueError(
            f"{option} takes one size, or one for each of the {dim} axes, got {len(given)}"
        )
    return np.broadcast_to([real(option, size, **bounds) for size in given], dim)


def grid(text: str, frame: Frame) -> Grid:
    """Counts alone span the unit square or, on the sphere, give the cells of the whole globe."""
    spans = text.split(",")
    if ":" not in text:
        spans = [f"0:1:{size}" for size in re.split("[x,]", text.lower())]
    try:
        parts = [span.split(":") for span in spans]
        axes = [(float(start), float(stop), int(count)) for start, stop, count in parts]
    except ValueError:
        raise ValueError(
            f"--grid must look like 0:1:256,0:1:256 or 256x256, got {text!r}"
        ) from None
    for start, stop, count in axes:
        if not (1 <= count <= _MOST_NODES and np.isfinite(stop - start)):
            raise ValueError(
                f"--grid needs finite ends and 1 to 100,000,000 nodes on each axis, got {text!r}"
            )
    if frame.spherical and len(axes) == 2:
        counts = np.array([count for *_, count in axes], float)
        _check_nodes("--grid", counts.prod(), "on the sphere, each node is a point in space")
        if ":" not in text:
            return _covering_graticule(None, ((360, 180) / counts).tolist())
    return Grid([np.linspace(*axis) for axis in axes])


def _covering_grid(data: Places, cells: list[float]) -> Grid:
    """Nodes at whole multiples of the cell, so that maps of overlapping surveys line up.

    The cells and the grid are in the units that the data were written in, or projected to.
    """
    frame = data.frame
    points = data.points / (frame.factors or 1)
    sizes = _sizes("--cell", cells, points.shape[1], above=0)
    first = np.floor(points.min(axis=0) / sizes)
    last = np.ceil(points.max(axis=0) / sizes)
    nodes = (last - first + 1).prod()
    unit = (frame.written_units or frame.units)[0]
    rule = f"it is in the data's units{f' ({unit})' if unit else ''}, after any projection"
    _check_nodes("--cell", nodes, rule)
    widths = np.ptp(points, axis=0)
    if widths.any() and (sizes > widths).all():
        note(f"note: one cell is wider than all the data, which span {Extent.of(points.T)}; {rule}")
    elif data.degrees is not None and sizes.max() < 1 and nodes > _MANY_NODES:
        note(f"note: --cell is not in degrees, and gives {nodes:,.0f} nodes; {rule}")
    return Grid([size * np.arange(low, high + 1) for size, low, high in zip(sizes, first, last)])


def _covering_graticule(data: Measurements | None, cells: list[float]) -> Grid:
    """The centres of cells that cover the data, or else the globe."""
    sizes = _sizes("--cell", cells, 2, above=0)
    first, counts = sphere.covering_cells(data.places.degrees if data else None, sizes)
    _check_nodes("--cell", counts.prod(), "on the sphere it is in degrees")
    axes = [start + size * np.arange(count) for start, size, count in zip(first, sizes, counts)]
    return Grid([axis.round(_DECIMALS) for axis in axes])


def _check_nodes(option: str, nodes: float, rule: str) -> None:
    if not nodes <= _MOST_NODES:
        raise ValueError(
            f"{option} gives {nodes:.3g} nodes, over the limit of {_MOST_NODES:,}; {rule}"
        )
