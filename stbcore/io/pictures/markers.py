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
MOST_AS_SHAPES = 2000  # More markers go into a PDF or SVG file as an image.
_PATCH = 12  # Points. Crowding is judged in squares of this side.
_COVER = 0.13  # The share of those squares that the markers may take.
_LARGEST = 18
_LEAST_RIMMED = 4  # A smaller marker would be all rim.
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
    sheet: Sheet,
    panel: Axes,
    view: View,
    data: Data,
    scale: Scale | None,
    *,
    needed: bool,
    among_dots: bool,
) -> None:
    """In the colours of the `scale` if there is one and they have room, or else as black dots.

    Dots that are so dense as to darken the map are drawn only if they are `needed` on this one.
    Where the targets are dots too, the data are set off from them by a white rim.
    """
    data = data.rows(view.holds(data.points))
    if not len(data.values):
        return
    area = min(_COVER * room_for_each(panel, view, data.points), _LARGEST)
    if area < _LEAST_DOT:
        sheet.notes.append("The data are too dense to be marked.")
        return
    if area < _LEAST_HARMLESS and not needed:
        return
    roomy = area >= _LEAST_RIMMED
    for censored in (False, True):
        part = data.rows(data.limits == censored)
        if not len(part.values):
            continue
        if scale is not None and roomy and not among_dots:
            _draw_values(sheet, panel, view, part, area, scale)
        else:
            _draw_sites(sheet, panel, view, part, area, rimmed=roomy and among_dots)


def _draw_values(
    sheet: Sheet, panel: Axes, view: View, data: Data, area: float, scale: Scale
) -> None:
    """The data are all censored, or none is."""
    x, y = data.points[:, list(view.shown)].T
    style: dict = {"norm": scale.norm, "cmap": scale.cmap}
    style |= {"edgecolors": scale.rim, "linewidths": area**0.5 / 8}
    if data.limits.any():
        panel.scatter(x, y, 1.4 * area, data.values, marker="v", **style)
        add_key(sheet, CENSORED, "v", "0.8")
    else:
        panel.scatter(x, y, area, data.values, **style)
        add_key(sheet, "data, in the map's colours", "o", "0.8")


def _draw_sites(
    sheet: Sheet, panel: Axes, view: View, data: Data, area: float, rimmed: bool
) -> None:
    """The data are all censored, or none is."""
    x, y = data.points[:, list(view.shown)].T
    area = area if rimmed else min(area / 1.5, _LARGEST_DOT)
    rim = area**0.5 / 5
    style: dict = {"rasterized": len(x) > MOST_AS_SHAPES}
    if data.limits.any():
        style |= {"marker": "v", "edgecolors": "black", "linewidths": rim}
        panel.scatter(x, y, min(2.5 * area, _LARGEST), "white", **style)
        add_key(sheet, "sites of censored data", "v", "white", 4)
    else:
        style |= {"edgecolors": "white", "linewidths": rim if rimmed else 0}
        panel.scatter(x, y, area, "black", **style)
        add_key(sheet, "sites of data", "o", "black", 2)


def add_key(sheet: Sheet, label: str, marker: str, fill: str, size: float = 4.5) -> None:
    from matplotlib.lines import Line2D

    sheet.key[label] = Line2D([], [], ls="", marker=marker, ms=size, mfc=fill, mec="black", mew=0.5)
