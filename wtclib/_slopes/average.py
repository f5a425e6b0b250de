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
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._base.validate import Floats
from .._kernels.log_scale import log_spacings
from .mixture import Mixture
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


@dataclass(frozen=True)
class Candidates:
    """Every candidate, and all of its fit that follows from the ranks. A sample then costs a few matrix products.

    They come in groups, each with one depth and with or without the smooth error. The arrays have these axes, as far as
    they need them: group, shape, and bin.
    """

    t: Floats  # of the bins
    has_error: Any
    precisions: Floats  # the inverse covariances of the bins
    variances: Floats  # of ln theta
    levelling: Floats  # the weights of the bins in a mean by generalised least squares
    scaling: Floats  # takes that mean from a vector of bins, and multiplies the rest by the precision
    shape_levels: Floats  # each shape's mean
    scaled_shapes: Floats
    log_weights_at_zero: Floats  # those for y = 0

    @classmethod
    def of(cls, t: Floats, covariance: Floats, depths: Sequence[int]) -> "Candidates":
        """The depths count bins."""
        depth, has_error = np.repeat(depths, 2), np.tile([False, True], len(depths))
        covariances = covariance + _body_covariances(t, depth)
        covariances[has_error] += _error_covariance(t, t)
        precisions: Any = np.linalg.inv(covariances)
        by_bin, total = precisions.sum(axis=1), precisions.sum(axis=(1, 2))
        levelling = by_bin / total[:, None]
        scaling = precisions - by_bin[:, :, None] * levelling[:, None, :]

        believed_bins = np.minimum(np.arange(len(t)), depth[:, None] - 1)
        shapes = shapes_at(t)[:, believed_bins].swapaxes(0, 1)
        shape_levels, scaled_shapes = np.einsum("gsb,gb->gs", shapes, levelling), shapes @ scaling
        chi_squared = np.einsum("gsb,gsb->gs", scaled_shapes, shapes)
        deviance = chi_squared + (np.linalg.slogdet(covariances)[1] + np.log(total))[:, None]
        complications = has_error.astype(int) + (depth < len(t))
        log_weights = LOG_PRIOR + _PENALTY * complications[:, None] - deviance / 2
        return cls(t, has_error, precisions, 1 / total, levelling, scaling, shape_levels, scaled_shapes, log_weights)

    def log_thetas(self, y: Floats) -> Floats:
        return (self.levelling @ y)[:, None] - self.shape_levels

    def log_weights(self, y: Floats) -> Floats:
        """The chi-squared of a shape f is (y - f)' scaling (y - f). These are its terms in y."""
        return self.log_weights_at_zero + self.scaled_shapes @ y - (self.scaling @ y @ y)[:, None] / 2

    def curves(self, y: Floats) -> Floats:
        """Each candidate's ln(slope) on the grid: its shape, and the smooth error that its residuals suggest."""
        curves = shapes_at(_GRID) + self.log_thetas(y)[..., None]
        scaled_residuals = (self.scaling @ y)[:, None] - self.scaled_shapes
        curves[self.has_error] += scaled_residuals[self.has_error] @ _error_covariance(self.t, _GRID)
        return curves

    def mean_covariance(self, weights: Floats) -> Floats:
        """Of a curve, given its candidate; averaged with these weights of the groups."""
        link, of_errors = _error_covariance(self.t, _GRID), weights * self.has_error
        prior = of_errors.sum() * _error_covariance(_GRID, _GRID)
        learnt = link.T @ np.tensordot(of_errors, self.precisions, 1) @ link
        effect_of_theta = 1 - self.has_error[:, None] * (self.precisions.sum(axis=1) @ link)
        return prior - learnt + (weights * self.variances * effect_of_theta.T) @ effect_of_theta


@lru_cache(maxsize=64)
def _remembered_candidates(t: bytes, covariance: bytes, depths: tuple[int, ...]) -> Candidates:
    """Samples of one size share them. An array cannot be the key of a cache, but its bytes can."""
    centres = np.frombuffer(t)
    return Candidates.of(centres, np.frombuffer(covariance).reshape(len(centres), -1), depths)


