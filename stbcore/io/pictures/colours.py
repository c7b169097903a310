"""Scales of colour, and their bars. Every one can be read with the common colour blindnesses."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stbcore.io.pictures.content import Role
from stbcore.io.pictures.sheet import logarithmic_ticks, size_of
from stbcore.io.pictures.words import number
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap, Normalize

# Matplotlib's palettes, and the stretch of each that is used. None reaches white, which is for
# blank cells, and those that lie under black dots do not reach black.
_PALETTES = {
    "value": ("viridis", 0, 1),
    "spread": ("magma_r", 0.02, 0.68),
    "chance": ("YlGnBu", 0.06, 0.76),
}
_DIVERGING = "RdYlBu_r"
# The rest are chosen.
_TAIL = 0.005  # This share of the values may lie beyond each end of a scale,
_NEAR = 0.1  # unless the last of them is within this share of its length.
_SLIGHT = 0.01  # A sign matters if it takes more than this share of the scale.
_LEAST_STRENGTH = 0.6  # Of the colour at the end of a diverging scale's shorter side.
_SHADES = 256
_SKEW = 3  # Skewed values reach this many times as far above their median as below it.
_LEAST_RATIO = 8  # Of a logarithmic scale's ends.
_MOST_RATIO = 1e5
_BAR_WIDTH = 0.11
_BAR_GAP = 0.08
_SHORTEST_BAR = 1.0


class Scale(NamedTuple):
    """`extend` names the ends that some of the drawn values pass."""

    norm: Normalize
    cmap: Colormap
    extend: str

    @property
    def rim(self) -> str:
        """The colour that sets a marker off from most of this scale."""
        return "black" if self.cmap.name == _DIVERGING else "white"

    @property
    def style(self) -> dict:
        return {"norm": self.norm, "cmap": self.cmap, "rasterized": True}


def scale_for(role: Role, typical: Array, drawn: Array) -> Scale:
    """Colours that suit the `typical` values. Its bar shows if other `drawn` ones lie beyond."""
    from matplotlib.colors import LogNorm, Normalize, PowerNorm

    palette = _palette(role)
    typical = typical[np.isfinite(typical)]
    if role == "chance" or not typical.size:
        return Scale(Normalize(0, 1), palette, "neither")
    low, high = _ends(typical)
    if min(-low, high) > _SLIGHT * (high - low):
        return _diverging(low, high, drawn)
    if is_logarithmic(typical) and role == "value":
        low, high = np.exp(_ends(np.log(typical[typical > 0])))
        norm: Normalize = LogNorm(low, high, clip=True)  # Or a zero would look masked.
    elif 0 <= _LEAST_RATIO * low < high and _is_skewed(typical):  # Rain, say, which has zeros.
        low = 0.0
        norm = PowerNorm(0.5, low, high)
    else:
        norm = Normalize(low, high)
    return Scale(norm, palette, _passed(low, high, drawn))


def scale_for_errors(errors: Array) -> Scale:
    """Even about zero. A few wild errors do not wash out the rest."""
    sizes = np.abs(errors) if errors.size else np.zeros(1)
    reach = np.quantile(sizes, 0.98) or sizes.max() or 1.0
    return _diverging(-reach, reach, errors)


def scale_from_zero(values: Array) -> Scale:
    """Linear, for semivariances."""
    from matplotlib.colors import Normalize

    _, high = _ends(np.append(values[np.isfinite(values)], 0))
    return Scale(Normalize(0, high), _palette("value"), _passed(0, high, values))


def is_logarithmic(values: Array) -> bool:
    """Whether these are positive, and so skewed that a linear scale would hide most of them."""
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    return low > 0 and _LEAST_RATIO * low < high < _MOST_RATIO * low and _is_skewed(values)


def _is_skewed(values: Array) -> bool:
    low, median, high = np.quantile(values, [_TAIL, 0.5, 1 - _TAIL])
    return high - median > _SKEW * (median - low)


def _ends(values: Array) -> tuple[float, float]:
    least, low, high, most = np.quantile(values, [0, _TAIL, 1 - _TAIL, 1])
    if low == high:
        low = least
        high = most
    near = _NEAR * (high - low)
    if near <= 1e-10 * abs(high):  # A constant, but for rounding.
        margin = _NEAR * abs(high)
        return high - margin, high + (margin or 1.0)
    return (least if low - least <= near else low), (most if most - high <= near else high)


def _diverging(low: float, high: float, drawn: Array) -> Scale:
    """Zero has the palest colour. The shorter side is paler, but never too pale to be seen."""
    from matplotlib.colors import Normalize

    reach = max(-low, high)
    below, above = (max(side / reach, _LEAST_STRENGTH) for side in (-low, high))
    stops = [(1 - below) / 2, 0.5, (1 + above) / 2]
    places = np.interp(np.linspace(low, high, _SHADES), [low, 0, high], stops)
    palette = _shades(_DIVERGING, places)
    return Scale(Normalize(low, high), palette, _passed(low, high, drawn))


def _palette(role: Role) -> Colormap:
    name, start, stop = _PALETTES[role]
    return _shades(name, np.linspace(start, stop, _SHADES))


def _shades(name: str, places: Array) -> Colormap:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    return ListedColormap(colormaps[name](places), name)


def _passed(low: float, high: float, drawn: Array) -> str:
    rounding = 1e-9 * (high - low)
    above = (drawn > high + rounding).any()
    if (drawn < low - rounding).any():
        return "both" if above else "min"
    return "max" if above else "neither"


def _square_root_ticks(high: float) -> list[float]:
    """Zero, and 1, 2 or 5 times a power of ten until those would crowd."""
    powers = 10.0 ** (np.floor(np.log10(high)) - np.arange(3)[::-1])
    steps = np.outer(powers, [1, 2, 5]).ravel()
    return [0, *steps[(high / 30 < steps) & (steps <= high)]]


def add_bar(panel: Axes, scale: Scale, label: str) -> None:
    """To the right of the panel, and as tall as it."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm, PowerNorm
    from matplotlib.ticker import MaxNLocator

    width, height = size_of(panel)
    length = max(_SHORTEST_BAR / height, 1)
    strip = panel.inset_axes((1 + _BAR_GAP / width, 0, _BAR_WIDTH / width, length))
    colours = ScalarMappable(scale.norm, scale.cmap)
    bar = panel.figure.colorbar(colours, strip, extend=scale.extend, label=label)
    if isinstance(scale.norm, LogNorm):
        logarithmic_ticks(strip.yaxis)
    elif isinstance(scale.norm, PowerNorm):
        ticks = _square_root_ticks(strip.get_ylim()[1])
        bar.set_ticks(ticks, labels=list(map(number, ticks)))
    else:
        low, high = strip.get_ylim()
        bins = 7 if height > 1.6 else 5
        if low < 0 < high:  # Enough for a tick on the shorter side too, if there is room.
            bins = int(np.clip(2 * (high - low) / min(-low, high), bins, max(bins, 6 * height)))
        bar.locator = MaxNLocator(bins, steps=[1, 2, 5, 10])
