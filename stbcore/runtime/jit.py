"""Lazy, cached compilation that stays correct when sources change or no cache can be written."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_PACKAGE = __name__.partition(".")[0]
_OPTIONS = {"nogil": True, "error_model": "numpy"}


@cache
def _file_digest(path: str) -> bytes:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:
        return b""


def _borrowed_modules(namespace: dict[str, Any], found: set[str]) -> set[str]:
    """Names of the package's modules that this namespace takes anything from, transitively."""
    for value in list(namespace.values()):
        name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
        if isinstance(name, str) and name.startswith(_PACKAGE + ".") and name not in found:
            found.add(name)
            _borrowed_modules(vars(sys.modules[name]), found)
    return found


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, release the GIL, and cache on disk where that is possible.

    Numba invalidates a cache only when the kernel's own file changes, so the cache is named after the files
    it borrows from too. Call a kernel with one set of types: processes that race to add different
    signatures to one cache index can corrupt it.
    """
    digest = hashlib.sha256(repr([cell.cell_contents for cell in function.__closure__ or ()]).encode())
    for name in sorted(_borrowed_modules(function.__globals__, set()) - {function.__module__}):
        digest.update(_file_digest(sys.modules[name].__file__ or ""))
    function.__qualname__ += "_" + digest.hexdigest()[:12]
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)  # type: ignore[call-overload]
    except RuntimeError:  # No writable cache folder.
        return numba.njit(**_OPTIONS)(function)  # type: ignore[call-overload]


def scalar_helper(function: Callable[..., Any]) -> Any:
    """A helper that makes no arrays, and so can skip the atomic reference counts on its arguments."""
    return numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function)  # type: ignore[call-overload]


def helper(function: Callable[..., Any]) -> Any:
    """A function for kernels to call. It is compiled into them, and so needs no cache."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)  # type: ignore[call-overload]
