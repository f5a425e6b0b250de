r"""Rules that turn one sample into one estimate of theta, by choosing k from the data.

A path has an estimate for every k, and a rule picks among them. `Share`, `Window` and `Stability` serve any estimator,
a user's own too, and see only that estimator's path. `SlopeAverage` is the default of `wtclib.fit`. Call a rule on a
sample for its estimate; its method `k` gives the number of top values that it chose. `wtclib.simulate` studies a
rule as it does any other method.

>>> import wtclib as wtc
>>> x = wtc.models.Weibull(2).sample(1000, rng=1)
>>> rule = wtc.rules.Share(wtc.PowerMean(1), 0.1)
>>> rule.k(x), round(rule(x), 2)
(100, 0.5)
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._base.errors import NoEstimateError, UndefinedEstimateWarning
from ._base.inputs import as_data, one_sample, one_series
from ._base.interval import Interval
from ._base.names import label
from ._base.own_estimators import accepts, call_path, checked_path, path_function
from ._base.validate import Floats, confidence, real
from ._kernels.log_scale import log_spacings, mean_run
from ._kernels.weighted_means import weighted_power_mean
from ._slopes.average import AveragedSlopes, slope_average
from ._slopes.sample import RankedSample, ranked_sample
from .estimators import AnyEstimator, PowerMean, normaliser, with_censored_form
from .rivals import Diebolt
from .theory import variance_factor

__all__ = ["Share", "SlopeAverage", "Stability", "Window"]

_STABILITY_POWERS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 3.5, 4.0)
_FEWEST_TOP = 10  # values; with fewer, a rule would read only noise

POWERS = np.arange(1, 33) / 4
_AGREEMENT = 0.01  # relative; a pair further from the pilot is one that this sample happens to upset
_TRIED_KS = 40  # values of k that are tried
_LEAST_K = 5
_MOST_TERMS = 4000  # a mean over more excesses than this is taken over so many groups of them


@dataclass(frozen=True)
class SlopeAverage:
    """The theta of `wtclib.fit` and its interval, for independent values.

    It averages over shapes of the second-order function B, and over the depth to which each holds. So it needs no
    estimator, and its interval allows for bias. Ties are spread over their rounding step. NaN, zeros and negative
    values do not enter theta. Unlike `wtclib.fit`, it does not look for clusters or for missing-value codes.

    Parameters
    ----------
    confidence_level
        Of the interval.

    Notes
    -----
    The method is ours. docs/fitting.md has it, with its accuracy.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> interval = wtc.rules.SlopeAverage()(x)
    >>> interval.estimate == wtc.fit(x).theta, interval.low < 0.5 < interval.high
    (True, True)
    """

    confidence_level: float = 0.95

    def __post_init__(self) -> None:
        object.__setattr__(self, "confidence_level", confidence(self.confidence_level))

    def __call__(self, x: ArrayLike, *, censored: ArrayLike | None = None) -> Interval:
        """The estimate, with its interval. The arguments are those of `k`."""
        average = _average_of(x, censored)
        return Interval(average.theta, *average.interval(self.confidence_level), self.confidence_level)

    def k(self, x: ArrayLike, *, censored: ArrayLike | None = None) -> int:
        """The median depth of the average, as a number of top values.

        Parameters
        ----------
        x
            One sample, with at least ten positive values.
        censored
            True where the true value is larger than the one given. Then k counts only the other values.

        Returns
        -------
        int
        """
        return _average_of(x, censored).k


def _average_of(x: ArrayLike, censored: ArrayLike | None) -> AveragedSlopes:
    return slope_average(ranked_sample(one_series(x, censored=censored)))


# Rules that see only a path


@dataclass(frozen=True)
class _PathRule:
    estimator: AnyEstimator

    def __post_init__(self) -> None:
        path_function(self.estimator)  # which refuses anything else

    def __str__(self) -> str:
        return f"{type(self).__name__}({label(self.estimator)})"

    def __call__(self, x: ArrayLike, *, censored: ArrayLike | None = None) -> float:
        """The estimate at the chosen k. The arguments are those of `k`."""
        path = self._path(x, censored)
        k = self._k(path)
        if not np.isfinite(path[k - 1]):
            text = f"{label(self.estimator)} has no finite estimate at k = {k}. Use another rule or estimator."
            warnings.warn(text, UndefinedEstimateWarning, stacklevel=2)
        return float(path[k - 1])

    def k(self, x: ArrayLike, *, censored: ArrayLike | None = None) -> int:
        """The number of top values that the rule chooses.

        Parameters
        ----------
        x
            One sample, which the estimator gets as it is.
        censored
            True where the true value is larger than the one given. Then k counts only the other values.

        Returns
        -------
        int
        """
        return self._k(self._path(x, censored))

    def _path(self, x: ArrayLike, censored: ArrayLike | None) -> Floats:
        data = one_sample(as_data(x, censored=censored))
        with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):  # it may be of another k
            if data.censored is None:
                return checked_path(self.estimator, data.values)
            if not accepts(self.estimator, "censored"):
                raise ValueError(f"{label(self.estimator)} must take the mask, as a keyword argument censored.")
            events = np.count_nonzero(~data.censored)
            return checked_path(self.estimator, data.values, censored=data.censored)[: max(events - 1, 1)]

    def _k(self, path: Floats) -> int:
        raise NotImplementedError


@dataclass(frozen=True)
class Share(_PathRule):
    """An estimator at a fixed share of the sample: k is that share of n, rounded down, and at least 1.

    Parameters
    ----------
    estimator
        One of the paper's, a rival, or your own.
    share
        Between 0 and 1. Under censoring, it is a share of the values that are not censored.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> wtc.rules.Share(wtc.rivals.Zipf(), 0.25)(x) == float(wtc.rivals.Zipf().path(x)[250 - 1])
    True
    """

    share: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "share", real("share", self.share, above=0, below=1))

    def __str__(self) -> str:
        return f"Share({label(self.estimator)}, {self.share:g})"

    def _k(self, path: Floats) -> int:
        k = math.floor(round(self.share * (len(path) + 1), 6))  # as floats, 0.29 times 100 is just under 29
        return min(max(k, 1), len(path))


@dataclass(frozen=True)
class Window(_PathRule):
    """The median of an estimator's path, in the window where that path is steadiest.

    The windows run from k = m to 2m, for each m from 10. The steadiest has the least standard deviation over its mean.

    Parameters
    ----------
    estimator
        One of the paper's, a rival, or your own.

    Notes
    -----
    The rule is ours. It puts into numbers the advice to read a path where it is stable.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> rule = wtc.rules.Window(wtc.PowerMean(1))
    >>> rule.k(x), round(rule(x), 2)
    (334, 0.5)
    """

    def _k(self, path: Floats) -> int:
        return window_k(path)


@dataclass(frozen=True)
class Stability(_PathRule):
    """The path-stability rule: an estimator in the longest flat run of its rounded path.

    Round the path to the fewest decimals at which it varies, and take the longest constant run. In that run take the
    commonest value at two more decimals, and the largest k that has it.

    Parameters
    ----------
    estimator
        One of the paper's, a rival, or your own.

    Notes
    -----
    This is our reading of a rule from the literature on Pareto tails. It was not checked against an article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> rule = wtc.rules.Stability(wtc.PowerMean(1))
    >>> rule.k(x), round(rule(x), 2)
    (544, 0.51)
    """

    def _k(self, path: Floats) -> int:
        if not np.isfinite(path).any():
            raise NoEstimateError(f"{label(self.estimator)} has no finite estimate at any k. Choose another estimator.")
        return stable_k(path)[0]


def window_k(path: Floats) -> int:
    """The k of `Window`."""
    is_usable = np.isfinite(path) & (path > 0)
    values = np.where(is_usable, path, 0)
    m = np.arange(min(_FEWEST_TOP, len(path) // 2), len(path) // 2 + 1)

    def window_means(terms: Any) -> Floats:
        sums = np.r_[0, np.cumsum(terms)]
        return (sums[2 * m] - sums[m - 1]) / (m + 1)

    is_whole = window_means(is_usable) == 1
    if not is_whole.any():
        raise NoEstimateError(
            "The path has no window, from some k to twice that, of positive estimates. Fix k instead."
        )
    unsteadiness = window_means(values**2)[is_whole] / window_means(values)[is_whole] ** 2  # 1 + (deviation / mean)^2
    start = m[is_whole][unsteadiness.argmin()]
    by_size = np.argsort(path[start - 1 : 2 * start])
    return int(start + by_size[len(by_size) // 2])


def stable_k(path: Floats) -> tuple[int, int]:
    """The k of `Stability`, and the length of the run in which it lies."""
    finite = path[np.isfinite(path)]
    decimals = next((j for j in range(15) if np.ptp(finite.round(j)) > 0), 0)
    rounded = np.where(np.isfinite(path), path.round(decimals), np.nan)
    starts = np.flatnonzero(np.r_[True, rounded[1:] != rounded[:-1]])
    lengths = np.diff(np.r_[starts, len(path)]) * np.isfinite(rounded[starts])
    start, length = starts[lengths.argmax()], lengths.max()
    _, labels, counts = np.unique(
        path[start : start + length].round(decimals + 2), return_inverse=True, return_counts=True
    )
    return int(start + np.flatnonzero(counts[labels] == counts.max())[-1] + 1), int(length)


def steadiest_power_mean(top: Floats, n: int) -> PowerMean:
    """The path-stability rule's choice of p: the G power mean with the longest run. `top` descends."""
    from ._kernels.means import power_means  # which loads numba

    means = power_means(log_spacings(top[None]), _STABILITY_POWERS)  # in one sweep
    factors = normaliser("G", n, len(top) - 1)
    return PowerMean(max(_STABILITY_POWERS, key=lambda p: stable_k(means[p][0] * factors)[1]))


