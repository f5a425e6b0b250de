"""The work on one block: the sums of its errors, and of its intervals."""

from typing import Any

import numpy as np

from .._base.validate import Floats
from .._kernels.runtime import kernel
from .answers import FORMS
from .blocks import Block, Cell
from .estimates import estimates_on


def error_sums(cell: Cell, block: Block) -> dict[str, Floats]:
    """For each estimator and k: the count of finite errors e, and the sums of e, e^2 and e^4.

    "forms" is there only if some method is called on each sample, and "intervals" only if one gives them.
    """
    count = len(cell.estimators)
    totals = {"sums": np.zeros((count, 4, cell.n - 1)), "failed": np.zeros(count)}
    for i, found in enumerate(estimates_on(cell, block)):
        with_gaps = _sum_errors(found.values, found.factors, found.group, found.used, cell.truth, totals["sums"][i])
        totals["failed"][i] = with_gaps if found.failed is None else found.failed
        if found.forms is not None:
            totals.setdefault("forms", np.zeros((count, len(FORMS))))[i] = found.forms
        if found.intervals is not None:
            sums = totals.setdefault("intervals", np.zeros((count, 4, cell.n - 1)))
            sums[i, :, : found.values.shape[1]] = _interval_sums(found.values, found.intervals, cell.truth)
    return totals


@np.errstate(over="ignore", invalid="ignore")
def _interval_sums(estimates: Floats, intervals: Floats, truth: float) -> Floats:
    """At each k: how many hold the truth, and the sums of the widths, of their squares and of the confidence levels."""
    low, high, confidence_level = intervals
    terms = [(low <= truth) & (truth <= high), high - low, (high - low) ** 2, confidence_level]
    return np.sum(terms, axis=1, where=np.isfinite(estimates))


def pair_sums(cell: Cell, block: Block, levels: Any) -> dict[str, Floats]:
    """Joint sums of the errors at each estimator's own level, over replications where both are finite.

    pairs[i, j, a, b] sums f_i(e_a) f_j(e_b) with f = (1, e, e^2, e^4).
    """
    errors = np.full((len(cell.estimators), block.rows), np.nan)
    for row, k, found in zip(errors, levels, estimates_on(cell, block), strict=True):
        if 0 < k <= found.values.shape[1]:
            estimates = found.values[:, k - 1] * found.factors[found.group, k - 1]
            row[:] = np.where(k < found.used, estimates - cell.truth, np.nan)
    finite = np.isfinite(errors)
    errors[~finite] = 0
    powers = np.array([finite, errors, errors**2, errors**4])
    return {"pairs": np.einsum("iar,jbr->ijab", powers, powers)}


@kernel
def _sum_errors(values: Floats, factors: Floats, group: Any, used: Any, truth: float, sums: Floats) -> int:
    """Add the errors of some `Estimates` to the four rows of `sums`.

    Returns the number of samples that lack an estimate at some k they could have.
    """
    count, first, second, fourth = sums[0], sums[1], sums[2], sums[3]
    failed = 0
    for row in range(len(values)):
        path, factor, missing = values[row], factors[group[row]], 0
        for k in range(used[row] - 1):
            error = path[k] * factor[k] - truth
            finite = abs(error) < np.inf
            error = error if finite else 0.0
            missing += not finite
            count[k] += finite
            first[k] += error
            second[k] += error * error
            fourth[k] += (error * error) * (error * error)
        failed += missing > 0 or used[row] < 2
    return failed
