"""Hill's estimator and its two generalisations, for every k.

Every function takes the log-spacings d[row, k-1] = ln X(k) - ln X(k+1), X(1) being the largest value,
and returns an array of the same shape.
"""

import math
from collections.abc import Iterable

import numpy as np

from .._base.validate import Floats
from .exponential_sums import Nodes, falling_means, positive_moments, quadrature, zero_shares
from .high_powers import high_power_mean
from .log_scale import log_gamma_1p
from .runtime import kernel
from .simd import grown, with_first

_NEAR_ZERO = 0.1  # below this |p|, the p-th root would magnify the error of the sums too much
_LARGEST_RECURSIVE = 16  # above this p, v^p can underflow
_LARGEST_SMALL = 0.5  # the |x| up to which `_small_expm1` is accurate


def hill(d: Floats) -> Floats:
    return _whole_moments(d, 1)


def mean_of_order(d: Floats, p: float) -> Floats:
    """H_p; infinite where its value is beyond the range of a float."""
    return hill(d) if abs(p) < 1e-30 else _mean_of_order(d, p)


def power_means(d: Floats, powers: Iterable[float]) -> dict[float, Floats]:
    """PM_p for each p; NaN where p < 0 meets a zero excess."""
    powers = set(powers)
    paths = {p: np.array([high_power_mean(row, p) for row in d]) for p in powers if p > _LARGEST_RECURSIVE}
    paths |= {p: _near_zero(d, p) for p in powers if abs(p) < _NEAR_ZERO}
    rest = sorted(powers - set(paths))
    moments = {p: _whole_moments(d, int(p)) for p in rest if p.is_integer()}
    moments |= {p: _negative_moments(d, p) for p in rest if p < 0}
    if fractional := [p for p in rest if p not in moments]:
        moments |= zip(fractional, positive_moments(d, fractional), strict=True)
    with np.errstate(divide="ignore"):
        paths |= {p: moment ** (1 / p) for p, moment in moments.items()}
    for p in powers:
        if p < 0:
            paths[p][d == 0] = np.nan
    return paths


def _whole_moments(d: Floats, p: int) -> Floats:
    """The means of v^p/p!."""
    scale = 1 / (math.factorial(p) * np.arange(1.0, d.shape[1] + 1))
    return _whole_sums(d, (0.0,) * (p + 1), scale)


def _negative_moments(d: Floats, p: float) -> Floats:
    """The means of v^p/Gamma(p + 1), for -1 < p < 0."""
    nodes = Nodes.of(d)
    return falling_means(d, nodes, quadrature(-p, nodes) / (math.gamma(-p) * math.gamma(p + 1)))


def _near_zero(d: Floats, p: float) -> Floats:
    """PM_p through (v^p - 1)/p, which is the integral of (exp(-s) - exp(-s v)) s^(-p-1) / Gamma(1 - p)."""
    p = math.copysign(max(abs(p), 1e-30), p)
    nodes = Nodes.of(d)
    unit = nodes.reach
    weights = quadrature(1 - p, nodes) / nodes.values / (math.gamma(1 - p) * unit**p)
    zeros = zero_shares(d)
    means = falling_means(d, nodes, weights) - zeros * weights.sum()
    box_cox = (1 - zeros) * (weights @ np.exp(-nodes.values * unit)) - means
    with np.errstate(divide="ignore", over="ignore"):
        log_moment = np.log1p(np.where(zeros < 1, p * box_cox - zeros, -1))
        return unit * np.exp((log_moment - log_gamma_1p(p)) / p)


@kernel
def _whole_sums(d: Floats, zeros: tuple, scale: Floats) -> Floats:
    """Sums of v^p, p = len(zeros) - 1, times `scale`, by the binomial recurrence. No term is negative."""
    out = np.empty_like(d)
    for row in range(d.shape[0]):
        sums = zeros
        for k in range(d.shape[1]):
            sums = grown(with_first(sums, k + 1.0), d[row, k])
            out[row, k] = sums[-1] * scale[k]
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
            if abs(p * spacings[k]) > _LARGEST_SMALL:
                factor = np.exp(p * spacings[k])
                change = factor - 1
            totals[k] = total = total * factor + factor
            path[k] = surplus = surplus * factor + (k + 1) * change
        for k in range(len(path)):
            path[k] = path[k] / (totals[k] * p) if totals[k] < 1e200 else 1 / p
    return out


@kernel
def _small_expm1(x: float) -> float:
    """Taylor's series at x/4, doubled twice; good to 1e-14 for |x| <= 1/2."""
    x /= 4
    tail = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    quarter = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * tail)))))
    half = quarter * (quarter + 2)
    return half * (half + 2)
