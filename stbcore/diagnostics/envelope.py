"""Global envelope tests (Myllymäki and others, 2017): is one curve extreme among simulated ones?"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Loads its slow `stats` module on first use.
from numpy.typing import ArrayLike

from stbcore.runtime.checks import Array, finite, one_of, real

KINDS = ("rank", "erl", "cont", "area")
ALTERNATIVES = ("two-sided", "less", "greater")


@dataclass(frozen=True, eq=False)
class EnvelopeTest:
    """`p_interval` is the range that ties leave open. It is wide for kind "rank", whose `p_value` is the "erl" one."""

    p_value: float
    p_interval: tuple[float, float]
    lower: Array
    upper: Array


def envelope_test(
    observed: ArrayLike,
    simulated: ArrayLike,
    kind: str = "erl",
    alternative: str = "two-sided",
    alpha: float = 0.05,
) -> EnvelopeTest:
    """Test the curve `observed`, shape (m,), against `simulated`, shape (s, m), with a global 1 - alpha band."""
    one_of("kind", kind, KINDS)
    one_of("alternative", alternative, ALTERNATIVES)
    curves = _pooled(observed, simulated)
    count = len(curves)
    # The small allowance keeps products such as 0.95 * 200 from falling just short of a whole number.
    kept = math.floor((1 - real("alpha", alpha, above=0)) * count + 1e-9)
    if count * alpha < 1 - 1e-9:
        raise ValueError(
            f"alpha={alpha} needs at least {math.ceil(1 / alpha - 1e-9) - 1} simulated curves, got {count - 1}"
        )
    if kept < 1:
        raise ValueError(f"alpha must leave at least one of the {count} curves in the band, got {alpha}")

    ranks, top = (
        (scipy.stats.rankdata(curves, axis=0), count + 1)
        if kind in ("rank", "erl")
        else (_continuous_ranks(curves), count)
    )
    sided = {"less": ranks, "greater": top - ranks, "two-sided": np.minimum(ranks, top - ranks)}[alternative]
    measure = _measure(sided, kind)
    critical = np.sort(measure)[count - kept]
    p_interval = float(np.mean(measure < measure[0])), float(np.mean(measure <= measure[0]))
    p_value = p_interval[1]
    if kind == "rank":
        ordered, lengths = np.sort(curves, axis=0), _measure(sided, "erl")
        lower, upper = ordered[math.floor(critical) - 1], ordered[math.floor(count + 1 - critical) - 1]
        p_value = float(np.mean(lengths <= lengths[0]))
    else:
        lower, upper = curves[measure >= critical].min(axis=0), curves[measure >= critical].max(axis=0)
    open_side = np.full(curves.shape[1], np.inf)
    return EnvelopeTest(
        p_value,
        p_interval,
        -open_side if alternative == "greater" else lower,
        open_side if alternative == "less" else upper,
    )


def _pooled(observed: ArrayLike, simulated: ArrayLike) -> Array:
    curve, others = finite("observed", observed), finite("simulated", simulated)
    if curve.ndim != 1 or not curve.size:
        raise ValueError(f"observed must be one curve of shape (m,), got shape {curve.shape}")
    if others.ndim != 2 or others.shape[1] != len(curve):
        raise ValueError(f"simulated must have shape (s, {len(curve)}) to match observed, got {others.shape}")
    return np.vstack([curve, others])


def _continuous_ranks(curves: Array) -> Array:
    count, order = len(curves), np.argsort(curves, axis=0)
    y = np.take_along_axis(curves, order, axis=0)

    def edge(gap: Array, rest: Array) -> Array:
        return np.where(rest > 0, np.exp(-gap / rest), 0)

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        inner = np.arange(1, count - 1)[:, None] + (y[1:-1] - y[:-2]) / (y[2:] - y[:-2])
        ranked = np.vstack([edge(y[1] - y[0], y[-1] - y[1]), inner, count - edge(y[-1] - y[-2], y[-2] - y[0])])
    same = np.pad(y[1:] == y[:-1], ((1, 1), (0, 0)))
    ranked = np.where(same[1:] | same[:-1], scipy.stats.rankdata(y, axis=0) - 0.5, ranked)
    ranks = np.empty_like(ranked)
    np.put_along_axis(ranks, order, ranked, axis=0)
    return ranks


def _measure(ranks: Array, kind: str) -> Array:
    """Small for extreme curves. Only its order is used, so the division by the number of curves is left out."""
    if kind == "erl":
        rows = np.sort(ranks, axis=1)
        order = np.lexsort(rows.T[::-1])
        places = np.empty(len(rows))
        places[order] = np.cumsum(np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)])
        return places
    least = ranks.min(axis=1)
    if kind == "area":
        whole = np.ceil(least)
        return whole - np.maximum(whole[:, None] - ranks, 0).mean(axis=1)
    return least
