"""Levels beyond the sample, from its top k values."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._base.own_estimators import checked_path
from .._base.validate import Floats, real, whole
from ..estimators import AnyEstimator, PowerMean
from ._samples import for_a_level, positives_and_size


def extreme_quantile(
    x: ArrayLike,
    probability: float,
    k: int | None = None,
    *,
    estimator: AnyEstimator | None = None,
    refined: bool = False,
) -> float | Floats:
    r"""A level beyond the sample, by extending the Weibull plot from the threshold.

    .. math:: X_{(k+1)}\, r^{\widehat\theta}, \qquad r = \frac{\ln(1/\text{probability})}{\ln(n/k)}

    Parameters
    ----------
    x
        One whole sample. The formula is applied to its positive values, with the probability divided by their share.
    probability
        With which a value like any of `x` exceeds the level; below k over the length of `x`.
    k
        The number of top values. By default all, for a path.
    estimator
        It gives theta from them: one of the paper's, a rival, or your own. By default, the classic G estimator.
    refined
        Whether to take theta from :math:`n (k/n)^\beta` values instead, with :math:`\beta = r \ln r/(r - 1)`.

    Returns
    -------
    float or ndarray
        In a path, element k-1 is the level from the top k values. It is NaN where there is none.

    References
    ----------
    After Gardes and Girard (2005) and, if refined, El Methni and Girard (2024). The formulas were not checked against
    those articles.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> round(wtc.rivals.extreme_quantile(x, probability=1e-5, k=500), 1)  # the truth is 3.4
    3.4
    >>> wtc.rivals.extreme_quantile(x, 1e-5, estimator=wtc.rivals.Zipf())[[99, 999]].round(1)
    array([3.4, 3.5])
    """
    values, size = positives_and_size(for_a_level(x))
    top, n = np.sort(values)[::-1], len(values)
    last = n - 1 if k is None else whole("k", k, most=n - 1)
    among_positives = real("probability", probability, above=0, below=last / size) * size / n
    thetas = checked_path(PowerMean() if estimator is None else estimator, values)

    ks = np.arange(1, last + 1)
    ks = ks[ks / n > among_positives]
    r = np.log(among_positives) / np.log(ks / n)
    ks_of_theta = ks
    if refined:
        beta = r / scipy.special.exprel(np.log(r))  # r ln(r)/(r - 1), also at r = 1
        ks_of_theta = np.round(n * (ks / n) ** beta).astype(int).clip(1)
    levels = np.full(size - 1, np.nan)
    with np.errstate(over="ignore"):
        levels[ks - 1] = top[ks] * r ** thetas[ks_of_theta - 1]
    return levels if k is None else float(levels[last - 1])


def pareto_quantile(x: ArrayLike, probability: float, k: int) -> float:
    """A level beyond the sample, from a generalised Pareto fit to the k excesses over the threshold.

    Parameters
    ----------
    x, probability, k
        As for `extreme_quantile`.

    Returns
    -------
    float

    Notes
    -----
    The fit is by maximum likelihood, and is that of `scipy.stats.genpareto`.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> round(wtc.rivals.pareto_quantile(x, probability=1e-5, k=500), 1)  # the truth is 3.4
    3.3
    """
    values, size = positives_and_size(for_a_level(x))
    top, k = np.sort(values)[::-1], whole("k", k, most=len(values) - 1)
    share = real("probability", probability, above=0, below=k / size) * size / k
    excesses = top[:k] - top[k]
    if not excesses.any():
        raise ValueError(f"The top {k + 1} values are equal. Use a larger k.")
    shape, _, scale = scipy.stats.genpareto.fit(excesses / excesses.mean(), 0.0, floc=0, scale=1.0)
    return float(top[k] + excesses.mean() * scipy.stats.genpareto.isf(share, shape, scale=scale))
