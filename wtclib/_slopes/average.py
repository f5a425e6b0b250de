"""The default estimator of theta: Bayesian model averaging over fits to the local slopes of the Weibull plot.

A candidate model has a shape f, which is ln(1 + B/theta) of some distribution, and a depth D. It says that the
logarithm y of the mean slope in the bin at t is

    y(t) = ln theta + f(max(t, t_D)) + noise(t) + error(t) + body(t).

The three random terms are normal and independent. With the constants below, their covariances are

    noise   that of `Slopes`, which follows from the ranks;
    error   2 SIZE^2 exp(-(ln(s/t)/RANGE)^2 / 2) / sqrt((1 + s)(1 + t)), for what f misses; or none at all;
    body    JUMP^2 + WANDER^2 ln(t_D / max(s, t)) if both s and t lie below the depth, and otherwise 0.

So each is fitted by generalised least squares, and its weight (prior times likelihood, with ln theta integrated out)
has a closed form. docs/fitting.md gives the reasons for the constants.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr, ndtri, softmax

from .._base.validate import Floats
from .._kernels.log_scale import log_spacings
from .qq_slopes import FAMILIES, LOG_DOUBT, LOG_PRIOR, Slopes, local_slopes, shapes_at
from .sample import RankedSample

_PENALTY = -4.5  # log prior weight of each complication: a smooth error, and a break
_ERROR_SIZE, _ERROR_RANGE = 0.25, 0.5  # of the smooth error: its deviation at t = 1, and its reach in ln t
_JUMP, _WANDER = 0.4, 0.2  # deviations of ln(slope) in the body: at the break, and for each unit of ln t below it
_UNSEEN = 0.7  # over ln n: how far ln(slope) may still move where no data reach
_SHALLOWEST = 0.2  # share of the sample above the highest break,
_ENOUGH = 1000  # or this many values
_DEEPEST = 0.995  # share of the sample; the lowest values say more about the instrument than about the tail
_GRID = np.geomspace(1e-3, 750, 111)  # exp(-750) is below the smallest float
_TABULATED = 200  # values of a mixture's distribution function
_SPLITS = expit(np.linspace(-10, 10, 201))  # of what an interval leaves out: the part that lies below it


@dataclass(frozen=True)
class Mixture:
    """What is known of ln theta: a weighted sum of normal laws."""

    weights: Floats
    means: Floats
    deviations: Floats

    def below(self, value: float) -> float:
        return float(np.sum(self.weights * ndtr((value - self.means) / self.deviations)))

    def quantile(self, share: float) -> float:
        low, high = self.means.min() - self._reach, self.means.max() + self._reach
        return brentq(lambda value: self.below(value) - share, low, high)

    def half_width(self, centre: float, share: float) -> float:
        """Of the interval around `centre` that holds this share."""
        widest = np.abs(self.means - centre).max() + self._reach
        return brentq(lambda half: self.below(centre + half) - self.below(centre - half) - share, 0, widest)

    def half_widths(self, centres: Floats, share: float) -> Floats:
        """`half_width` for many centres, from a table of the intervals that hold this share."""
        below = (1 - share) * _SPLITS
        values = np.linspace(self.quantile(below[0]), self.quantile(below[-1] + share), _TABULATED)
        scores = ndtri([self.below(value) for value in values])  # which are nearly linear in the values
        lows, highs = np.interp(ndtri([below, below + share]), scores, values)
        middles = (lows + highs) / 2
        # These two are equal within the table. Beyond it, the end that faces the mixture stays where it is.
        return np.maximum(centres - np.interp(centres, middles, lows), np.interp(centres, middles, highs) - centres)

    @property
    def _reach(self) -> float:
        return 9 * float(self.deviations.max())


@dataclass(frozen=True)
class Candidates:
    """Every candidate, fitted. They come in groups, each with one depth and with or without the smooth error.

    The arrays have these axes, as far as they need them: group, shape, and bin.
    """

    t: Floats  # of the bins
    depths: Any  # in bins
    has_error: Any
    precisions: Floats  # the inverse covariances of the bins
    log_thetas: Floats
    scaled_residuals: Floats  # what a fit leaves of y, times the precision
    log_weights: Floats

    @classmethod
    def of(cls, slopes: Slopes, depths: list[int]) -> "Candidates":
        t, depth, has_error = slopes.t, np.repeat(depths, 2), np.tile([False, True], len(depths))
        covariances = slopes.covariance + _body_covariances(t, depth)
        covariances[has_error] += _error_covariance(t, t)
        precisions: Any = np.linalg.inv(covariances)
        by_bin, total = precisions.sum(axis=1), precisions.sum(axis=(1, 2))

        believed_bins = np.minimum(np.arange(len(t)), depth[:, None] - 1)
        y_less_shape = slopes.y - shapes_at(t)[:, believed_bins].swapaxes(0, 1)
        log_thetas = np.einsum("gsb,gb->gs", y_less_shape, by_bin) / total[:, None]  # generalised least squares
        residuals = y_less_shape - log_thetas[..., None]
        scaled_residuals = residuals @ precisions
        chi_squared = np.einsum("gsb,gsb->gs", scaled_residuals, residuals)
        deviance = chi_squared + (np.linalg.slogdet(covariances)[1] + np.log(total))[:, None]
        complications = has_error.astype(int) + (depth < len(t))
        log_weights = LOG_PRIOR + _PENALTY * complications[:, None] - deviance / 2
        return cls(t, depth, has_error, precisions, log_thetas, scaled_residuals, log_weights)

    @property
    def variances(self) -> Floats:
        """Of ln theta, in each group."""
        return 1 / self.precisions.sum(axis=(1, 2))

    def curves(self) -> Floats:
        """Each candidate's ln(slope) on the grid: its shape, and the smooth error that its residuals suggest."""
        curves = shapes_at(_GRID) + self.log_thetas[..., None]
        curves[self.has_error] += self.scaled_residuals[self.has_error] @ _error_covariance(self.t, _GRID)
        return curves

    def mean_covariance(self, weights: Floats) -> Floats:
        """Of a curve, given its candidate; averaged with these weights of the groups."""
        link, of_errors = _error_covariance(self.t, _GRID), weights * self.has_error
        prior = of_errors.sum() * _error_covariance(_GRID, _GRID)
        learnt = link.T @ np.tensordot(of_errors, self.precisions, 1) @ link
        effect_of_theta = 1 - self.has_error[:, None] * (self.precisions.sum(axis=1) @ link)
        return prior - learnt + (weights * self.variances * effect_of_theta.T) @ effect_of_theta


