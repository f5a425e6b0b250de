"""Levels beyond the sample, from its top k values."""

from __future__ import annotations

import math

import scipy
from numpy.typing import ArrayLike

from .._base.validate import real
from ..estimators import PowerMean
from ._samples import descending_and_k, for_a_level


def extreme_quantile(x: ArrayLike, probability: float, k: int, *, refined: bool = False) -> float:
    r"""A level beyond the sample, by extending the Weibull plot from the threshold.

    .. math:: X_{(k+1)}\, r^{\widehat\theta}, \qquad r = \frac{\ln(1/\text{probability})}{\ln(n/k)}

    Parameters
    ----------
    x
        One sample of positive values.
    probability
        With which the level is exceeded; below k/n.
    k
        The number of top values. The classic G estimator gives theta from them.
    refined
        Whether to take theta from :math:`n (k/n)^\beta` values instead, with :math:`\beta = r \ln r/(r - 1)`.

    Returns
    -------
    float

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
    """
    top, k = descending_and_k(for_a_level(x), k)
    n = len(top)
    r = math.log(real("probability", probability, above=0, below=k / n)) / math.log(k / n)
    level = max(1, round(n * (k / n) ** (r * math.log(r) / (r - 1)))) if refined else k
    return float(top[k] * r ** PowerMean().path(top)[level - 1])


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
    top, k = descending_and_k(for_a_level(x), k)
    share = real("probability", probability, above=0, below=k / len(top)) * len(top) / k
    excesses = top[:k] - top[k]
    if not excesses.any():
        raise ValueError(f"The top {k + 1} values are equal. Use a larger k.")
    shape, _, scale = scipy.stats.genpareto.fit(excesses / excesses.mean(), 0.0, floc=0, scale=1.0)
    return float(top[k] + excesses.mean() * scipy.stats.genpareto.isf(share, shape, scale=scale))
