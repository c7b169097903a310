"""The sheet that every picture is drawn on: its style, its panels, and the text around them.

Each panel is given its size in inches, and the sheet grows to hold them and their labels. So a map
keeps its true shape with no empty margins, and markers can be sized to the room that they have.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from stbcore.io.pictures.words import number, wrapped
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Told apart with any common colour blindness.
BLUE = "#0072b2"
RED = "#d55e00"
PALE_BLUE = "#cfe2f3"
GREY = "0.35"

_TYPE = 8  # Points.
_PANEL_TITLE_TYPE = 9
_TITLE_TYPE = 11
_GAP = 0.14  # Between rows, and around the sheet.
_COLUMN_GAP = 0.24  # Wider, so that a colour bar's label is not read as the next panel's.
_HEADING_WIDTH = 4.5
_TICK_GAP = 0.11  # The least between the labels of two ticks along x.
# The multiples of each power of ten that are labelled, up to so many decades.
_LOGARITHMIC_STEPS = {1.3: (1, 2, 3, 5), 2.2: (1, 2, 5), 3.2: (1, 3), np.inf: (1,)}
_STYLE = {
    "text.parse_math": False,  # Users' text stays text.
    "font.size": _TYPE,
    "axes.titlesize": _PANEL_TITLE_TYPE,
    "axes.titlepad": 7,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3.
}


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says."""
    from matplotlib import style

    with style.context(["default", _STYLE]):
        yield


class Sheet:
    """Panels in rows and columns, with a title above them and a key beneath."""

    def __init__(self) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        # Until the sheet is finished it is an inch square, so that its fractions are inches.
        self._figure = Figure(figsize=(1, 1), dpi=200)
        FigureCanvasAgg(self._figure)
        self._cells: dict[tuple[int, int], Axes] = {}
        self.key: dict[str, Artist] = {}
        self.notes: list[str] = []
        self.headings: dict[int, str] = {}  # Of rows.

    def panel(self, row: int, column: int, width: float, height: float) -> Axes:
        panel = self._figure.add_axes((0, 0, width, height))
        self._cells[row, column] = panel
        return panel

    def finish(self, title: str, subtitle: str) -> Figure:
        """Letter the panels, fit their labels, and put everything in its place."""
        for index, cell in enumerate(sorted(self._cells)):
            panel = self._cells[cell]
            _fit_text(panel, f"({_letter(index)}) " if len(self._cells) > 1 else "")
            _thin_ticks(panel.xaxis)
            for each in (panel, *panel.child_axes):
                _thin_ticks(each.yaxis)
        for row, text in self.headings.items():
            _add_heading(self._cells[row, 0], text)
        boxes, width, height = self._arranged()

        figure = self._figure
        above = [self._text(title, width, _TITLE_TYPE, "black")]
        if subtitle:
            above.append(self._text(subtitle, width, _TYPE, GREY))
        below = [self._legend(width)] if self.key else []
        if self.notes:
            below.append(self._text(" ".join(dict.fromkeys(self.notes)), width, _TYPE, GREY))

        # Heights are measured from the foot of the panels, and text starts at their left.
        tops = [height + _GAP / 2 + each for each in np.cumsum(list(map(_height, above[::-1])))]
        feet = -_GAP - np.cumsum([0, *map(_height, below)])
        for artist, top in zip([*above[::-1], *below], [*tops, *feet]):
            _place(artist, _GAP, top - feet[-1] + _GAP / 2)
        width = max(width, *(_inches(each)[2] - _GAP for each in above + below))
        size = np.array([width + 2 * _GAP, tops[-1] - feet[-1] + 1.5 * _GAP])
        figure.set_size_inches(*size)
        for panel, box in boxes.items():
            corner = box[:2] + (_GAP, _GAP / 2 - feet[-1])
            panel.set_position((*corner / size, *box[2:] / size))
        return figure

    def _arranged(self) -> tuple[dict[Axes, Array], float, float]:
        """Each panel's left, foot, width and height, and the width and height of them all."""
        rows, columns = np.max(list(self._cells), axis=0) + 1
        # How far the panels and their labels reach from their top left corners.
        left, right = np.zeros((2, columns))
        up, down = np.zeros((2, rows))
        for (row, column), panel in self._cells.items():
            x0, y0, x1, y1 = _inches(panel)
            top = size_of(panel)[1]
            left[column] = max(left[column], -x0)
            right[column] = max(right[column], x1)
            up[row] = max(up[row], y1 - top)
            down[row] = max(down[row], top - y0)
        ends = np.cumsum(left + right + _COLUMN_GAP) - _COLUMN_GAP
        depths = np.cumsum(up + down + _GAP) - _GAP
        boxes = {}
        for (row, column), panel in self._cells.items():
            width, height = size_of(panel)
            top = depths[-1] - depths[row] + down[row]
            boxes[panel] = np.array([ends[column] - right[column], top - height, width, height])
        return boxes, ends[-1], depths[-1]

    def _text(self, text: str, width: float, size: float, colour: str) -> Artist:
        figure = self._figure
        style: dict = {"size": size, "color": colour, "transform": figure.dpi_scale_trans}
        return figure.text(0, 0, wrapped(text, width, size), va="top", **style)

    def _legend(self, width: float) -> Artist:
        entry = 0.5 + 0.06 * np.mean(list(map(len, self.key)))  # Inches.
        return self._figure.legend(
            list(self.key.values()),
            list(self.key),
            loc="upper left",
            ncols=max(int(width / entry), 1),
            borderpad=0,
            borderaxespad=0,
            handlelength=1.5,
            handletextpad=0.5,
        )


