"""The one integral behind all three families, by the trapezoid rule in u = log w.

    I(y) = int_0^inf w^(shape - 1) weight(w) decay(y / w) dw

`weight` is (1 + w)^-total, or exp(-w) if `total` is infinite; `decay(q)` is (1 + q)^-power, or
exp(-q) if `power` is infinite. In u the integrand is positive, log-concave and analytic, so nothing
cancels, no parameter is a special case, and the rule converges geometrically.

Close values of y come as a row. They share the rule's nodes, which are laid for the middle one.
"""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from stbcore.runtime import Array, helper, kernel

# In u. e^-38 is below rounding, so this far from every bend the log-integrand is a straight line.
_STRAIGHT = 38.0
# These are chosen. The tests compare the outcome with mpmath.
_PEAK_TOLERANCE = 1e-6  # In u.
_SLOPE_STEP = 1e-4  # In u, for the sign of a first difference.
_BEND_STEP = 1e-3  # In u, for a second difference.
_LEAST_TERM = 1e-19  # Over the sum so far.
_LEAST_LOG_Q = -600  # Below it, q is close to underflow.
_LEAST_LOG_PEAK = -1e10  # Below it, rounding swamps the integrand's shape.
# log m is convex in y and 0 at 0. So if it is below this in the middle of a row, m underflows all
# along the row. Above it, the row's integrals are within e^600 of each other.
_LEAST_LOGIT = -1500.0

# shape, total, power, complement and log y.
_Parameters = tuple[float, float, float, bool, float]


class Mixture(NamedTuple):
    """The integral I with these parameters."""

    shape: float
    total: float
    power: float

    def log_integral(self, log_y: Array, *, complement: bool = False) -> Array:
        """log I(y) for rows of close y; with `complement`, 1 - decay takes the place of decay."""
        middles = _middles(log_y)
        ratios = np.exp(log_y - middles)
        sums = np.zeros(log_y.shape)
        log_units = _integrals(*map(float, self), complement, middles.ravel(), ratios, sums)
        return log_units[:, None] + np.log(sums)

    def logit(self, log_y: Array) -> Array:
        """log(m / (1 - m)) for m = I(y) / I(0). It gives m and 1 - m to full relative accuracy.

        Along a row, y stays within 40% of the middle one. Only the lesser of m and 1 - m is
        integrated there, since the other then follows without cancellation.
        """
        of_m = self.log_integral(_middles(log_y))
        of_complement = self.log_integral(_middles(log_y), complement=True)
        log_whole = np.logaddexp(of_m, of_complement)
        middle_logits = (of_m - of_complement).ravel()
        by_complement = middle_logits > 0
        by_m = ~by_complement & (middle_logits > _LEAST_LOGIT)

        lesser = np.full(log_y.shape, _LEAST_LOGIT)
        lesser[by_m] = self.log_integral(log_y[by_m]) - log_whole[by_m]
        complements = self.log_integral(log_y[by_complement], complement=True)
        lesser[by_complement] = complements - log_whole[by_complement]
        logit = lesser - np.log1p(-np.exp(lesser))
        return np.where(by_complement[:, None], -logit, logit)


def _middles(rows: Array) -> Array:
    """The middle entry of each row, as a column."""
    return rows[:, [rows.shape[1] // 2]]


@kernel
def _integrals(
    shape: float,
    total: float,
    power: float,
    complement: bool,
    log_ys: Array,
    ratios: Array,
    sums: Array,
) -> Array:
    """Add I(y * ratio) to `sums`. Each row is in a unit of its own, whose log is returned."""
    # The log-integrand bends near u = 0 and u = log y, and is straight beyond this margin.
    weight_size = total if total < inf else abs(shape)
    decay_size = power if power < inf else 0
    margin = _STRAIGHT + math.log1p(weight_size + decay_size)
    # There it falls at these rates.
    left_rate = shape if complement else shape + power
    right_rate = total - shape + 1 if complement else total - shape
    rates = (left_rate, right_rate)

    log_units = np.empty(len(log_ys))
    for row, log_y in enumerate(log_ys):
        parameters = (shape, total, power, complement, log_y)
        first = min(log_y, 0.0) - margin
        last = max(log_y, 0.0) + margin
        log_units[row] = _trapezoid_rule(parameters, first, last, rates, ratios[row], sums[row])
    return log_units


@helper
def _trapezoid_rule(
    parameters: _Parameters,
    first: float,
    last: float,
    rates: tuple[float, float],
    ratios: Array,
    sums: Array,
) -> float:
    """Sum one row outwards from the peak on each side, and return the log of the sums' unit."""
    peak = _peak(parameters, first, last)
    top = _log_integrand(peak, parameters)
    if top < _LEAST_LOG_PEAK:  # The integral underflows in any case. Keep its log finite.
        sums[:] = 1.0
        return max(top, -1e300)
    step = _step(parameters, peak, top)
    _add_terms(peak, parameters, top, 1.0, ratios, sums)
    for stride, rate in zip((-step, step), rates):
        count = 0
        while True:
            count += 1
            u = peak + count * stride
            if not first <= u <= last:  # The rest is a geometric series.
                _add_terms(u, parameters, top, -1 / math.expm1(-rate * step), ratios, sums)
                break
            if not _add_terms(u, parameters, top, 1.0, ratios, sums):
                break
    return top + math.log(step)


@helper
def _add_terms(
    u: float, parameters: _Parameters, top: float, times: float, ratios: Array, sums: Array
) -> bool:
    """Add each integrand at u, in units of e^top, so many `times`. Did any of them still matter?"""
    shape, total, power, complement, log_y = parameters
    log_weighted = shape * u - _minus_log(u, total) - top
    log_q = log_y - u
    q = math.exp(max(log_q, _LEAST_LOG_Q))
    # Below the least q, 1 - decay(q) is in proportion to q.
    weighted = math.exp(log_weighted + min(log_q - _LEAST_LOG_Q, 0.0)) if complement else 0.0

    mattered = False
    for column, ratio in enumerate(ratios):
        log_decay = -power * math.log1p(q * ratio) if power < inf else -q * ratio
        if complement:
            term = -weighted * math.expm1(log_decay)
        else:
            term = math.exp(log_weighted + log_decay)
        sums[column] += times * term
        mattered |= term > _LEAST_TERM * sums[column]
    return mattered


@helper
def _peak(parameters: _Parameters, low: float, high: float) -> float:
    """The u where the integrand is largest, by bisection on its slope."""
    log_y = parameters[-1]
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
