"""Evaluate Equation 6 at points or on a grid, by the cheapest route that keeps within the tolerance.

`tolerance` is in units of `deviation`, the field's standard deviation. None asks for the plain sum, to rounding.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbcore.fields.evaluate import cost, single
from stbcore.fields.evaluate.direct import sum_waves
from stbcore.fields.evaluate.error_bound import check_floor, fft_floor, most_rounding, rounding
from stbcore.fields.evaluate.grid import add_on_grid, point_blocks
from stbcore.fields.evaluate.lattice import Lattice
from stbcore.fields.evaluate.plan import Planner, plan_for_points, sample_of
from stbcore.fields.evaluate.transform import accuracy_for, even_grid, write_by_transform
from stbcore.fields.waves import Waves
from stbcore.runtime import Array, for_each_block, read_only
from stbcore.runtime.progress import Advance, silent

FEWEST_IN_CHUNK = 1024
# On a smaller grid, planning costs more than a lattice can save.
_FEWEST_NODES = 50_000
# With more waves, a lattice cannot save what choosing it costs.
_MOST_PLANNED = 30_000
# Beside a lattice, single precision gets this share of the tolerance.
_SINGLE_SHARE = 0.5
# With no tolerance, the transform is used only where it saves much, and is then asked for all that it can give.
_CLEAR_GAIN, _FULL_ACCURACY = 3.0, 5.0


def direct_term(count: int, tolerance: float | None) -> float:
    """What a wave costs at a point, if it is left off a lattice. Out of few waves, too few are left for singles."""
    return cost.SINGLE_TERM if count > 2000 and single.is_useful(min(count, 4000), tolerance) else cost.DIRECT_TERM


def sum_at_points(
    waves: Waves, points: NDArray[Any], tolerance: float | None, deviation: float, out: Array, advance: Advance = silent
) -> None:
    direct, lattice = waves, None
    if tolerance is not None and len(points):
        check_floor(waves, tolerance, np.abs(sample_of(points, 33)))
        term = direct_term(len(waves), tolerance)
        for_single = _SINGLE_SHARE * tolerance * (term == cost.SINGLE_TERM)
        if plan := plan_for_points(waves, tolerance - for_single, deviation, points, term):
            direct, lattice, tolerance = waves[~plan.slow], Lattice(waves, plan), for_single

    def evaluate(start: int, stop: int) -> None:
        chunk, values = read_only(points[start:stop]), np.empty(stop - start)
        single.sum_within(direct[None], chunk, tolerance, deviation, values[None])
        if lattice and len(missed := lattice.add_at(chunk, values)):
            values[missed] = sum_waves(waves, read_only(chunk[missed]))
        out[start:stop] = values
        advance(len(chunk) / len(points))

    # A few milliseconds a chunk: long beside the call, short enough to share out and to interrupt.
    chunk_size = min(max(16_000_000 // (len(direct) + 1), FEWEST_IN_CHUNK), 32768, len(points) // 16 + FEWEST_IN_CHUNK)
    for_each_block(evaluate, len(points), chunk_size // 64 * 64)


def sum_on_grid(
    waves: Waves,
    axes: Sequence[Array],
    tolerance: float | None,
    deviation: float,
    out: Array,
    advance: Advance = silent,
) -> None:
    if out.size == 0:
        return
    if tolerance is not None:
        check_floor(waves, tolerance, np.array([[np.median(np.abs(axis)) for axis in axes]]))
    # Half of the tolerance is for rounding. Waves so fast that they would spend more take the direct kernel.
    allowed = None if tolerance is None else tolerance * deviation / 2
    fastest = _by_transform(waves, axes, allowed, deviation, out)
    if fastest is None and len(axes) == 1:
        sum_at_points(waves, axes[0][:, None], tolerance, deviation, out, advance)
        return
    if fastest is None:
        fastest = _by_products(waves, axes, allowed, deviation, out)
    for index, points in point_blocks(axes, 2**17) if len(fastest) else ():
        values = np.empty(len(points))
        sum_at_points(fastest, points, None, deviation, values)
        out[index] += values
    advance(1)


def _split_off_fastest(waves: Waves, reach: Array, allowed: float | None) -> tuple[Waves, Waves]:
    if allowed is None or most_rounding(waves, reach) <= allowed or (noise := rounding(waves, reach)).sum() <= allowed:
        return waves, waves[:0]
    ranking, fastest = np.argsort(noise), np.zeros(len(waves), bool)
    fastest[ranking[np.cumsum(noise[ranking]) > allowed]] = True
    return waves[~fastest], waves[fastest]


def _by_transform(waves: Waves, axes: Sequence[Array], allowed: float | None, deviation: float, out: Array) -> Any:
    """If one transform is the cheapest route, write it to `out` and return the waves that it left. Else None."""
    accuracy = _FULL_ACCURACY * fft_floor(max(out.shape)) if allowed is None else accuracy_for(allowed, waves)
    price = cost.whole_transform(out.shape, len(waves), accuracy)
    plain = out.size * len(waves) * (cost.GRID_TERM if len(axes) > 1 else cost.DIRECT_TERM)
    if price * (1 if allowed else _CLEAR_GAIN) > plain:
        return None
    grid, reach = even_grid(axes), np.array([np.abs(axis).max() for axis in axes])
    # Coordinates that stray from even steps move the phases, as the rounding of a larger reach would.
    stray = grid.slack / (4 * np.finfo(float).eps)
    if allowed is None and (stray > reach).any():
        return None
    folded, fastest = _split_off_fastest(waves, reach + stray, allowed)
    price += out.size * len(fastest) * cost.DIRECT_TERM
    if price > plain or not len(folded):
        return None
    if allowed and (len(fastest) or len(waves) <= _MOST_PLANNED):
        plan = _grid_plan(waves, axes, allowed, deviation)
        if plan and plan.cost < price:
            return None
    write_by_transform(folded, axes, grid.steps, accuracy, out)
    return fastest


def _grid_plan(waves: Waves, axes: Sequence[Array], allowed: float, deviation: float) -> Any:
    nodes = int(np.prod([len(axis) for axis in axes]))
    if not len(waves) or len(axes) > 3 or nodes <= _FEWEST_NODES:
        return None
    low, high = np.array([axis.min() for axis in axes]), np.array([axis.max() for axis in axes])
    return Planner(waves, allowed / deviation, deviation, nodes, cost.GRID_TERM).best(low, high)


def _by_products(waves: Waves, axes: Sequence[Array], allowed: float | None, deviation: float, out: Array) -> Waves:
    """Write to `out` by matrix products, and a lattice where that pays. Returns the waves that are left."""
    separable, fastest = _split_off_fastest(waves, np.array([np.abs(axis).max() for axis in axes]), allowed)
    if allowed and (plan := _grid_plan(separable, axes, allowed, deviation)):
        Lattice(separable, plan).write_on_grid(axes, out)
        separable = separable[~plan.slow]
    else:
        out[...] = 0
    add_on_grid(separable, axes, out)
    return fastest
