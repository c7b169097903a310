"""NumPy's own samplers of standard laws, for kernels to call.

Numba has ports of them, but compiling those took a third of the first call. NumPy exports the C functions for this
use. Each takes the address of a bit generator, which `enter` returns.
"""

import ctypes
from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from stbcore.runtime.checks import UnsupportedSetup

# The address of NumPy's bitgen_t.
Source = int

_LIBRARY = ctypes.CDLL(str(np.random._generator.__file__))  # type: ignore[attr-defined]  # noqa: SLF001 (As NumPy's manual does.)


def _external(law: str, *parameters: Any) -> Any:
    if not hasattr(_LIBRARY, name := f"random_standard_{law}"):
        raise UnsupportedSetup(f"this build of NumPy does not export {name}; install NumPy from its wheel")
    llvmlite.binding.add_symbol(f"stbcore_{name}", ctypes.cast(getattr(_LIBRARY, name), ctypes.c_void_p).value)
    return types.ExternalFunction(f"stbcore_{name}", types.float64(types.intp, *parameters))


normal, exponential = map(_external, ("normal", "exponential"))
standard_gamma = _external("gamma", types.float64)


@intrinsic
def _uniform(typing: Any, source: Any) -> Any:
    """One step of Doty-Humphrey's SFC64, as NumPy takes it. Two calls through pointers cost more than the step."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        state = builder.load(builder.inttoptr(values[0], word.as_pointer().as_pointer()))  # bitgen_t's first member.
        places = [builder.gep(state, [word(index)]) for index in range(4)]
        a, b, c, counter = (builder.load(place) for place in places)
        output = builder.add(builder.add(a, b), counter)
        rotated = builder.or_(builder.shl(c, word(24)), builder.lshr(c, word(40)))
        builder.store(builder.xor(b, builder.lshr(b, word(11))), places[0])
        builder.store(builder.add(c, builder.shl(c, word(3))), places[1])
        builder.store(builder.add(rotated, output), places[2])
        builder.store(builder.add(counter, word(1)), places[3])
        return builder.fmul(builder.sitofp(builder.lshr(output, word(11)), ir.DoubleType()), ir.DoubleType()(2.0**-53))

    return types.float64(types.intp), generate


uniform: Any = _uniform
