"""The tails in which ln Q(t) has the derivative theta t^(tau - 1): what Hill's estimator measures, and its noise.

Over the rarity t, the log-excesses have the mean theta m(t), where m(t) = E[(t + E)^(tau - 1)] for a standard
exponential E. That is an incomplete gamma function, but SciPy's needs tau > 0, and Weibull-type tails lie at tau = 0.
"""

import math

import numpy as np
from scipy.special import exprel

from .._base.validate import Floats
from .._kernels.log_scale import log_ratio, log_sum_exp

_STEP = 0.125  # of the trapezoid rule in v, where E is a multiple of exp(v - exp(-v))
_LOWEST_V, _LARGEST_E = -3.6, 200.0
_LAST_STEP = 1e-6  # of Newton's method; the error after it is of the order of its square
_MOST_STEPS = 60
_CHUNK = 256  # equations at a time, so that their terms stay in the processor's cache


def solve_for_tau(log_ratios: Floats, n: int, k: Floats, k2: Floats) -> Floats:
    """From values of ln(Hill(k)/Hill(k2)), three rows: tau, its standard error, and ln m at k. NaN where none fits."""
    solved = np.empty((3, len(k)))
    for start in range(0, len(k), _CHUNK):
        part = slice(start, start + _CHUNK)
        upper, lower = _Thresholds(n, k[part]), _Thresholds(n, k2[part])
        tau = _newton(log_ratios[part], upper, lower)
        excesses, excesses2 = _Excesses(upper, tau), _Excesses(lower, tau)
        slope = excesses.slope_in_tau() - excesses2.slope_in_tau()
        solved[:, part] = tau, np.sqrt(_variance_of_log_ratio(excesses, excesses2)) / slope, excesses.log_m
    return solved


class _Thresholds:
    """The (k+1)-th largest of n values, for several k, with the nodes of an integral over the rarities above each."""

    def __init__(self, n: int, k: Floats) -> None:
        t = log_ratio(n, k)
        scale = min(t.min(), 1.0)  # the integrand bends near E = t, and near E = 1
        v = np.arange(_LOWEST_V, math.log(_LARGEST_E / scale), _STEP)
        excesses = scale * np.exp(v - np.exp(-v))
        self.log_weights = np.log(_STEP * (1 + np.exp(-v)) * excesses) - excesses
        self.log_rarities = np.log(t[:, None] + excesses)
        self.k, self.log_t, self.share_below = k, np.log(t), -np.expm1(-t)


class _Excesses:
    """The log-excesses over some thresholds. Each has its own tau, and theta is 1."""

    def __init__(self, over: _Thresholds, tau: Floats) -> None:
        log_terms = over.log_weights + (tau[:, None] - 1) * over.log_rarities
        self.over = over
        self.tau, self.log_m = tau, log_sum_exp(log_terms)
        self._shares = np.exp(log_terms - self.log_m[:, None])  # of each term in m

    def slope_in_tau(self) -> Floats:
        """The derivative of ln m in tau."""
        return np.sum(self._shares * self.over.log_rarities, axis=1)

    def slope_in_t(self) -> Floats:
        """The derivative of ln m in t."""
        return -np.expm1((self.tau - 1) * self.over.log_t - self.log_m)

    def relative_variance(self) -> Floats:
        """Var(V)/m^2 for one log-excess V. By parts, the mean of V^2 is that of 2 V (t + E)^(tau - 1)."""
        rises = _rise(self.tau[:, None], self.over.log_t[:, None], self.over.log_rarities, self.log_m[:, None])
        return 2 * np.sum(self._shares * rises, axis=1) - 1


def _rise(tau: Floats, log_low: Floats, log_high: Floats, log_unit: Floats) -> Floats:
    """The rise of ln Q between two rarities, (high^tau - low^tau)/tau, over a unit. Neither power need fit a float."""
    run = log_high - log_low
    larger_power = np.maximum(tau * log_low, tau * log_high)
    return np.exp(larger_power - log_unit) * run * exprel(-np.abs(tau) * run)


def _newton(log_ratios: Floats, upper: _Thresholds, lower: _Thresholds) -> Floats:
    """The tau at which ln(m(t)/m(t2)) has the given values. That function is rising and concave in tau."""
    tau = np.zeros_like(log_ratios)
    for _ in range(_MOST_STEPS):
        excesses, excesses2 = _Excesses(upper, tau), _Excesses(lower, tau)
        slope = excesses.slope_in_tau() - excesses2.slope_in_tau()
        step = (log_ratios - excesses.log_m + excesses2.log_m) / slope
        tau = tau + step
        if not np.any(np.abs(step) > _LAST_STEP):
            break
    return np.where(np.abs(step) <= _LAST_STEP, tau, np.nan)


def _variance_of_log_ratio(upper: _Excesses, lower: _Excesses) -> Floats:
    """Of ln(Hill(k)/Hill(k2)), to first order in 1/k and at any t. docs/formulas.md gives the formula."""
    spread, spread2 = upper.relative_variance(), lower.relative_variance()
    drift, drift2 = upper.slope_in_t(), lower.slope_in_t()
    variance = (spread + drift**2 * upper.over.share_below) / upper.over.k
    variance2 = (spread2 + drift2**2 * lower.over.share_below) / lower.over.k

    ratio = np.exp(upper.log_m - lower.log_m)
    between = ratio - 1 + _rise(upper.tau, lower.over.log_t, upper.over.log_t, lower.log_m)
    covariance = (spread * ratio + drift * between + drift * drift2 * lower.over.share_below) / lower.over.k
    return variance + variance2 - 2 * covariance
