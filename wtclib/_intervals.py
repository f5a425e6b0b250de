"""`estimate`, which every built-in estimator has: its path at some k, with an interval for theta or a noise band."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ._base.errors import UndefinedEstimateWarning
from ._base.inputs import Data, as_data, one_sample, uncensored, whole_size
from ._base.interval import Interval, NoiseBand, PathInterval, PathNoiseBand
from ._base.own_estimators import accepts
from ._base.validate import Floats, confidence, one_of, values_of_k
from ._slopes.average import slope_average
from ._slopes.sample import ranked_sample

_KINDS = {"theta": (Interval, PathInterval), "noise": (NoiseBand, PathNoiseBand)}  # for one k, and for several


class WithIntervals:
    """A subclass has a `path`. For the noise band it also gives its `_variance_factor`, or its whole `_variance`."""

    path: Any
    _if_undefined = "Use another k."

    def estimate(
        self,
        x: ArrayLike,
        k: ArrayLike | None = None,
        *,
        confidence_level: float = 0.95,
        interval: str = "theta",
        n: int | None = None,
        censored: ArrayLike | None = None,
    ) -> Interval:
        r"""The estimate from the top k values, with an interval for theta that allows for its bias.

        The values must be independent. For a series in which high values cluster, use `wtclib.fit`.

        Parameters
        ----------
        x
            One sample, as for `path`.
        k
            The number of top values to use, or a list of them. By default all, from 1 to n - 1.
        confidence_level
            Of the interval, at each k on its own.
        interval
            "theta", or "noise" for the textbook band from the asymptotic variance. That band ignores bias, so it holds
            the estimator's own mean, and often misses theta.
        n
            The size of the whole sample, when `x` holds only its largest values.
        censored
            As for `path`. Only `wtclib.rivals.CensoredHazard` has a noise band under censoring.

        Returns
        -------
        Interval
            Of numbers for one k. For several it holds arrays, and also `k`; `wtclib.plots.paths` draws it as a band.

        Raises
        ------
        ValueError
            For theta, if there are fewer than ten positive values. For the noise band, if the asymptotic variance is
            infinite, as it is for a power mean with p <= -1/2.

        Notes
        -----
        The **interval for theta** is ours. It is centred on the estimate, on the log scale, and is widened until it
        holds that share of the distribution which `wtclib.rules.SlopeAverage` finds for theta in the whole sample. So a
        biased estimate gets a wide interval. Where there is no estimate, the interval is the slope average's own.

        The **noise band** is :math:`\widehat\theta \pm z\, s`. Here z is the normal quantile, and s is the root of the
        asymptotic variance that the estimator's class states. For the classic estimators,
        :math:`s = \widehat\theta/\sqrt{k}`. docs/estimators.md says how well both do on a sample of usual size.

        References
        ----------
        Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Theorems 1 to 4, for the variances. The other
        estimators' classes give their own sources.

        Examples
        --------
        >>> import wtclib as wtc
        >>> x = wtc.models.HalfNormal().sample(1000, rng=1)  # whose theta is 0.5
        >>> print(wtc.PowerMean(1).estimate(x, k=200))
        0.721 (95% interval 0.458 to 1.14)
        >>> print(wtc.PowerMean(1).estimate(x, k=200, interval="noise"))
        0.721 (95% noise band 0.621 to 0.821)
        >>> wtc.PowerMean(1).estimate(x, k=[20, 200]).low.round(2)
        array([0.46, 0.46])
        """
        one_of("interval", interval, _KINDS)
        level, data = confidence(confidence_level), one_sample(as_data(x, censored=censored))
        size = whole_size(data, n)
        ks, estimates = self._estimates(data, size, k)
        if interval == "noise":
            variance = self._variance(data, size, ks, estimates)
            reach = ndtri((1 + level) / 2) * np.sqrt(variance)
            low, high = estimates - reach, estimates + reach
        else:
            low, high = self._ends_for_theta(data, n, estimates, level)

        at_one_k, at_several = _KINDS[interval]
        if k is not None and np.ndim(k) == 0:
            return at_one_k(estimates.item(), low.item(), high.item(), level)
        return at_several(estimates, low, high, level, ks)

    def _estimates(self, data: Data, size: int, k: ArrayLike | None) -> tuple[Any, Floats]:
        """The values of k as an array, and the path there."""
        if not accepts(self, "censored"):
            uncensored(data)
        options = {"n": size} if data.censored is None else {"censored": data.censored}
        if k is None:
            return np.arange(1, len(data.values)), self.path(data.values, **options)
        with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):  # it may be of another k
            path = self.path(data.values, **options)
        ks = values_of_k(k, last=len(path)).reshape(-1)
        if len(lacking := ks[~np.isfinite(path[ks - 1])]):
            text = f"{self} has no finite estimate at {len(lacking)} value(s) of k, the first being k = {lacking[0]}."
            warnings.warn(f"{text} {self._if_undefined}", UndefinedEstimateWarning, stacklevel=3)
        return ks, path[ks - 1]

    def _ends_for_theta(self, data: Data, n: int | None, estimates: Floats, level: float) -> Floats:
        try:
            sample = ranked_sample(data, n)
        except ValueError as error:
            raise ValueError(f'{error} The band of interval="noise" needs no such fit.') from None
        return slope_average(sample).intervals_around(estimates, level)

    def _variance(self, data: Data, n: int, k: Any, estimates: Floats) -> Floats:
        if data.censored is not None:
            raise ValueError(f'The variance of {self} is not known for censored values. Leave out interval="noise".')
        if np.isinf(factor := self._variance_factor()):
            raise ValueError(f'{self} has an infinite asymptotic variance. Leave out interval="noise", or raise p.')
        return estimates**2 * factor / k

    def _variance_factor(self) -> float:
        """v, where the variance is theta^2 v/k."""
        raise NotImplementedError(f'The asymptotic variance of {self} is not known. Leave out interval="noise".')
