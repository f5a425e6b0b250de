"""What is known of ln theta: a weighted sum of normal laws, and its intervals."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.optimize import brentq
from scipy.special import expit, ndtr, ndtri

from .._base.validate import Floats

_NEGLIGIBLE = 1e-7  # a weight. At n = 1000 two in three laws have less, and move a 95% interval by under 0.01%.
_LAST_STEP = 1e-3  # of Newton's method, which then leaves an error of about its square
_LAST_SHARE = 1e-15  # that a sum of floats can tell from 1
_NODES, _TABULATED = 24, 300  # values of the distribution function: those that are computed, and those interpolated
_SPLITS = expit(np.linspace(-10, 10, 201))  # of what an interval leaves out: the part that lies below it


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    means: Floats
    deviations: Floats

    @classmethod
    def of(cls, weights: Floats, means: Floats, deviations: Floats) -> "Mixture":
        """From a row of laws for each deviation."""
        places = np.flatnonzero(weights > _NEGLIGIBLE)
        kept = weights.take(places)
        return cls(kept / kept.sum(), means.take(places), deviations.take(places // weights.shape[1]))

    def below(self, value: float | Floats) -> Floats:
        """Several values come as a column."""
        return ndtr((value - self.means) / self.deviations) @ self.weights

    def quantile(self, share: float) -> float:
        """By Newton's method on the scale of normal scores, where the distribution function is nearly a line."""
        share = _within_reach(share)
        sought, root_of_odds = float(ndtri(share)), math.sqrt(share / (1 - share))
        mean, deviation = self._mean_and_deviation
        low, high = mean - deviation / root_of_odds, mean + deviation * root_of_odds  # by Cantelli's inequality
        value = mean + deviation * sought
        while high - low > _LAST_STEP**2:
            score, slope = self._score_and_slope(value)
            gap = sought - score
            if abs(gap) < _LAST_STEP * min(1, slope):
                return value + gap / slope
            low, high = (value, high) if gap > 0 else (low, value)
            stays_within = (low - value) * slope < gap < (high - value) * slope
            value = value + gap / slope if stays_within else (low + high) / 2  # between two far laws it is flat
        return value

    def half_width(self, centre: float, share: float) -> float:
        """Of the interval around `centre` that holds this share."""
        widest = np.abs(self.means - centre).max() + 9 * self.deviations.max()
        return brentq(lambda half: self.below(centre + half) - self.below(centre - half) - share, 0, widest)

    def half_widths(self, centres: Floats, share: float) -> Floats:
        """`half_width` for many centres, from a table of the intervals that hold this share."""
        below = (1 - share) * _SPLITS
        reach = self.deviations * np.sqrt(2 * np.log(np.maximum(self.weights / below[0], 1)))  # of each law's tail
        first, last = np.min(self.means - reach), np.max(self.means + reach)
        nodes, values = np.linspace(first, last, _NODES), np.linspace(first, last, _TABULATED)
        at_nodes = np.minimum(self.below(nodes[:, None]), 1 - _LAST_SHARE)
        scores = scipy.interpolate.make_interp_spline(nodes, ndtri(at_nodes), k=5)(values)
        lows, highs = np.interp(ndtri([below, below + share]), scores, values)
        middles = (lows + highs) / 2
        # These two are equal within the table. Beyond it, the end that faces the mixture stays where it is.
        return np.maximum(centres - np.interp(centres, middles, lows), np.interp(centres, middles, highs) - centres)

    def _score_and_slope(self, value: float) -> tuple[float, float]:
        """The normal score of the distribution function, and its derivative."""
        z = (value - self.means) / self.deviations
        score = float(ndtri(_within_reach(ndtr(z) @ self.weights)))
        return score, float((np.exp(-0.5 * z * z) / self.deviations) @ self.weights) * math.exp(score**2 / 2)

    @cached_property
    def _mean_and_deviation(self) -> tuple[float, float]:
        mean = float(self.weights @ self.means)
        return mean, math.sqrt(self.weights @ ((self.means - mean) ** 2 + self.deviations**2))


def _within_reach(share: float) -> float:
    return min(max(share, _LAST_SHARE), 1 - _LAST_SHARE)
