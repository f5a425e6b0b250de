"""The recurrences in k behind `exponential_sums`, run on eight samples at a time."""

import math
from typing import Any

import numpy as np

from .._base.validate import Floats
from .runtime import check_stop, kernel
from .simd import LANES, add, fma, grown, load, load_several, mul, replaced, splat, store, sub, with_first

SETTLED = 24.0  # past this s v, a term is within 4e-11 of its limit
_CHUNK = 64  # values of k held transposed at a time
_OUTPUTS_A_PASS = 8  # as many as the compiler keeps in registers
_STEPS_A_CALL = 2**19  # of k, for each moment and group of samples; Python sees Ctrl-C between calls
_TAYLOR = tuple((-1) ** (j + 1) / math.factorial(j) for j in range(9, 0, -1))  # of (1 - exp(-x))/x, for x < 0.09


def sweep(d: Floats, first: float, orders: list[int], weights: Floats, *, rising: bool) -> Floats:
    """out[q, row, k-1] is the mean, over the top k excesses v, of v^orders[q] sum_j weights[q, j] term(s_j v).

    The nodes are s_j = first sqrt(2)^j. A last column of `weights` is for all the nodes beyond them.
    """
    out = np.empty((len(orders), *d.shape))
    for start in range(0, len(orders), _OUTPUTS_A_PASS):
        group = slice(start, start + _OUTPUTS_A_PASS)
        _one_pass(d, first, orders[group], weights[group], rising, out[group])
    return out


def _one_pass(d: Floats, first: float, orders: list[int], weights: Floats, rising: bool, out: Floats) -> None:
    rows, size = d.shape
    moments = max(orders) + 1
    weight_from = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1].copy()  # of each node and all those after it
    design = first, tuple(orders), weights, weight_from, float(rising), (0,) * moments
    state = _aligned_zeros(weights.shape[1] * moments)
    steps_a_call = _STEPS_A_CALL // moments
    rows_a_call = LANES * max(1, steps_a_call // max(size, 1))
    for top in range(0, rows, rows_a_call):
        for start in range(0, size, steps_a_call):
            check_stop()
            bounds = top, min(top + rows_a_call, rows), start, min(start + steps_a_call, size)
            _run(d, bounds, design, state, out)


@kernel
def _run(d: Floats, bounds: tuple, design: tuple, state: Floats, out: Floats) -> None:
    """Fill a rectangle of `out`. If it does not start at k = 1, it has one group of samples, and `state` is theirs.

    For one sample and one output, with m = orders[q], its plain twin is

        for k in range(1, len(d) + 1):
            v = cumsum(d[:k][::-1])  # the top k excesses
            terms = 1 - exp(-outer(v, s)) if rising else exp(-outer(v, s))
            out[k - 1] = mean(v**m * (terms @ weights[:-1] + rising * weights[-1]))

    which `test_the_sweep_against_its_plain_twin` runs. That costs k terms at each k. But from one k to the next, all
    the excesses grow by the same step, so each sum follows from those before it by the binomial theorem.

    `state` holds, for each node, the sums of v^m times its term. After those come their limits at an infinite node.
    `orders` and `pattern` are tuples so that their lengths are part of their types: numba then compiles one
    version for each length, with the loops over them unrolled.
    """
    first_row, end_row, first_k, end_k = bounds
    first, orders, weights, weight_from, rising, pattern = design
    moments, nodes = len(pattern), weights.shape[1] - 1
    steps, sums, least = _aligned_zeros(_CHUNK), _aligned_zeros(_CHUNK * len(orders)), np.empty(_CHUNK)
    zeros = load_several(sums, 0, orders)
    for top in range(first_row, end_row, LANES):
        lanes = min(LANES, end_row - top)
        if first_k == 0:
            state[:] = 0.0
        limits, alive = load_several(state, nodes * moments, pattern), nodes
        for start in range(first_k, end_k, _CHUNK):
            length = min(_CHUNK, end_k - start)
            _transpose_in(d[top : top + lanes], start, length, steps, least)
            for k in range(length):
                # A node at which even the newest excess has settled is at its limit, and is skipped.
                active = min(nodes, _bits((SETTLED / (first * least[k])) ** 2))
                for node in range(alive, active):
                    for m in range(moments):
                        store(state, node * moments + m, limits[m])
                alive = active

                step = load(steps, k)
                limits = _advanced(limits, step, splat(rising))
                rise, next_rise = _rise(mul(step, splat(first))), _rise(mul(step, splat(first * math.sqrt(2.0))))
                totals = zeros
                for node in range(active):
                    at = node * moments
                    values = _advanced(load_several(state, at, pattern), step, splat(1 - rising))
                    for m in range(moments):  # each sum goes the share `rise` of the way to its limit
                        store(state, at + m, fma(rise, sub(limits[m], values[m]), values[m]))
                    for q in range(len(orders)):
                        weight = splat(weights[q, np.uint64(node)])  # unsigned, to spare the test for a negative index
                        totals = replaced(totals, q, fma(weight, load(state, at + orders[q]), totals[q]))
                    rise, next_rise = next_rise, mul(rise, sub(splat(2.0), rise))
                for q in range(len(orders)):
                    total = fma(splat(weight_from[q, active]), limits[orders[q]], totals[q])
                    store(sums, q * _CHUNK + k, mul(total, splat(1 / (start + k + 1))))
            _transpose_out(sums, out, top, lanes, start, length)
        for node in range(alive, nodes + 1):
            for m in range(moments):
                store(state, node * moments + m, limits[m])


@kernel
def _advanced(sums: Any, step: Any, newcomer: Any) -> Any:
    """Sums of v^m, after one more excess has joined at 0 with the weight `newcomer`, and all have grown by `step`."""
    return grown(with_first(sums, add(sums[0], newcomer)), step)


@kernel
def _rise(x: Any) -> Any:
    """1 - exp(-x), by Horner's rule."""
    value = splat(0.0)
    for coefficient in _TAYLOR:
        value = fma(value, x, splat(coefficient))
    return mul(value, x)


@kernel
def _bits(x: float) -> int:
    """The least b with x < 2^b, read from the float's exponent."""
    return int(np.float64(x).view(np.int64) >> 52) - 1022


@kernel
def _transpose_in(d: Floats, start: int, length: int, steps: Floats, least: Floats) -> None:
    """Put each sample's spacings in its lane, and the least over the lanes in `least`."""
    least[:] = np.inf
    for lane in range(len(d)):
        source = d[lane, start:]
        for k in range(length):
            steps[k * LANES + lane] = source[k]
            least[k] = min(least[k], source[k])


@kernel
def _transpose_out(sums: Floats, out: Floats, top: int, lanes: int, start: int, length: int) -> None:
    for q in range(len(out)):
        for lane in range(lanes):
            target, source = out[q, top + lane, start:], sums[q * _CHUNK * LANES + lane :]
            for k in range(length):
                target[k] = source[k * LANES]


@kernel
def _aligned_zeros(vectors: int) -> Floats:
    memory = np.zeros((vectors + 1) * LANES)
    return memory[(-np.int64(memory.ctypes.data) // 8) % LANES :]
