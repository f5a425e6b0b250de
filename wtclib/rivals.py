"""Estimators from the wider literature, to compare the paper's with.

docs/formulas.md has their formulas and sources.
All are anchored at X(k+1), the (k+1)-th largest value, as the paper's are; most of their authors use X(k).
Below, t = ln(n/k) and
Z_j = j ln(n/j) (ln X(j) - ln X(j+1)).

>>> from wtclib.models import Weibull
>>> float(Zipf().path(Weibull(2).sample(5000, rng=1))[999].round(1))
0.5
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import boxcox, digamma, exp1

from ._base.errors import DataWarning
from ._base.inputs import IN_DAYS, Data, as_data, one_sample, positive, uncensored
from ._base.validate import Floats, one_of, real, whole
from ._conditional import conditional, conditional_bandwidth
from ._kernels.log_scale import log_log_spacings, log_ratio, log_spacings
from .estimators import PowerMean, SpacingEstimator

__all__ = [
    "Beirlant",
    "DeValkCai",
    "Diebolt",
    "GardesGirard",
    "Zipf",
    "conditional",
    "conditional_bandwidth",
    "extreme_quantile",
    "goodness_of_fit",
    "pareto_quantile",
]


def _ranks(d: Floats) -> Floats:
    return np.arange(1.0, d.shape[1] + 1)


@dataclass(frozen=True)
class GardesGirard(SpacingEstimator):
    """Hill's estimator over e^t E1(t), its mean for exponential data (Gardes and Girard, 2006)."""

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        t = log_ratio(n, _ranks(d))
        near = np.minimum(t, 500)  # past that, e^t overflows and the continued fraction is exact
        expected = np.where(t < 500, np.exp(near) * exp1(near), 1 / (t + 1 - 1 / (t + 3 - 4 / (t + 5))))
        return PowerMean(1)._mean(d) / expected


@dataclass(frozen=True)
class Beirlant(SpacingEstimator):
    """t times the mean of X(i)/X(k+1) - 1 (Beirlant, Broniatowski, Teugels and Vynckier, 1995)."""

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        k = _ranks(d)
        log_x = -np.cumsum(d, axis=1)  # ln X(k+1) - ln X(1)
        with np.errstate(divide="ignore", over="ignore"):
            gaps = -np.expm1(-d) * np.exp(log_x + d)
            return log_ratio(n, k) * np.exp(np.log(np.cumsum(k * gaps, axis=1) / k) - log_x)


@dataclass(frozen=True)
class Zipf(SpacingEstimator):
    """Least-squares slope of ln X(i) on ln ln((n+1)/i) over i <= k + 1 (Gardes and Girard, 2008)."""

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        u, y = np.cumsum(log_log_spacings(n, d.shape[1]), axis=1), np.cumsum(d, axis=1)
        points = _ranks(d) + 1  # the largest value is the origin, and adds nothing to the sums
        sum_u = np.cumsum(u, axis=1)
        covariance = np.cumsum(u * y, axis=1) - sum_u * np.cumsum(y, axis=1) / points
        return covariance / (np.cumsum(u * u, axis=1) - sum_u**2 / points)


@dataclass(frozen=True)
class Diebolt(SpacingEstimator):
    """Regression of Z_j on x_j = t/ln(n/j) (Diebolt, Gardes, Girard and Guillou, 2008).

    With slope b, the estimate is mean(Z) - b mean(x), or mean(Z) alone if `reduce_bias` is false.
    At k = 1 there is no slope, and both give Z_1.
    """

    reduce_bias: bool = True

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        k = _ranks(d)
        t = log_ratio(n, k)
        z = k * t * d
        mean_z = np.cumsum(z, axis=1) / k
        if not self.reduce_bias:
            return mean_z
        u = 1 / t - 1 / t[0]  # the intercept does not depend on the factor t in x_j
        mean_u = np.cumsum(u) / k
        spread = np.cumsum(u * u) / k - mean_u**2
        spread[0] = np.inf
        slope = (np.cumsum(z * u, axis=1) / k - mean_z * mean_u) / spread
        return mean_z - slope * (mean_u + 1 / t[0])