@dataclass(frozen=True)
class AveragedSlopes:
    """The average; `k` is its median depth. The curves are computed on first use, as theta does not need them."""

    slopes: Slopes
    candidates: Candidates
    theta: float
    k: int
    theta_weights: Floats  # of the candidates. Those of the mixture serve the interval and the curve.
    shape_weights: dict[str, float]
    depth_weights: dict[int, float]
    mixture: Mixture
    widening: float  # of every variance

    @property
    def t(self) -> Floats:
        return _GRID

    @cached_property
    def curve(self) -> Floats:
        """ln(slope) at `t`."""
        return np.tensordot(self.mixture.weights, self.candidates.curves(), 2)

    @cached_property
    def covariance(self) -> Floats:
        """Of `curve`."""
        weights = self.mixture.weights
        spread = (np.sqrt(weights)[..., None] * (self.candidates.curves() - self.curve)).reshape(-1, len(_GRID))
        return self.widening * (self.candidates.mean_covariance(weights.sum(axis=1)) + spread.T @ spread)

    @cached_property
    def steady_curve(self) -> Floats:
        """The curve under the weights of theta, to which it tends."""
        return np.tensordot(self.theta_weights, self.candidates.curves(), 2)

    def interval(self, confidence_level: float) -> tuple[float, float]:
        """Equal-tailed. The estimate has weights of its own, so the ends are moved out if they come too near to it."""
        low, high = (math.exp(self.mixture.quantile((1 + side * confidence_level) / 2)) for side in (-1, 1))
        margin = math.exp(confidence_level * self.mixture.deviations.min())
        return min(low, self.theta / margin), max(high, self.theta * margin)

    def intervals_around(self, estimates: Floats, confidence_level: float) -> Floats:
        """The lower and the upper ends, for other estimates of theta. Each is the middle of its own on the log scale.

        As an estimate falls to 0 its interval becomes one-sided, and so it stays below 0. An estimate that is not
        finite says nothing, and gets the average's own interval.
        """
        is_positive = (estimates > 0) & (estimates < np.inf)
        centres = np.log(np.where(is_positive, estimates, self.theta))
        half = self.mixture.half_widths(centres, confidence_level)
        one_sided = estimates, np.full_like(estimates, math.exp(self.mixture.quantile(confidence_level)))
        with np.errstate(over="ignore"):
            ends = np.where(is_positive, np.exp([centres - half, centres + half]), one_sided)
        ends[:, ~np.isfinite(estimates)] = np.c_[self.interval(confidence_level)].T
        return ends


