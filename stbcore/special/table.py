"""Correlation and semivariogram from a lazily filled table of the mixture integral I.

    rho(h) = (1 - y)^edge_power m,     m = I(y) / I(0),     y = (h / length)^2

The table holds the logit log(m / (1 - m)), which gives both rho and 1 - rho without cancellation.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from stbcore.runtime import Array, Indices, for_each_block, kernel, read_only
from stbcore.special.mixture import Mixture, softplus

# A double's 11 exponent bits and first mantissa bit name its panel: two panels an octave.
_PANELS = 1 << 12
_POSITION_BITS = 51  # The rest of the mantissa, which gives its position in the panel.
_EXPONENT_BIAS = 1023  # Of IEEE 754 doubles.

# These are chosen.
_TERMS = 16  # Of a panel's polynomial. The tests compare the outcome with mpmath.
_DISTANCES_TO_MARK = 1 << 20  # In one thread's block.
_DISTANCES_TO_LOOK_UP = 1 << 16  # In one thread's block.
_PANELS_TO_FILL = 16  # In one thread's block.

# Interpolation on [-1, 1]: from values at the nodes to a Chebyshev series, and from that to powers.
_PANEL_NODES = chebyshev.chebpts1(_TERMS)
_TO_CHEBYSHEV = chebyshev.chebvander(_PANEL_NODES, _TERMS - 1).T * (2 / _TERMS)
_TO_CHEBYSHEV[0] /= 2
_TO_POWERS = np.zeros((_TERMS, _TERMS))
for _degree, _unit in enumerate(np.eye(_TERMS)):
    _TO_POWERS[: _degree + 1, _degree] = chebyshev.cheb2poly(_unit)


class CorrelationTable:
    """The logit of m as a polynomial on each panel of h.

    Panels are fixed, so a value does not depend on which other distances come with it.

    Parameters
    ----------
    mixture
        The integral I.
    length
        In the unit of h. With an `edge_power`, it is the support.
    edge_power
        0 for a correlation without compact support.
    """

    def __init__(self, mixture: Mixture, length: float, edge_power: float = 0.0) -> None:
        self._mixture = mixture
        self._length = length
        self._edge_power = edge_power
        self._support = length if edge_power else math.inf
        self._coefficients = np.empty((_PANELS, _TERMS))
        self._filled = np.zeros(_PANELS, bool)

    def __call__(self, distances: Array, *, complement: bool) -> Array:
        """rho at these distances, or with `complement`, 1 - rho."""
        h = read_only(distances.ravel())
        out = np.empty(len(h))
        needed = np.zeros(_PANELS, bool)

        def mark(start: int, stop: int) -> None:
            _mark_panels(h[start:stop], self._support, needed)

        def look_up(start: int, stop: int) -> None:
            block = h[start:stop]
            values = out[start:stop]
            _logits(block, self._support, self._coefficients, values)
            _from_logits(block, self._support, self._edge_power, complement, values)

        for_each_block(mark, len(h), _DISTANCES_TO_MARK)
        missing = np.flatnonzero(needed & ~self._filled)
        for_each_block(
            lambda start, stop: self._fill(missing[start:stop]), len(missing), _PANELS_TO_FILL
        )
        for_each_block(look_up, len(h), _DISTANCES_TO_LOOK_UP)
        return out.reshape(distances.shape)

    def _fill(self, panels: Indices) -> None:
        log_y = 2 * (_log_nodes(panels) - math.log(self._length))
        logit = self._mixture.logit(log_y)
        # One combined matrix would be ill-conditioned. Unlike BLAS, einsum sums in a fixed order.
        series = np.einsum("kn,pn->pk", _TO_CHEBYSHEV, logit - logit[:, :1])
        series[:, 0] += logit[:, 0]
        self._coefficients[panels] = np.einsum("jk,pk->pj", _TO_POWERS, series)
        self._filled[panels] = True


def _log_nodes(panels: Indices) -> Array:
    """log h at the nodes, with a row for each panel."""
    exponent, half = np.divmod(panels[:, None], 2)
    # An exponent of 0 marks the subnormal doubles. They have the scale of 1, and no leading digit.
    mantissa = np.minimum(exponent, 1) + (half + (_PANEL_NODES + 1) / 2) / 2
    return np.log(mantissa) + (np.maximum(exponent, 1) - _EXPONENT_BIAS) * math.log(2)


@kernel
def _mark_panels(distances: Array, support: float, needed: NDArray[np.bool_]) -> None:
    for index, bits in enumerate(distances.view(np.int64)):
        panel = bits >> _POSITION_BITS
        # Reading first spares the threads from all writing to the same memory.
        if 0 < distances[index] < support and not needed[panel]:
            needed[panel] = True


@kernel
def _logits(distances: Array, support: float, coefficients: Array, out: Array) -> None:
    """A pass of its own, so that the processor overlaps the polynomials."""
    for index, bits in enumerate(distances.view(np.int64)):
        if 0 < distances[index] < support:
            panel = bits >> _POSITION_BITS
            position = bits - (panel << _POSITION_BITS)
            x = position * 2.0 ** (1 - _POSITION_BITS) - 1  # In [-1, 1).
            # Horner's rule on the even and the odd terms, as two chains that run side by side.
            square = x * x
            even = odd = 0.0
            for degree in range(_TERMS - 2, -1, -2):
                even = even * square + coefficients[panel, degree]
                odd = odd * square + coefficients[panel, degree + 1]
            out[index] = even + x * odd


@kernel
def _from_logits(
    distances: Array, support: float, edge_power: float, complement: bool, values: Array
) -> None:
    """Replace each logit by rho, or by 1 - rho."""
    for index, h in enumerate(distances):
        logit = values[index]
        if not 0 < h < support:
            rho = 1.0 if h == 0 else 0.0
            values[index] = 1 - rho if complement else rho
        elif edge_power:
            y = (h / support) ** 2
            # log(1 - y), in the form that keeps its digits.
            if y < 0.5:
                log_edge = math.log1p(-y)
            else:
                log_edge = math.log((support - h) / support * (1 + h / support))
            if complement:
                values[index] = -math.expm1(edge_power * log_edge - softplus(-logit))
            else:
                values[index] = math.exp(edge_power * log_edge) / (1 + math.exp(-logit))
        else:
            values[index] = 1 / (1 + math.exp(logit if complement else -logit))
