"""Summing the errors of many paths, for every k.

Both kernels fill `sums` with the count of finite errors e, and the sums of e, e^2 and e^4, a row for each.
"""

from typing import Any

import numpy as np

from .._base.validate import Floats
from .jit import kernel

_ROWS_AT_ONCE = 4  # the sums stay in registers for so many rows, which more than halves the time


@kernel
def sum_complete_paths(values: Floats, factor: Floats, theta: float, sums: Floats) -> bool:
    """The quick way, for the estimates values[row] * factor. `sums` must start at zero.

    Returns False if the rows do not divide into groups, or if a sum is not finite. Then use `sum_any_paths`.
    """
    rows, size = values.shape
    if rows % _ROWS_AT_ONCE:
        return False
    count, first, second, fourth = sums[0], sums[1], sums[2], sums[3]
    for top in range(0, rows, _ROWS_AT_ONCE):
        for k in range(size):
            errors, squares, fourth_powers = first[k], second[k], fourth[k]
            for offset in range(_ROWS_AT_ONCE):
                error = values[top + offset, k] * factor[k] - theta
                errors += error
                squares += error * error
                fourth_powers += (error * error) * (error * error)
            first[k], second[k], fourth[k] = errors, squares, fourth_powers
    all_finite = True
    for k in range(size):
        count[k] = rows
        all_finite &= fourth[k] < np.inf
    return all_finite


@kernel
def sum_any_paths(values: Floats, factors: Floats, group: Any, used: Any, theta: float, sums: Floats) -> int:
    """For the estimates values[row, k-1] * factors[group[row], k-1], at k < used[row].

    Returns the number of rows that lack an estimate at some k they could have.
    """
    sums[:] = 0.0  # the quick way may have left its sums here
    count, first, second, fourth = sums[0], sums[1], sums[2], sums[3]
    failed = 0
    for row in range(len(values)):
        path, factor, missing = values[row], factors[group[row]], 0
        for k in range(used[row] - 1):
            error = path[k] * factor[k] - theta
            finite = abs(error) < np.inf
            error = error if finite else 0.0
            missing += not finite
            count[k] += finite
            first[k] += error
            second[k] += error * error
            fourth[k] += (error * error) * (error * error)
        failed += missing > 0 or used[row] < 2
    return failed
