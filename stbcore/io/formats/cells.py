"""The cells of a raster: where each lies, and which one holds a point."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from stbcore.runtime import Array, Indices

# How far an axis may depart from even steps, as a share of a cell. Chosen: files often hold their
# coordinates in single precision, or to a few decimals.
ROUNDING = 0.01
MOST_ALONG_AXIS = 10**7  # Cells. Chosen: the globe has 4 million of 10 m.

# A band's values in some columns and rows, indexed in that order. A cell with no data is NaN.
ReadWindow = Callable[[int, slice, slice], Array]


class CellAxes(list[Array]):
    """The axes of a grid of cell centres, with the cells' width and height.

    A single row has a height that its axis cannot show. `steps` has the signs of a GeoTIFF's
    transform, so the second is negative if north is up.
    """

    def __init__(self, axes: Sequence[Array], steps: tuple[float, float]) -> None:
        super().__init__(axes)
        self.steps = steps


class Axis(NamedTuple):
    """The cells' centres, and the edges around them, in the file's order.

    A point on an edge belongs to the cell that lies in the direction of `step`, as in GDAL.
    """

    centres: Array
    edges: Array
    step: float

    @classmethod
    def even(cls, start: float, step: float, count: int) -> "Axis":
        numbers = np.arange(count + 1)
        return cls(start + step * (numbers[:-1] + 0.5), start + step * numbers, step)

    @property
    def falls(self) -> bool:
        return bool(self.edges[-1] < self.edges[0])

    @property
    def rising(self) -> slice:
        """Puts the cells in the order of their coordinates."""
        return slice(None, None, -1 if self.falls else 1)

    def holding(self, coordinates: Array, period: float | None = None) -> Indices:
        """The cell that holds each coordinate, or -1. Both outer edges are inside."""
        edges = self.edges[self.rising]
        least = edges[0]
        greatest = edges[-1]
        if period:
            coordinates = turned(coordinates, least, period)
            if greatest - least > period - ROUNDING * abs(self.step):  # The cells go right round.
                coordinates = np.clip(coordinates, least, greatest)
        cells = np.searchsorted(edges[1:-1], coordinates, "right" if self.step > 0 else "left")
        if self.falls:
            cells = len(self.centres) - 1 - cells
        return np.where((least <= coordinates) & (coordinates <= greatest), cells, -1)


def turned(longitudes: Array, west: float, period: float) -> Array:
    """Moved by whole turns to lie within one turn east of `west`. Those there keep every bit."""
    return longitudes - period * np.floor((longitudes - west) / period)


class Cells(NamedTuple):
    """A rotated raster's axes count cells, and the 3 by 3 `rotation` puts those on the map."""

    x: Axis
    y: Axis
    rotation: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x.centres), len(self.y.centres)

    def centres(self, columns: Indices, rows: Indices) -> Array:
        points = np.column_stack([self.x.centres[columns], self.y.centres[rows]])
        if self.rotation is None:
            return points
        return points @ self.rotation[:2, :2].T + self.rotation[:2, 2]

    def holding(self, points: Array, period: float | None) -> tuple[Indices, Indices]:
        """The column and row of each point. One of them is -1 for a point outside."""
        if self.rotation is None:
            return self.x.holding(points[:, 0], period), self.y.holding(points[:, 1])
        x, y = points.T
        if period:
            corners = self.centres(np.array([0, -1]), np.array([0, -1]))
            x = turned(x, corners[:, 0].mean() - period / 2, period)
        offsets = np.column_stack([x, y]) - self.rotation[:2, 2]
        across, down = np.linalg.inv(self.rotation[:2, :2]) @ offsets.T
        return self.x.holding(across), self.y.holding(down)


class Bands(NamedTuple):
    """The layers of values in a raster file. They are read only inside `with opened()`."""

    titles: list[str]
    cells: Cells
    crs: str | None
    opened: Callable[[], AbstractContextManager[ReadWindow]]


def check_shape(source: str, shape: Sequence[int]) -> None:
    if not all(0 < count <= MOST_ALONG_AXIS for count in shape):
        raise ValueError(
            f"{source} has {shape[0]:,} by {shape[1]:,} cells, "
            f"and a raster must have 1 to {MOST_ALONG_AXIS:,} along each axis"
        )


def is_even(axis: Array) -> bool:
    """In any order."""
    even, step = np.linspace(axis.min(), axis.max(), len(axis), retstep=True)
    return len(axis) == 1 or bool(np.abs(np.sort(axis) - even).max() <= ROUNDING * step)
