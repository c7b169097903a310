"""F(t) = 1F2(a; b, c; -t^2 / 4) in double precision, for a < b, a < c and b + c >= 3 a + 1/2.

Up to `Hyp1F2.end`, F is a Taylor polynomial on each of many short panels, carried forward by

    t^2 F''' + (2 b + 2 c - 1) t F'' + ((2 b - 1)(2 c - 1) + t^2) F' + 2 a t F = 0.

No other solution outgrows F, so this is stable where the power series cancels. Past `end`, F is the sum of
a smooth and an oscillating asymptotic series.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbcore.runtime import Array, helper, kernel, read_only

TERMS = 28
_SERIES_TERMS = 48
_LONGEST = 3e5
_FEW_PANELS = 100


class Tail(NamedTuple):
    """F(t) = exp(log_scale) x^(2a) (smooth(x) + x^lag Re(e^(it) waves(x))) with x = end / t."""

    log_scale: float
    lag: float
    smooth: Array
    waves: NDArray[np.complex128]


class Hyp1F2:
    """On panel k, F = exp(log_scales[k]) * polynomial(coefficients[k], position in the panel from 0 to 1)."""

    def __init__(self, a: float, b: float, c: float) -> None:
        self.a, self.end = a, 64.0
        while (tail := _tail(a, b, c, self.end)) is None:
            self.end *= 1.25
            if self.end > _LONGEST:
                raise ValueError(
                    f"the spectral table for 1F2({a:g}; {b:g}, {c:g}) would pass its size limit: "
                    "nu, mu or ell is too large (mu up to 10,000 is supported)"
                )
        self.tail = tail
        used = np.flatnonzero(np.abs(tail.smooth) + np.abs(tail.waves) > 1e-17)[-1] + 1
        self.series = np.stack([tail.smooth, tail.waves.real, tail.waves.imag], axis=1)[:used]
        self.edges = _panel_edges(a, b, c, self.end)
        self.coefficients, self.log_scales = np.zeros((len(self.edges) - 1, TERMS)), np.zeros(len(self.edges) - 1)
        # The usual table takes Python a few milliseconds, and the compiler over a second.
        fill = _taylor_panels if len(self.edges) <= _FEW_PANELS else _compiled_taylor_panels
        fill(a, b, c, self.edges, self.coefficients, self.log_scales)

    def __call__(self, t: Array, log_factor: float | Array = 0.0) -> Array:
        """F(t) exp(log_factor), without underflow on the way."""
        values, logs = self._values_and_logs(t)
        return np.maximum(values, 0) * np.exp(logs + log_factor)  # Rounding can dip below a double zero.

    def log(self, t: Array) -> Array:
        values, logs = self._values_and_logs(t)
        return np.log(np.maximum(values, 1e-300)) + logs

    def _values_and_logs(self, t: Array) -> tuple[Array, Array]:
        flat, tail = read_only(np.minimum(t, 1e300).ravel()), self.tail
        values, logs = np.empty(len(flat)), np.empty(len(flat))
        series = (self.series, self.end, tail.lag, tail.log_scale, 2 * self.a)
        _evaluate(flat, self.edges, self.coefficients, self.log_scales, series, values, logs)
        return values.reshape(t.shape), logs.reshape(t.shape)


def _tail(a: float, b: float, c: float, end: float) -> Tail | None:
    """Both series from `end` on, or None if they do not yet reach rounding level without cancellation."""
    smooth, waves = np.zeros(_SERIES_TERMS), np.zeros(_SERIES_TERMS, np.complex128)
    smooth[0] = waves[0] = 1
    p, q, decay = 2 * b + 2 * c - 1, (2 * b - 1) * (2 * c - 1), a - b - c + 0.5
    for k in range(1, _SERIES_TERMS):
        if k % 2 == 0:
            j = k // 2 - 1
            smooth[k] = -smooth[k - 2] * (a + j) * (1 + a - b + j) * (1 + a - c + j) * 4 / ((j + 1) * end**2)
        m = decay - k + 1
        first = 1j * (3 * m * (m - 1) + 2 * p * m + q) * waves[k - 1] / end
        second = (m + 1) * (m * (m - 1) + p * m + q) * waves[k - 2] / end**2 if k > 1 else 0
        waves[k] = -(first + second) / (2 * k)

    shared = math.lgamma(b) + math.lgamma(c)
    log_smooth = shared - math.lgamma(b - a) - math.lgamma(c - a) - 2 * a * math.log(end / 2)
    log_waves = shared - math.lgamma(a) - math.log(math.pi) / 2 + decay * math.log(end / 2)
    if log_waves > log_smooth + 5:
        return None
    waves *= np.exp(log_waves - log_smooth + 0.5j * math.pi * decay)
    sizes = np.abs(smooth) + np.abs(waves)
    if sizes.sum() > 16 or sizes[-12:].max() > 1e-17:
        return None
    return Tail(log_smooth, max(-decay - 2 * a, 0.0), smooth, waves)


def _panel_edges(a: float, b: float, c: float, end: float) -> Array:
    edges = [0.0, min(math.sqrt(b * c / a), 2.0)]
    while edges[-1] < end:
        # The other solutions fall as fast as t^(-2c), and the polynomials must follow them to stay stable.
        edges.append(min(edges[-1] + min(2.0, edges[-1] / (6 + max(b, c))), end))
    return np.array(edges)


@helper
def horner(coefficients: Array, x: float) -> float:
    value = coefficients[-1] * 0
    for degree in range(len(coefficients) - 1, -1, -1):
        value = value * x + coefficients[degree]
    return value


@helper
def tail_shape(series: Array, lag: float, x: float, t: float) -> float:
    smooth = cosine = sine = 0.0
    for degree in range(len(series) - 1, -1, -1):
        smooth = smooth * x + series[degree, 0]
        cosine = cosine * x + series[degree, 1]
        sine = sine * x + series[degree, 2]
    if t > 1e15:  # Doubles no longer resolve the oscillation, so its mean is the density.
        return smooth
    return smooth + x**lag * (cosine * math.cos(t) - sine * math.sin(t))


@kernel
def _evaluate(t: Array, edges: Array, rows: Array, log_scales: Array, tail: Any, values: Array, logs: Array) -> None:
    series, end, lag, log_scale, power = tail
    for index in range(len(t)):
        if t[index] < end:
            panel, above = 0, len(edges) - 1
            while above - panel > 1:
                middle = (panel + above) // 2
                panel, above = (middle, above) if edges[middle] <= t[index] else (panel, middle)
            values[index] = horner(rows[panel], (t[index] - edges[panel]) / (edges[panel + 1] - edges[panel]))
            logs[index] = log_scales[panel]
        else:
            values[index] = tail_shape(series, lag, end / t[index], t[index])
            logs[index] = log_scale + power * math.log(end / t[index])


def _taylor_panels(a: float, b: float, c: float, edges: Array, rows: Array, log_scales: Array) -> None:
    rows[0, 0] = 1.0
    for j in range(TERMS // 2 - 1):
        rows[0, 2 * j + 2] = -rows[0, 2 * j] * (a + j) * edges[1] ** 2 / (4 * (b + j) * (c + j) * (j + 1))
    p, q, halvings = 2 * b + 2 * c - 1, (2 * b - 1) * (2 * c - 1), 0
    for panel in range(1, len(rows)):
        t, width = edges[panel], edges[panel + 1] - edges[panel]
        growth, f = width / (t - edges[panel - 1]), rows[panel]
        for k in range(TERMS - 1, -1, -1):
            f[0] += rows[panel - 1, k]
            f[1] += rows[panel - 1, k] * k * growth
            f[2] += rows[panel - 1, k] * k * (k - 1) / 2 * growth**2
        exponent = math.frexp(abs(f[0]) + abs(f[1]) + abs(f[2]))[1]
        halvings += exponent
        log_scales[panel] = halvings * math.log(2)
        for k in range(3):
            f[k] = math.ldexp(f[k], -exponent)
        for k in range(TERMS - 3):
            rest = (2 * k + p) * t * (k + 2) * (k + 1) * f[k + 2] * width
            rest += (k * (k - 1 + p) + q + t * t) * (k + 1) * f[k + 1] * width**2
            rest += 2 * t * (k + a) * f[k] * width**3
            if k:
                rest += (k - 1 + 2 * a) * f[k - 1] * width**4
            f[k + 3] = -rest / (t * t * (k + 3) * (k + 2) * (k + 1))


_compiled_taylor_panels = kernel(_taylor_panels)
