"""Hill's estimator and its two generalisations, for every k.

Every function takes the log-spacings d[row, k-1] = ln X(k) - ln X(k+1), X(1) being the largest value,
and returns an array of the same shape.
"""

import math
from collections.abc import Iterable

import numpy as np

from .._base.validate import Floats
from .exponential_sums import exponential_sums, nodes_for, quadrature
from .high_powers import high_power_mean
from .jit import kernel
from .moments import log_gamma_1p

_NEAR_ZERO = 0.1  # below this |p|, the p-th root would magnify the error of the sums too much
_LARGEST_RECURSIVE = 16  # above this p, v^p can underflow


def hill(d: Floats) -> Floats:
    return _integer_sums(d, (0, 0)) / np.arange(1, d.shape[1] + 1)


def mean_of_order(d: Floats, p: float) -> Floats:
    """H_p; infinite where its value is beyond the range of a float."""
    return hill(d) if abs(p) < 1e-30 else _mean_of_order(d, p)


def power_means(d: Floats, powers: Iterable[float]) -> dict[float, Floats]:
    """PM_p for each p; NaN where p < 0 meets a zero excess."""
    powers = set(powers)
    paths = {p: np.array([high_power_mean(row, p) for row in d]) for p in powers if p > _LARGEST_RECURSIVE}
    paths |= {p: _near_zero(d, p) for p in powers if abs(p) < _NEAR_ZERO}
    rest = sorted(powers - set(paths))
    sums = {p: _integer_sums(d, (0,) * (int(p) + 1)) for p in rest if p.is_integer()}
    if fractional := [p for p in rest if not p.is_integer()]:
        first, count = nodes_for(d)
        orders = [math.ceil(p) for p in fractional]
        gaps = [m - p for m, p in zip(orders, fractional, strict=True)]
        weights = [quadrature(a, first, count)[1] / math.gamma(a) for a in gaps]
        sums |= zip(fractional, exponential_sums(d, first, orders, weights), strict=True)
    for p, path in sums.items():
        path *= 1 / (math.gamma(p + 1) * np.arange(1, d.shape[1] + 1))
        for exponent in (2, 2) if p == 0.25 else () if p == 1 else (1 / p,):  # squares are far quicker than pow
            path **= exponent
        paths[p] = path
    for p in powers:
        if p < 0:
            paths[p][d == 0] = np.nan
    return paths


def _near_zero(d: Floats, p: float) -> Floats:
    """PM_p through (v^p - 1)/p, which is the integral of (exp(-s) - exp(-s v)) s^(-p-1) / Gamma(1 - p)."""
    p = math.copysign(max(abs(p), 1e-30), p)
    first, count = nodes_for(d)
    nodes, weights = quadrature(1 - p, first, count)
    unit = 1 / nodes[12]  # at least as large as every excess
    weights = weights / nodes / (math.gamma(1 - p) * unit**p)
    k = np.arange(1, d.shape[1] + 1)
    zeros = k - np.maximum.accumulate(np.where(d > 0, k, 0), axis=1)
    sums = exponential_sums(d, first, [0], [weights])[0] - zeros * weights.sum()
    box_cox = (k - zeros) * (weights @ np.exp(-nodes * unit)) - sums
    with np.errstate(divide="ignore", over="ignore"):
        log_moment = np.log1p(np.where(zeros < k, (p * box_cox - zeros) / k, -1))
        return unit * np.exp((log_moment - log_gamma_1p(p)) / p)


@kernel
def _integer_sums(d: Floats, shape: tuple) -> Floats:
    """Sums of v^p, p = len(shape) - 1, by the binomial recurrence. No term is negative."""
    p = len(shape) - 1
    out, sums = np.empty_like(d), np.empty(p + 1)
    for row in range(d.shape[0]):
        sums[:] = 0.0
        total = 0.0  # sums[p], kept in a register
        for k in range(d.shape[1]):
            step = d[row, k]
            sums[0] = k + 1
            for low in range(1, p + 1):
                total += step * sums[p - 1]
                for offset in range(1, p + 1 - low):
                    sums[p - offset] += step * sums[p - offset - 1]
            out[row, k] = total
    return out


@kernel
def _mean_of_order(d: Floats, p: float) -> Floats:
    """The sums of U^p and of U^p - 1 run side by side: one is accurate when U^p is tiny, the other near 1.

    Only the middle loop is sequential; the other two become vector instructions.
    """
    out, totals = np.empty_like(d), np.empty(d.shape[1])
    for row in range(d.shape[0]):
        spacings, path = d[row], out[row]
        for k in range(len(path)):
            path[k] = _small_expm1(p * spacings[k])
        total = surplus = 0.0
        for k in range(len(path)):
            change, factor = path[k], 1 + path[k]
            if abs(p * spacings[k]) > 0.125:
                factor = np.exp(p * spacings[k])
                change = factor - 1
            totals[k] = total = total * factor + factor
            path[k] = surplus = surplus * factor + (k + 1) * change
        for k in range(len(path)):
            path[k] = path[k] / (totals[k] * p) if totals[k] < 1e200 else 1 / p
    return out


@kernel
def _small_expm1(x: float) -> float:
    """Taylor's series, good to 1e-14 for |x| <= 1/8."""
    tail = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    return x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * tail)))))