def diebolt_k(top: Floats, n: int) -> int:
    """The k that minimises (bias-reduced estimate)^2/k + (estimated bias)^2, from 10 up to 0.7 n."""
    top = top[: int(0.7 * n) + 1]
    reduced, plain = (Diebolt(reduce_bias=reduce).path(top, n=n) for reduce in (True, False))
    error = reduced**2 / np.arange(1, len(top)) + (plain - reduced) ** 2
    least = min(_FEWEST_TOP, len(error))
    return int(error[least - 1 :].argmin() + least)


# Rules that take the slope average for a pilot. `wtclib.fit` offers them.


def path_on(sample: RankedSample, estimator: AnyEstimator, top: Floats | None = None) -> Floats:
    """An estimator's path on the sample, or on other values of the same ranks."""
    top = sample.top if top is None else top
    if sample.limits is None:
        return call_path(estimator, top, sample.n)
    limits = np.r_[top, top[-1] / 2][np.searchsorted(-sample.top, -sample.limits)]  # only their order matters
    censored = np.arange(sample.n) >= len(top)
    return checked_path(with_censored_form(estimator), np.r_[top, limits], censored=censored)[: len(top) - 1]


def plug_in_k(estimator: AnyEstimator, path: Floats, sample: RankedSample, pilot: AveragedSlopes) -> int:
    """The k of least bias^2 + theta^2/k, if the pilot's curve were the truth.

    The bias is the estimator's error on a sample with no noise, which lies exactly on that curve.
    """
    bias = path_on(sample, estimator, _smooth_sample(sample, pilot))[: pilot.k] - pilot.theta
    error = bias**2 + pilot.theta**2 / np.arange(1, pilot.k + 1)
    return int(np.where(np.isfinite(error + path[: pilot.k]), error, np.inf).argmin() + 1)


