"""Choosing the paper's p and k from the data, by the error that each pair is estimated to have."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln

from .._base.validate import Floats
from .._kernels.moments import power_variance
from .slope_average import SlopeAverage
from .slopes import expected_spacings

POWERS = np.arange(1, 33) / 4
_LEVELS = 40  # values of k that are tried
_LEAST_K = 5
_MOST_TERMS = 4000  # a mean over more excesses than this is taken over so many groups of them


def smooth_sample(top: Floats, n: int, pilot: SlopeAverage) -> Floats:
    """The top of a sample with no noise, which lies exactly on the pilot's curve down to its depth."""
    expected, t = expected_spacings(n, pilot.k)
    rise = expected * np.exp(np.interp(t, pilot.t, pilot.steady_curve))
    return np.r_[top[pilot.k] * np.exp(np.cumsum(rise[::-1])[::-1]), top[pilot.k :]]


def error_map(top: Floats, n: int, pilot: SlopeAverage, k: int | None = None) -> pd.DataFrame:
    """For the G power mean at each p (columns) and k (rows): its root mean squared error over theta.

    The bias is the estimator's error on the noise-free sample, and the variance is v(p)/k.
    """
    levels = np.unique(np.geomspace(min(_LEAST_K, pilot.k), k or pilot.k, _LEVELS).round().astype(int))
    bias = g_power_means(smooth_sample(top, n, pilot), n, levels) / pilot.theta - 1
    variance = np.array([power_variance(p) for p in POWERS]) / levels[:, None]
    error = np.sqrt(bias**2 + variance)
    return pd.DataFrame(error, pd.Index(levels, name="k"), pd.Index(POWERS, name="p"))


def g_power_means(top: Floats, n: int, levels: Any) -> Floats:
    """`PowerMean(p, "G")` for all of `POWERS`, at a few levels. For so few, plain sums are the quickest way."""
    logs = np.log(top[: levels[-1] + 1])
    log_rarities = np.log(np.log((n + 1) / np.arange(1, len(logs) + 1)))
    estimates = []
    for k in levels:
        starts = np.arange(k) if k <= _MOST_TERMS else np.unique(np.geomspace(1, k, _MOST_TERMS).astype(int)) - 1
        counts = np.diff(np.r_[starts, k])
        excesses = np.maximum(np.add.reduceat(logs[:k], starts) / counts - logs[k], 0)
        log_moments = np.log(counts @ excesses[:, None] ** POWERS / k)
        mean_run = log_rarities[:k].mean() - log_rarities[k]
        estimates.append(np.exp((log_moments - gammaln(POWERS + 1)) / POWERS) / mean_run)
    return np.array(estimates)
