"""A test of whether a tail is of Weibull type."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base.inputs import as_data, one_sample
from .._base.validate import one_of
from .._kernels.log_scale import log_spacings
from .._slopes.ties import spread_ties
from ._samples import descending_and_k, local_slopes


def goodness_of_fit(x: ArrayLike, k: int, *, kernel: str = "jackson") -> float:
    r"""A statistic for the hypothesis that a tail is of Weibull type. It is standard normal in the limit.

    .. math:: \frac{1}{\sqrt{k}\; \overline{S}\; \lVert K \rVert} \sum_{j=1}^k K\left(\frac{j}{k+1}\right) S_j

    `wtclib.rivals` defines the symbols.

    Parameters
    ----------
    x
        One sample of positive values. Ties are spread over their rounding step, as `wtclib.fit` spreads them.
    k
        The number of top values to use.
    kernel
        "jackson" for :math:`K(u) = -1 - \ln u`, or "lewis" for :math:`K(u) = u - 1/2`.

    Returns
    -------
    float

    Notes
    -----
    In practice it rejects shifted Weibull tails too often. So does `wtclib.check_tail`, where theta is above 1;
    docs/fitting.md compares the two.

    References
    ----------
    After Goegebeur and Guillou (2010). The formula was not checked against that article.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(5000, rng=1)
    >>> round(wtc.rivals.goodness_of_fit(x, k=100), 1)
    -0.9
    """
    one_of("kernel", kernel, ("jackson", "lewis"))
    top, k = descending_and_k(one_sample(as_data(x)), k)
    if np.isclose(top[0], top[-1], rtol=1e-12, atol=0):
        raise ValueError("All the values are equal, so they have no tail to test. Check the column.")
    spread = spread_ties(top[::-1])[0][::-1]
    j = np.arange(1, k + 1)
    z = local_slopes(log_spacings(spread[: k + 1]), len(top))
    weights = -1 - np.log(j / (k + 1)) if kernel == "jackson" else (j / (k + 1) - 0.5) * math.sqrt(12)
    return float(math.sqrt(k) * np.mean(weights * z) / z.mean())
