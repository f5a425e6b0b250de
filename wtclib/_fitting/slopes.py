"""Local slopes of the Weibull QQ plot: binned, on the log scale, with their joint covariance."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from .._base.validate import Floats

# The edges of the bins, as shares of the sample. They are close at both ends, where ln t moves fast.
_TOP_EDGES = 0.1 * 2.0 ** (-np.arange(60, -1, -1) / 2)
_FRACTIONS = np.r_[_TOP_EDGES, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98]
_SMALLEST_BIN = 5


def exponential_moments(n: int, rank: Any) -> tuple[Floats, Floats]:
    """Mean and variance of the rank-th largest of n standard exponentials."""
    mean = special.digamma(n + 1) - special.digamma(rank)
    return mean, special.zeta(2, rank) - special.zeta(2, n + 1)  # the trigamma function


@dataclass(frozen=True)
class Slopes:
    """Bin b pools the log-spacings from rank edges[b] + 1 to edges[b + 1], around t[b] = ln(n/rank).

    y[b] estimates ln(theta + B(t[b])) without bias, and y is close to normal with the given covariance.
    """

    edges: Any
    t: Floats
    y: Floats
    covariance: Floats


def expected_spacings(n: int, last: int, skipped: int = 0) -> tuple[Floats, Floats]:
    """For j = skipped + 1..last: the mean of the j-th log-spacing of n exponentials, and the t at which it lies."""
    inverse = 1 / np.arange(skipped + 1.0, last + 1)
    mean, variance = exponential_moments(n, last + 1)
    t = mean + _sums_to_end(inverse)
    correction = (variance + _sums_to_end(inverse**2)) / (2 * t * t)
    return np.log1p(inverse / t[1:]) + np.diff(correction), (t[1:] + t[:-1]) / 2


def _sums_to_end(terms: Floats) -> Floats:
    return np.append(np.cumsum(terms[::-1])[::-1], 0)


def local_slopes(d: Floats, n: int) -> Slopes:
    """From the first log-spacings `d` of a sample of size n."""
    edges = [0]
    for edge in (_FRACTIONS * n).astype(int):
        if edge - edges[-1] >= _SMALLEST_BIN and len(d) - edge >= max(_SMALLEST_BIN, 0.01 * edge):
            edges.append(edge)
    bounds = np.array([*edges, len(d)])
    counts = np.diff(bounds)
    bins = [_Bin.of(d, n, start, end) for start, end in pairwise(bounds)]
    covariance = _covariance(bins, exponential_moments(n, bounds[1:] + 1)[1])
    # The logarithm of a mean of few exponentials has its own variance and bias, beyond first order.
    own = special.polygamma(1, counts)
    covariance *= np.sqrt(np.outer(counts * own, counts * own))
    offset = np.diag(covariance) / own * (special.digamma(counts) - np.log(counts))
    y = np.log([one.slope for one in bins]) - offset
    return Slopes(bounds, np.array([one.t for one in bins]), y, covariance)


@dataclass(frozen=True)
class _Bin:
    """A bin's mean slope, and how its relative error depends on the noise, to first order.

    The j-th log-spacing is e_j/(j T_j), with e_j a standard exponential and T_j the sum of e_i/i over i >= j.
    So each e_i raises its own bin, and lowers every log-spacing above it.
    """

    t: float
    slope: float
    own_variance: float  # from the e_i of the bin
    own_push: float  # the covariance of that part with T above the bin
    lever: float  # an e_i below the bin has the loading -lever/i on it

    @classmethod
    def of(cls, d: Floats, n: int, start: int, end: int) -> "_Bin":
        expected, t = expected_spacings(n, end, start)
        rank = np.arange(start + 1, end + 1)
        loading = (1 - np.cumsum(1 / t) / rank) / len(rank)
        return cls(
            t=np.exp(np.log(t).mean()),
            slope=(d[start:end] / expected).mean(),
            own_variance=(loading**2).sum(),
            own_push=(loading / rank).sum(),
            lever=(1 / t).mean(),
        )


def _covariance(bins: list[_Bin], variances_below: Floats) -> Floats:
    """Of the bins' relative errors, given the variance of T just below each bin."""
    lever, own_push, own_variance = np.transpose([(one.lever, one.own_push, one.own_variance) for one in bins])
    shared = lever * variances_below
    between = np.triu(np.outer(lever, shared - own_push), 1)
    return between + between.T + np.diag(own_variance + lever * shared)
