"""A vector of doubles or singles as a Numba value.

Left to itself, LLVM keeps too few operations in flight to fill the FMA units, and finishes a loop with scalar
code that may round differently. With explicit lanes every point takes the same instructions, on any CPU.
Widths must be compile-time constants, and offsets (into the flattened array) are not checked.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

_INT32, _INT64, _DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()

Lanes = Any


def _has(feature: str) -> bool:
    """Whether the CPU that Numba compiles for (which users can override) has this feature."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def register_width() -> int:
    """In doubles."""
    return 8 if _has("avx512f") else 4


def aligned_zeros(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """On a cache line, since a vector load that straddles two costs double."""
    spare = np.zeros(math.prod(shape) + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


class LanesType(types.Type):
    def __init__(self, width: int, element: Any) -> None:
        self.width, self.element = width, types.float32 if element == types.float32 else types.float64
        per_register = math.gcd(width, register_width() * 64 // self.element.bitwidth)
        self.register = ir.VectorType(ir.FloatType() if element == types.float32 else _DOUBLE, per_register)
        self.registers = width // per_register
        self.llvm = ir.ArrayType(self.register, self.registers)
        super().__init__(name=f"Lanes({width}, {self.element})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.llvm)


def _broadcast(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, vector.count), None))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    vector = vectors[0].type
    signature = ir.FunctionType(vector, [vector] * len(vectors))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    )
    return builder.call(function, vectors)


def _registers(builder: Any, value: Any, lanes: LanesType) -> list[Any]:
    if value.type == lanes.register.element:
        return [_broadcast(builder, value, lanes.register)] * lanes.registers
    return [builder.extract_value(value, index) for index in range(lanes.registers)]


def _in_order(builder: Any, register: Any) -> Any:
    """An empty instruction that LLVM may not move.

    It would otherwise finish one register's chain of operations before it starts the next, and the CPU would
    wait on each result in turn.
    """
    if not _has("avx") or _has("avx512f"):  # Measured to help on AVX2; elsewhere LLVM has its way.
        return register
    return builder.asm(ir.FunctionType(register.type, [register.type]), "", "=x,0", [register], True)


def _lanewise(emit: Callable[..., Any], *arguments: Any) -> Any:
    """Typing and code for an operation on lanes; float arguments are broadcast."""
    lanes = next(argument for argument in arguments if isinstance(argument, LanesType))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(*(_registers(builder, value, lanes) for value in values), strict=True)
        return cgutils.pack_array(builder, [_in_order(builder, emit(builder, *each)) for each in operands])

    return lanes(*(lanes if isinstance(each, LanesType) else lanes.element for each in arguments)), generate


def _addresses(context: Any, builder: Any, signature: Any, values: Any, lanes: LanesType) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first = builder.bitcast(builder.gep(data, [values[1]]), lanes.register.as_pointer())
    return [builder.gep(first, [_INT64(index)]) for index in range(lanes.registers)]


@intrinsic(prefer_literal=True)
def _splat(typing: Any, value: Any, width: Any) -> Any:
    lanes = LanesType(width.literal_value, value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, _registers(builder, values[0], lanes))

    return lanes(lanes.element, width), generate


@intrinsic(prefer_literal=True)
def _load(typing: Any, array: Any, offset: Any, width: Any) -> Any:
    lanes = LanesType(width.literal_value, array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values, lanes)
        return cgutils.pack_array(builder, [builder.load(address, align=8) for address in addresses])

    return lanes(array, types.intp, width), generate


@intrinsic
def _store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values, lanes)
        for register, address in zip(_registers(builder, values[2], lanes), addresses, strict=True):
            builder.store(register, address, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, lanes), generate


@intrinsic
def _fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanewise(lambda builder, *vectors: _call(builder, "fmuladd", *vectors), a, b, c)


@intrinsic
def _rint(typing: Any, a: Any) -> Any:
    return _lanewise(lambda builder, vector: _call(builder, "rint", vector), a)


@intrinsic
def _off_whole(typing: Any, a: Any) -> Any:
    """a - rint(a). AVX-512 does it in one step instead of three, with the same result."""

    def emit(builder: Any, vector: Any) -> Any:
        count = vector.type.count
        if count * a.element.bitwidth != 512 or not _has("avx512dq"):
            return builder.fsub(vector, _in_order(builder, _call(builder, "rint", vector)))
        to_nearest, every_lane, usual_exceptions = _INT32(8), ir.IntType(count)(-1), _INT32(4)
        arguments = [vector, to_nearest, vector, every_lane, usual_exceptions]
        signature = ir.FunctionType(vector.type, [argument.type for argument in arguments])
        name = f"llvm.x86.avx512.mask.reduce.{'pd' if count == 8 else 'ps'}.512"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)

    return _lanewise(emit, a)


@intrinsic
def _negate_where_odd(typing: Any, value: Any, whole: Any) -> Any:
    def emit(builder: Any, value: Any, whole: Any) -> Any:
        bits = ir.VectorType(_INT64, whole.type.count)
        # Adding 1.5 * 2^52 moves an integer's units to the last bit; the shift moves that to the sign.
        parity = builder.bitcast(builder.fadd(whole, _broadcast(builder, _DOUBLE(1.5 * 2**52), whole.type)), bits)
        sign = builder.shl(parity, _broadcast(builder, _INT64(63), bits))
        return builder.bitcast(builder.xor(builder.bitcast(value, bits), sign), whole.type)

    return _lanewise(emit, value, whole)


@intrinsic
def _total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        summed = reduce(builder.fadd, _registers(builder, values[0], lanes))
        terms = [builder.extract_element(summed, _INT32(lane)) for lane in range(lanes.register.count)]
        while len(terms) > 1:
            terms = [*terms[2:], builder.fadd(terms[0], terms[1])]
        return terms[0]

    return types.float64(lanes), generate


def _define_operator(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, *vectors: getattr(builder, instruction)(*vectors), a, b)

    @overload(symbol, jit_options={"forceinline": True})
    def select(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)  # type: ignore[call-arg]

        return implementation if isinstance(a, LanesType) or isinstance(b, LanesType) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")

# Kernels call these without the typing context, which a type checker cannot know.
splat: Any = _splat
load: Any = _load
store: Any = _store
fma: Any = _fma
rint: Any = _rint
off_whole: Any = _off_whole
negate_where_odd: Any = _negate_where_odd
total: Any = _total
