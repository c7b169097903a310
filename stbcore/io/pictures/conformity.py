"""The evidence behind a check's verdicts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import scipy

from stbcore.diagnostics.result import Conformity
from stbcore.io.frame import Frame
from stbcore.io.pictures.sheet import BLUE, PALE_BLUE, RED, Sheet, logarithmic_ticks, styled
from stbcore.io.pictures.words import counted, distance_in, number
from stbcore.runtime import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE = (2.2, 2.1)
# What lies along the diagnostics whose horizontal axis is a length.
_LENGTHS = {
    "envelope": "distance",
    "mean": "distance",
    "spread": "distance",
    "scales": "spacing of the points",
}


@styled()
def draw_conformity(found: Conformity, *, frame: Frame | None = None, subtitle: str = "") -> Figure:
    """A panel for each diagnostic that has a curve, with its verdict above it.

    Parameters
    ----------
    found : Conformity
        The result of `check`.
    frame : Frame, optional
        It gives the distances their unit.
    subtitle : str
        A line under the title, which should name the model.
    """
    drawers = {
        "envelope": _draw_envelope,
        "mean": _draw_mean,
        "spread": _draw_spread,
        "whitened": _draw_whitened,
        "scales": _draw_scales,
        "periodogram": _draw_periodogram,
    }
    shown = [name for name in drawers if name in found.p_values]
    columns = 2 if len(shown) == 4 else 3
    sheet = Sheet()
    for index, name in enumerate(shown):
        panel = sheet.panel(*divmod(index, columns), *_SIZE)
        drawers[name](panel, found)
        if name in _LENGTHS:
            panel.set(xscale="log", xlabel=distance_in(frame or Frame()).called(_LENGTHS[name]))
        for axis in (panel.xaxis, panel.yaxis):
            if axis.get_scale() == "log":
                logarithmic_ticks(axis)
        failed = found.verdicts[name] == "fail"
        panel.set_title(_verdict(found, name), color=RED if failed else "black")
        panel.legend(fontsize=7, frameon=True, edgecolor="none", handlelength=1.5)
    sheet.notes += [f"{_verdict(found, name)}." for name in found.p_values if name not in shown]
    sheet.notes.append(_thresholds(found))
    fields = counted(len(found.curves), "realisation", "realisations")
    return sheet.finish(f"Check of {fields}: {found.verdicts['overall']}", subtitle)


def _verdict(found: Conformity, name: str) -> str:
    p = found.p_values[name]
    chance = "p < 0.000001" if p < 1e-6 else f"p = {number(p, 2)}"
    return f"{name.capitalize()}: {found.verdicts[name]}, {chance}"


def _thresholds(found: Conformity) -> str:
    """Or a pass at p = 0.006 would look like a slip."""
    shares = found.thresholds.values()
    ends = dict.fromkeys(number(each, 3) for each in (min(shares), max(shares)))
    return f"A diagnostic fails if p is at most its share of the false alarms, {' to '.join(ends)}."


def _draw_envelope(panel: Axes, found: Conformity) -> None:
    lags = found.distance
    average = found.curves.mean(axis=0)
    panel.fill_between(lags, found.lower, found.upper, color=PALE_BLUE, label="95% envelope")
    first, *_ = panel.plot(lags, found.curves[:30].T, color="0.6", linewidth=0.3)
    first.set_label("realisations")
    panel.plot(lags, found.expected, color=BLUE, label="model")
    panel.plot(lags, average, "o", color=RED, markersize=3, label="mean of all")
    panel.set(ylabel="semivariance", yscale="log")


def _draw_ratios(panel: Axes, lags: Array, ratios: Array, errors: Array) -> None:
    """Ratios to the exact values, beside their standard errors."""
    panel.fill_between(
        lags, 1 - 2 * errors, 1 + 2 * errors, color=PALE_BLUE, label="2 standard errors"
    )
    panel.axhline(1, color=BLUE)
    panel.plot(lags, ratios, "o-", markersize=3, color=RED, label="realisations' mean")


def _draw_mean(panel: Axes, found: Conformity) -> None:
    errors = found.exact_spread / found.expected / np.sqrt(len(found.curves))
    _draw_ratios(panel, found.distance, found.curves.mean(axis=0) / found.expected, errors)
    panel.set(ylabel="mean semivariogram over the model's")


def _draw_spread(panel: Axes, found: Conformity) -> None:
    ratios = found.curves.std(axis=0, ddof=1) / found.exact_spread
    panel.axhline(1, color=BLUE, label="exact")
    panel.plot(found.distance, ratios, "o-", markersize=3, color=RED, label="realisations")
    panel.set(ylabel="curves' spread over the exact one")
    panel.set_ylim(0, max(2, 1.1 * ratios.max()))


def _draw_whitened(panel: Axes, found: Conformity) -> None:
    terms = found.whitened.sizes.sum()
    sums = np.sort(found.whitened.sums.sum(axis=1))
    shares = (np.arange(len(sums)) + 0.5) / len(sums)
    exact = scipy.stats.chi2.ppf(shares, terms) / terms
    ends = scipy.stats.chi2.ppf([0.001, 0.999], terms) / terms
    panel.plot(ends, ends, color=BLUE, label="exact")
    panel.plot(exact, sums / terms, "o", color=RED, markersize=3, label="realisations")
    panel.set(xlabel="exact quantile", ylabel="whitened field's mean square")


def _draw_scales(panel: Axes, found: Conformity) -> None:
    whitened = found.whitened
    apart = whitened.spacing > 0  # A band of repeated points has no place on a logarithmic axis.
    spacing = whitened.spacing[apart]
    errors = np.sqrt(2 / (whitened.sizes[apart] * len(whitened.sums)))
    _draw_ratios(panel, spacing, whitened.mean_ratios[apart], errors)
    if len(whitened.sums) > 1:
        spreads = whitened.spread_ratios[apart]
        panel.plot(spacing, spreads, "s--", color="0.3", markersize=4, label="realisations' spread")
    panel.set(ylabel="whitened squares over exact ones")


def _draw_periodogram(panel: Axes, found: Conformity) -> None:
    assert found.ordinates is not None
    relative = found.ordinates / found.ordinates.mean()
    shares = np.array([1, 1 / relative.size])
    panel.plot(-np.log(shares), shares, color=BLUE, label="exact: exponential")
    panel.plot(*_tail(relative), "o", color=RED, markersize=3, label="realisations")
    if len(relative) > 1:
        # A wrong spectrum shows in each frequency's sum. That is gamma, and is made exponential.
        chances = scipy.stats.gamma.sf(relative.sum(axis=0), len(relative))
        sums = -np.log(chances.clip(np.finfo(float).tiny))
        panel.plot(*_tail(sums), "s", color="0.3", markersize=2.5, label="their sums, rescaled")
    panel.set(xlabel="ordinate over its mean", ylabel="share of ordinates as large", yscale="log")


def _tail(values: Array) -> tuple[Array, Array]:
    """Some of the values, and the share of them all that are as large as each."""
    falling = np.sort(values, axis=None)[::-1]
    ranks = np.unique(np.geomspace(1, len(falling), 200).astype(int))
    return falling[ranks - 1], ranks / len(falling)
