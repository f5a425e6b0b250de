"""What the ranks of a sample say of its rarities, with or without censoring.

Going up from one event to the next, the rarity t rises by a standard exponential over the number of values at risk.
Below the j-th largest of a complete sample, that number is j. Censored values add to it while they last.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._base.validate import Floats

_AS_GOOD_AS_INFINITE = 2**60  # beside any rank


@dataclass(frozen=True)
class Ranks:
    """Of a complete sample of size n."""

    n: int

    @property
    def bounded_n(self) -> int:
        """For NumPy, in which n = 10**100 would overflow."""
        return min(self.n, _AS_GOOD_AS_INFINITE)

    def at_risk(self, skipped: int, last: int) -> Floats:
        """In the gaps below the events of rank skipped + 1 to last."""
        return np.arange(skipped + 1.0, last + 1)

    def moments(self, rank: Any) -> tuple[Floats, Floats]:
        """The mean and the variance of the rarity of the event of this rank."""
        variance = special.zeta(2, rank) - special.zeta(2, self.bounded_n + 1)  # the trigamma function
        return expected_rarities(self.n, rank), variance

    @property
    def reach(self) -> float:
        """About the greatest rarity that the sample shows."""
        return math.log(self.n)

    def expected_spacings(self, last: int, skipped: int = 0) -> tuple[Floats, Floats]:
        """For j = skipped + 1..last: the mean of the j-th log-spacing of the rarities, and the t at which it lies."""
        inverse = 1 / self.at_risk(skipped, last)
        mean, variance = self.moments(last + 1)
        t = mean + _sums_to_end(inverse)
        correction = (variance + _sums_to_end(inverse**2)) / (2 * t * t)
        return np.log1p(inverse / t[1:]) + np.diff(correction), (t[1:] + t[:-1]) / 2


@dataclass(frozen=True, eq=False)
class CensoredRanks(Ranks):
    """Of the n events of a censored sample."""

    mean_at_risk: Floats  # in the gap below each event, from the largest down

    @classmethod
    def of(cls, top: Floats, limits: Floats) -> "CensoredRanks":
        """From the events in descending order, all different, and the censored values.

        A value that is censored within a gap is at risk for its share of that gap, on the logarithmic scale. The time
        that values survive beyond the largest event is evidence too, and is added to the highest gap.
        """
        gaps, events_above = -np.diff(np.log(top)), np.searchsorted(-top, -limits)
        outliving = np.cumsum(np.bincount(events_above, minlength=len(top)))[: len(top)]
        is_among = events_above < len(top)
        lasted = np.log(limits[is_among] / top[events_above[is_among]])  # beyond the event below
        partly = np.bincount(np.maximum(events_above[is_among] - 1, 0), lasted, minlength=len(gaps)) / gaps
        return cls(len(top), np.arange(1, len(top) + 1) + outliving + np.r_[partly, 0])

    def at_risk(self, skipped: int, last: int) -> Floats:
        return self.mean_at_risk[skipped:last]

    def moments(self, rank: Any) -> tuple[Floats, Floats]:
        means, variances = self._sums
        return means[rank - 1], variances[rank - 1]

    @property
    def reach(self) -> float:
        return max(1.0, float(self.moments(1)[0]))

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        return _sums_to_end(1 / self.mean_at_risk), _sums_to_end(1 / self.mean_at_risk**2)


def _sums_to_end(terms: Floats) -> Floats:
    return np.append(np.cumsum(terms[::-1])[::-1], 0)


def expected_rarities(n: int, ranks: Any) -> Floats:
    """The mean of the largest, second largest and so on of n standard exponentials: the sum of 1/j from a rank to n."""
    return (special.digamma(n + 1) if n < 2**53 else math.log(n)) - special.digamma(ranks)


def thinned_ranks(count: int, *, geometric: int, even: int) -> Any:
    """Rising ranks from 1 to `count`: a geometric grid, which keeps all the first ones, joined to an even one."""
    return np.unique(np.r_[np.geomspace(1, count, geometric), np.linspace(1, count, even)].round().astype(int))
