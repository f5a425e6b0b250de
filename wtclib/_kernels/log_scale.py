"""Logarithms that the plain formula would round badly, and ranks on a logarithmic grid. None of it needs numba."""

import math
from typing import Any

import numpy as np
from scipy.special import zeta

from .._base.validate import Floats

_SERIES_BELOW = 0.1  # |p|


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


def log_log_spacings(n: int, count: int) -> Floats:
    """The log-spacings of the exponential plotting positions ln((n+1)/i), as one row."""
    k = np.arange(1.0, count + 1)
    return np.log1p(np.log1p(1 / k) / log_ratio(n + 1, k + 1))[None]


def log_gamma_1p(p: float) -> float:
    """ln Gamma(1 + p), without the rounding of 1 + p."""
    if abs(p) > _SERIES_BELOW:
        return math.lgamma(1 + p)
    j = np.arange(2, 20)
    return float(np.sum(zeta(j) * (-p) ** j / j) - np.euler_gamma * p)


def thinned_ranks(count: int, *, geometric: int, even: int) -> Any:
    """Rising ranks from 1 to `count`: a geometric grid, which keeps all the first ones, joined to an even one."""
    return np.unique(np.r_[np.geomspace(1, count, geometric), np.linspace(1, count, even)].round().astype(int))
