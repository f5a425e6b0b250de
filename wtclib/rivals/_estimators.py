"""Estimators of theta from the log-spacings d_j = ln X(j) - ln X(j+1). Pickles name this module.

The compiled kernels are imported with the first path, as numba is slow to load and `wtc fit` seldom needs it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exp1

from .._base.inputs import Data
from .._base.validate import Floats, real
from .._kernels.log_scale import log_log_spacings, log_ratio, positive_counts
from ..estimators import PowerMean, SpacingEstimator, normaliser
from ._samples import local_slopes


def _ranks(d: Floats) -> Floats:
    return np.arange(1.0, d.shape[1] + 1)


@dataclass(frozen=True)
class GardesGirard(SpacingEstimator):
    r"""Hill's estimator, over its mean for exponential data.

    .. math:: \widehat\theta = \frac{\overline{V}}{e^t E_1(t)}

    `wtclib.rivals` defines the symbols.

    Notes
    -----
    :math:`E_1` is the exponential integral. The asymptotic variance is :math:`\theta^2/k`.

    References
    ----------
    After Gardes and Girard (2006). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> print(wtc.rivals.GardesGirard().estimate(x, k=1000))
    0.491 (95% interval 0.415 to 0.581)
    """

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        t = log_ratio(n, _ranks(d))
        near = np.minimum(t, 500)  # past that, e^t overflows and the continued fraction is exact
        expected = np.where(t < 500, np.exp(near) * exp1(near), 1 / (t + 1 - 1 / (t + 3 - 4 / (t + 5))))
        return PowerMean(1)._mean(d) / expected

    def _variance_factor(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Beirlant(SpacingEstimator):
    r"""The mean excess over the threshold, as a share of the threshold, times its rarity.

    .. math:: \widehat\theta = \frac{t}{k} \sum_{i=1}^k \left( \frac{X_{(i)}}{X_{(k+1)}} - 1 \right)

    `wtclib.rivals` defines the symbols.

    Notes
    -----
    The asymptotic variance is :math:`\theta^2/k`.

    References
    ----------
    After Beirlant, Broniatowski, Teugels and Vynckier (1995). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Exponential().sample(5000, rng=1)
    >>> print(wtc.rivals.Beirlant().estimate(x, k=1000))
    0.988 (95% interval 0.835 to 1.17)
    """

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        k = _ranks(d)
        log_x = -np.cumsum(d, axis=1)  # ln X(k+1) - ln X(1)
        with np.errstate(divide="ignore", over="ignore"):
            gaps = -np.expm1(-d) * np.exp(log_x + d)
            return log_ratio(n, k) * np.exp(np.log(np.cumsum(k * gaps, axis=1) / k) - log_x)

    def _variance_factor(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Zipf(SpacingEstimator):
    r"""The least-squares slope of the Weibull plot, through its top k + 1 points.

    .. math:: \ln X_{(i)} \approx \text{constant} + \widehat\theta\, \ln\ln\frac{n+1}{i}

    `wtclib.rivals` defines the symbols.

    Notes
    -----
    The asymptotic variance is :math:`2\theta^2/k`.

    References
    ----------
    After Gardes and Girard (2008). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> print(wtc.rivals.Zipf().estimate(x, k=1000))
    0.513 (95% interval 0.431 to 0.611)
    """

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        u, y = np.cumsum(log_log_spacings(n, d.shape[1]), axis=1), np.cumsum(d, axis=1)
        points = _ranks(d) + 1  # the largest value is the origin, and adds nothing to the sums
        sum_u = np.cumsum(u, axis=1)
        covariance = np.cumsum(u * y, axis=1) - sum_u * np.cumsum(y, axis=1) / points
        return covariance / (np.cumsum(u * u, axis=1) - sum_u**2 / points)

    def _variance_factor(self) -> float:
        return 2.0


@dataclass(frozen=True)
class Diebolt(SpacingEstimator):
    r"""A regression of the local slopes, which follows their drift to its end.

    .. math:: S_j \approx \widehat\theta + b\,x_j, \qquad x_j = \frac{t}{\ln(n/j)}, \qquad j \le k

    `wtclib.rivals` defines the symbols.

    Parameters
    ----------
    reduce_bias
        If it is false, b is 0, and the estimate is the mean of the slopes. So it is at k = 1, where there is no drift.

    Notes
    -----
    The variance is :math:`\theta^2/k`, times :math:`1 + \overline{x}^2/\operatorname{var}(x)` if b is fitted. That
    factor tends to :math:`t^2`. A slope's noise is in proportion to its mean, so the noise band takes the mean of the
    slopes for this :math:`\theta`. The intercept would not do, as it can lie near zero.

    References
    ----------
    After Diebolt, Gardes, Girard and Guillou (2008). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> print(wtc.rivals.Diebolt().estimate(x, k=2500))
    0.510 (95% interval 0.429 to 0.605)
    """

    reduce_bias: bool = True

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        k, z = _ranks(d), local_slopes(d, n)
        mean_z = np.cumsum(z, axis=1) / k
        if not self.reduce_bias:
            return mean_z
        first, u, mean_u, spread = _regressors(n, len(k))
        slope = (np.cumsum(z * u, axis=1) / k - mean_z * mean_u) / spread
        return mean_z - slope * (first + mean_u)

    def _variance(self, data: Data, n: int, k: Any, estimates: Floats) -> Floats:
        mean_slopes = Diebolt(reduce_bias=False).path(data.values, n=n)[k - 1]
        if not self.reduce_bias:
            return mean_slopes**2 / k
        first, _, mean_u, spread = _regressors(n, k.max())
        of_an_intercept = 1 + (first + mean_u) ** 2 / spread  # which tends to t^2, but slowly
        return mean_slopes**2 * of_an_intercept[k - 1] / k


def _regressors(n: int, count: int) -> tuple[float, Floats, Floats, Floats]:
    """Diebolt's x_j, without the factor t, which does not move the intercept. They are given as the first and as the
    excesses u over it, which keeps their digits; then come the mean and the variance of u, for every k."""
    k = np.arange(1.0, count + 1)
    x = 1 / log_ratio(n, k)
    u = x - x[0]
    mean_u = np.cumsum(u) / k
    spread = np.cumsum(u * u) / k - mean_u**2
    spread[0] = np.inf  # one point has no slope
    return x[0], u, mean_u, spread


@dataclass(frozen=True)
class Kernel(SpacingEstimator):
    r"""A weighted mean of the local slopes, whose weights fall to zero at the threshold.

    .. math::

        \widehat\theta = \frac{\sum_{j=1}^k K(u_j)\,S_j}{\sum_{j=1}^k K(u_j)}, \qquad u_j = \frac{j}{k+1}, \qquad
        K(u) = 1 - u^q

    `wtclib.rivals` defines the symbols.

    Parameters
    ----------
    power
        The q, at least 0. The larger it is, the nearer the weights are to equal. At 0, :math:`K(u) = -\ln u`.

    Notes
    -----
    The asymptotic variance is :math:`\theta^2/k` times :math:`(2 + 2q)/(1 + 2q)`, which is 4/3 by default. A value
    enters with no weight as k grows, so the path is smooth.

    References
    ----------
    After Goegebeur, Beirlant and de Wet (2010). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.rivals.Kernel(power=1).path(wtc.models.Weibull(2).sample(5000, rng=1))[999].round(1))
    0.5
    """

    power: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "power", real("power", self.power) + 0.0)  # which turns -0 into 0
        if self.power < 0:
            raise ValueError(f"The kernel needs power >= 0; got power = {self.power:g}. Try power = 1.")

    def __str__(self) -> str:
        return f"Kernel(power={self.power:.12g})"

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        from ._kernel_sums import kernel_sums

        return kernel_sums(local_slopes(d, n), self.power) / kernel_sums(np.ones_like(d[:1]), self.power)

    def _variance_factor(self) -> float:
        return (2 + 2 * self.power) / (1 + 2 * self.power)


@dataclass(frozen=True)
class Lehmer(SpacingEstimator):
    r"""Lehmer's mean of the log-excesses, over the denominator D of the G normalisation.

    .. math:: \widehat\theta = \frac{\overline{V^p}}{p\,\overline{V^{p-1}}\,D}

    `wtclib.rivals` defines the symbols.

    Parameters
    ----------
    p
        Greater than 0. At 1 this is the classic G estimator. As in `PowerMean`, a larger p lowers the mean estimate.

    Notes
    -----
    The asymptotic variance is :math:`\theta^2/k` times :math:`\Gamma(2p - 1)/\Gamma(p)^2`, and is infinite for p <=
    1/2. The estimate is undefined for p < 1 where a value ties with the threshold, and for p > 1 where all k do.

    References
    ----------
    After the estimator of Penalva and others for heavy tails; the normalisation for theta is ours. The formula was
    not checked against their article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.rivals.Lehmer(2).path([1, 2, 4, 8]).round(3)
    array([0.615, 0.667, 0.575])
    """

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", real("p", self.p, above=0))

    def __str__(self) -> str:
        return f"Lehmer(p={self.p:.12g})"

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        return self._mean(d) * normaliser("G", n, d.shape[1])

    def _mean(self, d: Floats) -> Floats:
        """M_p/(p M_(p-1)), from the two power means, as the moments themselves may underflow."""
        from .._kernels.means import hill, power_means

        p = self.p
        if p == 1:
            return hill(d)
        means = power_means(d, [p, p - 1])
        with np.errstate(divide="ignore", invalid="ignore"):
            lehmer = means[p] * (means[p] / means[p - 1]) ** (p - 1)
        if p < 1:
            return lehmer
        # Excesses of zero add to neither moment, but for p near 1 they would make the lower power mean underflow.
        before_the_tie = np.maximum(positive_counts(d) - 1, 0)
        return np.take_along_axis(lehmer, before_the_tie, axis=1)

    def _variance_factor(self) -> float:
        if self.p <= 0.5:
            return math.inf
        return float(np.exp(math.lgamma(2 * self.p - 1) - 2 * math.lgamma(self.p)))


@dataclass(frozen=True)
class TailLikelihood(SpacingEstimator):
    r"""Maximum likelihood, if the tail is exactly Weibull above the threshold. The estimate solves

    .. math:: \theta + \overline{V} = \ln\frac{n+1}{k+1}\; \overline{V e^{V/\theta}}.

    `wtclib.rivals` defines the symbols.

    Notes
    -----
    The logarithm is the rarity that the threshold is given. The equation has one root, and the asymptotic variance is
    :math:`\theta^2/k`. Where the top k + 1 values are equal the estimate is 0, as Hill's is.

    References
    ----------
    The likelihood is that of FitWbl_MLE in de Valk's R package EVTools, which has n in place of n + 1. It was
    compared with that source code, and not with an article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.rivals.TailLikelihood().path(wtc.models.Weibull(2).sample(5000, rng=1))[999].round(1))
    0.5
    """

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        from ._tail_likelihood import likelihood_path

        rarities = log_ratio(n + 1, _ranks(d) + 1)
        return np.array([likelihood_path(row, rarities) for row in d])

    def _variance_factor(self) -> float:
        return 1.0
