"""Eight floats as one value inside a kernel.

numba vectorises only long loops, and a period's block of stores is short. LLVM fits these to whatever vector
instructions the processor has. No bounds are checked, so an array must have room for eight from each index used.
"""

from typing import Any, NewType

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from schemas.fields import Floats

LANES = 8
Lanes = NewType("Lanes", object)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FAST = ("reassoc", "contract")
_FLOATS = types.float64[::1]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, _VECTOR))


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no load of whole lanes straddles two."""
    room = np.zeros(size + LANES)
    first = -room.ctypes.data % (LANES * room.itemsize) // room.itemsize
    return room[first : first + size]


def _address(context: Any, builder: Any, array: Any, index: Any) -> Any:
    start = context.make_array(_FLOATS)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [index]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=8, typ=_VECTOR)

    return _LANES(_FLOATS, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(_FLOATS, types.intp, _LANES), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Asks for these lanes to be brought into the cache. It is a hint, so any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, flag = _address(context, builder, *arguments), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        # To be read, kept in the nearest caches but one, and data rather than code.
        builder.call(
            get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), [address, *map(flag, (0, 2, 1))]
        )
        return context.get_dummy_value()

    return types.none(_FLOATS, types.intp), generate


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """The same value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.float64), generate


@intrinsic
def times(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments, flags=_FAST)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def plus(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=_FAST)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def minus(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fsub(*arguments, flags=_FAST)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        add_up = get_or_insert_function(builder.module, shape, f"llvm.vector.reduce.fadd.v{LANES}f64")
        return builder.call(add_up, [ir.DoubleType()(-0.0), arguments[0]], fastmath=_FAST)

    return types.float64(_LANES), generate
