"""Vectors of eight doubles, and tuples of them, for numba kernels. LLVM maps them onto whatever the processor has.

numba's own vectoriser keeps every intermediate in memory; this type keeps them in registers. So do tuples, unlike
arrays. A tuple's length is part of its type, so the functions on tuples write out their loops when they are compiled.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, register_model

from .runtime import JIT_DISABLED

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


def _pascal(sums: Any, step: Any, fma: Callable[[Any, Any, Any], Any] = lambda a, b, c: a * b + c) -> tuple:
    sums = list(sums)
    for low in range(1, len(sums)):
        for m in reversed(range(low, len(sums))):
            sums[m] = fma(step, sums[m - 1], sums[m])
    return tuple(sums)


@twinned(_pascal)
def grown(typing: Any, sums: Any, step: Any) -> Any:
    """From the sums of v^0, v^1, ... to those of the same powers of v + step, by Pascal's triangle."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        new = _pascal(cgutils.unpack_tuple(builder, args[0]), args[1], partial(emit_fma, builder))
        return context.make_tuple(builder, sums, new)

    return sums(sums, sums.dtype), emit


@twinned(lambda items, first: (first, *items[1:]))
def with_first(typing: Any, items: Any, first: Any) -> Any:
    return items(items, items.dtype), lambda context, builder, signature, args: builder.insert_value(*args, 0)


@twinned(lambda array, index, pattern: tuple(load(array, index + i) for i in range(len(pattern))))
def load_several(typing: Any, array: Any, index: Any, pattern: Any) -> Any:
    """As many vectors as the tuple `pattern` has items, from the `index`-th on."""
    vectors = types.UniTuple(VECTOR, len(pattern))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = emit_address(context, builder, signature, args)
        loaded = [builder.load(builder.gep(start, [args[1].type(i)]), align=8) for i in range(len(pattern))]
        return context.make_tuple(builder, vectors, loaded)

    return vectors(array, types.intp, pattern), emit


@twinned(lambda items, index, value: (*items[:index], value, *items[index + 1 :]))
def replaced(typing: Any, items: Any, index: Any, value: Any) -> Any:
    """The tuple with another item at `index`. It is quick only in a short loop, which the compiler unrolls."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, args[0])
        builder.store(args[2], builder.gep(slot, [args[1].type(0), args[1]], inbounds=True))
        return builder.load(slot)

    return items(items, types.intp, items.dtype), emit
