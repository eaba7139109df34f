"""Single machine instructions that Numba has no words for, added through `numba.extending`.

Each is a plain Python function too, for interpreted kernels.
"""

import struct
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

# Numba turns a mix of signed and unsigned integers into a float, so kernels cast. To a type checker, both give an int.
signed: Any = np.int64
unsigned: Any = np.uint64

_FLOAT = struct.Struct("d")
_INTEGER = struct.Struct("q")


def prefetch(array: Any, index: Any) -> None:
    """Hint that `array[index]` is needed soon. The index may be out of range: a prefetch never faults.

    Without these hints, greedy takes about twice as long on a million sparse rows.
    """


def bits_of(value: float) -> int:
    """The bits of a float64."""
    return _INTEGER.unpack(_FLOAT.pack(value))[0]


def float_of(bits: int) -> float:
    """The float64 that has these bits."""
    return _FLOAT.unpack(_INTEGER.pack(bits))[0]


def lowest_place(mask: int) -> int:
    """The place of the lowest set bit."""
    return int(mask & -mask).bit_length() - 1


type_callable(prefetch)(lambda context: lambda array, index: types.void)
type_callable(bits_of)(lambda context: lambda value: types.int64)
type_callable(float_of)(lambda context: lambda bits: types.float64)
type_callable(lowest_place)(lambda context: lambda mask: types.int64)


@lower_builtin(prefetch, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer = ir.IntType(8).as_pointer()
    word = ir.IntType(32)
    address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
    shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
    # The three flags ask for a read, into every level of the cache, of data and not of instructions.
    builder.call(hint, [address, word(0), word(3), word(1)])
    return context.get_dummy_value()


@lower_builtin(bits_of, types.float64)
@lower_builtin(float_of, types.int64)
def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@lower_builtin(lowest_place, types.int64)
def _lowest_place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    mask_is_never_zero = ir.IntType(1)(1)
    return builder.cttz(arguments[0], mask_is_never_zero)