@dataclass(frozen=True)
class DeValkCai:
    """The generalised Weibull tail Q(t) = a + b (t^g - 1)/g, fitted as de Valk and Cai (2018) do.

    It uses only differences of values, so it is free of their origin, and they need not be positive. For a
    Weibull-type tail the index g is theta. With `log`, the same is done to ln X: the index is then 1 for a
    Pareto tail, 1/2 for a lognormal one, and 0 for every Weibull-type tail.

    >>> x = np.random.default_rng(1).exponential(size=5000)
    >>> bool(np.isclose(DeValkCai().path(x)[999], DeValkCai().path(x - 20)[999]))
    True
    """

    log: bool = False

    def path(self, x: ArrayLike, *, n: int | None = None, axis: int | str | None = None) -> Floats:
        """The index from the top k values, for every k. It is NaN at k = 1, and wherever the largest value is tied.

        The arguments are as for `PowerMean.path`.
        """
        data = as_data(x, axis=axis)
        top = np.atleast_2d(self._descending(data))
        data.warn(stacklevel=2)
        excesses, t = _mean_excesses(top), _expected_rarities(top.shape[-1], n)
        with np.errstate(divide="ignore", invalid="ignore"):
            index = 1 + _mean_rise(np.log(excesses)) / _mean_rise(np.log(t[1:]))
        index[~np.isfinite(index)] = np.nan
        return data.laid_as_given(np.insert(index, 0, np.nan, axis=-1))

    def quantile(self, x: ArrayLike, q: float, k: int) -> float:
        """The level that is exceeded with the probability q, from the top k values of one sample."""
        data = _for_a_level(x)
        top = self._descending(data)
        k, t = whole("k", k, least=2, most=len(top) - 1), _expected_rarities(len(top), None)
        index = self.path(data.values)[k - 1]
        if np.isnan(index):
            raise ValueError("The two largest values are equal, so the index is undefined. Spread such ties first.")
        scale = _mean_excesses(top)[k - 1] / boxcox(t[:k] / t[k], index).mean()
        level = top[k] + scale * boxcox(-math.log(real("q", q, above=0, below=1)) / t[k], index)
        return float(np.exp(level) if self.log else level)

    def _descending(self, data: Data) -> Floats:
        values = np.log(positive(uncensored(data))) if self.log else uncensored(data).values
        if values.shape[-1] < 3 or not np.isfinite(values).all():
            raise ValueError("x must be a sample of at least 3 finite values, or a table with one such sample a row.")
        return np.sort(values)[..., ::-1]


def _mean_excesses(top: Floats) -> Floats:
    """Of the top k values over the next, for every k."""
    k = np.arange(1, top.shape[-1])
    return np.cumsum(k * -np.diff(top), axis=-1) / k


def _expected_rarities(count: int, n: int | None) -> Floats:
    """The means of the largest of n standard exponentials."""
    size = count if n is None else whole("n", n, least=count)
    return digamma(size + 1) - digamma(np.arange(1, count + 1))


def _mean_rise(terms: Floats) -> Floats:
    """For each term but the first: the mean of those before it, less that term."""
    return np.cumsum(terms[..., :-1], axis=-1) / np.arange(1, terms.shape[-1]) - terms[..., 1:]


def _for_a_level(x: ArrayLike) -> Data:
    """A level is a bare number, so its unit must be told."""
    data = one_sample(as_data(x))
    if data.are_durations:
        warnings.warn(IN_DAYS, DataWarning, stacklevel=3)
    return data


def _top(data: Data, k: int) -> tuple[Floats, int]:
    values = positive(uncensored(data))
    return np.sort(values)[::-1], whole("k", k, most=len(values) - 1)


def extreme_quantile(x: ArrayLike, probability: float, k: int, *, refined: bool = False) -> float:
    """The level exceeded with `probability`: X(k+1) tau^theta, tau = ln(1/probability)/t.

    theta is the classic G estimate at k (Gardes and Girard, 2005) or, if `refined`, at k' = n (k/n)^beta
    with beta = tau ln(tau)/(tau - 1) (El Methni and Girard, 2024).
    """
    top, k = _top(_for_a_level(x), k)
    n = len(top)
    tau = math.log(real("probability", probability, above=0, below=k / n)) / math.log(k / n)
    level = max(1, round(n * (k / n) ** (tau * math.log(tau) / (tau - 1)))) if refined else k
    return float(top[k] * tau ** PowerMean().path(top)[level - 1])


def pareto_quantile(x: ArrayLike, probability: float, k: int) -> float:
    """The same level from a maximum-likelihood generalised Pareto fit to the k excesses over X(k+1)."""
    top, k = _top(_for_a_level(x), k)
    share = real("probability", probability, above=0, below=k / len(top)) * len(top) / k
    excesses = top[:k] - top[k]
    if not excesses.any():
        raise ValueError(f"The top {k + 1} values are equal. Use a larger k.")
    shape, _, scale = scipy.stats.genpareto.fit(excesses / excesses.mean(), 0.0, floc=0, scale=1.0)
    return float(top[k] + excesses.mean() * scipy.stats.genpareto.isf(share, shape, scale=scale))


def goodness_of_fit(x: ArrayLike, k: int, *, kernel: str = "jackson") -> float:
    """sqrt(k) mean(K(j/(k+1)) Z_j) / (mean(Z) ||K||), of Goegebeur and Guillou (2010).

    K(u) is -1 - ln u ("jackson") or u - 1/2 ("lewis"). The statistic is standard normal in the limit, but
    rejects shifted Weibull tails too often in practice. So does `wtclib.check_tail`, where theta is above 1;
    docs/fitting.md compares the two.
    """
    one_of("kernel", kernel, ("jackson", "lewis"))
    top, k = _top(one_sample(as_data(x)), k)
    j = np.arange(1, k + 1)
    z = j * np.log(len(top) / j) * log_spacings(top[: k + 1])
    weights = -1 - np.log(j / (k + 1)) if kernel == "jackson" else (j / (k + 1) - 0.5) * math.sqrt(12)
    return float(math.sqrt(k) * np.mean(weights * z) / z.mean())
