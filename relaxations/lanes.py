"""Eight floats as one value inside a kernel, for loops too short for the compiler's own vectoriser.

Lanes take `+`, `-` and `*` with each other and with floats. LLVM maps them to the registers that the
processor has. No index is checked: pad each array to a whole number of lanes, as `padded_zeros` does.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bnb.arrays import Floats

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def padded_zeros(rows: int, columns: int) -> Floats:
    """A matrix of at least this shape whose rows start on cache lines and hold an odd number of lanes.

    An even number would make the rows compete for the same places in the cache.
    """
    rows, columns = rows + LANES, ((columns // LANES + 1) | 1) * LANES
    buffer = np.zeros(rows * columns + LANES)
    start = -buffer.ctypes.data // buffer.itemsize % LANES
    return buffer[start : start + rows * columns].reshape(rows, columns)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, vector: Any, start: Any) -> Any:
    """The lanes of a contiguous `vector` from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _Lanes()(vector, types.intp), emit


@intrinsic
def store(_: Any, vector: Any, start: Any, lanes: Any) -> Any:
    """Write `lanes` to a contiguous `vector` from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(vector, types.intp, lanes), emit


@intrinsic
def zeros(_: Any) -> Any:
    """Lanes of zeros."""
    return _Lanes()(), lambda *_: _VECTOR(None)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, shape, f"llvm.vector.reduce.fadd.v{LANES}f64")
        return builder.call(add, [ir.DoubleType()(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float64(lanes), emit


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(symbol: Any, instruction: str) -> None:
    operands = [(_Lanes(), _Lanes()), (_Lanes(), types.float64), (types.float64, _Lanes())]

    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        return lambda left, right: _Lanes() if (left, right) in operands else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_as_vector(builder, a) for a in arguments), flags=["contract"])

    for pair in operands:
        lower_builtin(symbol, *pair)(emit)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
