"""A type-1 transform of very many waves, in two or three dimensions and to four to six digits.

FINUFFT's wheels use 128-bit vectors and know nothing of real sums, and with a million waves they spend most of their
time spreading. The steps here are the usual ones (Barnett, Magland and af Klinteberg, 2019):

    (a) spread each wave over 8 cells to an axis of a finer grid of frequencies, with a Kaiser-Bessel window;
    (b) transform that grid by FFT;
    (c) divide out the window's own transform.

A wave is the same when reversed, so only half of the first axis is needed.
"""

import math
from functools import cache, partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from stbcore.fields.waves import Waves
from stbcore.runtime import Array, for_each_block, kernel, read_only, simd
from stbcore.runtime.cosine import cos_pi

_WIDTH, _TERMS = 8, 10  # The window's cells, and the terms of its polynomial on each.
_BEHIND = _WIDTH // 2 - 1  # The cells that it covers before the wave's own.
_UPSAMPLINGS = (1.25, 1.5, 2.0)
# Errors add up with random phases, so they pass 7 sqrt(sum of their squares) with a probability under 2 exp(-49).
_DEVIATIONS = 7.0
_MOST_CELLS, _BATCH = 2**25, 32
_MOST_BANDS, _TILES = 1024, 32  # Waves are sorted into bands of the first axis, and tiles of the second.


def _shape_of_window(upsampling: float) -> float:
    """Beatty, Nishimura and Pauly (2005), Equation 5."""
    return math.pi * math.sqrt((_WIDTH * (1 - 0.5 / upsampling)) ** 2 - 0.8)


@cache
def _window(upsampling: float) -> Array:
    """Entry [m, j] multiplies x^m in the weight of cell j, for a wave a fraction x into its own cell."""
    fractions = (1 + np.polynomial.chebyshev.chebpts1(_TERMS)) / 2
    offsets = (np.arange(_WIDTH) - _BEHIND - fractions[:, None]) / (_WIDTH / 2)
    weights = scipy.special.i0(_shape_of_window(upsampling) * np.sqrt(1 - offsets**2))
    return np.polynomial.polynomial.polyfit(fractions, weights, _TERMS - 1)


def _window_transform(angles: Array, upsampling: float) -> Array:
    root = np.sqrt(_shape_of_window(upsampling) ** 2 - (angles * _WIDTH / 2) ** 2)
    return _WIDTH * np.sinh(root) / root


@cache
def _error_on_axis(upsampling: float) -> float:
    """The largest relative error of one wave, over its place in a cell and over the nodes."""
    fractions, angles = np.linspace(0, 1, 65), np.linspace(0, math.pi / upsampling, 257)
    weights = np.polynomial.polynomial.polyval(fractions, _window(upsampling))
    offsets = np.arange(_WIDTH)[:, None] - _BEHIND - fractions
    spread = (weights * np.exp(1j * angles[:, None, None] * offsets)).sum(axis=1)
    return float(np.abs(spread / _window_transform(angles, upsampling)[:, None] - 1).max())


def upsampling_for(shape: tuple[int, ...], relative_error: float) -> float | None:
    """The least that keeps within `relative_error` times sqrt(sum of squared amplitudes), or None if none does."""
    for upsampling in _UPSAMPLINGS if len(shape) in (2, 3) else ():
        cells = math.prod(upsampling * size + 3 * _WIDTH for size in shape) / 2
        if _DEVIATIONS * len(shape) * _error_on_axis(upsampling) <= relative_error and cells <= _MOST_CELLS:
            return upsampling
    return None