def slope_average(sample: RankedSample, k: int | None = None, *, run: float = 1, factor: float = 1) -> AveragedSlopes:
    """From the first k log-spacings, or from nearly all.

    High values that come in runs of the mean length `run` carry that many times less weight. The errors allow for the
    whole `factor` by which dependence multiplies a variance.
    """
    d, ranks = log_spacings(sample.top), sample.ranks
    slopes = local_slopes(d[: k or min(len(d), int(_DEEPEST * ranks.bounded_n))], ranks)
    slopes = replace(slopes, covariance=run * slopes.covariance)
    ends = slopes.edges[1:]
    shallowest = min(int(_SHALLOWEST * ends[-1]), _ENOUGH)
    depths = [bins for bins, end in enumerate(ends, start=1) if end >= shallowest]
    candidates = Candidates.of(slopes, depths)

    # Favouring B = 0 steadies the estimate of theta. Levels and intervals do better without that hope.
    even, steady = softmax(candidates.log_weights), softmax(candidates.log_weights + LOG_DOUBT)
    widening = factor / run
    deviations = np.sqrt(widening * candidates.variances[:, None] + (_UNSEEN / ranks.reach) ** 2)
    by_depth, by_shape = steady.reshape(len(depths), -1).sum(axis=1), steady.sum(axis=0)
    depths_as_k = ends[np.array(depths) - 1]
    return AveragedSlopes(
        slopes,
        candidates,
        theta=math.exp(np.sum(steady * candidates.log_thetas)),
        k=int(depths_as_k[np.searchsorted(np.cumsum(by_depth), 0.5)]),
        theta_weights=steady,
        shape_weights={name: float(by_shape[name == FAMILIES].sum()) for name in dict.fromkeys(FAMILIES.tolist())},
        depth_weights=dict(zip(depths_as_k.tolist(), by_depth.tolist(), strict=True)),
        mixture=Mixture(even, candidates.log_thetas, deviations),
        widening=widening,
    )


def _error_covariance(s: Floats, t: Floats) -> Floats:
    """Of a smooth error that dies away as t grows."""
    distance = np.subtract.outer(np.log(s), np.log(t)) / _ERROR_RANGE
    return 2 * _ERROR_SIZE**2 / np.sqrt(np.outer(1 + s, 1 + t)) * np.exp(-(distance**2) / 2)


def _body_covariances(t: Floats, depths: Any) -> Floats:
    """A matrix for each depth. Below it, the slopes may jump and wander."""
    down = np.log(t[depths - 1, None] / t)  # which is positive below the depth
    shared = np.minimum(down[:, :, None], down[:, None, :])
    return np.where(shared > 0, _JUMP**2 + _WANDER**2 * shared, 0)
