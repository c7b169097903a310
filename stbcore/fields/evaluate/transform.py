"""Every wave at once on an evenly spaced grid, by one non-uniform FFT.

At the nodes, a wave of t radians per cell equals one of t - 2 pi. So each frequency folds exactly into the Nyquist
cell [-pi, pi]^dim, however fast it is, and the sum is a type-1 transform of the folded frequencies.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbcore.fields.evaluate.cost import fft_upsampling, transform_slabs
from stbcore.fields.evaluate.spreading import real_transform, upsampling_for
from stbcore.fields.waves import Waves
from stbcore.runtime import Array, for_each_block

# FINUFFT's accuracy is a root-mean-square estimate, so it is asked for this many times more than is needed.
_MARGIN = 100.0
# With fewer waves, spreading is a small part of FINUFFT's time, and not worth compiling a kernel for.
_MANY_WAVES = 250_000


class EvenGrid(NamedTuple):
    """`slack` is how far each axis's coordinates stray from exactly even steps."""

    steps: Array
    slack: Array


def even_grid(axes: Sequence[Array]) -> EvenGrid:
    steps = np.array([(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in axes])
    strays = (axis - axis[0] - step * np.arange(len(axis)) for axis, step in zip(axes, steps, strict=True))
    return EvenGrid(steps, np.array([np.abs(each).max() for each in strays]))


def accuracy_for(allowed: float, waves: Waves) -> float:
    """What to ask of FINUFFT."""
    return allowed / (_MARGIN * math.sqrt(max(np.einsum("l,l->", waves.amplitudes, waves.amplitudes), 1e-300)))


def transform(per_cell: Array, strengths: NDArray[Any], shape: tuple[int, ...], accuracy: float) -> Array:
    """The real part of sum(strengths * exp(i k . per_cell)), for k centred on 0. `per_cell` has a row for each axis."""
    import finufft

    # One thread: its OpenMP pool would hang after a fork, and its sums would depend on the thread count.
    plan = finufft.Plan(1, shape, eps=min(accuracy, 1e-3), isign=1, nthreads=1, upsampfac=fft_upsampling(accuracy))
    plan.setpts(*np.ascontiguousarray(per_cell))
    return np.asarray(plan.execute(strengths).real, np.float64)


def write_by_transform(waves: Waves, axes: Sequence[Array], steps: Array, accuracy: float, out: NDArray[Any]) -> None:
    upsampling = upsampling_for(out.shape, _MARGIN * accuracy) if len(waves) >= _MANY_WAVES else None
    if upsampling is None:
        _write_in_slabs(waves, axes, steps, accuracy, out)
        return
    centre = np.array([axis[0] for axis in axes]) + steps * (np.array(out.shape) // 2)
    real_transform(waves, centre, steps, upsampling, out)


def _write_in_slabs(waves: Waves, axes: Sequence[Array], steps: Array, accuracy: float, out: NDArray[Any]) -> None:
    """By FINUFFT. Slabs along the longest axis bound the memory, and give the threads a share each."""
    turns = np.ascontiguousarray(waves.frequencies.T) * (steps[:, None] / (2 * math.pi))
    folded = 2 * math.pi * (turns - np.rint(turns))
    longest = int(np.argmax(out.shape))

    def write(start: int, stop: int) -> None:
        slab = tuple(slice(start, stop) if axis == longest else slice(0, size) for axis, size in enumerate(out.shape))
        middle = np.array([each.start + (each.stop - each.start) // 2 for each in slab])
        centre = np.array([axis[0] for axis in axes]) + steps * middle
        angles = waves.phases + np.einsum("ld,d->l", waves.frequencies, centre)
        out[slab] = transform(folded, waves.amplitudes * np.exp(1j * angles), out[slab].shape, accuracy)

    for_each_block(write, out.shape[longest], math.ceil(out.shape[longest] / transform_slabs(out.shape)))
