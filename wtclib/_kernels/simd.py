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


VECTOR = _Vector("wtclib.Vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IR)


def twinned(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make a function an intrinsic; under NUMBA_DISABLE_JIT its `plain` twin stands in for it."""
    return lambda function: plain if JIT_DISABLED else extending.intrinsic(function)


def _lanes(array: Any, index: int) -> Any:
    return array[index * LANES : (index + 1) * LANES]


def emit_fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    name = f"llvm.fmuladd.v{LANES}f64" if a.type == _IR else "llvm.fmuladd.f64"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type] * 3), name)
    return builder.call(function, [a, b, c])


def emit_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Of the group of eight that the first two arguments, an array and an index, name."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _IR.as_pointer()), [args[1]])


@twinned(lambda array, index: _lanes(array, index).copy())
def load(typing: Any, array: Any, index: Any) -> Any:
    """The `index`-th group of eight values of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(emit_address(context, builder, signature, args), align=8)

    return VECTOR(array, types.intp), emit


@twinned(lambda array, index, value: np.copyto(_lanes(array, index), value))
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write `value` where `load` would read it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], emit_address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, VECTOR), emit


@twinned(float)
def splat(typing: Any, value: Any) -> Any:
    """Eight copies of a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_IR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return VECTOR(types.float64), emit


@twinned(operator.add)
def add(typing: Any, a: Any, b: Any) -> Any:
    return VECTOR(VECTOR, VECTOR), lambda context, builder, signature, args: builder.fadd(*args)


@twinned(operator.sub)
def sub(typing: Any, a: Any, b: Any) -> Any:
    return VECTOR(VECTOR, VECTOR), lambda context, builder, signature, args: builder.fsub(*args)


@twinned(operator.mul)
def mul(typing: Any, a: Any, b: Any) -> Any:
    return VECTOR(VECTOR, VECTOR), lambda context, builder, signature, args: builder.fmul(*args)


@twinned(lambda a, b, c: a * b + c)
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, fused where the processor can."""
    return VECTOR(VECTOR, VECTOR, VECTOR), lambda context, builder, signature, args: emit_fma(builder, *args)
