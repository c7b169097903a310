"""Results along a line: curves with a band of uncertainty."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from stbcore.fields.sites import Sites
from stbcore.io.pictures.colours import is_logarithmic
from stbcore.io.pictures.content import Data, Map, some
from stbcore.io.pictures.markers import CENSORED, MOST_AS_SHAPES, add_key
from stbcore.io.pictures.sheet import BLUE, GREY, RED, Sheet, logarithmic_ticks
from stbcore.io.pictures.targets import MOST_DOTS, targets_in
from stbcore.io.pictures.views import View
from stbcore.io.pictures.words import Quantity, lowered, number
from stbcore.runtime import Array, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 6.0
_HEIGHTS = {"value": 2.2, "spread": 0.9, "chance": 0.9}
_DASHES = ("--", ":", "-.")
_MANY_DATA = 500
_FEW = 12  # Up to so many targets are marked on their curve.


def draw_profiles(
    sheet: Sheet, view: View, sites: Sites, groups: list[list[Map]], data: Mapping[Quantity, Data]
) -> None:
    """For each variable a panel of its values, and one for each of its other maps."""
    numbers = targets_in(view, sites).numbers
    numbers = numbers[numbers >= 0]
    along = sites.coordinates(numbers)[:, view.shown[0]]
    line = _Line(sheet, np.sort(along), numbers[along.argsort()])
    several = len(groups) > 1
    panels: list[Axes] = []
    for maps in groups:
        variable = maps[0].variable
        if any(each.role == "value" for each in maps):
            panels.append(sheet.panel(len(panels), 0, _WIDTH, _HEIGHTS["value"]))
            line.draw_values(panels[-1], maps)
            if variable in data:
                _draw_data(sheet, panels[-1], view, data[variable])
            panels[-1].set(ylabel=variable.label, title=maps[0].heading(several))
            _suit_skewed_values(panels[-1], line, maps)
        for each in maps:
            if each.role != "value":
                panels.append(sheet.panel(len(panels), 0, _WIDTH, _HEIGHTS[each.role]))
                line.draw(panels[-1], each, color=GREY)
                limits = (-0.03, 1.03) if each.role == "chance" else (0, None)
                panels[-1].set(ylabel=each.label, title=each.heading(several), ylim=limits)
    for panel in panels:
        view.label(panel)
    for panel in panels[:-1]:
        panel.set_xlabel("")
        panel.tick_params(labelbottom=False)
    if view.where:
        sheet.headings[0] = view.where


class _Line:
    """The targets in order along the line."""

    def __init__(self, sheet: Sheet, along: Array, numbers: Indices) -> None:
        self.sheet = sheet
        self.along = along
        self.numbers = numbers

    def draw(self, panel: Axes, curve: Map, color: str, style: str = "-") -> None:
        marker = "o" if len(self.along) <= _FEW else ""
        width = 1.1 if style == "-" and curve.kind != "realisation" else 0.7
        values = curve.at(self.numbers)
        (drawn,) = panel.plot(self.along, values, color=color, ls=style, lw=width, marker=marker)
        if curve.role == "value":
            self.sheet.key[lowered(curve.title)] = drawn

    def draw_values(self, panel: Axes, maps: list[Map]) -> None:
        centres = [each for each in maps if each.role == "value" and each.level is None]
        quantiles = {each.level or 0: each for each in maps if each.kind == "quantile"}
        for each in centres:
            self.draw(panel, each, BLUE)
        pairs = [
            (low, high)
            for low in sorted(quantiles)
            for high in quantiles
            if low < high and math.isclose(low + high, 1)
        ]
        for index, (low, high) in enumerate(pairs):
            lower = quantiles.pop(low).at(self.numbers)
            upper = quantiles.pop(high).at(self.numbers)
            label = f"{number(100 * (high - low))}% interval"
            self._band(panel, label, lower, upper, depth=(index + 1) / len(pairs))
        for index, each in enumerate(quantiles.values()):
            self.draw(panel, each, RED, _DASHES[index % len(_DASHES)])
        spreads = [each for each in maps if each.role == "spread"]
        if centres and spreads and not pairs:
            centre = centres[0].at(self.numbers)
            reach = 2 * spreads[0].at(self.numbers)
            self._band(panel, "± 2 standard deviations", centre - reach, centre + reach, depth=1)

    def _band(self, panel: Axes, label: str, low: Array, high: Array, depth: float) -> None:
        """Inner bands have a greater `depth`, up to 1, and are darker."""
        colour = 1 - (0.06 + 0.2 * depth) * np.array([1, 0.55, 0.3])
        band = panel.fill_between(self.along, low, high, color=tuple(colour), lw=0.5)
        self.sheet.key[label] = band


def _draw_data(sheet: Sheet, panel: Axes, view: View, data: Data) -> None:
    data = data.rows(view.holds(data.points))
    data = data.rows(some(len(data.values), MOST_DOTS))
    count = len(data.values)
    area = np.clip(1500 / max(count, 1), 0.3, 10)
    # Many data go under the curve, and a few over it.
    style: dict = {"zorder": 3 if count < _MANY_DATA else 1.5, "rasterized": count > MOST_AS_SHAPES}
    along = data.points[:, view.shown[0]]
    exact = ~data.limits
    if exact.any():
        fill = "black" if count < _MANY_DATA else "0.5"
        panel.scatter(along[exact], data.values[exact], area, fill, linewidths=0, **style)
        add_key(sheet, "data", "o", fill, 3)
    if not exact.all():
        style |= {"marker": "v", "edgecolors": "black", "linewidths": area**0.5 / 6}
        panel.scatter(along[~exact], data.values[~exact], 1.8 * area, "white", **style)
        add_key(sheet, CENSORED, "v", "white")


def _suit_skewed_values(panel: Axes, line: _Line, maps: list[Map]) -> None:
    values = np.concatenate([each.at(line.numbers) for each in maps if each.role == "value"])
    values = values[np.isfinite(values)]
    if values.size and panel.dataLim.ymin > 0 and is_logarithmic(values):
        panel.set_yscale("log")
        logarithmic_ticks(panel.yaxis)