def size_of(panel: Axes) -> Array:
    """Its width and height, in inches."""
    return np.array(panel.bbox.size) / panel.figure.dpi


def logarithmic_ticks(axis: Axis) -> None:
    """Plain numbers, as many as suit the range. Matplotlib's own are mathematical text."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    if decades < 0.8:
        axis.set_major_locator(MaxNLocator(4))
    else:
        steps = next(steps for most, steps in _LOGARITHMIC_STEPS.items() if decades < most)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_formatter(NullFormatter())


def _letter(index: int) -> str:
    """a to z, and then aa."""
    rounds, place = divmod(index, 26)
    return chr(ord("a") + place) * (rounds + 1)


def _fit_text(panel: Axes, letter: str) -> None:
    width, height = size_of(panel)
    title = wrapped(letter + panel.get_title(), width + 0.3, _PANEL_TITLE_TYPE)
    panel.set_title(title, loc="left", color=panel.title.get_color())
    panel.set_title("")
    panel.set_xlabel(wrapped(panel.get_xlabel(), width + 0.3, _TYPE))
    for each in (panel, *panel.child_axes):
        each.set_ylabel(wrapped(each.get_ylabel(), height + 0.4, _TYPE))


def _add_heading(panel: Axes, text: str) -> None:
    """Above the panel's title. It may run on over the next panels, so it claims height alone."""
    rise = 72 * (_inches(panel)[3] - size_of(panel)[1]) + 4
    text = wrapped(text, _HEADING_WIDTH, _PANEL_TITLE_TYPE)
    style: dict = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
    style |= {"size": _PANEL_TITLE_TYPE, "weight": "bold"}
    panel.annotate(text, (0, 1), (0, rise), in_layout=False, **style)
    panel.annotate(" \n" * text.count("\n") + " ", (0, 1), (0, rise), **style)


def _thin_ticks(axis: Axis) -> None:
    """Drop every other tick until their labels stand apart."""
    while True:
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels())
        shown = {place: _inches(label) for place, label in ticks if low <= place <= high}
        along = 0 if axis is axis.axes.xaxis else 1
        spans = sorted((box[along], box[along + 2]) for box in shown.values())
        least = _TICK_GAP if along == 0 else _TICK_GAP / 4
        if all(after[0] - before[1] >= least for before, after in itertools.pairwise(spans)):
            return
        places = list(shown)
        halves = (places[::2], places[1::2])
        axis.set_ticks(halves[1] if 0 in halves[1] else halves[0])


def _inches(artist: Artist) -> Array:
    """Its left, foot, right and top, with its labels."""
    box = artist.get_tightbbox()
    assert artist.figure is not None
    return np.zeros(4) if box is None else np.array(box.extents) / artist.figure.dpi


def _height(artist: Artist) -> float:
    """With the space beneath it."""
    _, foot, _, top = _inches(artist)
    return top - foot + _GAP / 2


def _place(artist: Artist, left: float, top: float) -> None:
    from matplotlib.legend import Legend

    if isinstance(artist, Legend):
        artist.set_bbox_to_anchor((left, top), artist.figure.dpi_scale_trans)
    else:
        artist.set(position=(left, top))
