"""The log-spacings and the logarithms in the normalisations, without the rounding of the plain formulas or numba."""

import math
from typing import Any

import numpy as np
from scipy.special import exp1, hyperu, zeta

from .._base.validate import Floats

_SERIES_BELOW = 0.1  # |p|
_PLAIN_TERMS = 200  # at each end of a long sum
_OVERFLOW = 700  # of exp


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


def log_ratio(n: int, k: Any) -> Floats:
    """t = ln(n/k), accurate for k near n, and for n beyond the range of a float."""
    return np.log1p((n - k) / k) if n < 2**53 else math.log(n) - np.log(k)


def positive_counts(d: Floats) -> Any:
    """How many of the top k excesses are positive. The others tie with the threshold."""
    k = np.arange(1, d.shape[1] + 1)
    return np.maximum.accumulate(np.where(d > 0, k, 0), axis=1)


def log_log_spacings(n: int, count: int) -> Floats:
    """The log-spacings of the exponential plotting positions ln((n+1)/i), as one row."""
    k = np.arange(1.0, count + 1)
    return np.log1p(np.log1p(1 / k) / log_ratio(n + 1, k + 1))[None]


def mean_run(n: int, k: int) -> float:
    """The denominator of G at one k, at a cost that does not depend on k.

    It is the mean of ln(t_i/t_(k+1)) over i <= k, where t_i = ln((n+1)/i). These terms bend sharply only near i = 0
    and i = n, so those in the middle are summed by the formula of Euler and Maclaurin.
    """
    lowest = log_ratio(n + 1, float(k + 1))

    def term(i: Any) -> Any:
        return np.log1p(log_ratio(k + 1, i) / lowest)

    def sum_up_to(i: float) -> float:
        """Apart from a constant: the integral of the terms, less 1/24 of their slope."""
        t = log_ratio(n + 1, i)
        scaled_exp1 = np.exp(t) * exp1(t) if t < _OVERFLOW else hyperu(1, 1, t)  # which has fewer digits at a small t
        return i * (term(i) + scaled_exp1) + 1 / (24 * i * t)

    if k <= 2 * _PLAIN_TERMS:
        return float(term(np.arange(1.0, k + 1)).mean())
    first = np.arange(1.0, _PLAIN_TERMS + 1)
    middle = sum_up_to(k - _PLAIN_TERMS + 0.5) - sum_up_to(_PLAIN_TERMS + 0.5)
    return float(term(first).sum() + middle + term(k + 1 - first).sum()) / k


def log_sum_exp(x: Floats) -> Floats:
    """Along the last axis. SciPy's function of this name takes ten times as long on a small array."""
    largest = x.max(axis=-1)
    return largest + np.log(np.exp(x - largest[..., None]).sum(axis=-1))


def log_gamma_1p(p: float) -> float:
    """ln Gamma(1 + p), without the rounding of 1 + p."""
    if abs(p) > _SERIES_BELOW:
        return math.lgamma(1 + p)
    j = np.arange(2, 20)
    return float(np.sum(zeta(j) * (-p) ** j / j) - np.euler_gamma * p)