def real_transform(waves: Waves, centre: Array, steps: Array, upsampling: float, out: NDArray[Any]) -> None:
    """Write the sum of the waves on the even grid whose node `out.shape // 2` lies at `centre`."""
    sizes = [2 * scipy.fft.next_fast_len(max(math.ceil(upsampling * size / 2), _WIDTH), True) for size in out.shape]
    cells = _spread(waves, centre, steps, sizes, upsampling)  # Step (a).
    nodes = [np.arange(size) - size // 2 for size in out.shape]
    angles = [2 * math.pi * each / size for each, size in zip(nodes, sizes, strict=True)]
    gains = [1 / _window_transform(each, upsampling) for each in angles]
    planes = np.empty((len(cells), *out.shape[1:]), complex)

    def transform_planes(start: int, stop: int) -> None:
        block = cells[start:stop]
        for axis in range(out.ndim - 1, 0, -1):
            lines = block.swapaxes(axis, -1)
            lines[..., :_WIDTH] += lines[..., sizes[axis] :]  # Frequencies wrap round.
            lines = scipy.fft.ifft(lines[..., : sizes[axis]], norm="forward")[..., nodes[axis]]  # Step (b).
            lines *= gains[axis] * np.exp(-1j * _BEHIND * angles[axis])  # Step (c).
            block = lines.swapaxes(axis, -1)
        planes[start:stop] = block

    for_each_block(transform_planes, len(cells), max(2**16 // cells[0].size, 1))
    # What was spread past an end of the half axis is reversed into it. An inverse real FFT doubles all but the ends.
    half = planes[_BEHIND : _BEHIND + sizes[0] // 2 + 1]
    half[1 : _BEHIND + 1] += planes[_BEHIND - 1 :: -1].conj()
    half[-2 : -2 - _WIDTH // 2 : -1] += planes[-_WIDTH // 2 :].conj()
    half[[0, -1]] *= 2

    def transform_first_axis(start: int, stop: int) -> None:
        sums = scipy.fft.irfft(half[:, start:stop], axis=0, norm="forward")[nodes[0]]
        np.multiply(sums, gains[0].reshape(-1, *[1] * (out.ndim - 1)) / 2, out=out[:, start:stop])

    for_each_block(transform_first_axis, out.shape[1], max(2**16 // half[:, 0].size, 1))


def _spread(waves: Waves, centre: Array, steps: Array, sizes: list[int], upsampling: float) -> NDArray[Any]:
    count, dim = waves.frequencies.shape
    cells = np.empty((sizes[0] // 2 + _WIDTH, *(size + _WIDTH for size in sizes[1:])), complex)
    for_each_block(lambda start, stop: cells[start:stop].fill(0), len(cells), _WIDTH)
    band_width = max(_WIDTH, math.ceil(len(cells) / _MOST_BANDS))
    records, tiles = np.empty((count, dim + 2)), np.empty(count, np.uint16)
    locate, add = _kernels(dim)
    geometry = np.stack([centre, steps, sizes])

    def locate_some(start: int, stop: int) -> None:
        some = waves[start:stop]
        arrays = some.frequencies, some.phases, some.amplitudes
        locate(*arrays, geometry, band_width, records[start:stop], tiles[start:stop])

    for_each_block(locate_some, count, 2**16)
    order = np.argsort(tiles, kind="stable")
    ends = np.r_[0, np.cumsum(np.bincount(tiles // _TILES))]
    window = read_only(_window(upsampling))
    tables = window, read_only(np.repeat(window, 2, axis=1)), read_only([0.0, -0.5] * _WIDTH)
    shape, flat = np.array(cells.shape), cells.view(float).ravel()

    def add_band(parity: int, pair: int, _: int) -> None:
        band = order[ends[2 * pair + parity] : ends[2 * pair + parity + 1]]
        add(records.take(band, axis=0), *tables, shape, np.empty((_BATCH, 4 * _WIDTH)), flat)

    # A band reaches only into the next, so every other one can be added at once, whatever the number of threads.
    for parity in (0, 1):
        for_each_block(partial(add_band, parity), (len(ends) - parity) // 2, 1)
    return cells


@cache
def _kernels(dim: int) -> tuple[Any, Any]:
    lanes, planes = 2 * _WIDTH, _WIDTH if dim == 3 else 1

    def locate(
        frequencies: Array, phases: Array, amplitudes: Array, geometry: Array, band: int, records: Array, tiles: Any
    ) -> None:
        """A record has the folded frequency in cells, the phase at the centre in half turns, and the amplitude."""
        for wave in range(len(phases)):
            phase, sign = phases[wave], 1.0
            for axis in range(dim):
                phase += frequencies[wave, axis] * geometry[0, axis]
                turns = frequencies[wave, axis] * geometry[1, axis] * (0.5 / np.pi)
                turns -= np.rint(turns)
                sign = sign if axis else math.copysign(1.0, turns)
                turns *= sign
                records[wave, axis] = min(turns - np.floor(turns), 1 - 2.0**-50) * geometry[2, axis]
            records[wave, dim], records[wave, dim + 1] = sign * phase / np.pi, amplitudes[wave]
            tiles[wave] = int(records[wave, 0]) // band * _TILES + int(records[wave, 1] / geometry[2, 1] * _TILES)

    def add(
        records: Array, window: Array, paired: Array, lags: Array, shape: Any, weights: Array, cells: Array
    ) -> None:
        """`paired` has each weight twice, for a real and an imaginary part, and `lags` makes the second a sine."""
        row = 2 * shape[dim - 1]
        plane = row * shape[dim - 2]
        for start in range(0, len(records), _BATCH):
            batch = records[start : start + _BATCH]
            # Weights first, for a batch: each loop is then short enough for the processor to overlap its waves.
            for wave in range(len(batch)):
                for axis in range(dim - 1):
                    x, weight = batch[wave, axis] - np.floor(batch[wave, axis]), simd.splat(0.0, _WIDTH)
                    for power in range(_TERMS - 1, -1, -1):
                        weight = simd.fma(weight, x, simd.load(window, power * _WIDTH, _WIDTH))
                    simd.store(weights, (4 * wave + 2 + axis) * _WIDTH, weight)
                x, line = batch[wave, dim - 1] - np.floor(batch[wave, dim - 1]), simd.splat(0.0, lanes)
                for power in range(_TERMS - 1, -1, -1):
                    line = simd.fma(line, x, simd.load(paired, power * lanes, lanes))
                strength = cos_pi(simd.load(lags, 0, lanes) + batch[wave, dim]) * batch[wave, dim + 1]
                simd.store(weights, 4 * wave * _WIDTH, line * strength)
            for wave in range(len(batch)):
                corner = 2 * int(batch[wave, dim - 1]) + row * int(batch[wave, dim - 2])
                corner += plane * int(batch[wave, 0]) if dim == 3 else 0
                line = simd.load(weights, 4 * wave * _WIDTH, lanes)
                for i in range(planes):
                    sheet = line * (weights[wave, lanes + i] if dim == 3 else 1.0)
                    for j in range(_WIDTH):
                        place, weight_across = corner + i * plane + j * row, weights[wave, dim * _WIDTH + j]
                        simd.store(cells, place, simd.fma(sheet, weight_across, simd.load(cells, place, lanes)))

    return kernel(locate), kernel(add)
