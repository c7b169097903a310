"""Evaluate one variable or several. Several have one more axis, the last, in their phases, amplitudes and values.

`tolerance` and `deviation` are then each a number, or one for each variable.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbcore.fields.evaluate.routes import sum_at_points, sum_on_grid
from stbcore.fields.waves import Waves
from stbcore.runtime import Array, for_each_block, kernel, read_only, simd
from stbcore.runtime.cosine import LEADING, monic
from stbcore.runtime.progress import Advance, silent

# Waves whose cosines and sines are held at once, which must fit the first-level cache.
_HELD = 32


def at_points(
    waves: Waves, points: NDArray[Any], tolerance: Any, deviation: Any, out: Array, advance: Advance = silent
) -> None:
    # A cosine and a sine of each wave serve any number of variables. Two variables need no more than that anyway.
    if tolerance is None and waves.phases.shape[1:] > (2,):
        _with_shared_cosines(waves, points, out, advance)
    else:
        _each_variable(sum_at_points, waves, points, tolerance, deviation, out, advance)


def on_grid(
    waves: Waves, axes: Sequence[Array], tolerance: Any, deviation: Any, out: Array, advance: Advance = silent
) -> None:
    _each_variable(sum_on_grid, waves, axes, tolerance, deviation, out, advance)


def _each_variable(
    route: Callable[..., None], waves: Waves, sites: Any, tolerance: Any, deviation: Any, out: Array, advance: Advance
) -> None:
    shape = waves.phases.shape[1:]

    def advance_share(done: float) -> None:
        advance(done / math.prod(shape))

    for index in np.ndindex(shape):
        own = (..., *index)
        wanted = None if tolerance is None else float(np.broadcast_to(tolerance, shape)[index])
        variable = Waves(waves.frequencies, waves.phases[own], waves.amplitudes[own])
        route(variable, sites, wanted, float(np.asarray(deviation)[index]), out[own], advance_share)


def _with_shared_cosines(waves: Waves, points: NDArray[Any], out: Array, advance: Advance) -> None:
    """cos(angle + phase) = cos(phase) cos(angle) + sin(phase) cos(angle + pi / 2)."""
    parts = np.stack([np.cos(waves.phases), np.sin(waves.phases)], axis=2)
    weights = read_only((2 * LEADING**2 * waves.amplitudes[..., None] * parts).swapaxes(0, 1))
    turns, dim, lanes = read_only(waves.frequencies / (2 * np.pi)), points.shape[1], 4 * simd.register_width()

    def evaluate(start: int, stop: int) -> None:
        padded = np.zeros((-(-(stop - start) // lanes) * lanes, dim))
        padded[: stop - start] = points[start:stop]
        tiles = read_only(padded.reshape(-1, lanes, dim).swapaxes(1, 2))
        sums = np.zeros((len(tiles), len(weights), lanes))
        _summation(dim if dim <= 3 else 0)(turns, weights, tiles, np.empty((_HELD, 2, lanes)), sums)
        out[start:stop] = sums.swapaxes(1, 2).reshape(len(padded), -1)[: stop - start]
        advance((stop - start) / len(points))

    for_each_block(evaluate, len(points), 4096)


@cache
def _summation(fixed_dim: int) -> Any:
    """The cosine is that of `stbcore.fields.evaluate.direct`, and so is the meaning of `fixed_dim`."""
    lanes = 4 * simd.register_width()

    def sum_variables(turns: Array, weights: Array, tiles: Array, held: Array, sums: Array) -> None:
        dim = fixed_dim if fixed_dim else turns.shape[1]
        for tile in range(len(tiles)):
            for first in range(0, len(turns), _HELD):
                count = min(_HELD, len(turns) - first)
                for wave in range(count):
                    angle = simd.splat(0.0, lanes)
                    for axis in range(dim):
                        position = simd.load(tiles, (tile * dim + axis) * lanes, lanes)
                        angle = simd.fma(position, turns[first + wave, axis], angle)
                    for quarter in range(2):
                        rest = simd.off_whole(angle + quarter / 4)
                        half = monic(rest * rest)
                        simd.store(held, (2 * wave + quarter) * lanes, simd.fma(half, half, -0.5 / LEADING**2))
                for variable in range(len(weights)):
                    place = (tile * len(weights) + variable) * lanes
                    cosines, sines = simd.load(sums, place, lanes), simd.splat(0.0, lanes)
                    for wave in range(count):
                        weight = weights[variable, first + wave]
                        cosines = simd.fma(simd.load(held, 2 * wave * lanes, lanes), weight[0], cosines)
                        sines = simd.fma(simd.load(held, (2 * wave + 1) * lanes, lanes), weight[1], sines)
                    simd.store(sums, place, cosines + sines)

    return kernel(sum_variables)
