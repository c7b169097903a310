"""Maps that sum up many realisations, in memory that does not grow with their number."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from stbcore.runtime import Array

_VALUES_AT_ONCE = 2**23


class _Maps(NamedTuple):
    mean: Array
    deviation: Array
    quantiles: Array
    exceedances: Array


class Summary(_Maps):
    """The result of `Conditioned.summarise`.

    Attributes
    ----------
    mean, deviation : ndarray
        The realisations' mean and standard deviation at each target.
    quantiles : ndarray
        A map for each level that was asked for.
    exceedances : ndarray
        For each threshold, a map of the share of realisations that lie above it.
    notes : tuple of str
        As for `Prediction`.
    """

    # It is no field of the tuple, which unpacks into the four maps.
    notes: tuple[str, ...] = ()


def summarise(
    fields: Iterable[Array],
    count: int,
    shape: tuple[int, ...],
    levels: Sequence[float],
    thresholds: Sequence[float],
    folder: str | Path | None,
) -> Summary:
    """Of `count` fields of this shape. Quantiles need them all, and keep them in `folder`."""
    stored_bytes = 8 * count * math.prod(shape) if levels else 0
    if stored_bytes > shutil.disk_usage(folder or tempfile.gettempdir()).free:
        raise ValueError(
            f"quantiles need {stored_bytes / 1e9:,.1f} GB of free disk; leave them out"
        )
    mean = np.zeros(shape)
    squares = np.zeros(shape)
    above = np.zeros((len(thresholds), *shape))
    quantiles = np.empty((len(levels), *shape))
    with tempfile.TemporaryFile(dir=folder) as store:
        for seen, field in enumerate(fields, start=1):
            # Welford's update, which does not cancel as a sum of squares would.
            step = field - mean
            mean += step / seen
            squares += step * (field - mean)
            above += np.less.outer(thresholds, field)
            if levels:
                store.write(field.tobytes())
        if levels:
            _fill_quantiles(store, count, levels, quantiles.reshape(len(levels), -1))
    above[:, np.isnan(mean)] = np.nan
    return Summary(mean, np.sqrt(squares / (count - 1)), quantiles, above / count)


def _fill_quantiles(store: IO[bytes], count: int, levels: Sequence[float], out: Array) -> None:
    size = out.shape[1]
    step = max(_VALUES_AT_ONCE // count, 1)
    for start in range(0, size, step):
        block = np.empty((count, min(step, size - start)))
        for index, row in enumerate(block):
            store.seek(row.itemsize * (index * size + start))
            row[:] = np.frombuffer(store.read(row.nbytes))
        out[:, start : start + step] = np.quantile(block, levels, axis=0)
