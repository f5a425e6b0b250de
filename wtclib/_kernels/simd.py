"""A vector of eight doubles for numba kernels. LLVM maps it onto whatever the processor has.

numba's own vectoriser keeps every intermediate in memory; this type keeps them in registers.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, register_model

from .jit import JIT_DISABLED

LANES = 8
_IR = ir.VectorType(ir.DoubleType(), LANES)


class _Vector(types.Type):
    pass


_VECTOR = _Vector("wtclib.Vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IR)


def _intrinsic(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make a function an intrinsic; under NUMBA_DISABLE_JIT its `plain` twin stands in for it."""
    return lambda function: plain if JIT_DISABLED else extending.intrinsic(function)


def _lanes(array: Any, index: int) -> Any:
    return array[index * LANES : (index + 1) * LANES]


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _IR.as_pointer()), [args[1]])


@_intrinsic(lambda array, index: _lanes(array, index).copy())
def load(typing: Any, array: Any, index: Any) -> Any:
    """The `index`-th group of eight values of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _VECTOR(array, types.intp), emit


@_intrinsic(lambda array, index, value: np.copyto(_lanes(array, index), value))
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write `value` where `load` would read it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR), emit


@_intrinsic(float)
def splat(typing: Any, value: Any) -> Any:
    """Eight copies of a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_IR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _VECTOR(types.float64), emit


@_intrinsic(operator.add)
def add(typing: Any, a: Any, b: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR), lambda context, builder, signature, args: builder.fadd(*args)


@_intrinsic(operator.sub)
def sub(typing: Any, a: Any, b: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR), lambda context, builder, signature, args: builder.fsub(*args)


@_intrinsic(operator.mul)
def mul(typing: Any, a: Any, b: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR), lambda context, builder, signature, args: builder.fmul(*args)


@_intrinsic(lambda a, b, c: a * b + c)
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, fused where the processor can."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_IR, [_IR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(function, args)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), emit


@_intrinsic(lambda pattern: (0.0,) * len(pattern))
def zeros_like(typing: Any, pattern: Any) -> Any:
    """A tuple of zero vectors, as long as the tuple `pattern`. Unlike an array, it stays in registers."""
    vectors = types.UniTuple(_VECTOR, len(pattern))
    return vectors(pattern), lambda context, builder, signature, args: context.get_constant_null(vectors)


@_intrinsic(lambda items, index, value: (*items[:index], value, *items[index + 1 :]))
def replaced(typing: Any, items: Any, index: Any, value: Any) -> Any:
    """The tuple of numbers or vectors, with another one at `index`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, args[0])
        builder.store(args[2], builder.gep(slot, [args[1].type(0), args[1]], inbounds=True))
        return builder.load(slot)

    return items(items, types.intp, items.dtype), emit
