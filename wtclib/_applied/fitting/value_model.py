"""The model for single values: theta, and the level that one observation exceeds with a given probability."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chndtrix, ndtri

from ..._base.validate import Floats, whole
from ..._slopes.average import AveragedSlopes, slope_average
from ..._slopes.ranks import Ranks, thinned_ranks
from ...estimators import AnyEstimator
from ...rules import plug_in_p_and_k
from .choosing import Choice, choose
from .sample import Sample

_ANCHOR = 2  # times sqrt(n): the rank at which the model takes over from the data
_DRIFT = 0.07  # standard deviation of the unmodelled change in ln(slope), for each unit of ln t
_POINTS = 300
_FEWEST_PEAKS = 50
_FAR_OFF = 20  # standard errors; an estimate so far from the reference has a band that is one-sided, in effect


@dataclass(frozen=True)
class ValueModel:
    """`estimator` is None for the default. `is_default` says that the user chose no estimator, p, k or rule."""

    sample: Sample
    average: AveragedSlopes
    estimator: AnyEstimator | None
    theta: float
    k: int
    is_default: bool
    depth: int | None  # to which the slopes were averaged, if that was fixed
    errors: pd.DataFrame | None  # the map that p was chosen from

    @classmethod
    def of(cls, sample: Sample, choice: Choice) -> "ValueModel":
        given_k = None if choice.k is None else whole("k", choice.k, most=len(sample.top) - 1)
        depth = given_k or _depth_among_peaks(sample)
        average = _average(sample, depth)

        estimator, theta, k, errors = choice.estimator, average.theta, given_k or average.k, None
        if choice.chooses_p:
            estimator, given_k, errors = plug_in_p_and_k(sample, average, given_k)
        if estimator is not None or choice.rule != "auto":
            estimator, theta, k = choose(estimator, given_k, choice.rule, sample, average)
        return cls(sample, average, estimator, theta, k, estimator is None and choice.k is None, depth, errors)

    @cached_property
    def curve(self) -> "_Curve":
        sample = self.sample
        has_own_origin = sample.origin and self.depth is None
        curve = _curve_from_own_origin(sample) if has_own_origin else _default_curve(sample, self.average)
        return curve if self.estimator is None else _power_curve(curve, sample.top, self.k, self.theta)

    def theta_interval(self, confidence_level: float) -> tuple[float, float]:
        if self.estimator is None:
            return self.average.interval(confidence_level)
        factor = math.exp(self.average.mixture.half_width(math.log(self.theta), confidence_level))
        return self.theta / factor, self.theta * factor

    def level(self, probability: Floats, confidence_level: float) -> Floats:
        """The best estimate, and the ends of its interval."""
        t = -np.log(probability * self.sample.count / self.sample.size)
        return np.array(self.curve.level(t, confidence_level))

    def probability(self, level: Floats, confidence_level: float) -> Floats:
        """The inverse of `level`."""
        return self._probability_at(np.array(self.curve.rarity(level, confidence_level)))

    def points(self) -> pd.DataFrame:
        """See `Fit.points`."""
        readings = self.sample.readings
        t = self.sample.ranks.moments(np.arange(1, len(readings) + 1))[0]
        return pd.DataFrame({"value": readings, "t": t, "probability": self._probability_at(t)})

    def _probability_at(self, t: Floats) -> Floats:
        return np.exp(-t) * self.sample.size / self.sample.count


def _average(sample: Sample, depth: int | None = None) -> AveragedSlopes:
    return slope_average(sample, depth, run=sample.clusters.run, factor=sample.clusters.factor)


def _depth_among_peaks(sample: Sample) -> int | None:
    """Near the threshold, clusters merge and their peaks thin out, which steepens the slope there."""
    if sample.peaks is None:
        return None
    return min(len(sample.top) - 1, max(_FEWEST_PEAKS, len(sample.top) // 3))


@dataclass(frozen=True)
class _Curve:
    """A table of ln(level) and its uncertainty, against t = -ln(probability | positive).

    Above `t[0]` a model gives ln(level - origin); below it the data do.

    The truth is taken to be normal around `reference`, with the deviation `error`.
    """

    top: Floats  # measured from the origin
    ranks: Ranks
    t: Floats
    log_level: Floats
    reference: Floats
    error: Floats
    cluster_factor: float
    origin: float = 0.0

    def level(self, t: Floats, confidence_level: float) -> list[Floats]:
        """The level of rarity t, and the ends of its interval."""
        log_t, *curves = self._curves(confidence_level)
        with np.errstate(over="ignore"):
            return [self.origin + np.exp(np.interp(np.log(t), log_t, curve)) for curve in curves]

    def rarity(self, level: Floats, confidence_level: float) -> list[Floats]:
        """The t of a level, and the ends of its interval, the greater first."""
        log_t, *curves = self._curves(confidence_level)
        log_level = np.log(np.maximum(level - self.origin, self.top[-1]))
        return [np.exp(np.interp(log_level, curve, log_t)) for curve in curves]

    def _curves(self, confidence_level: float) -> tuple[Floats, Floats, Floats, Floats]:
        """ln t and, rising with it, ln(level) and the ends of its band."""
        z = ndtri((1 + confidence_level) / 2)
        rank = thinned_ranks(len(self.top), geometric=3000, even=3000)[::-1]
        t, variance = self.ranks.moments(rank)
        of_data = t < 0.999 * self.t[0]
        t, deviation = t[of_data], np.sqrt(self.cluster_factor * variance[of_data])
        all_t, level = np.r_[t, self.t], np.r_[np.log(self.top[rank[of_data] - 1]), self.log_level]

        # The band is centred on the estimate, and is wide enough to hold the truth wherever that is centred.
        offset = np.abs(self.log_level - self.reference) / self.error
        near = np.sqrt(chndtrix(confidence_level, 1, np.minimum(offset, _FAR_OFF) ** 2)) if offset.any() else z
        half_width = self.error * (near + np.maximum(offset - _FAR_OFF, 0))
        low = np.r_[np.interp(t - z * deviation, all_t, level), self.log_level - half_width]
        high = np.r_[np.interp(t + z * deviation, all_t, level), self.log_level + half_width]
        return np.log(all_t), level, np.maximum.accumulate(low), np.maximum.accumulate(high)


def _curve_from_own_origin(sample: Sample) -> _Curve:
    """Values far from zero are measured from their own bottom, so that a datum cannot spoil a level."""
    shifted = replace(sample, top=sample.top - sample.origin)
    average = _average(shifted)
    return replace(_default_curve(shifted, average), origin=sample.origin)


def _default_curve(sample: Sample, average: AveragedSlopes) -> _Curve:
    """Start from a high value of the sample, and integrate the fitted slope over ln t."""
    top, ranks = sample.top, sample.ranks
    anchor = min(average.k, math.ceil(_ANCHOR * math.sqrt(ranks.n))) + 1
    start, start_variance = ranks.moments(anchor)
    log_t = np.linspace(math.log(start), math.log(average.t[-1]), _POINTS)
    grid = np.log(average.t)
    interpolation = np.maximum(0, 1 - np.abs(np.maximum(log_t, grid[0])[:, None] - grid) / (grid[1] - grid[0]))
    slope = np.exp(interpolation @ average.curve)

    def integral(f: Floats) -> Floats:
        return (np.cumsum(f, axis=0) - (f + f[0]) / 2) * (log_t[1] - log_t[0])

    gradient = integral(slope[:, None] * interpolation)
    variance = ((gradient @ average.covariance) * gradient).sum(axis=1)
    variance += sample.clusters.factor * start_variance * (slope[0] / start) ** 2
    # No candidate is exactly right: allow the slope to drift from the fitted one, more as t grows.
    variance += (_DRIFT * integral(slope * (log_t - log_t[0] + 0.5))) ** 2
    log_level = math.log(top[anchor - 1]) + integral(slope)
    t, error = np.exp(log_t), np.sqrt(variance)
    return _Curve(top, ranks, t, log_level, reference=log_level, error=error, cluster_factor=sample.clusters.factor)


def _power_curve(default: _Curve, top: Floats, k: int, theta: float) -> _Curve:
    """The classic extrapolation X(k+1) (t / t_k)^theta. Its error is judged against the default's levels."""
    start = default.ranks.moments(k + 1)[0]
    t = np.geomspace(start, default.t[-1], _POINTS)
    reference, _, high = np.log(default.level(t, confidence_level=0.6827))  # one standard error
    log_level = math.log(top[k]) + theta * np.log(t / start)
    error = np.maximum(high - reference, 1e-12)
    return replace(default, top=top, t=t, log_level=log_level, reference=reference, error=error, origin=0.0)
