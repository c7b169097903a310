"""Maps of kriged and simulated values, with sections beyond two dimensions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from stbcore.fields.sites import Sites
from stbcore.io.pictures.colours import Scale, add_bar, scale_for
from stbcore.io.pictures.content import Data, Map, Role, some
from stbcore.io.pictures.markers import draw_data
from stbcore.io.pictures.profiles import draw_profiles
from stbcore.io.pictures.sheet import Sheet, styled
from stbcore.io.pictures.targets import (
    MOST_DOTS,
    Targets,
    draw_targets,
    on_cells,
    targets_in,
    within_survey,
)
from stbcore.io.pictures.views import View, east_of, in_one_piece, limits_of, views_of
from stbcore.io.pictures.words import Quantity, coordinates, listed, number
from stbcore.io.reading import Places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The greatest width and height of a panel, by the number of them in a row.
_ROOM = {1: (5.4, 4.4), 2: (2.7, 3.2), 3: (2.0, 2.5)}
_WIDE = 0.55  # Height over width. Up to three flatter maps go one above another.
_MOST_FOR_COLOURS = 20_000  # Targets of each view. Chosen.


@styled()
def draw_maps(
    places: Places,
    maps: Sequence[Map],
    data: Mapping[Quantity, Data] | None = None,
    *,
    subtitle: str = "",
) -> Figure:
    """A panel for each map, and for several variables a row for each.

    In three dimensions each map is a row: a plan and two vertical sections. In one dimension the
    maps are curves, with a band between matching quantiles. Without those, the band is two
    standard deviations to either side, so give quantiles if the values are skewed.

    Parameters
    ----------
    places : Places
        The targets, a grid or points, with the frame that names their axes.
    maps : sequence of Map
        In the order in which they are to be read.
    data : mapping of Quantity to Data, optional
        The measurements of each variable, in the coordinates of `places`.
    subtitle : str
        A line under the title.
    """
    for each in maps:
        if each.values.size != len(places.sites):
            raise ValueError(
                f"a map needs a value at each of {len(places.sites):,} sites, "
                f"got shape {each.values.shape}"
            )
    names = coordinates(places.frame, len(places.axes))
    sites = in_one_piece(places.sites, names)
    west = limits_of(sites, names)[0].mean() - 180
    data = {
        variable: each._replace(points=east_of(west, each.points, names)).measured()
        for variable, each in (data or {}).items()
    }
    data_sites = np.vstack([each.points for each in data.values()]) if data else None
    views = views_of(sites, names, data_sites)

    sheet = Sheet()
    variables = list(dict.fromkeys(each.variable for each in maps))
    groups = [[each for each in maps if each.variable == variable] for variable in variables]
    if len(views[0].shown) == 1:
        draw_profiles(sheet, views[0], sites, groups, data)
    else:
        _draw_panels(sheet, views, sites, groups, data)
    if views[0].cuts and (data or sites.scattered is not None):
        sheet.notes.append(_slabs(views))
    simulated = any(each.kind in ("realisation", "mean", "deviation") for each in maps)
    method = "Kriging" if not simulated else "Conditional simulation" if data else "Simulation"
    named = [variable.name for variable in variables if variable.name != "value"]
    return sheet.finish(f"{method} of {listed(named)}" if named else method, subtitle)


def _draw_panels(
    sheet: Sheet,
    views: list[View],
    sites: Sites,
    groups: list[list[Map]],
    data: Mapping[Quantity, Data],
) -> None:
    """`groups` has the maps of each variable."""
    targets = [targets_in(view, sites) for view in views]
    if any(each.centres is None and len(each.numbers) == MOST_DOTS for each in targets):
        sheet.notes.append(f"{MOST_DOTS:,} of the targets are shown, at random.")
    surveys = [data.get(group[0].variable) for group in groups]
    groups = [_with_image(group, sites, survey) for group, survey in zip(groups, surveys)]
    with_markers = set(data) - {group[0].variable for group in groups if group[0].kind == "data"}
    scales = {
        (group[0].variable, role): scale
        for group, survey in zip(groups, surveys)
        for role, scale in _scales(group, sites, targets, survey).items()
    }
    rows = _rows(groups, views)
    columns = max(map(len, rows)) * len(views)
    sizes = panel_sizes(views, *_ROOM[min(columns, 3)])
    # Dense data are marked once for each variable, on a map of its uncertainty if there is one.
    marked = [min(group, key=lambda each: each.role == "value") for group in groups]
    for row, maps in enumerate(rows):
        cells = [(each, index) for each in maps for index in range(len(views))]
        for column, (each, index) in enumerate(cells):
            view = views[index]
            scale = scales[each.variable, each.role]
            panel = sheet.panel(row, column, *sizes[index])
            draw_targets(panel, view, sites, targets[index], targets[index].values(each), scale)
            if each.variable in with_markers:
                like_data = each.role == "value" and each.kind != "quantile"
                colours = scale if like_data and not view.vertical else None
                style = {"needed": each in marked, "among_dots": targets[index].centres is None}
                draw_data(sheet, panel, view, data[each.variable], colours, **style)
            label_view(panel, view, views)
            heading = each.heading(several=len(groups) > 1)
            if len(views) == 1:
                panel.set_title(f"{heading}\n{view.where}".strip())
            else:
                sheet.headings[row] = heading
                panel.set_title(view.where)
                _mark_cuts(sheet, panel, view, views)
            beneath = row + 1 < len(rows) and column < len(rows[row + 1]) * len(views)
            beside = column > 0 and cells[column - 1][1] == index
            _drop_repeated_labels(panel, across=beneath, up=beside)
            last = column + 1 == len(cells)
            if last or cells[column + 1][0].role != each.role:
                add_bar(panel, scale, each.label)


def _with_image(maps: list[Map], sites: Sites, data: Data | None) -> list[Map]:
    """Data that are the grid's own cells get the first panel, since markers would hide the gaps."""
    image = None if data is None else on_cells(sites, data)
    return maps if image is None else [Map("data", image, maps[0].variable), *maps]


