"""Data on a map, drawn so that they do not bury it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stbcore.io.pictures.colours import Scale
from stbcore.io.pictures.content import Data
from stbcore.io.pictures.sheet import Sheet, size_of
from stbcore.io.pictures.views import View
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CENSORED = "censored: at most this value"
# All are chosen. Areas are in square points.
_PATCH = 12  # Points. Crowding is judged in squares of this side.
_COVER = 0.13  # The share of those squares that the markers may take.
_LARGEST = 18
_LEAST_COLOURED = 4  # A smaller marker would be all rim.
_LEAST_HARMLESS = 1
_LARGEST_DOT = 3.5
_LEAST_DOT = 0.12


def room_for_each(panel: Axes, view: View, points: Array) -> float:
    """The area of the part of the panel that the points occupy, over their number."""
    shown = list(view.shown)
    limits = view.limits[shown]
    shares = (points[:, shown] - limits[:, 0]) / np.ptp(limits, axis=1)
    column, row = (shares * size_of(panel) * 72 // _PATCH).T
    occupied = len(np.unique(column + row * (column.max() + 1)))
    return occupied * _PATCH**2 / len(points)


def draw_data(
    sheet: Sheet, panel: Axes, view: View, data: Data, scale: Scale | None, needed: bool
) -> None:
    """In the colours of the `scale` if there is one and they have room, or else as dots.

    Dots that are so dense as to darken the map are drawn only if they are `needed` on this one.
    """
    data = data.rows(view.holds(data.points))
    if not len(data.values):
        return
    area = min(_COVER * room_for_each(panel, view, data.points), _LARGEST)
    coloured = scale is not None and area >= _LEAST_COLOURED
    if area < _LEAST_DOT:
        sheet.notes.append("The data are too dense to be marked.")
        return
    if area < _LEAST_HARMLESS and not needed:
        return
    for censored in (False, True):
        part = data.rows(data.limits == censored)
        if not len(part.values):
            continue
        x, y = part.points[:, list(view.shown)].T
        marker = "v" if censored else "o"
        if scale is not None and coloured:
            rim: dict = {"edgecolors": _rims(scale, part.values), "linewidths": area**0.5 / 9}
            style: dict = scale.style | {"rasterized": False}
            panel.scatter(
                x, y, area * (1.4 if censored else 1), part.values, marker=marker, **rim, **style
            )
            add_key(sheet, CENSORED if censored else "data, in the map's colours", marker, "0.8")
        else:
            size = min(area / 1.5, _LARGEST_DOT) * (2.5 if censored else 1)
            fill = "white" if censored else "black"
            rim = {"edgecolors": "black", "linewidths": size**0.5 / 7 if censored else 0}
            panel.scatter(x, y, size, fill, marker=marker, rasterized=len(x) > 2000, **rim)
            label = "sites of censored data" if censored else "sites of data"
            add_key(sheet, label, marker, fill, 4 if censored else 2)


def _rims(scale: Scale, values: Array) -> list[str]:
    """White round the dark markers, and black round the rest."""
    within = values.clip(scale.norm.vmin, scale.norm.vmax)
    brightness = scale.cmap(scale.norm(within))[:, :3] @ [0.3, 0.6, 0.1]  # Roughly, to the eye.
    return ["white" if each < 0.4 else "black" for each in brightness]


def add_key(sheet: Sheet, label: str, marker: str, fill: str, size: float = 4.5) -> None:
    from matplotlib.lines import Line2D

    sheet.key[label] = Line2D([], [], ls="", marker=marker, ms=size, mfc=fill, mec="black", mew=0.5)
