"""The law of an estimator: that of ln S, on the scale of the estimate."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base.names import label
from .._base.validate import Floats
from ._mixture import Mixture
from ._problem import Problem


class Distribution:
    """The exact law of an estimate of theta, as `distribution` returns it.

    Its methods take a number or an array, as those of `scipy.stats` do. A probability has an error under 1e-4, so a
    smaller one may have no correct digit.

    Attributes
    ----------
    estimator, model, n, k
        What was asked about.
    """

    def __init__(self, problem: Problem, k: int, of_log_mean: Mixture) -> None:
        self.estimator, self.model, self.n, self.k = problem.estimator, problem.model, problem.n, k
        self._is_power_mean, self._p = problem.law.is_power_mean, problem.law.p
        self._normaliser, self._of_log_mean = problem.normaliser(k), of_log_mean

    def __repr__(self) -> str:
        return f"Distribution({self.estimator} on {label(self.model)}, n = {self.n}, k = {self.k})"

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of an estimate that is at most x.

        Parameters
        ----------
        x
            Values of the estimate.

        Returns
        -------
        ndarray
            In the shape of `x`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.exact.distribution(wtc.PowerMean(1), wtc.models.HalfNormal(), 1000, 20).cdf([0.5, 1]).round(3)
        array([0.118, 0.994])
        """
        below = self._of_log_mean.cdf(self._log_mean(x))
        return below if self._p > 0 else 1 - below

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of an estimate above x.

        Parameters
        ----------
        x
            Values of the estimate.

        Returns
        -------
        ndarray
            In the shape of `x`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.exact.distribution(wtc.MeanOfOrder(-2), wtc.models.Exponential(), 20, 18).sf([10, 1000]).round(3)
        array([0.19 , 0.002])
        """
        return 1 - self.cdf(x)

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Floats:
        """The density of the estimate.

        Parameters
        ----------
        x
            Values of the estimate.

        Returns
        -------
        ndarray
            In the shape of `x`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.exact.distribution(wtc.PowerMean(1), wtc.models.HalfNormal(), 1000, 20).pdf([0.5, 1]).round(2)
        array([1.8, 0.1])
        """
        log_mean = self._log_mean(x)
        slope = 1 / np.asarray(x, dtype=float) if self._is_power_mean else np.exp(log_mean) / self._normaliser
        density = self._of_log_mean.pdf(log_mean)
        return np.where(density == 0, 0, abs(self._p) * slope * density)[()]

    @np.errstate(all="ignore")
    def ppf(self, q: ArrayLike) -> Floats:
        """The quantiles of the estimate: the inverse of `cdf`.

        Parameters
        ----------
        q
            Probabilities. At 0 and 1 it gives the ends of the estimator's range, and beyond them NaN.

        Returns
        -------
        ndarray
            In the shape of `q`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.exact.distribution(wtc.PowerMean(1), wtc.models.HalfNormal(), 1000, 20).ppf([0.025, 0.975]).round(3)
        array([0.419, 0.911])
        """
        q, p = np.asarray(q, dtype=float), self._p
        log_mean = self._of_log_mean.ppf(q if p > 0 else 1 - q)
        statistic = np.exp(log_mean / p) if self._is_power_mean else np.maximum(-np.expm1(-log_mean) / p, 0)
        largest = math.inf if self._is_power_mean or p < 0 else 1 / p
        return self._normaliser * np.select([q == 0, q == 1, (q > 0) & (q < 1)], [0, largest, statistic], np.nan)

    @np.errstate(divide="ignore")
    def _log_mean(self, x: ArrayLike) -> Floats:
        """The ln S that gives an estimate. Beyond the estimator's range, it is infinite."""
        statistic = np.asarray(x, dtype=float) / self._normaliser
        if self._is_power_mean:
            return self._p * np.log(np.maximum(statistic, 0))
        log_mean = -np.log1p(-np.minimum(self._p * statistic, 1))
        return np.where(statistic <= 0, -self._p * math.inf, log_mean)
