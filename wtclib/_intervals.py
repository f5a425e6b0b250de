"""`estimate`, which every built-in estimator has: its path at some k, with the interval of its limit law."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ._base.errors import UndefinedEstimateWarning
from ._base.inputs import Data, as_data, one_sample, whole_size
from ._base.interval import Interval, PathInterval, interval_of
from ._base.validate import Floats, confidence, values_of_k


class WithLimitLaw:
    """An estimator whose asymptotic variance is known. A subclass has a `path`, and gives `_variance`."""

    path: Any

    def estimate(
        self,
        x: ArrayLike,
        k: ArrayLike | None = None,
        *,
        confidence_level: float = 0.95,
        n: int | None = None,
        censored: ArrayLike | None = None,
    ) -> Interval:
        r"""The estimate from the top k values, with an interval from its asymptotic variance.

        **The interval ignores bias**, which is often the larger part of the error. It also takes k as fixed, and the
        values as independent. For an interval that allows for all three, use `wtclib.fit`.

        Parameters
        ----------
        x
            One sample, as for `path`.
        k
            The number of top values to use, or a list of them. By default all, from 1 to n - 1.
        confidence_level
            The chance that the interval holds the estimator's own mean, in the limit.
        n
            The size of the whole sample, when `x` holds only its largest values.
        censored
            For `wtclib.rivals.CensoredHazard` alone, as the others' variance under censoring is not known.

        Returns
        -------
        Interval
            Of numbers for one k. For several it holds arrays, and also `k`; `wtclib.plots.paths` draws it as a band.

        Raises
        ------
        ValueError
            If the asymptotic variance is infinite, as it is for a power mean with p <= -1/2.

        Notes
        -----
        With z the normal quantile, and s the root of the asymptotic variance that the estimator's class states, taken
        at the estimate, the interval is

        .. math:: \widehat\theta \pm z\, s.

        For the classic estimators, :math:`s = \widehat\theta/\sqrt{k}`. Where k is so small that it reaches near zero,
        or below, it is not to be trusted. docs/estimators.md says how well it does on a sample of usual size.

        References
        ----------
        Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Theorems 1 to 4. The other estimators' classes
        give their own sources.

        Examples
        --------
        >>> import wtclib as wtc
        >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
        >>> print(wtc.PowerMean(1).estimate(x, k=200))
        0.502 (95% interval 0.433 to 0.572)
        >>> wtc.PowerMean(1).estimate(x, k=[20, 200]).low.round(2)
        array([0.28, 0.43])
        """
        data = one_sample(as_data(x, censored=censored))
        z = ndtri((1 + confidence(confidence_level)) / 2)
        data.warn(stacklevel=2)
        size, counted = whole_size(data, n), self._values_that_count(data)
        options = {"n": size} if data.censored is None else {"censored": data.censored}
        with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):  # it may be of another k
            path = self.path(data.values, **options)

        ks = np.arange(1, len(path) + 1) if k is None else values_of_k(k, last=len(path))
        theta = path[ks - 1]
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = z * np.sqrt(self._variance(theta, counted[ks - 1], size))
            ends = theta - reach, theta + reach
        if (is_lacking := ~np.isfinite(theta)).any():
            text = f"{self} has no finite estimate at {is_lacking.sum()} value(s) of k, the first being k = "
            warnings.warn(f"{text}{ks[is_lacking][0]}. Use another k.", UndefinedEstimateWarning, stacklevel=2)
        if ks.ndim == 0:
            return interval_of((theta, *ends), confidence_level)
        return PathInterval(theta, *ends, confidence_level, k=ks)

    def _values_that_count(self, data: Data) -> Any:
        """How many of the top k values carry information, for every k."""
        if data.censored is not None:
            raise ValueError(
                f"The variance of {self} is not known for censored values. wtc.fit gives an interval for them, and so "
                "does wtc.rivals.CensoredHazard().estimate."
            )
        return np.arange(1, len(data.values))

    def _variance(self, theta: Floats, k: Any, n: int) -> Floats:
        factor = self._variance_factor()
        if np.isinf(factor):
            raise ValueError(f"{self} has an infinite asymptotic variance, so it has no such interval. Use a larger p.")
        return theta**2 * factor / k

    def _variance_factor(self) -> float:
        """v, where the variance is theta^2 v/k."""
        raise NotImplementedError(f"The asymptotic variance of {self} is not known. wtc.fit gives an interval for it.")
