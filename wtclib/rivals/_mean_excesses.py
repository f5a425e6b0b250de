"""Estimators from the mean excesses e_j = mean(X(1), ..., X(j)) - X(j+1). Pickles name this module."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox

from .._base.errors import UndefinedEstimateWarning
from .._base.inputs import Data, as_samples, positive, uncensored, whole_size
from .._base.validate import Floats, real, whole
from .._intervals import WithIntervals
from .._kernels.log_scale import log_spacings
from .._slopes.ranks import expected_rarities
from ..estimators import normaliser
from ._samples import for_a_level

_TIED_TOP = "the two largest values are equal, as the first mean excess then has no logarithm. Spread such ties first."


@dataclass(frozen=True)
class MeanExcess(WithIntervals):
    r"""The slope of the logarithm of the mean excess against that of the level, which tends to 1 - 1/theta.

    With :math:`e_j` the mean excess of the top j values over the next,

    .. math:: 1 - \frac{1}{\widehat\theta} = \frac{\overline{\ln e_j} - \ln e_{k+1}}{\overline{V}}.

    `wtclib.rivals` defines the symbols.

    Notes
    -----
    The asymptotic variance is :math:`\theta^2/(k D^2)`, where D, the denominator of G, tends to 1/t. The right side can
    come near 1, so at a small k the estimate is sometimes huge or negative, and it has no mean. It is pulled towards 1,
    and the more so the larger k is.

    References
    ----------
    After Dierckx, Beirlant, De Waal and Guillou (2009). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.rivals.MeanExcess().path(wtc.models.Exponential().sample(5000, rng=1))[2499].round(1))
    1.0
    """

    _if_undefined = f"It has none at k = n - 1, and none at any k if {_TIED_TOP}"

    def path(self, x: ArrayLike, *, n: int | None = None, axis: int | str | None = None) -> Floats:
        """Estimates of theta from the top k values, for every k.

        Parameters
        ----------
        x, n, axis
            As for `PowerMean.path`. The estimates do not depend on `n`.

        Returns
        -------
        ndarray
            Element k-1 is the estimate at k. The last is NaN, as e_(k+1) needs one more value. If the largest value
            is tied, all are NaN, with an `UndefinedEstimateWarning`.
        """
        data = as_samples(x, axis)
        top = np.sort(np.atleast_2d(positive(uncensored(data))))[:, ::-1]
        whole_size(data, n)  # only to refuse an impossible n
        has_tied_top = _tied_tops(top, self)

        hill = _mean_excesses(log_spacings(top))
        path = np.full_like(hill, np.nan)
        gaps = -np.diff(top) / top[:, :1]  # in a unit in which their sums cannot overflow
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = _mean_rise(np.log(_mean_excesses(gaps))) / hill[:, :-1]
            path[:, :-1] = 1 / (1 - slope)
        path[has_tied_top] = np.nan
        return data.laid_as_given(path)

    def _variance(self, data: Data, n: int, k: Any, estimates: Floats) -> Floats:
        return estimates**2 * _variance_of_slope(k, n)


@dataclass(frozen=True)
class DeValkCai(WithIntervals):
    r"""The index g of the generalised Weibull tail, from the mean excesses. For a Weibull-type tail, g is theta.

    .. math::

        Q(t) = a + b\,\frac{t^g - 1}{g},

        \widehat{g} = 1 + \frac{\operatorname{mean}(\ln e_j) - \ln e_k}
        {\operatorname{mean}(\ln t_{j+1}) - \ln t_{k+1}}

    The means are over j < k. Here :math:`e_j` is the mean excess of the top j values over the next, and :math:`t_j` is
    the expected rarity of the j-th largest, which is the sum of 1/i for i from j to n.

    Parameters
    ----------
    log
        Whether to do the same to ln X. The index is then 1 for a Pareto tail, 1/2 for a lognormal one, and 0 for every
        Weibull-type tail.

    Notes
    -----
    It uses only differences of values, so it is free of their origin, and they need not be positive. The asymptotic
    variance is :math:`1/(k D^2)`, where D, the denominator of G, tends to 1/t. The index is pulled towards 1, and the
    more so the larger k is.

    References
    ----------
    After de Valk and Cai (2018). The formula was not checked against that article, but the results agree with those
    of de Valk's R package EVTools.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> x = np.random.default_rng(1).exponential(size=5000)
    >>> bool(np.isclose(wtc.rivals.DeValkCai().path(x)[999], wtc.rivals.DeValkCai().path(x - 20)[999]))
    True
    """

    log: bool = False
    _if_undefined = f"It has none at k = 1, and none at any k if {_TIED_TOP}"

    def path(self, x: ArrayLike, *, n: int | None = None, axis: int | str | None = None) -> Floats:
        """The index from the top k values, for every k.

        Parameters
        ----------
        x, n, axis
            As for `PowerMean.path`.

        Returns
        -------
        ndarray
            Element k-1 is the index at k. The first is NaN, as one mean excess has no slope. If the largest value is
            tied, all are NaN, with an `UndefinedEstimateWarning`.
        """
        data = as_samples(x, axis)
        top = np.atleast_2d(self._descending(data))
        has_tied_top = _tied_tops(top, self)
        excesses = _mean_excesses(-np.diff(top))
        t = expected_rarities(whole_size(data, n), np.arange(1, top.shape[-1] + 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            index = 1 + _mean_rise(np.log(excesses)) / _mean_rise(np.log(t[1:]))
        index[has_tied_top[:, None] | ~np.isfinite(index)] = np.nan
        return data.laid_as_given(np.insert(index, 0, np.nan, axis=-1))

    def quantile(self, x: ArrayLike, q: float, k: int) -> float:
        r"""A level beyond the sample, from the fitted tail.

        With the symbols of the class, :math:`h(z) = (z^g - 1)/g`, and a mean over :math:`j \le k`, it is

        .. math:: X_{(k+1)} + e_k\, \frac{h(-\ln q/t_{k+1})}{\operatorname{mean}\, h(t_j/t_{k+1})}.

        Parameters
        ----------
        x
            One sample.
        q
            The probability with which the level is exceeded.
        k
            The number of top values to use, at least 2.

        Returns
        -------
        float

        Examples
        --------
        >>> import wtclib as wtc
        >>> x = wtc.models.Exponential().sample(5000, rng=1)
        >>> round(wtc.rivals.DeValkCai().quantile(x, q=1e-5, k=2500), 1)  # the truth is 11.5
        11.6
        """
        data = for_a_level(x)
        top = self._descending(data)
        k = whole("k", k, least=2, most=len(top) - 1)
        t = expected_rarities(len(top), np.arange(1, k + 2))
        if top[0] == top[1]:
            raise ValueError(f"The index is undefined if {_TIED_TOP}")
        index = self.path(data.values)[k - 1]
        scale = _mean_excesses(-np.diff(top))[k - 1] / boxcox(t[:k] / t[k], index).mean()
        level = top[k] + scale * boxcox(-math.log(real("q", q, above=0, below=1)) / t[k], index)
        return float(np.exp(level) if self.log else level)

    def _variance(self, data: Data, n: int, k: Any, estimates: Floats) -> Floats:
        return _variance_of_slope(k, n)

    def _ends_for_theta(self, data: Data, n: int | None, estimates: Floats, level: float) -> Floats:
        if self.log:
            raise ValueError('With log=True the index is not theta. For its own band, give interval="noise".')
        return super()._ends_for_theta(data, n, estimates, level)

    def _descending(self, data: Data) -> Floats:
        values = np.log(positive(uncensored(data))) if self.log else uncensored(data).values
        if values.shape[-1] < 3 or not np.isfinite(values).all():
            raise ValueError("x must be a sample of at least 3 finite values, or a table with one such sample a row.")
        return np.sort(values)[..., ::-1]


def _tied_tops(top: Floats, estimator: WithIntervals) -> Any:
    """Whether the largest value of each sample is tied. It warns the caller of `path` if any is."""
    is_tied = top[:, 0] == top[:, 1]
    if is_tied.any():
        warnings.warn(f"{estimator} is undefined (NaN) if {_TIED_TOP}", UndefinedEstimateWarning, stacklevel=3)
    return is_tied


def _variance_of_slope(k: Any, n: int) -> Floats:
    """The mean rise of ln e_j has the variance 1/k. The mean run of ln t is G's denominator, which tends to 1/t."""
    return normaliser("G", n, k.max())[k - 1] ** 2 / k


def _mean_excesses(gaps: Floats) -> Floats:
    """Of the top k values over the next, for every k, from the gaps between them."""
    k = np.arange(1, gaps.shape[-1] + 1)
    return np.cumsum(k * gaps, axis=-1) / k


def _mean_rise(terms: Floats) -> Floats:
    """For each term but the first: the mean of those before it, less that term."""
    return np.cumsum(terms[..., :-1], axis=-1) / np.arange(1, terms.shape[-1]) - terms[..., 1:]
