"""The law of ln S: that given the threshold, mixed over the law of the threshold."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, special
from scipy.interpolate import make_interp_spline

from .._base.validate import Floats
from ._lattice import NEGLIGIBLE, Curve, laws_of_log_mean
from ._rules import SHRINKAGE, LawOfMean, ThresholdRule, exponential_rule

_TOLERANCE = 3e-5  # between the cdfs of two successive refinements, each of which halves the error or better
_BY_CHANCE = 10  # two rules may agree by chance, if the two before them differed by this many tolerances
_MOST_REFINEMENTS = {"in_e": 10, "in_t": 13}
_LANDMARKS = 1000  # at which two cdfs are compared
_HALVINGS = 50  # in the search for a quantile

_CELLS = 500  # of a lattice, before any refinement
_FEW, _CELLS_FOR_CUSPS = 4, 2000  # the density of a mean of so few terms that end at 1 has a cusp at each j/k
_BATCH = 20_000  # cells that are worked on at once, which bounds the memory
_EXCESS_PARTS, _EXCESS_DEGREE = 24, 7  # a spline of this degree divides each step in E into so many parts
_THRESHOLD_PARTS, _THRESHOLD_DEGREE = 32, 5  # likewise in T
_SCORE_STEP, _LARGEST_SCORE = 0.25, 5  # of a rule for a normal score, before any refinement
_BLENDS_BELOW = 1  # the distance between neighbouring curves, in their own deviations


@dataclass(frozen=True, eq=False)
class Mixture:
    """A cdf that is a weighted mean of others."""

    curves: list[Curve]
    weights: Floats

    def cdf(self, x: Floats) -> Floats:
        return np.minimum(self._mean(Curve.cdf, x), 1)

    def pdf(self, x: Floats) -> Floats:
        return self._mean(Curve.pdf, x)

    def _mean(self, function: Callable[[Curve, Floats], Floats], x: Floats) -> Any:
        return sum(weight * function(curve, x) for weight, curve in zip(self.weights, self.curves, strict=True))

    def ppf(self, q: Floats) -> Floats:
        """By bisection, between the least and the largest of the curves' own quantiles."""
        ends = [curve.quantiles(special.ndtri(q)) for curve in self.curves]
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_below = self.cdf(middle) < q
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return high

    def landmarks(self) -> Floats:
        """Values that lie near its quantiles, at evenly spaced normal scores."""
        scores = np.arange(-_LARGEST_SCORE, _LARGEST_SCORE, _SCORE_STEP / 4)
        values = np.concatenate([curve.quantiles(scores) for curve in self.curves])
        weights = np.outer(self.weights, np.exp(-(scores**2) / 2)).ravel()
        return Curve.of_nodes(values, weights).quantiles(np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, _LANDMARKS))


def settled_law_of_log_mean(law: LawOfMean, k: int) -> Mixture | None:
    """Each rule is refined until two in a row agree: first that for E, while the thresholds are few. Otherwise None."""
    mixture, refinements = law_of_log_mean(law, k), {}
    for rule, most in _MOST_REFINEMENTS.items():
        last_change = 0.0
        for refinement in range(1, most + 1):
            x = mixture.landmarks()
            coarse = mixture.cdf(x)
            del mixture  # which may be large
            refinements[rule] = refinement
            mixture = law_of_log_mean(law, k, **refinements)
            change = np.abs(mixture.cdf(x) - coarse).max()
            if change < _TOLERANCE and last_change < _BY_CHANCE * _TOLERANCE:
                break
            last_change = change
        else:
            return None
    return mixture


@np.errstate(all="ignore")
def law_of_log_mean(law: LawOfMean, k: int, in_e: int = 0, in_t: int = 0) -> Mixture:
    """With so many refinements of the rules for E and for T. On a smooth model, even the coarsest give three digits."""
    rule = ThresholdRule(law, k)
    reach = math.ceil(-2 * math.log(NEGLIGIBLE) * SHRINKAGE**in_t)  # in steps; enough for the longest tail of T
    shifts = rule.step(in_t) * np.arange(0.5 - reach, reach)
    rarities, log_weights = rule.nodes(shifts)
    is_used = (rule.log_density(shifts) > math.log(NEGLIGIBLE)) & (rarities > law.quantiles.zero)
    shifts, rarities, weights = shifts[is_used], rarities[is_used], np.exp(log_weights[is_used])
    weights /= weights.sum()

    has_cusps = not law.is_power_mean and law.p < 0 and k <= _FEW
    cells = 4 * fft.next_fast_len(round((_CELLS_FOR_CUSPS if has_cusps else _CELLS) * SHRINKAGE**in_e / 4))
    count = math.ceil(_BATCH / cells)
    batches = np.split(rarities, range(count, len(rarities), count))
    curves = [curve for batch in batches for curve in _given_threshold(law, batch, k, in_e, cells)]

    low, median, high = np.transpose([curve.quantiles([-2, 0, 2]) for curve in curves])
    deviations = np.minimum(median - low, high - median) / 2  # on the steeper side
    if weights @ (np.abs(np.gradient(median)) / deviations) < _BLENDS_BELOW:
        return Mixture(curves, weights)
    return _mixed_over_scores(curves, rule, shifts, in_t)


def _mixed_over_scores(curves: list[Curve], rule: ThresholdRule, shifts: Floats, refinement: int) -> Mixture:
    """Where T moves S more than the excesses do, as when k is near n, the two integrals change places.

    At each normal score of the excesses' noise, ln S is a smooth function of T, and so has a cdf of its own.
    """
    scores = np.arange(-_LARGEST_SCORE, _LARGEST_SCORE, _SCORE_STEP / SHRINKAGE**refinement)
    weights = np.exp(-(scores**2) / 2)
    spline = make_interp_spline(shifts, [curve.quantiles(scores) for curve in curves], _THRESHOLD_DEGREE)
    fine = np.linspace(shifts[0], shifts[-1], _THRESHOLD_PARTS * len(shifts))
    fine_weights = np.exp(rule.nodes(fine)[1])
    return Mixture([Curve.of_nodes(values, fine_weights) for values in spline(fine).T], weights / weights.sum())


def _given_threshold(law: LawOfMean, rarities: Floats, k: int, refinement: int, cells: int) -> list[Curve]:
    """Q may be costly, so it is found at no more places than for the moments, and a spline gives those between."""
    excesses, log_weights = exponential_rule(law, rarities, k, refinement, parts=_EXCESS_PARTS)
    numbers, coarse = np.arange(excesses.shape[1]), excesses[:, ::_EXCESS_PARTS]
    log_slopes = np.log(law.quantiles.log_excesses(rarities, coarse) / coarse)
    spline = make_interp_spline(numbers[::_EXCESS_PARTS], log_slopes, _EXCESS_DEGREE, axis=1)
    log_y = law.log_terms(excesses * np.exp(spline(numbers)))
    return laws_of_log_mean(log_y, log_weights, k, cells, stride=_EXCESS_PARTS)
