"""Tuples of numbers or vectors for numba kernels. Unlike arrays, they stay in registers.

A tuple's length is part of its type, so these functions write out their loops when they are compiled.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba.core import cgutils, types

from .simd import VECTOR, emit_address, emit_fma, load, twinned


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
