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

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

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

    @property
    def _reach(self) -> float:
        return 9 * float(self.deviations.max())


@dataclass(frozen=True)
class AveragedSlopes:
    """The average. `curve` is ln(slope) at `t`, with its covariance; `k` is the median depth."""

    slopes: Slopes
    theta: float
    k: int
    t: Floats
    curve: Floats
    covariance: Floats
    steady_curve: Floats  # under the weights of theta, to which it tends
    shape_weights: dict[str, float]
    depth_weights: dict[int, float]
    mixture: Mixture

    def interval(self, confidence_level: float) -> tuple[float, float]:
        """Equal-tailed. The estimate has weights of its own, so the ends are moved out if they come too near to it."""
        low, high = (math.exp(self.mixture.quantile((1 + side * confidence_level) / 2)) for side in (-1, 1))
        margin = math.exp(confidence_level * self.mixture.deviations.min())
        return min(low, self.theta / margin), max(high, self.theta * margin)


@dataclass(frozen=True)
class _Candidates:
    """All shapes, for one depth and one size of error. The curves are on the grid, and last at t = infinity."""

    log_weights: Floats
    curves: Floats
    covariance: Floats


def slope_average(sample: RankedSample, k: int | None = None, *, run: float = 1, factor: float = 1) -> AveragedSlopes:
    """From the first k log-spacings, or from nearly all.

    High values that come in runs of the mean length `run` carry that many times less weight. The errors allow for the
    whole `factor` by which dependence multiplies a variance.
    """
    d, ranks = log_spacings(sample.top), sample.ranks
    slopes = local_slopes(d[: k or min(len(d), int(_DEEPEST * ranks.n))], ranks)
    slopes = replace(slopes, covariance=run * slopes.covariance)
    ends = slopes.edges[1:]
    shallowest = min(int(_SHALLOWEST * ends[-1]), _ENOUGH)
    depths = [bins for bins, end in enumerate(ends, start=1) if end >= shallowest]
    candidates = _candidates(slopes, depths)
    log_weights = np.array([group.log_weights for group in candidates])
    curves = np.array([group.curves for group in candidates])
    covariances = np.array([group.covariance for group in candidates])

    # Favouring B = 0 steadies the estimate of theta. Levels and intervals do better without that hope.
    even, steady = softmax(log_weights), softmax(log_weights + LOG_DOUBT)
    mean, steady_mean = (np.tensordot(weights, curves, 2) for weights in (even, steady))
    spread = (np.sqrt(even)[..., None] * (curves - mean)).reshape(-1, len(mean))
    covariance = np.tensordot(even.sum(axis=1), covariances, 1) + spread.T @ spread
    widening = factor / run
    deviations = np.sqrt(widening * covariances[:, -1:, -1] + (_UNSEEN / ranks.reach) ** 2)
    by_depth, by_shape = steady.reshape(len(depths), -1).sum(axis=1), steady.sum(axis=0)
    depths_as_k = ends[np.array(depths) - 1]
    return AveragedSlopes(
        slopes,
        theta=math.exp(steady_mean[-1]),
        k=int(depths_as_k[np.searchsorted(np.cumsum(by_depth), 0.5)]),
        t=_GRID,
        curve=mean[:-1],
        covariance=widening * covariance[:-1, :-1],
        steady_curve=steady_mean[:-1],
        shape_weights={name: float(by_shape[name == FAMILIES].sum()) for name in dict.fromkeys(FAMILIES.tolist())},
        depth_weights=dict(zip(depths_as_k.tolist(), by_depth.tolist(), strict=True)),
        mixture=Mixture(even, curves[..., -1].copy(), deviations),
    )


def _candidates(slopes: Slopes, depths: list[int]) -> list[_Candidates]:
    t, bins = slopes.t, np.arange(len(slopes.t))
    observed, predicted = shapes_at(t), np.pad(shapes_at(_GRID), ((0, 0), (0, 1)))
    within, across = _error_covariance(t, t), np.pad(_error_covariance(t, _GRID), ((0, 0), (0, 1)))
    beyond = np.pad(_error_covariance(_GRID, _GRID), (0, 1))
    found = []
    for depth in depths:
        residuals = slopes.y - observed[:, np.minimum(bins, depth - 1)]
        noise = slopes.covariance + _body_covariance(t, depth)
        for has_error in (False, True):
            if has_error:
                covariance, link, prior = noise + within, across, beyond
            else:
                covariance, link, prior = noise, np.zeros_like(across), np.zeros_like(beyond)
            precision = np.linalg.inv(covariance)
            total = precision.sum()
            to_log_theta = precision.sum(axis=0) / total  # the weights of generalised least squares for ln theta
            centred = precision - total * np.outer(to_log_theta, to_log_theta)
            chi_squared = ((residuals @ centred) * residuals).sum(axis=1)
            deviance = chi_squared + np.linalg.slogdet(covariance)[1] + math.log(total)
            complications = int(has_error) + int(depth < len(t))
            unexplained = 1 - total * to_log_theta @ link
            found.append(
                _Candidates(
                    log_weights=LOG_PRIOR + _PENALTY * complications - deviance / 2,
                    curves=predicted + (residuals @ to_log_theta)[:, None] + residuals @ centred @ link,
                    covariance=prior - link.T @ precision @ link + np.outer(unexplained, unexplained) / total,
                )
            )
    return found


def _error_covariance(s: Floats, t: Floats) -> Floats:
    """Of a smooth error that dies away as t grows."""
    distance = np.subtract.outer(np.log(s), np.log(t)) / _ERROR_RANGE
    return 2 * _ERROR_SIZE**2 / np.sqrt(np.outer(1 + s, 1 + t)) * np.exp(-(distance**2) / 2)


def _body_covariance(t: Floats, depth: int) -> Floats:
    """Below the depth, the slopes may jump and wander."""
    covariance = np.zeros((len(t), len(t)))
    down = np.log(t[depth - 1] / t[depth:])
    covariance[depth:, depth:] = _JUMP**2 + _WANDER**2 * np.minimum.outer(down, down)
    return covariance
