"""Sums of fractional powers of the log-excesses, for every k at once.

For 0 < a < 1, each of these is an integral over s > 0:

    v^a Gamma(1 - a)/a    of the rising term (1 - exp(-s v)), times s^(-a-1),
    v^(-a) Gamma(a)       of the falling term exp(-s v), times s^(a-1).

The trapezoid rule in ln s turns it into a sum over nodes, and at each node the sum of v^m times the term has a
recurrence in k. The nodes grow by sqrt(2), so the exponential at a node is the square of the one two nodes earlier:
only the first two are ever evaluated. All powers share the nodes.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._base.validate import Floats
from .log_scale import positive_counts
from .sweep import SETTLED, sweep

_STEP = math.log(2) / 2  # relative error of the rule: below 1e-11
_FIRST = 2.0**-4  # s v at the first node, at most
_LOW_NODES = 9  # the nodes that stand in for all those below the first


@dataclass(frozen=True)
class Nodes:
    """The values of s that serve every excess of some samples."""

    first: float
    count: int
    has_ties: bool

    @classmethod
    def of(cls, d: Floats) -> "Nodes":
        largest = d.sum(axis=1).max(initial=0)
        if largest == 0:
            return cls(_FIRST, _LOW_NODES, has_ties=True)
        least = d.min()
        smallest = least or d[d > 0].min()
        first = _FIRST / 2.0 ** (math.ceil(2 * math.log2(largest)) / 2)
        return cls(first, math.ceil(math.log(SETTLED / (first * smallest)) / _STEP), has_ties=bool(least == 0))

    @property
    def values(self) -> Floats:
        return self.first * 2.0 ** (np.arange(self.count) / 2)

    @property
    def reach(self) -> float:
        """At least as large as every excess."""
        return _FIRST / self.first


@lru_cache(maxsize=256)
def quadrature(a: float, nodes: Nodes) -> Floats:
    """Weights w such that sum(w f(s)) is the integral of s^(a-1) f(s), for a > 0.

    Below the first node, f is a polynomial in s to working accuracy. So the endless left tail of the rule is
    extrapolated from the first few nodes, whose weights absorb it, however small a is.
    """
    ratio = nodes.values / nodes.first
    weights = ratio**a
    tail_moments = 1 / np.expm1((a + np.arange(_LOW_NODES)) * _STEP)
    weights[:_LOW_NODES] += np.linalg.solve(np.vander(ratio[:_LOW_NODES], increasing=True).T, tail_moments)
    return _STEP * nodes.first**a * weights


def positive_moments(d: Floats, powers: list[float]) -> Floats:
    """out[q, row, k-1] is the mean of v^p/Gamma(p + 1) over the top k excesses, for the fractional p = powers[q]."""
    nodes = Nodes.of(d)
    orders = [math.floor(p) for p in powers]
    weights = np.empty((len(powers), nodes.count + 1))
    for row, p in zip(weights, powers, strict=True):
        a = p % 1
        row[:-1] = quadrature(1 - a, nodes) / nodes.values
        row[-1] = _STEP * nodes.values[-1] ** -a / math.expm1(a * _STEP)  # a geometric series
        row *= a / (math.gamma(1 - a) * math.gamma(p + 1))
    moments = sweep(d, nodes.first, orders, weights, rising=True)
    if nodes.has_ties:  # the sweep takes every term to have risen beyond the last node, but that of v = 0 never does
        shares = zero_shares(d)
        for q in np.flatnonzero(np.equal(orders, 0)):
            moments[q] = np.where(shares < 1, moments[q] - shares * weights[q, -1], 0)
    return moments


def falling_means(d: Floats, nodes: Nodes, weights: Floats) -> Floats:
    """out[row, k-1] is the mean, over the top k excesses, of the sum of weights[j] exp(-s_j v)."""
    return sweep(d, nodes.first, [0], np.append(weights, 0)[None], rising=False)[0]


def zero_shares(d: Floats) -> Floats:
    """The share of the top k excesses that are zero, through ties with the threshold."""
    k = np.arange(1, d.shape[1] + 1)
    return (k - positive_counts(d)) / k
