"""Exact simulation on an evenly spaced grid, by embedding it in a torus."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from stbcore.baselines.base import LinearSampler
from stbcore.models.base import Model
from stbcore.runtime.checks import Array, require_memory
from stbcore.runtime.threads import thread_count

_PADDINGS = (1, 1.5, 2, 3, 4, 6, 8, 12, 16)
_MOST_PADDED_NODES = 2**26
# Negative eigenvalues are rounding if setting them to zero moves no correlation by more than this.
_ROUNDING = 1e-10


class Circulant(LinearSampler):
    def __init__(self, model: Model, axes: Sequence[Array]) -> None:
        steps = [_even_step(index, axis) for index, axis in enumerate(axes)]
        self._shape = tuple(map(len, axes))
        for padding in _PADDINGS:
            torus = tuple(fft.next_fast_len(math.ceil(2 * (size - 1) * padding) + 1, real=True) for size in self._shape)
            if padding > 1 and math.prod(torus) > _MOST_PADDED_NODES:
                break
            require_memory(f"a circulant embedding of shape {torus}", 48.0 * math.prod(torus), "use method='stb'")
            self._torus, self.noise_size = torus, math.prod(torus)
            eigenvalues = fft.rfftn(model.correlation(_distances(model, torus, steps)), workers=thread_count()).real
            if -2 * np.minimum(eigenvalues, 0).sum() / self.noise_size <= _ROUNDING:
                self._roots = np.sqrt(model.variance * np.maximum(eigenvalues, 0))
                return
        raise ValueError(
            f"the circulant embedding of {model} is not valid: padded to {self._torus} it still has a negative "
            f"eigenvalue, {eigenvalues.min():.2g}. The correlation reaches too far for this grid; use method='stb'"
        )

    def _convolve(self, values: Array, spectrum: Array) -> Array:
        workers = thread_count()
        whole = fft.irfftn(fft.rfftn(values, workers=workers) * spectrum, self._torus, workers=workers)
        return whole[tuple(map(slice, self._shape))]

    def colour(self, noise: Array) -> Array:
        return np.stack([self._convolve(row.reshape(self._torus), self._roots) for row in noise])

    def corner_covariance(self) -> Array:
        """The covariance that this method really has between the first node and every node."""
        impulse = np.zeros(self._torus)
        impulse.flat[0] = 1
        return self._convolve(impulse, self._roots**2)


def _even_step(index: int, axis: Array) -> float:
    if len(axis) == 1:
        return 1.0
    step = (axis[-1] - axis[0]) / (len(axis) - 1)
    if step == 0 or np.abs(np.diff(axis) - step).max() > 1e-6 * abs(step) + 4 * np.spacing(np.abs(axis).max()):
        raise ValueError(f"method='circulant' needs evenly spaced, distinct coordinates, and axes[{index}] is not")
    return float(step)


def _distances(model: Model, torus: tuple[int, ...], steps: list[float]) -> Array:
    lags = np.ix_(*(fft.fftfreq(size, 1 / size) * step for size, step in zip(torus, steps, strict=True)))
    squares = np.zeros(torus)
    for row in np.eye(model.dim) if model._stretch is None else model._stretch:
        squares += sum(weight * lag for weight, lag in zip(row, lags, strict=True) if weight) ** 2
    return np.sqrt(squares, out=squares)
