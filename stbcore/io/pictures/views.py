"""Views of the sites: a line, a plan or a vertical section, with its shape and its axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stbcore.fields.sites import Points, Sites
from stbcore.io.names import holding
from stbcore.io.pictures.content import Mask, some
from stbcore.io.pictures.sheet import size_of
from stbcore.io.pictures.words import Quantity, number
from stbcore.io.units import DEGREE, factor, is_length
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# All are chosen.
_SLAB = 0.025  # A section shows what lies within this share of the extent, to either side.
_MARGIN = 0.03  # Around scattered points, as a share of their extent.
_MOST_CUTS = 200  # That are tried along an axis.
_FLATTEST_SECTION = 0.45  # Height over width. A flatter section is exaggerated.
_FLATTEST_PLAN = 0.08
_TICK_SPACING = 0.42  # Inches, at the least.
_DIGIT = 0.072  # Inches.
_FREE_SHAPE = 0.7  # Where the two axes' units cannot be compared.


class Cut(NamedTuple):
    """Where a view crosses an axis that it does not show, and how far to either side it sees."""

    position: float
    reach: float


@dataclass(frozen=True)
class View:
    """One or two `shown` axes, with the `limits` of every axis and the `cuts` across the others."""

    names: Sequence[Quantity]
    limits: Array
    shown: tuple[int, ...]
    cuts: dict[int, Cut] = field(default_factory=dict)

    def holds(self, points: Array) -> Mask:
        """Which points lie in the frame, and near every cut."""
        inside = np.ones(len(points), bool)
        for axis in self.shown:
            low, high = self.limits[axis]
            inside &= (low <= points[:, axis]) & (points[:, axis] <= high)
        for axis, cut in self.cuts.items():
            inside &= np.abs(points[:, axis] - cut.position) <= cut.reach
        return inside

    @property
    def vertical(self) -> bool:
        return self.shown[1:] == (2,)

    @property
    def where(self) -> str:
        """Such as "Plan at z = 40 m", for a title. It is empty if nothing is cut."""
        if not self.cuts:
            return ""
        name = "Section" if self.vertical else "Plan" if len(self.shown) == 2 else "Line"
        cuts = []
        for axis, cut in self.cuts.items():
            decimals = 3 - math.floor(math.log10(np.ptp(self.limits[axis])))
            position = round(cut.position, decimals)
            named = self.names[axis]
            if _is_geographic(named):
                cuts.append(_in_degrees(named.name, position, 0))
            else:
                cuts.append(f"{named.name} = {named.amount(position, 12)}")
        between = "\n" if len(self.shown) == 2 else " "
        return f"{name} at{between}{', '.join(cuts)}"

    @property
    def true_shape(self) -> float | None:
        """Height over width on the ground, if the two can be compared."""
        across, up = (self.names[axis].unit for axis in self.shown)
        width, height = np.ptp(self.limits[list(self.shown)], axis=1)
        if across == up == DEGREE:
            # A degree of longitude shrinks with the cosine of the latitude.
            latitude = np.clip(self.limits[self.shown[1]].mean(), -80, 80)
            return height / width / math.cos(math.radians(latitude))
        ratio = factor(up, across)
        unknown = not (across and up) and DEGREE not in (across, up)
        comparable = unknown or across == up or (is_length(across) and is_length(up))
        return ratio * height / width if ratio and comparable else None

    def stretch(self, others: Sequence[View] = ()) -> float:
        """The round factor by which the upright axis is exaggerated. Sections share theirs."""
        shapes = [view.true_shape for view in (self, *others) if view.vertical == self.vertical]
        if self.true_shape is None:
            return 1.0
        shape = min(filter(None, shapes))
        flattest = _FLATTEST_SECTION if self.vertical else _FLATTEST_PLAN
        if shape < flattest:
            return _round_up(flattest / shape)
        return 1 / _round_up(shape * _FLATTEST_PLAN) if shape > 1 / _FLATTEST_PLAN else 1.0

    def shape(self, others: Sequence[View] = ()) -> float:
        """Height over width on the page."""
        return (self.true_shape or _FREE_SHAPE) * self.stretch(others)

    def label(self, panel: Axes) -> None:
        """Set the panel's limits, ticks and labels."""
        from matplotlib.ticker import MultipleLocator

        for index, axis, inches in zip(self.shown, (panel.xaxis, panel.yaxis), size_of(panel)):
            name = self.names[index]
            low, high = self.limits[index]
            if axis is panel.xaxis:
                panel.set_xlim(low, high)
            elif holding([name.name], ["depth"]) and high > -low:  # Depths grow downwards.
                panel.set_ylim(high, low)
            else:
                panel.set_ylim(low, high)
            step = _tick_step(low, high, inches, axis is panel.xaxis, _is_geographic(name))
            if _is_geographic(name):
                axis.set_major_formatter(partial(_in_degrees, name.name))
            axis.set_major_locator(MultipleLocator(step))
            axis.set_label_text(name.name if _is_geographic(name) else name.label)


