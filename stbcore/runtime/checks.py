"""Argument checks. Every message names the argument, the value and the rule."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbcore.runtime.memory import require_memory
from stbcore.runtime.threads import for_each_block

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
# A caller's array, in whichever real dtype it came.
RealArray = NDArray[Any]

_SCAN = 2**16  # Rows that a thread scans at once. Chosen.
_BY_AXIS = "they seem to come axis by axis, as (x, y), so pass np.column_stack([x, y])"


class Default(int):
    """A default that can be told from an equal number that the caller gave."""


class UnsupportedSetup(RuntimeError):
    """The installation or environment, not the input, stops the package from working."""


def real(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """`value` as a finite float within these bounds."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {value}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be greater than {_bound(above, number)}, got {value}")
    if at_least is not None and number < at_least:
        raise ValueError(f"{name} must be at least {_bound(at_least, number)}, got {value}")
    if at_most is not None and number > at_most:
        raise ValueError(f"{name} must be at most {_bound(at_most, number)}, got {value}")
    return number


def _bound(limit: float, number: float) -> str:
    """In few digits, unless the number that breaks the limit would then seem to keep it."""
    short = f"{limit:g}"
    same_side = (float(short) - number) * (limit - number) > 0
    return short if same_side or float(short) == limit else repr(float(limit))


def whole(name: str, value: object, *, at_least: int, at_most: int | None = None) -> int:
    """`value` as an int within these bounds."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    real(name, value, at_least=at_least, at_most=at_most)
    return int(value)


def one_of(name: str, value: object, options: Collection[str]) -> str:
    """`value`, which must be among the `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def read_only(array: ArrayLike) -> Array:
    """A contiguous float64 view that cannot be written: the one input type of the kernels."""
    converted = np.asarray(array, float, order="C")
    view = converted.view() if converted.flags.aligned else converted.copy()
    view.setflags(write=False)
    return view


def _unmasked(values: object) -> object:
    """NumPy would drop the masks of arrays that come in a list."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int}:
        return [_unmasked(each) for each in values]
    return values


def numeric(name: str, values: ArrayLike) -> RealArray:
    """`values` as an array of real numbers, uncopied if it is one. Masked cells become NaN."""
    try:
        array = np.asarray(_unmasked(values))
        if array.dtype == object:
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a rectangular array of real numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, got dtype {array.dtype}")
    return array


def finite(name: str, values: ArrayLike) -> Array:
    """`values` as a `read_only` array with no NaN or infinity."""
    array = read_only(numeric(name, values))
    if not np.isfinite(array).all():
        rows = np.atleast_1d(array)
        where = np.argwhere(~np.isfinite(rows))[0]
        raise ValueError(f"{name} must be finite, but row {where[0]} holds {rows[*where]}")
    return array


def non_negative(name: str, values: ArrayLike) -> Array:
    """`values` as a `read_only` array with no NaN or negative number."""
    array = read_only(numeric(name, values))
    if array.size and not array.min() >= 0:
        raise ValueError(f"{name} must be at least 0 and not NaN, got {array.min()}")
    return array


def point_table(points: ArrayLike, dim: int | None) -> RealArray:
    """`points` with shape (n, dim), in its own dtype and layout: a memory map is not read."""
    array = numeric("points", points)
    if array.ndim == 1 and (dim in (None, 1) or array.size == 0):
        array = array.reshape(-1, dim or 1)
    if array.ndim != 2 or array.shape[1] != (dim or max(array.shape[1], 1)):
        hint = f"; {_BY_AXIS}" if array.ndim == 2 and len(array) == dim else ""
        raise ValueError(f"points must have shape (n, {dim or 'dim'}), got {array.shape}{hint}")
    return array


def check_layout(points: ArrayLike, values: ArrayLike) -> None:
    """Blame the points, not the values, if they came as (x, y)."""
    shape = numeric("points", points).shape
    count = numeric("values", values).shape[-1:]
    if len(shape) == 2 and shape[1:] == count and shape[0] < shape[1]:
        raise ValueError(
            f"points must have shape (n, dim), got {shape} for {count[0]} values; {_BY_AXIS}"
        )


def as_points(points: ArrayLike, dim: int | None = None) -> Array:
    """`points` as a finite `read_only` array of shape (n, dim)."""
    return finite("points", point_table(points, dim))


def largest_coordinate(points: RealArray) -> float:
    """The largest magnitude among `points`, read in chunks. A NaN or an infinity is an error."""
    largest = np.zeros(math.ceil(len(points) / _SCAN))

    def scan(start: int, stop: int) -> None:
        chunk = points[start:stop]
        largest[start // _SCAN] = np.maximum(-float(chunk.min()), float(chunk.max()))

    for_each_block(scan, len(points), _SCAN)
    if not np.isfinite(largest).all():
        start = np.isfinite(largest).argmin() * _SCAN
        row = start + np.argwhere(~np.isfinite(points[start : start + _SCAN]))[0, 0]
        raise ValueError(f"points must be finite, but row {row} is {points[row]}")
    return float(largest.max(initial=0))


def output(out: RealArray | None, shape: tuple[int, ...], *inputs: RealArray) -> RealArray:
    """The caller's array, checked, or a new one."""
    if out is None:
        size = 8.0 * math.prod(shape)
        require_memory(f"a result of shape {shape}", size, "pass a memory map as out=")
        return np.empty(shape)
    if not isinstance(out, np.ndarray) or out.dtype != float or not out.flags.writeable:
        given = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be a writable float64 array, got {given}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, got {out.shape}")
    if any(np.may_share_memory(out, each) for each in inputs):
        raise ValueError("out must not share memory with the coordinates")
    return out
