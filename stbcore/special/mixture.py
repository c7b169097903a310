"""The one integral behind all three families, by the trapezoid rule in u = log w.

    I(y) = int_0^inf w^(shape - 1) weight(w) decay(y / w) dw

`weight` is (1 + w)^-total, or exp(-w) if `total` is infinite; `decay(q)` is (1 + q)^-power, or
exp(-q) if `power` is infinite. In u the integrand is positive, log-concave and analytic, so nothing
cancels, no parameter is a special case, and the rule converges geometrically.
"""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from stbcore.runtime import Array, helper, kernel, read_only

# In u. e^-38 is below rounding, so this far from every bend the log-integrand is a straight line.
_STRAIGHT = 38.0
# These are chosen. The tests compare the outcome with mpmath.
_PEAK_TOLERANCE = 1e-6  # In u.
_SLOPE_STEP = 1e-4  # In u, for the sign of a first difference.
_BEND_STEP = 1e-3  # In u, for a second difference.
_LEAST_TERM = 1e-19  # Over the term at the peak.
_LEAST_LOG_Q = -600  # Below it, q is close to underflow.
_LEAST_LOG_PEAK = -1e10  # Below it, rounding swamps the integrand's shape.

# shape, total, power, complement and log y.
_Parameters = tuple[float, float, float, bool, float]


class Mixture(NamedTuple):
    """The integral I with these parameters."""

    shape: float
    total: float
    power: float

    def log_integral(self, log_y: Array, *, complement: bool = False) -> Array:
        """log I(y); with `complement`, 1 - decay takes the place of decay."""
        logs = _log_integrals(*map(float, self), complement, read_only(log_y.ravel()))
        return logs.reshape(log_y.shape)

    def logit(self, log_y: Array) -> Array:
        """log(m / (1 - m)) for m = I(y) / I(0). It gives m and 1 - m to full relative accuracy.

        Each row has close values of y. Only the lesser of m and 1 - m is integrated along it, since
        the other then follows without cancellation.
        """
        middle = log_y[:, [log_y.shape[1] // 2]]
        of_m = self.log_integral(middle)
        of_complement = self.log_integral(middle, complement=True)
        is_complement = (of_complement < of_m).ravel()

        lesser = np.empty(log_y.shape)
        lesser[is_complement] = self.log_integral(log_y[is_complement], complement=True)
        lesser[~is_complement] = self.log_integral(log_y[~is_complement])
        lesser -= np.logaddexp(of_m, of_complement)
        logit = lesser - np.log1p(-np.exp(lesser))
        return np.where(is_complement[:, None], -logit, logit)


@kernel
def _log_integrals(
    shape: float, total: float, power: float, complement: bool, log_ys: Array
) -> Array:
    # The log-integrand bends near u = 0 and u = log y, and is straight beyond this margin.
    weight_size = total if total < inf else abs(shape)
    decay_size = power if power < inf else 0
    margin = _STRAIGHT + math.log1p(weight_size + decay_size)
    # There it falls at these rates.
    left_rate = shape if complement else shape + power
    right_rate = total - shape + 1 if complement else total - shape

    logs = np.empty(len(log_ys))
    for index, log_y in enumerate(log_ys):
        parameters = (shape, total, power, complement, log_y)
        first = min(log_y, 0.0) - margin
        last = max(log_y, 0.0) + margin
        peak = _peak(parameters, log_y, first, last)
        logs[index] = _trapezoid_rule(parameters, peak, first, last, (left_rate, right_rate))
    return logs


@helper
def _trapezoid_rule(
    parameters: _Parameters, peak: float, first: float, last: float, rates: tuple[float, float]
) -> float:
    """log I(y), summed outwards from the peak on each side."""
    top = _log_integrand(peak, parameters)
    if top < _LEAST_LOG_PEAK:  # The integral underflows in any case. Keep its log finite.
        return max(top, -1e300)
    step = _step(parameters, peak, top)
    summed = 1.0
    for stride, rate in zip((-step, step), rates):
        count = 0
        while True:
            count += 1
            u = peak + count * stride
            term = math.exp(_log_integrand(u, parameters) - top)
            summed += term
            if not term > _LEAST_TERM:  # NaN too.
                break
            if not first <= u <= last:  # The rest is a geometric series.
                summed += term / math.expm1(rate * step)
                break
    return top + math.log(summed * step)


@helper
def _peak(parameters: _Parameters, log_y: float, low: float, high: float) -> float:
    """The u where the integrand is largest, by bisection on its slope."""
    while high - low > _PEAK_TOLERANCE:
        middle = (low + high) / 2
        before = _log_integrand(middle - _SLOPE_STEP, parameters)
        after = _log_integrand(middle + _SLOPE_STEP, parameters)
        # Where an exponential has overflowed, the peak lies towards w = sqrt(y).
        if after > before or (after == -inf and middle < log_y / 2):
            low = middle
        else:
            high = middle
    return low


@helper
def _step(parameters: _Parameters, peak: float, top: float) -> float:
    """The rule's step in u: about 0.2, or 0.6 of a narrow peak's deviation. Both are chosen."""
    before = _log_integrand(peak - _BEND_STEP, parameters)
    after = _log_integrand(peak + _BEND_STEP, parameters)
    bend = (2 * top - before - after) * (1 / _BEND_STEP) ** 2
    return 1 / math.sqrt(24 + 3 * max(bend, 0.0))


@helper
def _log_integrand(u: float, parameters: _Parameters) -> float:
    shape, total, power, complement, log_y = parameters
    log_weighted = shape * u - _minus_log(u, total)
    log_q = log_y - u
    if not complement:
        return log_weighted - _minus_log(log_q, power)
    if log_q < _LEAST_LOG_Q:  # 1 - decay(q) is its first term: power q, or q.
        return log_weighted + log_q + math.log(power if power < inf else 1)
    return log_weighted + math.log(-math.expm1(-_minus_log(log_q, power)))


@helper
def _minus_log(log_x: float, power: float) -> float:
    """-log of (1 + x)^-power, or of exp(-x) if `power` is infinite."""
    return power * softplus(log_x) if power < inf else math.exp(log_x)


@helper
def softplus(x: float) -> float:
    """log(1 + e^x), without overflow."""
    return x if x > _STRAIGHT else math.log1p(math.exp(x))