def plug_in_p_and_k(sample: RankedSample, pilot: AveragedSlopes, k: int | None) -> tuple[PowerMean, int, pd.DataFrame]:
    """The G power mean and the k of least estimated error, among those that agree with the pilot; and the map."""
    errors = error_map(sample, pilot, k)
    candidates = errors if k is None else errors.loc[[k]]
    distance = np.abs(_g_power_means(sample.top, sample.n, candidates.index.to_numpy()) / pilot.theta - 1)
    agrees = distance <= max(_AGREEMENT, distance.min())
    best_k, power = candidates.where(agrees, np.inf).stack().idxmin()
    return PowerMean(float(power)), int(best_k), errors


def error_map(sample: RankedSample, pilot: AveragedSlopes, k: int | None = None) -> pd.DataFrame:
    """For the G power mean at each p (columns) and k (rows): its root mean squared error over theta.

    The bias is the estimator's error on the noise-free sample, and the variance is v(p)/k.
    """
    if sample.limits is not None:
        raise ValueError('There is no map of errors for censored values, so p cannot be "auto". Give a number for p.')
    ks = np.unique(np.geomspace(min(_LEAST_K, pilot.k), k or pilot.k, _TRIED_KS).round().astype(int))
    bias = _g_power_means(_smooth_sample(sample, pilot), sample.n, ks) / pilot.theta - 1
    variance = np.array([variance_factor(PowerMean(p)) for p in POWERS]) / ks[:, None]
    error = np.sqrt(bias**2 + variance)
    return pd.DataFrame(error, pd.Index(ks, name="k"), pd.Index(POWERS, name="p"))


def _smooth_sample(sample: RankedSample, pilot: AveragedSlopes) -> Floats:
    """The top of a sample with no noise, which lies exactly on the pilot's curve down to its depth."""
    top = sample.top
    expected, t = sample.own_ranks.expected_spacings(pilot.k)
    rise = expected * np.exp(np.interp(t, pilot.t, pilot.steady_curve))
    return np.r_[top[pilot.k] * np.exp(np.cumsum(rise[::-1])[::-1]), top[pilot.k :]]


def _g_power_means(top: Floats, n: int, ks: Any) -> Floats:
    """`PowerMean(p, "G")` for all of `POWERS`, at a few values of k. For so few, plain sums are the quickest way."""
    logs = np.log(top[: ks[-1] + 1])
    estimates = []
    for k in ks:
        starts = np.arange(k) if k <= _MOST_TERMS else np.unique(np.geomspace(1, k, _MOST_TERMS).astype(int)) - 1
        counts = np.diff(np.r_[starts, k])
        excesses = np.maximum(np.add.reduceat(logs[:k], starts) / counts - logs[k], 0)
        estimates.append(weighted_power_mean(excesses, counts / k, POWERS) / mean_run(n, k))
    return np.array(estimates)


def __dir__() -> list[str]:
    return __all__
