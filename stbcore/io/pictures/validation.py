"""Predictions against data that they did not use, and a map of their errors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from stbcore.fields.sites import Points
from stbcore.io.frame import Frame
from stbcore.io.pictures.colours import add_bar, is_logarithmic, scale_for_errors
from stbcore.io.pictures.content import Data, some
from stbcore.io.pictures.maps import label_view, panel_sizes
from stbcore.io.pictures.markers import CENSORED, MOST_AS_SHAPES, add_key
from stbcore.io.pictures.sheet import BLUE, GREY, Sheet, logarithmic_ticks, styled
from stbcore.io.pictures.targets import MOST_DOTS, draw_dots
from stbcore.io.pictures.views import View, east_of, in_one_piece, limits_of
from stbcore.io.pictures.words import Quantity, coordinates, counted, listed
from stbcore.observations.measurement import floor_of
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIDES = {1: 2.5, 2: 1.9}  # Of a panel, by the number of views of the errors.
# Up to so many errors, the largest lie on top. Among more, or in holes, they would hide the rest.
_MOST_SORTED = 2000


@styled()
def draw_validation(
    frame: Frame,
    data: Mapping[Quantity, Data],
    predicted: Mapping[Quantity, Array],
    *,
    held_out: bool = False,
    subtitle: str = "",
) -> Figure:
    """For each variable, observed against predicted values, and the errors at their sites.

    Parameters
    ----------
    frame : Frame
        It names the axes of the data's points.
    data : mapping of Quantity to Data
        What was observed. For the errors, values and predictions are raised to a limit of
        the censored data, as in a `Validation`.
    predicted : mapping of Quantity to ndarray
        For each row of those data. NaN is no prediction.
    held_out : bool
        Whether the data are a separate file. Otherwise they were left out in turn.
    subtitle : str
        A line under the title.
    """
    everywhere = np.vstack([each.points for each in data.values()])
    views = _views(frame, everywhere)
    west = views[0].limits[0].mean() - 180
    side = _SIDES[len(views)]
    sheet = Sheet()
    for row, (variable, observed) in enumerate(data.items()):
        points = east_of(west, observed.points, views[0].names)
        scored = np.isfinite(observed.values) & np.isfinite(predicted[variable])
        observed = observed.rows(scored)
        expected = predicted[variable][scored]
        panel = sheet.panel(row, 0, side, side)
        panel.set_title(variable.name if len(data) > 1 else "Observed against predicted")
        panel.set_xlabel(variable.called(f"predicted {variable.name}"))
        panel.set_ylabel(variable.called(f"observed {variable.name}"))
        if not scored.any():
            panel.text(0.5, 0.5, "nothing to compare", ha="center")
            continue
        _draw_observed(sheet, panel, observed, expected)
        # As in the library's measures. To leave censored data out would keep only the high values.
        floor = floor_of(observed.values, observed.limits)
        errors = np.maximum(expected, floor) - np.maximum(observed.values, floor)
        has_error = ~observed.limits | (observed.values <= floor)
        if observed.limits.any():  # Their measures need each prediction's whole law.
            if np.isfinite(floor):
                sheet.notes.append(
                    f"For the errors, {variable.name} is first raised to its limit of "
                    f"{variable.amount(floor)}."
                )
        else:
            panel.set_title(f"{panel.get_title()}\n{_measures(variable, errors)}")
        _draw_errors(sheet, row, views, variable, points[scored][has_error], errors[has_error])
        if len(errors) > MOST_DOTS:
            sheet.notes.append(f"{MOST_DOTS:,} of the data are shown, at random.")
    names = listed([variable.name for variable in data])
    title = (
        f"Validation of {names} on held-out data" if held_out else f"Cross-validation of {names}"
    )
    return sheet.finish(title, subtitle)


def _draw_observed(sheet: Sheet, panel: Axes, observed: Data, predicted: Array) -> None:
    both = np.concatenate([observed.values, predicted])
    shown = some(len(predicted), MOST_DOTS)
    observed = observed.rows(shown)
    predicted = predicted[shown]
    area = np.clip(6e3 / len(shown), 1, 12)
    opacity = np.clip(40 / len(shown) ** 0.5, 0.08, 0.7)
    style: dict = {"alpha": opacity, "rasterized": len(shown) > MOST_AS_SHAPES}
    exact = ~observed.limits
    panel.scatter(predicted[exact], observed.values[exact], area, BLUE, linewidths=0, **style)
    if not exact.all():
        style |= {"marker": "v", "edgecolors": "black", "linewidths": area**0.5 / 7}
        panel.scatter(predicted[~exact], observed.values[~exact], 1.5 * area, "white", **style)
        add_key(sheet, CENSORED, "v", "white")

    logarithmic = both.min() > 0 and is_logarithmic(both)
    if logarithmic:
        panel.set(xscale="log", yscale="log")
    panel.update_datalim([(both.min(),) * 2, (both.max(),) * 2])
    panel.autoscale_view()
    ends = panel.get_xlim()
    (sheet.key["no error"],) = panel.plot(ends, ends, color=GREY, linewidth=0.7)
    panel.set(xlim=ends, ylim=ends)
    if logarithmic:
        logarithmic_ticks(panel.xaxis)
        logarithmic_ticks(panel.yaxis)
    else:
        panel.locator_params(nbins=6, steps=[1, 2, 5, 10])


def _measures(variable: Quantity, errors: Array) -> str:
    error = variable.amount(np.sqrt(np.mean(errors**2)), 3)
    return f"RMSE {error}, from {counted(len(errors), 'datum', 'data')}"


def _views(frame: Frame, points: Array) -> list[View]:
    """Beyond two dimensions, all the points are seen from above and from their longer side."""
    dim = points.shape[1]
    names = coordinates(frame, dim)
    limits = limits_of(in_one_piece(Points(points), names), names)
    planes: list[tuple[int, ...]] = [(0,) if dim == 1 else (0, 1)]
    if dim > 2:
        planes.append((int(np.ptp(limits[:2], axis=1).argmax()), 2))
    return [View(names, limits, plane) for plane in planes]


def _draw_errors(
    sheet: Sheet, row: int, views: list[View], variable: Quantity, points: Array, errors: Array
) -> None:
    label = variable.called("predicted − observed")
    scale = scale_for_errors(errors)
    side = _SIDES[len(views)]
    if len(views[0].shown) == 1:
        shown = some(len(errors), MOST_DOTS)
        points = points[shown]
        errors = errors[shown]
        panel = sheet.panel(row, 1, 1.4 * side, side)
        panel.axhline(0, color=GREY, linewidth=0.7)
        area = np.clip(6e3 / len(errors), 1, 12)
        panel.scatter(points[:, 0], errors, area, BLUE, alpha=0.7, linewidths=0, rasterized=True)
        panel.set(ylabel=label, title="Errors")
        views[0].label(panel)
        return
    seen_from = [""] if len(views) == 1 else [", from above", ", from the side"]
    sizes = panel_sizes(views, 1.5 * side if len(views) == 1 else 1.2 * side, side)
    for index, view in enumerate(views):
        panel = sheet.panel(row, 1 + index, *sizes[index])
        panel.set_facecolor("0.88")  # Small errors are pale.
        spots, means = _merged(view, points, errors)
        order = np.random.default_rng(0).permutation(len(means))[:MOST_DOTS]
        if len(order) <= _MOST_SORTED and len(views) == 1:
            order = np.abs(means).argsort()
        draw_dots(panel, view, spots[order], means[order], scale, cover=0.4)
        label_view(panel, view, views)
        title = "Mean errors" if len(means) < len(errors) else "Errors"
        panel.set_title(title + seen_from[index])
    add_bar(panel, scale, label)


def _merged(view: View, points: Array, errors: Array) -> tuple[Array, Array]:
    """One point for all that the view shows at one spot, as in a hole, with their mean error."""
    seen = points[:, list(view.shown)]
    _, first, spot = np.unique(seen, axis=0, return_index=True, return_inverse=True)
    spot = spot.ravel()  # NumPy 2.0.0 gives a column.
    return points[first], np.bincount(spot, errors) / np.bincount(spot)