def _rows(groups: list[list[Map]], views: list[View]) -> list[list[Map]]:
    count = max(map(len, groups))
    if len(views) > 1:
        length = 1
    elif len(groups) > 1:
        length = count if count <= 5 else 4
    elif count <= 3 and views[0].shape() < _WIDE:
        length = 1
    else:
        length = 2 if count in (2, 4) or views[0].shape() < 0.8 else max(3, math.isqrt(count))
    if length > 2:  # Those with one scale go side by side. Two to a row, pairs are as they come.
        groups = [sorted(group, key=lambda each: each.role != "value") for group in groups]
    return [group[at : at + length] for group in groups for at in range(0, len(group), length)]


def panel_sizes(views: list[View], width: float, height: float) -> list[tuple[float, float]]:
    """Each view as large as fits. Sections are equally tall, and so have one scale."""
    shapes = [view.shape(views) for view in views]
    heights = [min(height, width * shape) for shape in shapes]
    lowest = min((each for each, view in zip(heights, views) if view.vertical), default=0)
    heights = [lowest if view.vertical else each for each, view in zip(heights, views)]
    return [(each / shape, each) for each, shape in zip(heights, shapes)]


def _scales(
    maps: list[Map], sites: Sites, targets: list[Targets], data: Data | None
) -> dict[Role, Scale]:
    """One variable's colours, which are set by its maps within the survey."""
    shown = [each.numbers[each.numbers >= 0] for each in targets]
    shown = [each[np.isfinite(maps[-1].at(each))] for each in shown]
    typical = np.concatenate([each[some(len(each), _MOST_FOR_COLOURS)] for each in shown])
    if data is not None and len(data.values):
        typical = typical[within_survey(sites.coordinates(typical), data.points)]
    everywhere = np.concatenate(shown)
    scales = {}
    for role in {each.role for each in maps}:
        alike = [each for each in maps if each.role == role]
        drawn = [each.at(everywhere) for each in alike]
        if data is not None and role == "value":
            drawn.append(data.values)
        within = np.concatenate([each.at(typical) for each in alike])
        scales[role] = scale_for(role, within, np.concatenate(drawn))
    return scales


def label_view(panel: Axes, view: View, views: list[View]) -> None:
    """Its axes, with any exaggeration."""
    view.label(panel)
    stretch = view.stretch(views)
    if stretch != 1:
        which = "vertical" if view.vertical else view.names[view.shown[1]].name
        panel.set_xlabel(f"{panel.get_xlabel()}\n{which} exaggeration ×{number(stretch)}")


def _mark_cuts(sheet: Sheet, panel: Axes, view: View, views: list[View]) -> None:
    """Where the other views cross this one."""
    cuts = {axis: cut for other in views for axis, cut in other.cuts.items()}
    for axis, line in zip(view.shown, (panel.axvline, panel.axhline)):
        if axis in cuts:
            drawn = line(cuts[axis].position, color="0.15", lw=0.5, dashes=(6, 4))
            sheet.key["where the other views are cut"] = drawn


def _drop_repeated_labels(panel: Axes, across: bool, up: bool) -> None:
    if across:
        panel.set_xlabel("")
        panel.tick_params(labelbottom=False)
    if up:
        panel.set_ylabel("")
        panel.tick_params(labelleft=False)


def _slabs(views: list[View]) -> str:
    cuts = {axis: cut for view in views for axis, cut in view.cuts.items()}
    names = views[0].names
    reaches = [
        f"{names[axis].amount(cut.reach, 3)} in {names[axis].name}"
        for axis, cut in sorted(cuts.items())
    ]
    return f"Points are shown if they are near the cut: within {listed(reaches)}."
