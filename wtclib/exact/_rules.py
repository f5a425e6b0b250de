"""The law of the mean S, and trapezoid rules for the two variables behind it: the threshold T and an excess E."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.validate import Floats
from .._kernels.log_scale import log_sum_exp
from ._quantiles import Quantiles, crowded

LARGEST_N = 10**100  # beyond it, the law of T only shifts
SHRINKAGE = 1.4  # of every step, at each refinement
_THRESHOLD_STEP = 1.3  # before any refinement, in standard deviations of the log-odds of T
_WIDEST = 0.6  # such a deviation counts as no more than this, as its law is then skewed
_EXCESS_STEP = 0.7  # likewise in ln E; a larger |p| makes it smaller
_BELOW_KNEE = 3.8  # the first node of a half-line is then some exp(-48) times the knee
_BORDER = 1e-6  # a moment that is within this share of the condition for being infinite is taken to be so


@dataclass(frozen=True)
class LawOfMean:
    """What decides the law of S at each k: the kind of term Y, its power, the model and the size of the sample."""

    is_power_mean: bool
    p: float
    quantiles: Quantiles
    n: int

    def count_below(self, k: Any) -> Any:
        """n - k, as far as the shape of the law of T depends on it."""
        return float(min(self.n, LARGEST_N)) - k

    def decay(self, k: Any, order: Any) -> Any:
        """As T nears 0, the terms of a moment fall like T^decay. With p < 0, 1/S grows like the threshold^p."""
        growth = 0 if self.is_power_mean else max(-self.p, 0) * self.quantiles.exponent
        return self.count_below(k) - order * growth

    def may_be_finite(self, k: Any, order: int) -> Any:
        return self.decay(k, order) > _BORDER * self.count_below(k)

    def log_terms(self, v: Floats) -> Floats:
        """ln Y, from the log-excesses."""
        return self.p * np.log(v) - math.lgamma(self.p + 1) if self.is_power_mean else self.p * v


@dataclass(frozen=True)
class ThresholdRule:
    """Nodes for T, in equal steps of the log-odds ln(exp(T) - 1). A *shift* is a distance from their mode."""

    law: LawOfMean
    k: int

    def step(self, refinement: int) -> float:
        deviation = math.sqrt(1 / (self.law.n - self.k) + 1 / (self.k + 1))
        return _THRESHOLD_STEP * min(deviation, _WIDEST) / SHRINKAGE**refinement

    def log_density(self, shifts: Any) -> Floats:
        """Of the log-odds, as the beta law has it, less the value at the mode."""
        below, above = self.law.count_below(self.k), float(self.k + 1)
        upper = above * np.log1p(np.expm1(shifts) * below / (below + above))
        lower = below * np.log1p(np.expm1(-shifts) * above / (below + above))
        return -upper - lower

    def nodes(self, shifts: Floats) -> tuple[Floats, Floats]:
        """The rarities, and the logarithms of their weights, up to a constant."""
        mode = math.log(self.law.n - self.k) - math.log(self.k + 1)
        corners = np.log(np.expm1(self.law.quantiles.corners)) - mode
        moved, log_steps = crowded(shifts, corners, width=self.step(0))
        return np.logaddexp(0, mode + moved), self.log_density(moved) + log_steps


def exponential_rule(
    law: LawOfMean, rarities: Floats, k: int, refinement: int, *, highest: int = 0, parts: int = 1
) -> tuple[Floats, Floats]:
    """Values of E, and the logarithms of their weights, with a row for each rarity.

    They reach far enough for the moments up to the order `highest`. Each step is divided into so many `parts`.
    """
    p, knee = law.p, -1.0
    largest = 35 + 3 * refinement + math.log(k)  # no sample of k goes further
    if p < 0:  # the smallest E rules S. It is near 1/k, but counts the more for being large
        knee -= math.log(k)
        largest += (2 + refinement) * highest * abs(p) * law.quantiles.model.theta / k
    coarsest = _EXCESS_STEP / math.sqrt(1 + abs(p))
    step = coarsest / SHRINKAGE**refinement
    steps = nodes_up_to(largest, knee, step) - 1
    log_e, log_steps = half_line(knee, step / parts, np.arange(parts * steps + 1))
    corners = np.log(law.quantiles.corners - rarities[:, None])
    log_e, log_crowding = crowded(np.tile(log_e, (len(rarities), 1)), corners, coarsest)
    excesses = np.exp(log_e)
    log_weights = log_steps + log_crowding + log_e - excesses
    return excesses, log_weights - log_sum_exp(log_weights)[:, None]


def half_line(knee: float, step: float, numbers: Any) -> tuple[Floats, Floats]:
    """Nodes ln x of a trapezoid rule, and the logarithms of their steps. Below the knee these grow exponentially."""
    even = step * numbers - _BELOW_KNEE
    stretch = np.exp(-even)
    return knee + even - stretch, np.log(step * (1 + stretch))


def nodes_up_to(x: float, knee: float, step: float) -> int:
    return 1 + math.ceil((math.log(x) - knee + _BELOW_KNEE) / step)