def views_of(sites: Sites, names: Sequence[Quantity], data: Array | None) -> list[View]:
    """A line or a plan, or beyond two dimensions a plan and two sections through the most data."""
    axes = sites.arrays if sites.scattered is None else list(sites.scattered.T)
    limits = limits_of(sites, names)
    varying = [index for index, axis in enumerate(axes) if np.ptp(axis)] or [0]
    if len(varying) > 2:
        first, second, third = varying[:3]
        planes: list[tuple[int, ...]] = [(first, second), (first, third), (second, third)]
    else:
        planes = [tuple(varying)]
    cuts = {
        index: _cut(axis, sites.scattered is None, None if data is None else data[:, index])
        for index, axis in enumerate(axes)
        if any(index not in plane for plane in planes)
    }
    return [
        View(names, limits, plane, {axis: cut for axis, cut in cuts.items() if axis not in plane})
        for plane in planes
    ]


def limits_of(sites: Sites, names: Sequence[Quantity]) -> Array:
    """For each axis, the outer edges of a grid's cells, or a little beyond scattered points."""
    if sites.scattered is None:
        limits = np.array([cell_edges(np.unique(axis))[[0, -1]] for axis in sites.arrays])
    else:
        low = sites.scattered.min(axis=0)
        high = sites.scattered.max(axis=0)
        margin = np.where(high > low, _MARGIN * (high - low), 0.5)
        limits = np.column_stack([low - margin, high + margin])
    for axis, name in enumerate(names):
        if _is_geographic(name) and name.name == "latitude":
            limits[axis] = limits[axis].clip(-90, 90)
        elif _is_geographic(name) and sites.scattered is not None and np.ptp(limits[axis]) > 360:
            limits[axis] = (-180, 180) if limits[axis].mean() < 90 else (0, 360)
    return limits


def cell_edges(centres: Array) -> Array:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def in_one_piece(sites: Sites, names: Sequence[Quantity]) -> Sites:
    """Scattered sites on both sides of the date line, or of Greenwich, are brought together."""
    if sites.scattered is None or not _is_geographic(names[0]):
        return sites
    choices = [sites.scattered, *(east_of(west, sites.scattered, names) for west in (-180, 0))]
    # A survey of the whole globe gains only a few degrees, and stays as it was given.
    widths = [np.ptp(each[:, 0]) for each in choices]
    return Points(choices[np.argmin(widths)]) if min(widths) < 0.75 * widths[0] else sites


def east_of(west: float, points: Array, names: Sequence[Quantity]) -> Array:
    """With any longitudes in the one turn that starts at `west`."""
    if not _is_geographic(names[0]):
        return points
    return np.column_stack([west + (points[:, 0] - west) % 360, points[:, 1:]])


def _cut(targets: Array, gridded: bool, data: Array | None) -> Cut:
    """At the targets' level that has the most data near it, and of those the most central."""
    levels = np.unique(targets)
    if data is None:  # Scattered targets are cut where most of them are, and a grid in its middle.
        data = targets[:0] if gridded else targets
    crowd = np.sort(data)
    if len(levels) == 1:
        return Cut(levels[0], _one_digit(_SLAB * np.ptp(crowd)) if len(crowd) else 0.0)
    half_cell = np.median(np.diff(levels)) / 2
    reach = max(_one_digit(_SLAB * np.ptp(levels)), half_cell)
    levels = levels[some(len(levels), _MOST_CUTS)]
    near = np.searchsorted(crowd, levels + reach, "right") - np.searchsorted(crowd, levels - reach)
    # A level on the rim counts for half as much as one in the middle.
    off_centre = np.abs(levels - (levels[0] + levels[-1]) / 2) / np.ptp(levels)
    position = levels[np.argmax((near + 1) * (1 - off_centre))]
    if not gridded:
        position = round(position, -math.floor(math.log10(reach)))
    return Cut(position, reach)


def _one_digit(value: float) -> float:
    return float(f"{value:.1g}")


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def _is_geographic(name: Quantity) -> bool:
    return name in (("longitude", DEGREE), ("latitude", DEGREE))


def _tick_step(low: float, high: float, inches: float, across: bool, degrees: bool) -> float:
    """A round step that leaves room for the labels, with two ticks at least."""
    span = high - low
    decimals = max(1 - math.floor(math.log10(span)), 0)
    digits = max(len(f"{end:.{decimals}f}") for end in (low, high))
    spacing = max(_TICK_SPACING, _DIGIT * (digits + 2) if across else 0)
    least = span * spacing / inches
    if degrees and 10 < least <= 90 and span > 60:
        return next(step for step in (15, 30, 60, 90) if step >= least)
    step = _round_up(least)
    while math.floor(high / step) <= math.ceil(low / step):
        step = _round_up(step / 3)
    return step


def _in_degrees(name: str, degrees: float, _: float) -> str:
    degrees = round((degrees + 180) % 360 - 180, 9)
    sides = "WE" if name == "longitude" else "SN"
    side = "" if degrees % 180 == 0 else sides[int(degrees > 0)]
    return f"{number(abs(degrees), 9)}°{side}"
