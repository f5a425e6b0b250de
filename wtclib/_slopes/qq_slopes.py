"""The slope of the Weibull QQ plot: as the data show it, in bins, and the shapes that it may have."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special
from scipy.special import log_ndtr, log_softmax

from .._base.validate import Floats
from ..models import Gamma, Gumbel, HalfNormal, Logistic, Model, Normal, Shifted, Weibull
from .ranks import CensoredRanks, Ranks

# The edges of the bins, as shares of the sample. They are close at both ends, where ln t moves fast.
_TOP_EDGES = 0.1 * 2.0 ** (-np.arange(60, -1, -1) / 2)
_FRACTIONS = np.r_[_TOP_EDGES, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98]
_SMALLEST_BIN = 5
_LONGEST_REMEMBERED = 10_000  # log-spacings, whose bins are kept for the next sample of that size

_GAMMA_REACH = 0.35  # the prior weight falls by e for each such step of ln(shape) away from the exponential
_RARER = -0.5  # log prior weight of each of the last three families; the first three have 0
_DOUBT = 1.5  # see `LOG_DOUBT`

_LOG_GAMMA_SHAPES = np.linspace(-2.1, 2.1, 29)
_LOG_OFFSETS = np.linspace(-3, 2, 11)
_SHIFTS = np.geomspace(0.1, 1.6, 7)
_LOCATIONS = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8])
_NORMAL_MEANS = np.linspace(0.5, 3.5, 7)
_LOG_T = np.linspace(math.log(1e-6), math.log(800), 300)

_LOG_PRIORS = {
    "Weibull": np.zeros(1),
    "gamma": log_softmax(-np.abs(_LOG_GAMMA_SHAPES) / _GAMMA_REACH),
    "offset": log_softmax(-_LOG_OFFSETS),
    "shifted": log_softmax(np.zeros(2 * len(_SHIFTS))) + _RARER,
    "located": log_softmax(np.zeros(2 * len(_LOCATIONS))) + _RARER,
    "normal": log_softmax(np.zeros(len(_NORMAL_MEANS))) + _RARER,
}
FAMILIES = np.repeat(list(_LOG_PRIORS), [len(prior) for prior in _LOG_PRIORS.values()])
LOG_PRIOR = np.concatenate(list(_LOG_PRIORS.values()))

#: What the estimate of theta adds to each log weight. A shape that is far from zero looks like a Weibull with quite
#: another theta, so giving it weight costs much when it is wrong. The interval, which must allow for it, adds nothing.
LOG_DOUBT = np.where(FAMILIES == "Weibull", 0, -2 * _DOUBT)
LOG_DOUBT[FAMILIES == "located"] = -_DOUBT * (1 + np.tile(_LOCATIONS, 2))
LOG_DOUBT[FAMILIES == "normal"] = -_DOUBT * (1 + _NORMAL_MEANS)


@dataclass(frozen=True)
class Slopes:
    """Bin b pools the log-spacings from rank edges[b] + 1 to edges[b + 1], around t[b] = ln(n/rank).

    y[b] estimates ln(theta + B(t[b])) without bias, and y is close to normal with the given covariance.
    """

    edges: Any
    t: Floats
    y: Floats
    covariance: Floats


def local_slopes(d: Floats, ranks: Ranks) -> Slopes:
    """From the first log-spacings `d` of a sample."""
    is_worth_keeping = not isinstance(ranks, CensoredRanks) and len(d) <= _LONGEST_REMEMBERED
    edges, t, weights, bias, covariance = (_remembered_binning if is_worth_keeping else _binning)(len(d), ranks)
    return Slopes(edges, t, np.log(np.add.reduceat(d * weights, edges[:-1])) - bias, covariance)


def _binning(count: int, ranks: Ranks) -> tuple[Any, Floats, Floats, Floats, Floats]:
    """What follows from the ranks alone.

    That is the bins' edges and t, each log-spacing's weight in its bin, and the bias and covariance of the log slopes.
    """
    starts = [0]
    for edge in (_FRACTIONS * ranks.bounded_n).astype(int):
        if edge - starts[-1] >= _SMALLEST_BIN and count - edge >= max(_SMALLEST_BIN, 0.01 * edge):
            starts.append(edge)
    edges = np.array([*starts, count])
    counts = np.diff(edges)
    bins, weights = [], np.empty(count)
    for start, end in pairwise(edges):
        expected, t = ranks.expected_spacings(end, start)
        weights[start:end] = 1 / (len(expected) * expected)
        bins.append(_Bin.of(t, ranks.at_risk(start, end)))
    covariance = _covariance(bins, ranks.moments(edges[1:] + 1)[1])
    # The logarithm of a mean of few exponentials has its own variance and bias, beyond first order.
    own = special.polygamma(1, counts)
    covariance *= np.sqrt(np.outer(counts * own, counts * own))
    bias = np.diag(covariance) / own * (special.digamma(counts) - np.log(counts))
    return edges, np.array([one.t for one in bins]), weights, bias, covariance


_remembered_binning = lru_cache(maxsize=128)(_binning)


@dataclass(frozen=True)
class _Bin:
    """A bin's mean slope, and how its relative error depends on the noise, to first order.

    The j-th log-spacing is e_j/(j T_j), with e_j a standard exponential and T_j the sum of e_i/i over i >= j.
    So each e_i raises its own bin, and lowers every log-spacing above it. Under censoring, the number at risk
    stands in for the rank.
    """

    t: float
    own_variance: float  # from the e_i of the bin
    own_push: float  # the covariance of that part with T above the bin
    lever: float  # an e_i below the bin has the loading -lever/i on it

    @classmethod
    def of(cls, t: Floats, rank: Floats) -> "_Bin":
        loading = (1 - np.cumsum(1 / t) / rank) / len(rank)
        return cls(
            t=np.exp(np.log(t).mean()),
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


def shapes_at(t: Floats) -> Floats:
    """A row for each shape, in the order of `FAMILIES`."""
    place = np.interp(np.log(t), _LOG_T, np.arange(len(_LOG_T)))
    left = np.minimum(place.astype(int), len(_LOG_T) - 2)
    return _table()[:, left] * (left + 1 - place) + _table()[:, left + 1] * (place - left)


@cache
def _table() -> Floats:
    t = np.exp(_LOG_T)
    gamma = [_shape(Gamma(math.exp(log_shape)), t) for log_shape in _LOG_GAMMA_SHAPES]
    offset = [-np.log1p(math.exp(log_offset) / t) for log_offset in _LOG_OFFSETS]
    shifted = [_shape(Shifted(model, shift), t) for model in (HalfNormal(), Weibull(2)) for shift in _SHIFTS]
    gumbel = [_positive_part(Gumbel(mu), -math.log1p(-math.exp(-math.exp(mu))), t) for mu in _LOCATIONS]
    logistic = [_positive_part(Logistic(mu), math.log1p(math.exp(-mu)), t) for mu in _LOCATIONS]
    normal = [_positive_part(Normal(mu), -log_ndtr(mu), t) for mu in _NORMAL_MEANS]
    return np.array([np.zeros_like(t), *gamma, *offset, *shifted, *gumbel, *logistic, *normal])


def _shape(model: Model, t: Floats) -> Floats:
    return np.log1p(model.B(t) / model.theta)


def _positive_part(model: Model, rarity_of_zero: float, t: Floats) -> Floats:
    """The model's shape as its positive values alone show it."""
    return _shape(model, t + rarity_of_zero) - np.log1p(rarity_of_zero / t)
