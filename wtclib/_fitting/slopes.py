"""Local slopes of the Weibull QQ plot: binned, on the log scale, with their joint covariance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._validate import Floats

_FRACTIONS = np.r_[0.1 * 2.0 ** (-np.arange(60, -1, -1) / 2), 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
_SMALLEST_BIN = 5


def exponential_moments(n: int, rank: Any) -> tuple[Floats, Floats]:
    """Mean and variance of the rank-th largest of n standard exponentials."""
    mean = special.digamma(n + 1) - special.digamma(rank)
    return mean, special.polygamma(1, rank) - special.polygamma(1, n + 1)


def _mean_log(n: int, rank: Any) -> Floats:
    mean, variance = exponential_moments(n, rank)
    return np.log(mean) - variance / (2 * mean**2)


@dataclass(frozen=True)
class Slopes:
    """Bin b pools the log-spacings from rank edges[b] + 1 to edges[b + 1], around t[b] = ln(n/rank).

    y[b] estimates ln(theta + B(t[b])) without bias, and y is close to normal with the given covariance.
    """

    edges: Any
    t: Floats
    y: Floats
    covariance: Floats


def expected_spacings(n: int, count: int) -> tuple[Floats, Floats]:
    """For j = 1..count: the mean of the j-th log-spacing of n exponentials, and the t at which it lies."""
    inverse = 1 / np.arange(1.0, count + 1)
    mean, variance = exponential_moments(n, count + 1)
    t = mean + np.r_[np.cumsum(inverse[::-1])[::-1], 0]
    correction = (variance + np.r_[np.cumsum(inverse[::-1] ** 2)[::-1], 0]) / (2 * t * t)
    return np.log1p(inverse / t[1:]) + np.diff(correction), (t[1:] + t[:-1]) / 2


def local_slopes(d: Floats, n: int) -> Slopes:
    """From the first log-spacings `d` of a sample of size n."""
    edges = [0]
    for edge in (_FRACTIONS * n).astype(int):
        if edge - edges[-1] >= _SMALLEST_BIN and len(d) - edge >= max(_SMALLEST_BIN, 0.05 * edge):
            edges.append(edge)
    bounds = np.array([*edges, len(d)])
    counts = np.diff(bounds)
    expected, places = expected_spacings(n, len(d))
    means = np.add.reduceat(d / expected, edges) / counts
    t = np.exp(np.add.reduceat(np.log(places), edges) / counts)

    # A bin's mean is that of its own exponential spacings, over the true height T of the bin. T is the sum
    # of all the spacings below, so every bin's noise enters those above it, with the opposite sign.
    height, variance = exponential_moments(n, bounds + 1)
    own = special.polygamma(1, counts)
    below = np.triu(np.ones((len(t), len(t)))) - np.eye(len(t)) / 2
    loading = np.eye(len(t)) + below * np.diff(height) / t[:, None]
    covariance = (loading * own) @ loading.T + variance[-1] / np.outer(t, t)
    offset = np.diag(covariance) / own * (special.digamma(counts) - np.log(counts))
    return Slopes(bounds, t, np.log(means) - offset, covariance)