@dataclass(frozen=True)
class AveragedSlopes:
    """The average. Whatever theta does not need is computed on first use."""

    slopes: Slopes
    candidates: Candidates
    depths: list[int]  # as numbers of top values
    theta: float
    theta_weights: Floats  # of the candidates
    weights: Floats  # likewise, for the interval and the curve
    deviations: Floats  # of ln theta, in each group
    widening: float  # of every variance

    @property
    def t(self) -> Floats:
        return _GRID

    @cached_property
    def depth_weights(self) -> dict[int, float]:
        by_depth = self.theta_weights.reshape(len(self.depths), -1).sum(axis=1)
        return dict(zip(self.depths, by_depth.tolist(), strict=True))

    @cached_property
    def shape_weights(self) -> dict[str, float]:
        by_shape = self.theta_weights.sum(axis=0)
        return {name: float(by_shape[name == FAMILIES].sum()) for name in dict.fromkeys(FAMILIES.tolist())}

    @cached_property
    def k(self) -> int:
        """The median depth."""
        return self.depths[np.searchsorted(np.cumsum(list(self.depth_weights.values())), 0.5)]

    @cached_property
    def mixture(self) -> Mixture:
        return Mixture.of(self.weights, self.candidates.log_thetas(self.slopes.y), self.deviations)

    @cached_property
    def curve(self) -> Floats:
        """ln(slope) at `t`."""
        return np.tensordot(self.weights, self.candidates.curves(self.slopes.y), 2)

    @cached_property
    def covariance(self) -> Floats:
        """Of `curve`."""
        distances = self.candidates.curves(self.slopes.y) - self.curve
        spread = (np.sqrt(self.weights)[..., None] * distances).reshape(-1, len(_GRID))
        return self.widening * (self.candidates.mean_covariance(self.weights.sum(axis=1)) + spread.T @ spread)

    @cached_property
    def steady_curve(self) -> Floats:
        """The curve under the weights of theta, to which it tends."""
        return np.tensordot(self.theta_weights, self.candidates.curves(self.slopes.y), 2)

    def interval(self, confidence_level: float) -> tuple[float, float]:
        """Equal-tailed. The estimate has weights of its own, so the ends are moved out if they come too near to it."""
        low, high = (math.exp(self.mixture.quantile((1 + side * confidence_level) / 2)) for side in (-1, 1))
        margin = math.exp(confidence_level * self.deviations.min())
        return min(low, self.theta / margin), max(high, self.theta * margin)

    def intervals_around(self, estimates: Floats, confidence_level: float) -> Floats:
        """The lower and the upper ends, for other estimates of theta. Each is the middle of its own on the log scale.

        As an estimate falls to 0 its interval becomes one-sided, and so it stays below 0. An estimate that is not
        finite says nothing, and gets the average's own interval.
        """
        is_positive = (estimates > 0) & (estimates < np.inf)
        centres = np.log(np.where(is_positive, estimates, self.theta))
        half = self.mixture.half_widths(centres, confidence_level)
        with np.errstate(over="ignore"):
            ends = np.exp([centres - half, centres + half])
        if not is_positive.all():
            ends[0, ~is_positive] = estimates[~is_positive]
            ends[1, ~is_positive] = math.exp(self.mixture.quantile(confidence_level))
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
    ends = slopes.edges[1:].tolist()
    shallowest = min(int(_SHALLOWEST * ends[-1]), _ENOUGH)
    depths = {bins: end for bins, end in enumerate(ends, start=1) if end >= shallowest}
    candidates = _remembered_candidates(slopes.t.tobytes(), slopes.covariance.tobytes(), tuple(depths))

    # Favouring B = 0 steadies the estimate of theta. Levels and intervals do better without that hope.
    log_weights = candidates.log_weights(slopes.y)
    even = _as_shares(np.exp(log_weights - log_weights.max()))
    steady = _as_shares(even * np.exp(LOG_DOUBT))
    widening = factor / run
    return AveragedSlopes(
        slopes,
        candidates,
        depths=list(depths.values()),
        theta=math.exp(np.vdot(steady, candidates.log_thetas(slopes.y))),
        theta_weights=steady,
        weights=even,
        deviations=np.sqrt(widening * candidates.variances + (_UNSEEN / ranks.reach) ** 2),
        widening=widening,
    )


def _as_shares(weights: Floats) -> Floats:
    return weights / weights.sum()


def _error_covariance(s: Floats, t: Floats) -> Floats:
    """Of a smooth error that dies away as t grows."""
    distance = np.subtract.outer(np.log(s), np.log(t)) / _ERROR_RANGE
    return 2 * _ERROR_SIZE**2 / np.sqrt(np.outer(1 + s, 1 + t)) * np.exp(-(distance**2) / 2)


def _body_covariances(t: Floats, depths: Any) -> Floats:
    """A matrix for each depth. Below it, the slopes may jump and wander."""
    down = np.log(t[depths - 1, None] / t)  # which is positive below the depth
    shared = np.minimum(down[:, :, None], down[:, None, :])
    return np.where(shared > 0, _JUMP**2 + _WANDER**2 * shared, 0)
