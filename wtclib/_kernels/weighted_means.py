"""The paper's two means in their plain form, at one threshold and with any weights. None of it needs numba.

The log-excesses `v` lie along the last axis, and their `weights` add up to 1.
"""

from typing import Any

import numpy as np
from scipy.special import gammaln

from .._base.validate import Floats


def weighted_power_mean(v: Floats, weights: Floats, p: Any) -> Floats:
    """(mean(V^p)/Gamma(p + 1))^(1/p). For one set of excesses, `p` may be an array."""
    moment = v ** np.expand_dims(p, -1) @ weights
    return np.exp((np.log(moment) - gammaln(p + 1)) / p)


def weighted_mean_of_order(v: Floats, weights: Floats, p: float) -> Floats:
    """(1 - 1/mean(exp(p V)))/p, written so that it keeps its digits as p V nears 0."""
    if p == 0:
        return v @ weights
    return (np.expm1(p * v) @ weights) / (p * (np.exp(p * v) @ weights))
