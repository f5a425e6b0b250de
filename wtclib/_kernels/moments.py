"""Moments of a power of a standard exponential. This module does not need numba, which is slow to load."""

import math

import numpy as np
from scipy.special import expm1, zeta

_SERIES_BELOW = 0.1  # |p|
_TANGENT_BELOW = 1e-7


def log_gamma_1p(p: float) -> float:
    """ln Gamma(1 + p), without the rounding of 1 + p."""
    if abs(p) > _SERIES_BELOW:
        return math.lgamma(1 + p)
    j = np.arange(2, 20)
    return float(np.sum(zeta(j) * (-p) ** j / j) - np.euler_gamma * p)


def power_variance(p: float) -> float:
    """v(p) of the power mean: (Gamma(2p + 1)/Gamma(p + 1)^2 - 1)/p^2."""
    if p <= -0.5:
        return math.inf
    if abs(p) < _TANGENT_BELOW:
        return math.pi**2 / 6 - 2 * zeta(3) * p
    return float(expm1(log_gamma_1p(2 * p) - 2 * log_gamma_1p(p))) / p**2
