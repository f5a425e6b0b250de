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
_PRECISION = 1e-5  # of a quantile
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
        counts = weights > _NEGLIGIBLE
        kept = weights[counts]
        return cls(kept / kept.sum(), means[counts], np.repeat(deviations, counts.sum(axis=1)))

    def below(self, value: float | Floats) -> Floats:
        """Several values come as a column."""
        return ndtr((value - self.means) / self.deviations) @ self.weights

    def quantile(self, share: float) -> float:
        """It is sought on the scale of normal scores, where the distribution function is nearly a line."""

        def score(probability: float) -> float:
            return ndtri(min(max(probability, _LAST_SHARE), 1 - _LAST_SHARE))

        mean, deviation = self._mean_and_deviation
        root_of_odds = math.sqrt(max(share, _LAST_SHARE) / max(1 - share, _LAST_SHARE))
        low, high = mean - deviation / root_of_odds, mean + deviation * root_of_odds  # by Cantelli's inequality
        sought = score(share)
        return brentq(lambda value: score(float(self.below(value))) - sought, low, high, xtol=_PRECISION)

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

    @cached_property
    def _mean_and_deviation(self) -> tuple[float, float]:
        mean = float(self.weights @ self.means)
        return mean, math.sqrt(self.weights @ ((self.means - mean) ** 2 + self.deviations**2))
