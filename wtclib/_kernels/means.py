"""Hill's estimator and its two generalisations, for every k.

Every function takes the log-spacings d[row, k-1] = ln X(k) - ln X(k+1), X(1) being the largest value,
and returns an array of the same shape.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import zeta

from .._validate import Floats
from .exponential_sums import exponential_sums, nodes_for, quadrature
from .jit import kernel

_NEAR_ZERO = 0.1  # below this |p|, the p-th root would magnify the error of the sums too much
_LARGEST_RECURSIVE = 16  # above this p, v^p can underflow


def log_spacings(descending: Floats) -> Floats:
    """Log-spacings of rows sorted downwards, accurate for near ties and at any scale."""
    upper, lower = descending[..., :-1], descending[..., 1:]
    d = upper - lower
    with np.errstate(over="ignore"):
        d /= lower
    np.log1p(d, out=d)
    if d.size and np.isinf(d.max()):
        d = np.where(np.isinf(d), np.log(upper) - np.log(lower), d)
    return d


def hill(d: Floats) -> Floats:
    return _integer_moment(d, (0, 0))


def mean_of_order(d: Floats, p: float) -> Floats:
    """H_p; infinite where its value is beyond the range of a float."""
    if abs(p) < 1e-30:
        return hill(d)
    exponent = p * d
    with np.errstate(over="ignore"):
        growth = np.expm1(exponent)
    _mean_of_order(exponent, growth, p)
    return growth


def power_means(d: Floats, powers: Iterable[float]) -> dict[float, Floats]:
    """PM_p for each p; NaN where p < 0 meets a zero excess."""
    powers = set(powers)
    paths = {p: _direct_power_mean(d, p) for p in powers if p > _LARGEST_RECURSIVE}
    paths |= {p: _near_zero(d, p) for p in powers if abs(p) < _NEAR_ZERO}
    rest = sorted(powers - set(paths))
    moments = {p: _integer_moment(d, (0,) * (int(p) + 1)) for p in rest if p.is_integer()}
    if fractional := [p for p in rest if not p.is_integer()]:
        first, count = nodes_for(d)
        orders = [math.ceil(p) for p in fractional]
        gaps = [m - p for m, p in zip(orders, fractional, strict=True)]
        weights = [quadrature(a, first, count)[1] / math.gamma(a) for a in gaps]
        sums = exponential_sums(d, first, orders, weights)
        sums *= 1 / np.arange(1, d.shape[1] + 1)
        moments |= zip(fractional, sums, strict=True)
    for p, moment in moments.items():
        if p != 1:
            moment *= 1 / math.gamma(p + 1)
            moment **= 1 / p
        paths[p] = moment
    for p in powers:
        if p < 0:
            paths[p][d == 0] = np.nan
    return paths


def log_gamma_1p(p: float) -> float:
    """ln Gamma(1 + p), without the rounding of 1 + p."""
    if abs(p) > _NEAR_ZERO:
        return math.lgamma(1 + p)
    j = np.arange(2, 20)
    return float(np.sum(zeta(j) * (-p) ** j / j) - np.euler_gamma * p)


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
def _integer_moment(d: Floats, shape: tuple) -> Floats:
    """Mean of v^p, p = len(shape) - 1, by the binomial recurrence. No term is negative."""
    p = len(shape) - 1
    out, sums = np.empty_like(d), np.empty(p + 1)
    inverse = 1 / np.arange(1, d.shape[1] + 1)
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
            out[row, k] = total * inverse[k]
    return out


@kernel
def _direct_power_mean(d: Floats, p: float) -> Floats:
    """The plain sum, relative to the largest excess and cut off where its terms no longer count."""
    out = np.zeros_like(d)
    negligible = (1e-14 / d.shape[1]) ** (1 / p)
    for row in range(d.shape[0]):
        depth = np.cumsum(d[row])
        for k in range(d.shape[1]):
            if depth[k] > 0:
                total = 1.0
                for i in range(k):
                    share = 1 - depth[i] / depth[k]
                    if share < negligible:
                        break
                    total += share**p
                out[row, k] = depth[k] * math.exp((math.log(total / (k + 1)) - math.lgamma(p + 1)) / p)
    return out


@kernel
def _mean_of_order(exponent: Floats, growth: Floats, p: float) -> None:
    """Overwrite growth = expm1(p d) with H_p.

    The sums of U^p and of U^p - 1 run side by side: the first is accurate when U^p is tiny, the second
    when it is near 1.
    """
    for row in range(growth.shape[0]):
        total = surplus = 0.0
        for k in range(growth.shape[1]):
            change = growth[row, k]
            factor = 1 + change if change > -0.5 else math.exp(exponent[row, k])
            total = total * factor + factor
            surplus = surplus * factor + (k + 1) * change
            growth[row, k] = surplus / (total * p) if total < 1e200 else 1 / p
